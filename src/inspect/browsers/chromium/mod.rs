//! Chromium, which reads the boxes with CrabbyAvif.

mod derived;
mod mini;
mod tracks;

use super::places::with_alpha;
use super::places::{Stream, first, first_box, is_any, listing, marked, played, set_field};
use super::{Notes, common};
use crate::boxes::property::{ANY_LAYER, Property, Value};
use crate::image::view::crop;
use crate::inspect::rules::icc::{Flaw, flawed_profiles};
use crate::inspect::subject::{Entry, Subject};
use crate::inspect::tree::Node;
use alloc::vec::Vec;

/// The properties that may be essential. An item that needs any other is passed over.
const KNOWN: [&[u8; 4]; 13] = [
    b"a1lx", b"a1op", b"av1C", b"auxC", b"clap", b"clli", b"colr", b"imir", b"irot", b"ispe",
    b"lsel", b"pasp", b"pixi",
];
const TRANSFORMS: [&[u8; 4]; 3] = [b"clap", b"irot", b"imir"];
const MAX_SIDE: u32 = 32768;
const MAX_PIXELS: u64 = 1 << 28;

pub fn check(file: &Subject, notes: &mut Notes) {
    match file.tree.root.children.iter().find(|it| matches!(&it.kind.0, b"meta" | b"mini")) {
        Some(node) if file.is_mini => mini::check(file, node, notes),
        Some(node) => check_boxes(file, node, notes),
        None => {}
    }
    check_tables(file, notes);
    tracks::check_boxes(file, notes);
    if let Some((colour, alpha)) = played(file) {
        tracks::check(file, colour, alpha, notes);
        check_profiles(file, None, notes);
        let mut stream = Stream::of_track(colour);
        notes.refused("av1C", MISSTATED, misstated_format(&stream));
        // In a track, the code points are those of the sequence header.
        stream.properties.retain(|it| !matches!(it.value, Value::Cicp(_)));
        return check_streams(&stream, alpha.map(Stream::of_track).as_ref(), notes);
    }

    let Some(primary) = common::primary(file, notes) else { return };
    derived::check_tone_map(file, primary, notes);
    let alternatives = file.items.alternatives(primary.id).iter().filter_map(|&id| file.entry(id));
    let is_plain = |it: &Entry| it.item.is_image() && !it.is(b"tmap") && !it.is(b"sato");
    let mut usable = alternatives.filter(|it| is_plain(it) && unknown(file, it).is_none());
    let (colour, mut alpha) = with_alpha(file, usable.next().unwrap_or(primary));
    let what = "an essential property that it does not know";
    notes.refused("ipma", what, first(&colour, &|it| unknown(file, it)));
    let dropped = alpha.first().and_then(|it| unknown(file, it));
    notes.differs("auxl", "leaves out alpha that needs what it does not know", dropped);
    alpha.retain(|_| dropped.is_none());

    let shown = [&colour[..], &alpha].concat();
    common::check_items(file, &shown, notes);
    check_items(file, &shown, notes);
    derived::check(file, &shown, notes);
    check_profiles(file, Some(&colour), notes);
    notes.refused("av1C", MISSTATED, first(&colour, &|it| misstated_format(&Stream::of_item(it))));
    let what = "alpha that is cropped, turned or mirrored otherwise than its image";
    notes.refused("ipma", what, alpha.first().and_then(|it| other_transform(&colour[0], it)));
    check_streams(&Stream::of_item(&colour[0]), alpha.first().map(Stream::of_item).as_ref(), notes);
}

fn unknown(file: &Subject, entry: &Entry) -> Option<u64> {
    marked(file, entry, &|it, is_essential| is_essential && !is_any(it, &KNOWN))
}

const MISSTATED: &str = "an image whose 'av1C' misstates its depth or its chroma format";

fn misstated_format(stream: &Stream) -> Option<u64> {
    let ((stated, place), (actual, ..)) = (stream.stated()?, stream.coded()?);
    (stated.depth != actual.depth || stated.chroma() != actual.chroma()).then_some(place)
}

/// Alpha may have no transforms at all.
fn other_transform(colour: &Entry, alpha: &Entry) -> Option<u64> {
    let own = alpha.properties().find(|it| it.is_transform())?;
    let is_same = |kind| match (colour.property(kind), alpha.property(kind)) {
        (Some(ours), Some(its)) => match (&ours.value, &its.value) {
            (Value::Aperture(a), Value::Aperture(b)) => a == b,
            (Value::Rotation(a), Value::Rotation(b)) | (Value::Mirror(a), Value::Mirror(b)) => {
                a == b
            }
            _ => true,
        },
        (ours, its) => ours.is_none() && its.is_none(),
    };
    (!TRANSFORMS.into_iter().all(is_same)).then_some(own.offset)
}

fn check_boxes(file: &Subject, meta: &Node, notes: &mut Notes) {
    let handler = meta
        .find(&[b"hdlr"])
        .and_then(|it| set_field(it, "pre_defined").or(set_field(it, "reserved")));
    notes.refused("hdlr", "a 'hdlr' box whose reserved bytes are not 0", handler);
    let kinds = [b"a1lx", b"av1C", b"colr", b"imir", b"irot"];
    let reserved = first_box(meta, &kinds, &|it| set_field(it, "reserved"));
    notes.refused("ipco", "a property whose reserved bits are not 0", reserved);
    let unended = first_box(meta, &[b"auxC", b"infe"], &|node| {
        let text = node.fields.get("aux_type").or(node.fields.get("item_name"))?.span.start;
        (!file.bytes.get(text as usize..node.body.end as usize)?.contains(&0))
            .then_some(node.offset)
    });
    notes.refused("meta", "a name that does not end with a zero byte", unended);
}

