//! What Chromium and Firefox both refuse.

use super::Notes;
use super::places::{Movie, Stream, data, derivation, first, first_box, is_any, listing, marked};
use crate::boxes::property::{Property, Value};
use crate::error::Code;
use crate::inspect::subject::{Entry, Subject};
use crate::inspect::tree::Node;
use crate::inspect::units::Unit;
use alloc::vec::Vec;

/// The boxes of `meta` that there may be only one of.
const TABLES: [&[u8; 4]; 7] = [b"hdlr", b"pitm", b"iloc", b"iinf", b"iref", b"iprp", b"idat"];

/// Tells whether the tables could be read. If not, any more notes would only mislead.
pub fn check_boxes(file: &Subject, notes: &mut Notes) -> bool {
    let (root, brands) = (&file.tree.root, &file.brands);
    let is_avif = brands.has(b"avif") || brands.has(b"avis") || file.is_mini;
    notes.refused("ftyp", "a file without the brand 'avif' or 'avis'", (!is_avif).then_some(0));
    let lacks_movie = brands.has(b"avis") && root.find(&[b"moov"]).is_none();
    notes.refused("moov", "the brand 'avis' without a 'moov' box", lacks_movie.then_some(0));
    let cut = root.children.iter().find(|it| it.is_cut && matches!(&it.kind.0, b"meta" | b"mini"));
    notes.refused("meta", "a file that is cut off", cut.map(|it| it.offset));
    let Some(meta) = root.find(&[b"meta"]).filter(|_| cut.is_none()) else { return cut.is_none() };

    let broken = file.tree.faults.iter().find_map(|fault| {
        let is_table = fault.kind == b"ipma" || TABLES.contains(&&fault.kind.0);
        let is_inside = |at: &u64| (meta.offset..=meta.body.end).contains(at);
        fault
            .error
            .offset()
            .filter(is_inside)
            .filter(|_| is_table && fault.error.code() != Code::Unsupported)
    });
    notes.refused("meta", "a table in 'meta' that cannot be read", broken);
    if file.is_meta_whole {
        check_tables(file, meta, notes);
    }
    file.is_meta_whole
}

fn check_tables(file: &Subject, meta: &Node, notes: &mut Notes) {
    let hdlr = meta.find(&[b"hdlr"]);
    let is_right = file.meta.handler.is_some_and(|it| it == b"pict")
        && file.meta.first_child.is_some_and(|it| it == b"hdlr");
    let what = "a 'meta' box that does not start with a 'hdlr' box for 'pict'";
    notes.refused("hdlr", what, (!is_right).then_some(hdlr.unwrap_or(meta).offset));
    let what = "a handler's name that does not end with a zero byte";
    notes.refused("hdlr", what, hdlr.and_then(|it| file.unended_name(it)));

    let second = TABLES.iter().find_map(|kind| meta.all(kind).nth(1));
    notes.refused("meta", "a second table of one kind", second.map(|it| it.offset));
    notes.refused("meta", "a table with two entries for one item", file.duplicate_entry);
    let misplaced = first_box(meta, &[b"iprp"], &|iprp| {
        let mut children = iprp.children.iter().enumerate();
        let stray =
            children.find(|(index, it)| it.kind != if *index == 0 { b"ipco" } else { b"ipma" });
        stray.map(|it| it.1.offset)
    });
    notes.refused("iprp", "an 'iprp' box that is not 'ipco' and then 'ipma'", misplaced);
    let unknown = first_box(meta, &[b"av1C"], &|it| {
        (file.bytes.get(it.body.start as usize) != Some(&0x81)).then_some(it.body.start)
    });
    notes.refused("av1C", "an 'av1C' whose marker and version are not both 1", unknown);

    let entries: Vec<_> = file.entries().collect();
    let stray = first(&entries, &|entry| {
        let mut list = entry.item.associations.iter();
        let is_stray =
            list.any(|&it| (it.index > 0 || it.essential) && file.items.property(it).is_none());
        is_stray.then(|| listing(file, entry))
    });
    notes.refused("ipma", "a property index that does not exist", stray);
    let is_mismarked = |it: &Property, is_essential| {
        if is_essential { it.kind == b"a1lx" } else { is_any(it, &[b"a1op", b"lsel"]) }
    };
    let what = "an essential 'a1lx', or an 'a1op' or 'lsel' that is not essential";
    notes.refused("ipma", what, first(&entries, &|it| marked(file, it, &is_mismarked)));
    let indirect =
        first(&entries, &|it| Some(it.item.location.as_ref().filter(|it| it.method > 1)?.offset));
    notes.refused("iloc", "an item that lies neither in the file nor in 'idat'", indirect);
}

