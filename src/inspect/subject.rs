//! Everything that can be read from a file, gathered once for the rules and the report.

use super::sample_groups::{Descriptions, Membership};
use super::tree::{Node, Tree};
use super::units::{Sequence, Survey, Unit, Walker};
use super::{Label, bounds};
use crate::boxes::file_type::FileType;
use crate::boxes::fragment::{TrackFragment, parse_fragment};
use crate::boxes::meta::Meta;
use crate::boxes::mini::Mini;
use crate::boxes::movie::{Movie, Track};
use crate::boxes::property::{Property, Value};
use crate::error::{Code, Error, Result};
use crate::input::{Input, Span, settled};
use crate::limits::{Limits, Quota};
use crate::model::description::{Auxiliary, Description};
use crate::model::extents::Extents;
use crate::model::items::{Item, Items};
use crate::model::plan::Operation;
use crate::model::samples::Samples;
use crate::model::{mini, sniff};
use crate::reader::Reader;
use crate::reader::trace::Fields;
use crate::reader::trace::Trace;
use alloc::{borrow::Cow, collections::BTreeSet, vec::Vec};
use core::cell::Cell;

pub struct Subject<'a> {
    pub input: &'a Input,
    pub bytes: Cow<'a, [u8]>,
    pub label: Label<'a>,
    /// Why the file is something else altogether, if it is.
    pub foreign: Option<Error>,
    pub tree: Tree,
    pub brands: FileType,
    /// The tables as they were written, before they are joined into `items`.
    pub meta: Meta,
    pub items: Items,
    /// Where a table has a second entry for an item, and that is not a mere repeat.
    pub duplicate_entry: Option<u64>,
    /// Whether a `mini` box stands for those tables.
    pub is_mini: bool,
    /// The indexes of the properties that some item marks essential.
    pub essential_properties: BTreeSet<u32>,
    /// One for each of `items.list`.
    pub item_facts: Vec<ItemFacts>,
    pub movie: Movie,
    pub fragments: Vec<TrackFragment>,
    /// One for each of `movie.tracks`.
    pub track_facts: Vec<TrackFacts>,
    /// Whether the `meta` and `moov` boxes could be read to their ends. If not, rules about what is
    /// missing from them would only mislead.
    pub is_meta_whole: bool,
    pub is_movie_whole: bool,
    payload_bytes_left: Cell<u64>,
}

pub struct ItemFacts {
    pub description: Description,
    pub data: Result<Extents>,
    pub configuration: Unit,
    pub unit: Unit,
    /// The payload of a derived item, and its fields.
    pub operation: Option<Result<Operation>>,
    pub fields: Fields,
}

pub struct TrackFacts {
    pub description: Description,
    pub samples: Result<Samples>,
    pub configuration: Unit,
    /// One for each sample, as far as they are in the file.
    pub units: Vec<Unit>,
    pub descriptions: Vec<(u64, Descriptions)>,
    pub memberships: Vec<Membership>,
}

impl<'a> Subject<'a> {
    pub fn read(input: &'a Input, label: Label<'a>) -> Self {
        let bytes = input.read_up_to(Span::at(0, u64::MAX)).unwrap_or_default();
        let trace = &Trace::default();
        let foreign = sniff::check_start(&bytes[..bytes.len().min(sniff::START as usize)]).err();
        let has_boxes = bytes
            .get(4..8)
            .is_some_and(|kind| kind.iter().all(u8::is_ascii_lowercase) && bytes[0] == 0);
        let tree = Tree::read(if foreign.is_none() || has_boxes { &bytes } else { &[] }, trace);
        let root = &tree.root;

        let brands = root
            .find(&[b"ftyp"])
            .and_then(|node| FileType::parse(&mut node.reopen(&bytes).body).ok());
        let mini_node = root.find(&[b"mini"]).filter(|_| root.find(&[b"meta"]).is_none());
        let read_meta = || {
            if let Some(node) = mini_node
                && let Ok(parsed) = Mini::parse(&mut node.reopen(&bytes).body, node.body.end)
            {
                return (mini::expand(parsed, node.offset), true);
            }
            let node = root.find(&[b"meta"]);
            let mut meta = Meta { offset: node.map_or(0, |node| node.offset), ..Meta::default() };
            let is_whole = add_children(node, &bytes, &mut |child| meta.add(child));
            (meta, is_whole)
        };
        let ((meta, is_meta_whole), (items, conflict)) = (read_meta(), Items::join(read_meta().0));
        let moov = root.find(&[b"moov"]);
        let mut movie = Movie { offset: moov.map_or(0, |node| node.offset), ..Movie::default() };
        let is_movie_whole = add_children(moov, &bytes, &mut |child| movie.add(child));
        let mut fragments = Vec::new();
        for moof in root.all(b"moof") {
            let defaults = movie.fragment_defaults.as_deref().unwrap_or_default();
            let _ = parse_fragment(moof.reopen(&bytes), defaults, &mut fragments);
        }

        let survey = &mut Survey { input, trace, obus_left: bounds::obus(bytes.len()) };
        let mut quota = Quota::new(Limits::default());
        let item_facts = items
            .list
            .iter()
            .map(|item| ItemFacts::new(&items, item, survey, &mut quota))
            .collect();
        let track_facts = (movie.tracks.iter())
            .map(|track| {
                TrackFacts::new(
                    track,
                    moov.and_then(|it| it.child_at(track.offset)),
                    &fragments,
                    &bytes,
                    survey,
                )
            })
            .collect();
        Self {
            input,
            label,
            foreign,
            brands: brands.unwrap_or_default(),
            essential_properties: super::set_of(
                (meta.associations.iter().flat_map(|entry| &entry.list))
                    .filter_map(|it| it.essential.then_some(it.index.into())),
            ),
            meta,
            items,
            duplicate_entry: conflict.err().and_then(|error| error.offset()),
            is_mini: mini_node.is_some(),
            item_facts,
            movie,
            fragments,
            track_facts,
            is_meta_whole,
            is_movie_whole,
            payload_bytes_left: Cell::new(bounds::payload_bytes(bytes.len())),
            tree,
            bytes,
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> + Clone {
        let pairs = self.items.list.iter().zip(&self.item_facts);
        pairs.map(|(item, facts)| Entry {
            id: item.info.id,
            offset: item.info.offset,
            item,
            facts,
            subject: self,
        })
    }

    pub fn entry(&self, id: u32) -> Option<Entry<'_>> {
        let index = self.items.position(id)?;
        let item = &self.items.list[index];
        Some(Entry {
            id,
            offset: item.info.offset,
            item,
            facts: &self.item_facts[index],
            subject: self,
        })
    }

    pub fn primary(&self) -> Option<Entry<'_>> {
        self.entry(self.meta.primary?)
    }

