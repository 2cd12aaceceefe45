//! The box tree of a file, as far as it can be read.

use super::layouts::{Layouts, Scope};
use crate::boxes::{Child, Header};
use crate::error::Error;
use crate::input::Span;
use crate::inspect::json::Json;
use crate::limits::Limits;
use crate::reader::FourCc;
use crate::reader::Reader;
use crate::reader::trace::Fields;
use crate::reader::trace::Trace;
use alloc::{vec, vec::Vec};

pub struct Node {
    pub kind: FourCc,
    pub offset: u64,
    /// Cut short where the box runs past its parent.
    pub body: Span,
    pub has_open_end: bool,
    pub is_cut: bool,
    pub fields: Fields,
    pub children: Vec<Node>,
}

impl Node {
    pub fn all(&self, kind: &'static [u8; 4]) -> impl Iterator<Item = &Node> + Clone {
        self.children.iter().filter(move |child| child.kind == kind)
    }

    /// The first box down this path of types.
    pub fn find(&self, path: &[&'static [u8; 4]]) -> Option<&Node> {
        path.iter().try_fold(self, |node, kind| node.all(kind).next())
    }

    pub fn child_at(&self, offset: u64) -> Option<&Node> {
        let index = self.children.binary_search_by_key(&offset, |child| child.offset).ok()?;
        Some(&self.children[index])
    }

    /// Every box below this one in file order, each with its parent.
    pub fn descendants(&self) -> impl Iterator<Item = (&Node, &Node)> {
        let mut stack = vec![(self, self.children.iter())];
        core::iter::from_fn(move || {
            loop {
                let (parent, siblings) = stack.last_mut()?;
                if let (parent, Some(node)) = (*parent, siblings.next()) {
                    stack.push((node, node.children.iter()));
                    return Some((parent, node));
                }
                stack.pop();
            }
        })
    }

    /// The body again, for a typed parser.
    pub fn reopen<'a>(&self, file: &'a [u8]) -> Child<'a> {
        let bytes = &file[self.body.start as usize..self.body.end as usize];
        Child {
            kind: self.kind,
            offset: self.offset,
            body: Reader::new(bytes, self.body.start, self.kind),
        }
    }

    pub fn write(&self, json: &mut Json) {
        json.field("type", self.kind)
            .field("offset", self.offset)
            .field("size", self.body.end - self.offset);
        json.field("headerSize", self.body.start - self.offset)
            .optional("truncated", self.is_cut.then_some(true));
        self.fields.write(json, &|offset| offset);
        json.key("children").objects(&self.children, |json, child| child.write(json));
    }
}

pub struct Tree {
    /// The file itself.
    pub root: Node,
    pub faults: Vec<Fault>,
}

/// A place where reading stopped.
pub struct Fault {
    pub error: Error,
    /// The box that could not be read.
    pub kind: FourCc,
}

impl Tree {
    pub fn read(file: &[u8], trace: &Trace) -> Self {
        let mut walk = Walk { trace, layouts: Layouts::default(), faults: Vec::new(), count: 0 };
        let mut reader = Reader::new(file, 0, FourCc::default()).traced(trace);
        let (kind, body) = (reader.owner(), reader.span());
        let children = walk.children(&mut reader, Scope::default(), 0);
        let root = Node {
            kind,
            offset: 0,
            body,
            has_open_end: false,
            is_cut: false,
            fields: Fields::default(),
            children,
        };
        Self { root, faults: walk.faults }
    }
}

struct Walk<'a> {
    trace: &'a Trace,
    layouts: Layouts,
    faults: Vec<Fault>,
    count: usize,
}

impl Walk<'_> {
    const MAX_BOXES: usize = 200_000;

    fn children(&mut self, parent: &mut Reader, scope: Scope, depth: u32) -> Vec<Node> {
        let (mut nodes, most_depth) = (Vec::new(), Limits::default().max_depth);
        while !parent.remaining().is_empty() {
            let (offset, left) = (parent.offset(), parent.remaining().len());
            let header = if depth > most_depth {
                Err(error!(Limit at offset, "boxes are nested deeper than maxDepth ({most_depth})"))
            } else if self.count == Self::MAX_BOXES {
                Err(
                    error!(Limit at offset, "the file exceeds the limit of {} boxes", Self::MAX_BOXES),
                )
            } else if (left as u64) < Header::size(parent.remaining()) {
                Err(
                    error!(Truncated at offset, "the last {left} bytes of {} are too few for a box", place(parent)),
                )
            } else {
                Header::parse(parent)
            };
            match header {
                Ok(header) => nodes.push(self.node(parent, offset, header, scope, depth)),
                Err(error) => {
                    self.trace.take();
                    self.faults.push(Fault { error, kind: parent.owner() });
                    break;
                }
            }
        }
        nodes
    }

    fn node(
        &mut self,
        parent: &mut Reader,
        offset: u64,
        header: Header,
        mut scope: Scope,
        depth: u32,
    ) -> Node {
        self.count += 1;
        let (kind, left) = (header.kind, parent.remaining().len() as u64);
        let size = header.body_size.unwrap_or(left);
        let mut node = Node {
            kind,
            offset,
            body: Span::at(parent.offset(), size.min(left)),
            has_open_end: header.body_size.is_none(),
            is_cut: size > left,
            fields: Fields::default(),
            children: Vec::new(),
        };
        if node.is_cut {
            let error = error!(Truncated at offset, "the '{kind}' box is cut off: it runs {} bytes past the end of {}", size - left, place(parent));
            self.faults.push(Fault { error, kind });
        }
        let Ok(body) = parent.split(node.body.len(), kind) else { return node };
        let mut child = Child { kind, offset, body };
        let outcome = self.layouts.read(&mut child, parent.owner(), &mut scope);
        node.fields = self.trace.take();
        match outcome {
            Ok(true) => node.children = self.children(&mut child.body, scope, depth + 1),
            Err(error) if !node.is_cut => self.faults.push(Fault { error, kind }),
            _ => {}
        }
        node
    }
}

fn place(parent: &Reader) -> alloc::string::String {
    match parent.owner() {
        owner if owner == FourCc::default() => "the file".into(),
        owner => alloc::format!("its '{owner}' box"),
    }
}