/// Notes it if there is none.
pub fn primary<'a>(file: &'a Subject, notes: &mut Notes) -> Option<Entry<'a>> {
    let pitm = file.tree.root.find(&[b"meta", b"pitm"]).map_or(file.meta.offset, |it| it.offset);
    let primary = file.primary();
    notes.refused("pitm", "a file with no primary item", primary.is_none().then_some(pitm));
    let is_coded = |it: &Entry| it.first_coded().is_some_and(|coded| coded.is(b"av01"));
    let place = |it: Entry| if it.item.is_derived() { derivation(file, &it) } else { pitm };
    let what = "a primary item that leads to no 'av01' image";
    notes.refused("pitm", what, primary.filter(|it| !is_coded(it)).map(place));
    primary
}

/// `shown` are the items that the browser reads in order to show the picture.
pub fn check_items(file: &Subject, shown: &[Entry], notes: &mut Notes) {
    let coded: Vec<_> = shown.iter().copied().filter(|it| it.is(b"av01")).collect();
    let lacking = first(&coded, &|it| it.property(b"av1C").is_none().then(|| listing(file, it)));
    notes.refused("av1C", "a coded image that has no 'av1C'", lacking);
    let lacking = first(&coded, &|it| it.property(b"ispe").is_none().then(|| listing(file, it)));
    notes.refused("ispe", "a coded image that has no 'ispe'", lacking);
    let second = first(shown, &|entry| {
        let mut boxes = entry.properties().filter(|it| matches!(it.value, Value::Cicp(_)));
        boxes.nth(1).map(|it| it.offset)
    });
    notes.refused("colr", "an image with two 'nclx' boxes", second);

    let table = file.tree.root.find(&[b"meta", b"iloc"]).map_or(file.meta.offset, |it| it.offset);
    let unplaced = first(&coded, &|it| it.item.location.is_none().then_some(table));
    notes.refused("iloc", "a coded image that 'iloc' does not list", unplaced);
    let broken =
        first(&coded, &|it| data(it).and_then(|start| unit_fault(file, &it.facts.unit, start)));
    notes.refused("mdat", "AV1 data that is cut off, or holds no whole picture", broken);
}

fn unit_fault(file: &Subject, unit: &Unit, start: u64) -> Option<u64> {
    let starts_afresh = unit.frames().next().is_some_and(|it| it.1.is_intra());
    let is_whole = starts_afresh && unit.sequence().is_some() && !unit.layers(0).is_empty();
    let place = match &unit.fault {
        Some(error) if error.code() == Code::Limit => return None,
        Some(error) => error.offset().unwrap_or(start),
        None if is_whole => return None,
        None => start,
    };
    Some(place.min(file.bytes.len().saturating_sub(1) as u64))
}

pub fn check_track(file: &Subject, (track, facts): Movie, notes: &mut Notes) {
    let table = |kind| {
        let node = file.track_node(track)?.find(&[b"mdia", b"minf", b"stbl"])?;
        Some(node.find(&[kind]).unwrap_or(node).offset)
    };
    let (samples, end) = (&track.table, file.bytes.len() as u64);
    let is_stray = samples.sync_samples.iter().flatten().any(|&it| it > samples.sample_count);
    let what = "a sync sample that does not exist";
    notes.refused("stss", what, table(b"stss").filter(|_| is_stray && samples.sample_count > 0));
    let is_cut =
        facts.samples.as_ref().is_ok_and(|it| it.count > 0 && it.span(it.count - 1).end > end);
    notes.refused("mdat", "a sequence that is cut off", is_cut.then_some(end - 1));
    let opening = facts.units.first().filter(|it| !is_cut && it.fault.is_some());
    let what = "a sequence whose first sample is damaged";
    notes.refused("mdat", what, opening.and_then(|it| unit_fault(file, it, track.offset)));
}

/// For the colour of an item or a track, and its alpha.
pub fn check_streams(colour: &Stream, alpha: Option<&Stream>, notes: &mut Notes) {
    let Some((format, ..)) = colour.coded() else { return };
    let is_subsampled = format.subsampling.0 && !format.monochrome;
    let identity = colour.cicp().filter(|it| it.0.matrix == 0 && is_subsampled).map(|it| it.1);
    notes.refused("colr", "the identity matrix with subsampled chroma", identity);

    let deeper = alpha.and_then(|alpha| {
        let (_, _, header) = alpha.coded().filter(|it| it.0.depth != format.depth)?;
        Some(alpha.stated().map_or(header, |it| it.1))
    });
    notes.refused("av1C", "alpha of another depth than its image", deeper);
    let size = |it: &Stream| match it.property(b"ispe")? {
        &Property { offset, value: Value::Size(width, height), .. } => {
            Some((width, height, offset))
        }
        _ => None,
    };
    let sizes = size(colour).zip(alpha.and_then(size));
    let other = sizes.filter(|(ours, its)| (ours.0, ours.1) != (its.0, its.1)).map(|it| it.1.2);
    notes.refused("ispe", "alpha of another size than its image", other);
}