    pub fn tracks(&self) -> impl Iterator<Item = (&Track, &TrackFacts)> + Clone {
        self.movie.tracks.iter().zip(&self.track_facts)
    }

    pub fn track_node(&self, track: &Track) -> Option<&Node> {
        self.tree.root.child_at(self.movie.offset)?.child_at(track.offset)
    }

    /// The bytes of the box that starts at `offset`, with its header.
    pub fn box_at(&self, offset: u64) -> &[u8] {
        let rest = self.bytes.get(offset as usize..).unwrap_or_default();
        let size = rest.first_chunk().map_or(0, |&size| u32::from_be_bytes(size) as usize);
        rest.get(..size).filter(|_| size >= 8).unwrap_or(rest)
    }

    /// Where the name in a `hdlr` box starts, if no zero byte ends it.
    pub fn unended_name(&self, hdlr: &Node) -> Option<u64> {
        let start = hdlr.fields.get("name")?.span.start;
        (!self.bytes.get(start as usize..hdlr.body.end as usize)?.contains(&0)).then_some(start)
    }

    /// The bytes of an item that is not an image, up to `most` of them.
    pub fn payload(&self, data: &Extents, most: u64) -> Option<Cow<'_, [u8]>> {
        let (length, left) = (data.len().min(most), self.payload_bytes_left.get());
        let rest = left.checked_sub(length)?;
        let bytes = data.read(self.input, Span::at(0, length)).ok()?;
        self.payload_bytes_left.set(rest);
        Some(bytes)
    }
}

fn add_children(
    node: Option<&Node>,
    bytes: &[u8],
    add: &mut dyn FnMut(crate::boxes::Child) -> Result<()>,
) -> bool {
    let Some(node) = node else { return false };
    let failures = node
        .children
        .iter()
        .filter(|child| add(child.reopen(bytes)).is_err() || child.is_cut)
        .count();
    failures == 0 && !node.is_cut && !node.children.is_empty()
}

fn describe<'a>(properties: impl Iterator<Item = &'a Property>) -> Description {
    let mut description = Description::default();
    properties.for_each(|property| drop(description.add(property)));
    description
}

impl ItemFacts {
    fn new(items: &Items, item: &Item, survey: &mut Survey, quota: &mut Quota) -> Self {
        let mut facts = Self {
            description: describe(items.properties(item)),
            data: settled(Extents::of_item(items, item, survey.input, quota)),
            configuration: Unit::default(),
            unit: Unit::default(),
            operation: None,
            fields: Fields::default(),
        };
        let mut walker = Walker::default();
        facts.configuration = walker.read(facts.description.configuration_obus(), survey, true);
        let Ok(data) = &facts.data else { return facts };
        if item.is_av1() {
            facts.unit = walker.read(data.clone(), survey, true);
        } else if item.is_derived()
            && let Ok(payload) = data.read(survey.input, Operation::payload(data))
        {
            let (kind, inputs) = (item.info.kind, item.targets(b"dimg").count());
            let r = &mut Reader::new(&payload, 0, kind).traced(survey.trace);
            facts.operation = Some(Operation::parse(r, kind, inputs));
            facts.fields = survey.trace.take();
        }
        facts
    }

