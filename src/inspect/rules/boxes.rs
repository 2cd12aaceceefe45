//! Rules that hold for boxes of any meaning: sizes, repeats, versions and reserved fields.

use crate::error::Code;
use crate::inspect::findings::Findings;
use crate::inspect::subject::Subject;
use crate::inspect::tree::{Fault, Node};
use crate::reader::FourCc;

/// Boxes that a parent holds at most once.
const SINGLE: [&[u8; 4]; 35] = [
    b"ftyp", b"meta", b"moov", b"hdlr", b"pitm", b"iloc", b"iinf", b"iref", b"iprp", b"ipco",
    b"idat", b"grpl", b"dinf", b"dref", b"mvhd", b"mvex", b"tkhd", b"tref", b"edts", b"elst",
    b"mdia", b"mdhd", b"minf", b"stbl", b"stsd", b"stts", b"ctts", b"stsc", b"stsz", b"stz2",
    b"stco", b"co64", b"stss", b"tfhd", b"mfhd",
];

pub fn check(file: &Subject, f: &mut Findings) {
    for Fault { error, kind } in &file.tree.faults {
        let offset = error.offset().unwrap_or(0);
        match error.code() {
            Code::Unsupported if is_optional_property(file, offset) => {}
            Code::Unsupported => report!(f, Error, "C-versions", offset, "{error}"),
            Code::Malformed if *kind == b"iloc" => report!(f, Error, "C-iloc", offset, "{error}"),
            _ => report!(f, Error, "C-box", offset, "{error}"),
        }
    }
    let root = &file.tree.root;
    check_repeats(root, f);
    for (parent, node) in root.descendants() {
        check_repeats(node, f);
        check_fields(file, parent.kind, node, f);
    }
}

/// A reader may skip a property that no item marks essential.
fn is_optional_property(file: &Subject, offset: u64) -> bool {
    let ipco = file
        .tree
        .root
        .find(&[b"meta", b"iprp", b"ipco"])
        .filter(|it| (it.body.start..it.body.end).contains(&offset));
    ipco.is_some_and(|ipco| {
        let index = ipco.children.partition_point(|property| property.offset <= offset);
        !file.essential_properties.contains(&(index as u32))
    })
}

fn check_repeats(parent: &Node, f: &mut Findings) {
    let mut seen = 0u64;
    for child in &parent.children {
        let Some(index) = SINGLE.iter().position(|&kind| child.kind == kind) else { continue };
        shall!(
            f,
            "C-box",
            child.offset,
            seen >> index & 1 == 0,
            "the '{}' box is repeated",
            child.kind
        );
        seen |= 1 << index;
    }
}

fn check_fields(file: &Subject, parent: FourCc, node: &Node, f: &mut Findings) {
    let kind = node.kind;
    if let Some(version) = node.fields.get("version").filter(|_| kind != b"av1C") {
        let is_known = match &kind.0 {
            b"infe" => version.number >= 2,
            b"cmin" | b"cmex" | b"rloc" | b"ccst" => {
                version.number == 0 || is_optional_property(file, node.offset)
            }
            _ => parent != b"grpl" || version.number == 0,
        };
        shall!(
            f,
            "C-versions",
            version.span.start,
            is_known,
            "AVIF does not allow version {} of the '{kind}' box",
            version.number
        );
    }
    let defined_flags = match &kind.0 {
        b"infe" | b"ipma" | b"elst" | b"pixi" => 1,
        b"meta" | b"hdlr" | b"pitm" | b"iloc" | b"iinf" | b"iref" | b"ispe" | b"auxC" | b"auxi"
        | b"rloc" | b"ccst" => 0,
        _ => -1,
    };
    for field in &node.fields.list {
        if (field.name == "reserved" && field.number != 0)
            || (field.name == "flags" && field.number & !defined_flags != 0)
        {
            report!(
                f,
                if kind == b"ccst" { Error } else { Warning },
                "C-reserved",
                field.span.start,
                "reserved bits of the '{kind}' box are not 0"
            );
        }
    }
    if let (b"iinf" | b"stsd" | b"dref", Some(count)) = (&kind.0, node.fields.get("entry_count")) {
        let actual = node
            .children
            .iter()
            .filter(|child| !matches!(&child.kind.0, b"free" | b"skip"))
            .count();
        let fits = node.is_cut || count.number == actual as i128;
        shall!(
            f,
            "C-box",
            count.span.start,
            fits,
            "the '{kind}' box claims {} entries but holds {actual}",
            count.number
        );
    }
}