/// These need not belong to the picture that is shown.
fn check_tables(file: &Subject, notes: &mut Notes) {
    let zero = file.meta.references.iter().find(|it| it.from == 0 || it.to.contains(&0));
    notes.refused("iref", "a reference that names item 0", zero.map(|it| it.offset));
    derived::check_references(file, notes);
    let is_uneven = |it: &&Property| matches!(&it.value, Value::Depths(all) if all.iter().any(|it| *it != all[0]));
    let uneven = file.meta.properties.iter().find(is_uneven).map(|it| it.offset);
    notes.refused("pixi", "a 'pixi' whose channels differ in depth", uneven);

    let mut entries: Vec<_> = file.entries().collect();
    let optional =
        first(&entries, &|it| marked(file, it, &|it, essential| it.is_transform() && !essential));
    notes.refused("ipma", "a crop, rotation or mirroring that is not marked essential", optional);
    entries.retain(|it| (it.is(b"av01") || it.item.is_derived()) && unknown(file, it).is_none());
    let is_spare = |it: &Entry| !it.is_alpha() && Some(it.id) != file.meta.primary;
    let unsized_item = first(&entries, &|it| {
        (is_spare(it) && it.property(b"ispe").is_none()).then(|| listing(file, it))
    });
    notes.refused("ispe", "a file in which any image has no 'ispe'", unsized_item);
    let extreme = first(&entries, &|entry| {
        let (width, height) = entry.facts.description.size?;
        let pixels = u64::from(width) * u64::from(height);
        let is_extreme = width.max(height) > MAX_SIDE || !(1..=MAX_PIXELS).contains(&pixels);
        entry.property(b"ispe").filter(|_| is_extreme).map(|it| it.offset)
    });
    let what = "an image that is empty, has a side over 32,768, or has over 268 megapixels";
    notes.refused("ispe", what, extreme);
}

fn check_items(file: &Subject, shown: &[Entry], notes: &mut Notes) {
    let misstated = first(shown, &|entry| {
        let (depth, (format, _)) = (entry.depths()?.first()?, Stream::of_item(entry).stated()?);
        entry
            .property(b"pixi")
            .filter(|_| *depth != format.depth && !entry.is(b"sato"))
            .map(|it| it.offset)
    });
    notes.refused("pixi", "an image whose 'pixi' and 'av1C' differ in depth", misstated);
    let endless = first(shown, &|entry| {
        let location = entry.item.location.as_ref()?;
        location
            .extents
            .iter()
            .all(|it| it.length == 0)
            .then_some(location.offset)
            .filter(|_| entry.is(b"av01"))
    });
    notes.refused("iloc", "an image whose length in 'iloc' is 0", endless);
    let fixed = first(shown, &|entry| {
        let is_single = entry.facts.unit.layers(0).len() == 1;
        let is_fixed = |it: &Property, _| matches!(it.value, Value::Layer(id) if id != ANY_LAYER && !(is_single && id == 0));
        marked(file, entry, &is_fixed)
    });
    notes.refused("lsel", "an image that selects one fixed layer", fixed);
    let off_corner = first(shown, &|entry| {
        let size = entry.facts.description.size?;
        marked(
            file,
            entry,
            &|it, _| matches!(&it.value, Value::Aperture(it) if crop(it, size).is_some_and(|[x, y]| (x.0, y.0) != (0, 0))),
        )
    });
    notes.differs("clap", "ignores a crop that does not start at the top left corner", off_corner);
    let second = first(shown, &|entry| {
        entry
            .properties()
            .filter(|it| matches!(it.value, Value::Icc(..)))
            .nth(1)
            .map(|it| it.offset)
    });
    notes.refused("colr", "an image with two ICC profiles", second);
}

/// Those of these items, or else those of the tracks.
fn check_profiles(file: &Subject, items: Option<&[Entry]>, notes: &mut Notes) {
    let mut profiles = flawed_profiles(file);
    profiles.retain(|profile| match items {
        Some(items) => items.iter().any(|it| Some(it.id) == profile.item()),
        None => profile.item().is_none(),
    });
    for (flaw, what) in [
        (Flaw::Empty, "an image whose ICC profile is empty"),
        (Flaw::Unreadable, "an image whose ICC profile cannot be parsed"),
        (Flaw::GreyOnColour, "a grey ICC profile on an image that is coded in colour"),
        (Flaw::OtherSpace, "an ICC profile for CMYK or another space that is neither RGB nor grey"),
    ] {
        notes.refused("colr", what, profiles.iter().find(|it| it.flaw == flaw).map(|it| it.offset));
    }
}

fn check_streams(colour: &Stream, alpha: Option<&Stream>, notes: &mut Notes) {
    common::check_streams(colour, alpha, notes);
    let Some((format, ..)) = colour.coded() else { return };
    let Some((cicp, place)) = colour.cicp() else { return };
    let what = match cicp.matrix {
        3 => "the reserved matrix 3",
        10 | 13 => "the constant-luminance matrices",
        11 | 14 => "the matrices of SMPTE 2085 and ICtCp",
        8 | 16 if !cicp.full_range => "YCgCo in limited range",
        16 if format.depth != 10 => "YCgCo-Re, unless it is coded in 10 bits",
        17 => "YCgCo-Ro",
        _ => return,
    };
    notes.refused("colr", what, Some(place));
}
