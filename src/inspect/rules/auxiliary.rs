//! Alpha, depth and thumbnails, as items and as tracks (AVIF 4.1, HEIF 6.4 and 7.5).

use super::Owner;
use crate::av1::sequence_header::SequenceHeader;
use crate::boxes::movie::Track;
use crate::boxes::property::{Property, Value};
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Entry, Subject, TrackFacts};
use crate::model::description::Auxiliary;
use alloc::vec::Vec;

pub fn check_item(file: &Subject, entry: Entry, f: &mut Findings) {
    let Entry { id, offset, item, .. } = entry;
    for master in entry.targets(b"thmb") {
        shall!(
            f,
            "C-thumb",
            offset,
            master.item.targets(b"thmb").next().is_none(),
            "item {id} is the thumbnail of a thumbnail"
        );
    }
    if item.targets(b"auxl").next().is_none() {
        return;
    }
    match entry.property(b"auxC") {
        None => report!(
            f,
            Error,
            "C-aux-type",
            offset,
            "the auxiliary item {id} has no 'auxC' property"
        ),
        Some(property) => check_urn(file, Owner::Item(id), property, f),
    }
    if let Some(sequence) = entry.first_coded().and_then(|coded| coded.facts.sequence()) {
        check_stream(Owner::Item(id), offset, &sequence.header, f);
    }
    if !entry.is_alpha() {
        return;
    }
    should!(
        f,
        "C-alpha-colr",
        offset,
        entry.property(b"colr").is_none(),
        "the alpha item {id} has a 'colr' property"
    );
    let depth = |entry: Entry| Some(entry.first_coded()?.facts.sequence()?.header.format.depth);
    let transforms = |entry: Entry| -> Vec<&[u8]> {
        entry.properties().filter(|it| it.is_transform()).map(|it| file.box_at(it.offset)).collect()
    };
    for master in entry.targets(b"auxl").take(64) {
        if let Some((ours, theirs)) = depth(entry).zip(depth(master)) {
            shall!(
                f,
                "C-alpha-depth",
                offset,
                ours == theirs,
                "the alpha item {id} has {ours} bits, but its image has {theirs}"
            );
        }
        if let Some((ours, theirs)) =
            entry.facts.description.size.zip(master.facts.description.size)
        {
            shall!(
                f,
                "C-alpha-size",
                offset,
                ours == theirs,
                "the alpha item {id} is {}x{}, but its image is {}x{}; browsers refuse a different size",
                ours.0,
                ours.1,
                theirs.0,
                theirs.1
            );
        }
        should!(
            f,
            "C-alpha-xform",
            offset,
            transforms(entry) == transforms(master),
            "the alpha item {id} does not have the transforms of its image"
        );
    }
}

pub fn check_track(file: &Subject, track: &Track, facts: &TrackFacts, f: &mut Findings) {
    let (id, offset) = (track.header.id, track.offset);
    let masters = |kind| {
        file.tracks().filter(move |(other, _)| track.targets(kind).contains(&other.header.id))
    };
    for (master, _) in masters(b"thmb").filter(|_| track.handler != b"meta") {
        shall!(
            f,
            "C-thumb",
            offset,
            master.targets(b"thmb").is_empty(),
            "track {id} is the thumbnail of a thumbnail"
        );
        should!(
            f,
            "C-thumbtrack",
            offset,
            track.header.flags & 4 != 0,
            "the thumbnail track {id} does not have track_in_preview set"
        );
        let group = track.header.alternate_group;
        should!(
            f,
            "C-thumbtrack",
            offset,
            group != 0 && group == master.header.alternate_group,
            "the thumbnail track {id} is not in its master's alternate group"
        );
    }
    let has_master = !track.targets(b"auxl").is_empty();
    if !has_master && track.handler != b"auxv" {
        return;
    }
    match &track.handler.0 {
        b"auxv" => shall!(
            f,
            "C-auxtrack",
            offset,
            has_master,
            "the auxiliary track {id} has no 'auxl' reference"
        ),
        handler => report!(
            f,
            if handler == b"pict" { Warning } else { Error },
            "C-auxtrack",
            offset,
            "the auxiliary track {id} has the handler '{}', not 'auxv'",
            track.handler
        ),
    }
    should!(
        f,
        "C-auxtrack",
        offset,
        track.header.flags & 2 == 0,
        "the auxiliary track {id} has track_in_movie set"
    );
    let types: Vec<&Property> = track
        .entries
        .iter()
        .take(1)
        .flat_map(|entry| &entry.properties)
        .filter(|it| it.kind == b"auxi")
        .collect();
    shall!(
        f,
        "C-auxtrack",
        offset,
        types.len() == 1,
        "the auxiliary track {id} has {} 'auxi' boxes instead of one",
        types.len()
    );
    types.iter().for_each(|property| check_urn(file, Owner::Track(id), property, f));

    let Some(header) = facts.sequence().map(|it| &it.header) else { return };
    check_stream(Owner::Track(id), offset, header, f);
    if types.iter().all(|it| matches!(&it.value, Value::AuxiliaryType(urn) if Auxiliary::from_urn(urn) == Auxiliary::Alpha)) {
        should!(f, "C-alpha-colr", offset, facts.description.color.cicp.is_none(), "the alpha track {id} has a 'colr' box");
        for master in masters(b"auxl").filter_map(|(_, facts)| facts.sequence()) {
            let (ours, theirs) = (header.format.depth, master.header.format.depth);
            shall!(f, "C-alpha-depth", offset, ours == theirs, "the alpha track {id} has {ours} bits, but its sequence has {theirs}");
        }
    }
}

fn check_urn(file: &Subject, owner: Owner, property: &Property, f: &mut Findings) {
    let is_terminated =
        file.is_mini || file.box_at(property.offset).get(12..).is_some_and(|urn| urn.contains(&0));
    shall!(
        f,
        "C-aux-type",
        property.offset,
        is_terminated,
        "the auxiliary type of {owner} does not end with a zero byte"
    );
    let is_draft =
        matches!(&property.value, Value::AuxiliaryType(urn) if urn == "urn:aom:avif:alpha");
    shall!(f, "C-draft", property.offset, !is_draft, "{owner} has the alpha URN of the 2018 draft");
}

fn check_stream(owner: Owner, offset: u64, header: &SequenceHeader, f: &mut Findings) {
    shall!(
        f,
        "C-aux-mono",
        offset,
        header.format.monochrome,
        "the auxiliary {owner} is not monochrome"
    );
    shall!(
        f,
        "C-aux-range",
        offset,
        header.cicp.full_range,
        "the auxiliary {owner} is coded in limited range"
    );
}