    pub fn sequence(&self) -> Option<&Sequence> {
        self.unit.sequence().or(self.configuration.sequence())
    }

    /// The `operating_point_idc` that `a1op` chooses.
    pub fn idc(&self) -> u16 {
        self.sequence().map_or(0, |it| {
            it.header.operating_point(self.description.operating_point.unwrap_or(0)).idc
        })
    }
}

impl TrackFacts {
    /// The OBU fields of this many samples are kept.
    pub const DETAILED: usize = 16;

    fn new(
        track: &Track,
        node: Option<&Node>,
        fragments: &[TrackFragment],
        bytes: &[u8],
        survey: &mut Survey,
    ) -> Self {
        let description =
            describe(track.entries.iter().take(1).flat_map(|entry| &entry.properties));
        let samples = Samples::new(track, fragments, &Limits::default());
        let mut walker = Walker::default();
        let configuration = walker.read(description.configuration_obus(), survey, true);
        let mut units = Vec::<Unit>::new();
        for (samples, index) in samples
            .iter()
            .filter(|_| is_av1(track))
            .flat_map(|it| (0..it.count).map(move |index| (it, index)))
        {
            if survey.obus_left == 0
                || units
                    .last()
                    .and_then(|it| it.fault.as_ref())
                    .is_some_and(|it| it.code() == Code::Truncated)
            {
                break;
            }
            survey.obus_left -= 1;
            units.push(walker.read(
                samples.span(index).into(),
                survey,
                units.len() < Self::DETAILED,
            ));
        }
        let table = node.and_then(|node| node.find(&[b"mdia", b"minf", b"stbl"]));
        let bodies = |kind| {
            table.into_iter().flat_map(move |table| table.all(kind)).map(|node| node.reopen(bytes))
        };
        Self {
            description,
            samples,
            configuration,
            units,
            descriptions: bodies(b"sgpd")
                .filter_map(|mut it| Some((it.offset, Descriptions::parse(&mut it.body).ok()?)))
                .collect(),
            memberships: bodies(b"sbgp")
                .filter_map(|mut it| Membership::parse(&mut it.body).ok())
                .take(64)
                .collect(),
        }
    }

    pub fn sequence(&self) -> Option<&Sequence> {
        self.units.first().and_then(Unit::sequence).or(self.configuration.sequence())
    }

    pub fn is_sync(&self, sample: u32) -> bool {
        self.samples.as_ref().is_ok_and(|samples| samples.is_sync(sample))
    }

    pub fn is_all_sync(&self) -> bool {
        (0..self.units.len() as u32).all(|sample| self.is_sync(sample))
    }
}

pub fn is_av1(track: &Track) -> bool {
    track.entries.first().is_some_and(|entry| entry.kind == b"av01")
}

/// An item, with all that is known of it.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub id: u32,
    pub offset: u64,
    pub item: &'a Item,
    pub facts: &'a ItemFacts,
    subject: &'a Subject<'a>,
}

impl<'a> Entry<'a> {
    pub fn is(&self, kind: &[u8; 4]) -> bool {
        self.item.info.kind == kind
    }

    pub fn properties(&self) -> impl Iterator<Item = &'a Property> + Clone + use<'a> {
        self.subject.items.properties(self.item)
    }

    pub fn property(&self, kind: &[u8; 4]) -> Option<&'a Property> {
        self.properties().find(|property| property.kind == kind)
    }

    pub fn depths(&self) -> Option<&'a [u8]> {
        if let Value::Depths(depths) = &self.property(b"pixi")?.value { Some(depths) } else { None }
    }

    pub fn targets(
        &self,
        kind: &'static [u8; 4],
    ) -> impl Iterator<Item = Entry<'a>> + Clone + use<'a> {
        let subject = self.subject;
        self.item.targets(kind).filter_map(move |id| subject.entry(id))
    }

    pub fn is_alpha(&self) -> bool {
        self.subject.items.auxiliary_type(self.item).map(Auxiliary::from_urn)
            == Some(Auxiliary::Alpha)
    }

    /// This item and all that it is derived from, each once.
    pub fn ancestry(&self) -> Vec<Entry<'a>> {
        let mut seen = super::set_of([self.id].into_iter());
        let (mut all, mut next) = (alloc::vec![*self], 0);
        while let Some(entry) = all.get(next).copied() {
            all.extend(entry.targets(b"dimg").filter(|input| seen.insert(input.id)));
            next += 1;
        }
        all
    }

    /// The coded image at the end of the chain of first inputs.
    pub fn first_coded(&self) -> Option<Entry<'a>> {
        let chain = core::iter::successors(Some(*self), |entry| {
            entry.item.targets(b"dimg").next().and_then(|id| self.subject.entry(id))
        });
        chain.take(Limits::default().max_depth as usize).find(|entry| entry.item.is_av1())
    }
}
