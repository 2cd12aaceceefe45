//! The AV1 data of items and samples, and whether the container describes it truly.

use super::Owner;
use crate::av1::frame_header::FrameType;
use crate::av1::obu::{self};
use crate::av1::sequence_header::SequenceHeader;
use crate::boxes::hdr::HdrMetadata;
use crate::boxes::movie::Track;
use crate::boxes::property::Property;
use crate::error::Code;
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Entry, TrackFacts, is_av1};
use crate::inspect::units::{Content, Unit, name};
use crate::model::description::Description;
use alloc::vec::Vec;

pub fn check_item(entry: Entry, f: &mut Findings) {
    let (Entry { id, offset, facts, .. }, owner) = (entry, Owner::Item(entry.id));
    let boxes: Vec<&Property> = entry.properties().filter(|it| it.kind == b"av1C").collect();
    if !entry.item.is_av1() {
        return shall!(
            f,
            "C-av1c",
            offset,
            boxes.is_empty(),
            "item {id} is not AV1 but has an 'av1C' property"
        );
    }
    shall!(
        f,
        "C-draft",
        offset,
        entry.is(b"av01"),
        "item {id} has the type '{}' of the 2018 draft, not 'av01'",
        entry.item.info.kind
    );
    let header = facts.unit.sequence().map(|it| &it.header);
    check_configuration(owner, offset, &boxes, &facts.description, &facts.configuration, header, f);
    if let Some((obu, sequence)) = facts.configuration.sequences().next() {
        report!(
            f,
            Warning,
            "C-av1c-sh",
            obu.offset,
            "the 'av1C' of item {id} should not hold a sequence header"
        );
        let agrees = facts.unit.sequence().is_none_or(|own| own.payload == sequence.payload);
        shall!(
            f,
            "C-av1c-sh",
            obu.offset,
            agrees,
            "the sequence header in the 'av1C' of item {id} differs from the item's own"
        );
    }
    if let Some(obu) = facts
        .configuration
        .obus
        .iter()
        .find(|obu| matches!(obu.content, Content::Metadata(1 | 2, _)))
    {
        report!(
            f,
            Warning,
            "C-av1c-meta",
            obu.offset,
            "item {id} should use 'clli' and 'mdcv' properties in place of metadata OBUs in 'av1C'"
        );
    }
    check_light(
        owner,
        offset,
        facts.description.color.hdr,
        facts.configuration.hdr.or(facts.unit.hdr),
        f,
    );

    if facts.data.is_ok() {
        check_unit(owner, offset, &facts.unit, true, f);
        let count = facts.unit.sequences().count();
        shall!(
            f,
            "C-one-sh",
            facts.unit.data.offset(0),
            count == 1 || (count == 0 && facts.unit.fault.is_some()),
            "item {id} holds {count} sequence headers instead of one"
        );
    }
}

pub fn check_track(track: &Track, facts: &TrackFacts, f: &mut Findings) {
    let (id, Some(entry)) = (track.header.id, track.entries.first().filter(|_| is_av1(track)))
    else {
        return;
    };
    let boxes: Vec<&Property> = entry.properties.iter().filter(|it| it.kind == b"av1C").collect();
    let (owner, first) = (Owner::Track(id), facts.sequence());
    check_configuration(
        owner,
        entry.offset,
        &boxes,
        &facts.description,
        &facts.configuration,
        first.map(|it| &it.header),
        f,
    );
    let light = facts.units.first().map(|unit| unit.hdr).unwrap_or_default();
    check_light(
        owner,
        entry.offset,
        facts.description.color.hdr,
        facts.configuration.hdr.or(light),
        f,
    );

    for (index, unit) in facts.units.iter().enumerate() {
        check_unit(
            Owner::Sample(id, index + 1),
            track.offset,
            unit,
            facts.is_sync(index as u32),
            f,
        );
    }
    let mut headers = facts.units.iter().chain([&facts.configuration]).flat_map(Unit::sequences);
    if let Some((obu, _)) =
        headers.find(|(_, other)| first.is_some_and(|first| first.payload != other.payload))
    {
        report!(
            f,
            Error,
            "C-seq-sh",
            obu.offset,
            "the sequence headers of track {id} are not all the same"
        );
    }
}

fn check_configuration(
    owner: Owner,
    offset: u64,
    boxes: &[&Property],
    description: &Description,
    obus: &Unit,
    header: Option<&SequenceHeader>,
    f: &mut Findings,
) {
    match boxes {
        [] => report!(f, Error, "C-av1c", offset, "{owner} has no 'av1C'"),
        [_, second, ..] => {
            report!(f, Error, "C-av1c", second.offset, "{owner} has more than one 'av1C'")
        }
        _ => {}
    }
    let offset = boxes.first().map_or(offset, |it| it.offset);
    if let Some(configuration) = description.configuration {
        shall!(
            f,
            "C-av1c-head",
            offset,
            configuration.marker_and_version == 0x81,
            "the marker and version in the 'av1C' of {owner} are not both 1"
        );
        let (ours, theirs) =
            (configuration.format, header.map_or(configuration.format, |it| it.format));
        for (what, agrees) in [
            ("profile", ours.profile == theirs.profile),
            ("level", ours.level == theirs.level),
            ("tier", ours.high_tier == theirs.high_tier),
            ("depth", ours.depth == theirs.depth),
            ("monochrome flag", ours.monochrome == theirs.monochrome),
            ("chroma subsampling", ours.subsampling == theirs.subsampling),
        ] {
            shall!(
                f,
                "C-av1c-match",
                offset,
                agrees,
                "the {what} in the 'av1C' of {owner} differs from the sequence header's"
            );
        }
        let (stated, actual) = (ours.sample_position, theirs.sample_position);
        if stated != actual {
            // Only in 4:2:0 does it mean anything. sharp misstates it in 4:4:4.
            let matters = theirs.subsampling.1 && !theirs.monochrome;
            report!(
                f,
                if matters { Error } else { Warning },
                "C-av1c-match",
                offset,
                "the chroma sample position in the 'av1C' of {owner} is {stated}, but the sequence header's is {actual}"
            );
        }
    }
    if let Some(error) = &obus.fault {
        report!(f, Error, "C-av1c-obus", offset, "in the 'av1C' of {owner}: {error}");
    }
    for (index, obu) in obus.obus.iter().enumerate() {
        shall!(
            f,
            "C-av1c-obus",
            obu.offset,
            obu.header.payload_size.is_some(),
            "an OBU in the 'av1C' of {owner} has no size"
        );
        shall!(
            f,
            "C-av1c-obus",
            obu.offset,
            index == 0 || obu.header.kind != obu::SEQUENCE_HEADER,
            "a sequence header in the 'av1C' of {owner} is not its first OBU"
        );
    }

    let Some(header) = header else { return };
    should!(
        f,
        "C-timing",
        offset,
        !header.has_timing,
        "the sequence header of {owner} has timing information, which the container overrides"
    );
    if let Some(nclx) = description.color.cicp {
        let coded = header.cicp;
        let codes_agree = !header.has_color_description
            || nclx == crate::boxes::cicp::Cicp { full_range: nclx.full_range, ..coded };
        for (what, agrees) in
            [("range", nclx.full_range == coded.full_range), ("colour description", codes_agree)]
        {
            if !agrees {
                report!(
                    f,
                    if matches!(owner, Owner::Item(_)) { Warning } else { Error },
                    "C-colr-match",
                    offset,
                    "the {what} in the 'colr' of {owner} differs from the sequence header's"
                );
            }
        }
    }
}

fn check_light(owner: Owner, offset: u64, boxes: HdrMetadata, obus: HdrMetadata, f: &mut Findings) {
    let content_agrees = boxes.content.zip(obus.content).is_none_or(|(a, b)| a == b);
    shall!(
        f,
        "C-av1c-meta",
        offset,
        content_agrees,
        "the 'clli' of {owner} differs from its metadata OBU"
    );
    // The tolerances are one step of the coarser unit.
    let display_agrees = boxes.mastering.zip(obus.mastering).is_none_or(|(a, b)| {
        let mut coordinates = a
            .primaries
            .iter()
            .chain([&a.white])
            .flatten()
            .zip(b.primaries.iter().chain([&b.white]).flatten());
        coordinates.all(|(a, b)| a.abs_diff(*b) <= 1)
            && a.max_luminance.abs_diff(b.max_luminance) <= 40
            && a.min_luminance.abs_diff(b.min_luminance) <= 1
    });
    shall!(
        f,
        "C-av1c-meta",
        offset,
        display_agrees,
        "the 'mdcv' of {owner} differs from its metadata OBU"
    );
}

fn check_unit(owner: Owner, offset: u64, unit: &Unit, is_sync: bool, f: &mut Findings) {
    let offset = unit.obus.first().map_or(offset, |obu| obu.offset);
    match &unit.fault {
        // The rules about locations have reported it.
        Some(error) if error.code() == Code::Truncated => {}
        Some(error) => report!(
            f,
            if error.code() == Code::Limit { Warning } else { Error },
            "C-tu",
            error.offset().unwrap_or(offset),
            "in {owner}: {error}"
        ),
        None => {
            let has_frame = unit
                .obus
                .iter()
                .any(|obu| matches!(obu.content, Content::Frame(frame) if frame.is_shown));
            shall!(f, "C-tu", offset, has_frame, "{owner} shows no frame");
        }
    }
    let layers = unit.layers(0);
    shall!(
        f,
        "C-tu",
        offset,
        layers.is_sorted_by(|a, b| a.id < b.id),
        "{owner} shows a layer more than once, so it is more than one temporal unit"
    );
    let mut has_frame_header = false;
    for (index, obu) in unit.obus.iter().enumerate() {
        let kind = obu.header.kind;
        has_frame_header |= matches!(kind, obu::FRAME | obu::FRAME_HEADER);
        shall!(f, "C-tu", obu.offset, kind != obu::TILE_LIST, "{owner} holds a tile list OBU");
        shall!(
            f,
            "C-tu",
            obu.offset,
            kind != obu::TEMPORAL_DELIMITER || index == 0,
            "a temporal delimiter inside {owner} starts a second temporal unit"
        );
        shall!(
            f,
            "C-tu",
            obu.offset,
            kind != obu::TILE_GROUP || has_frame_header,
            "a tile group of {owner} comes before any frame header"
        );
        let is_waste =
            matches!(kind, obu::TEMPORAL_DELIMITER | obu::PADDING | obu::REDUNDANT_FRAME_HEADER);
        should!(f, "C-obu-waste", obu.offset, !is_waste, "{owner} holds a {} OBU", name(kind));
        should!(
            f,
            "C-obu-waste",
            obu.offset,
            !obu.is_padded,
            "the {} OBU of {owner} is padded with zeros",
            name(kind)
        );
    }

    let first_frame =
        unit.obus.iter().position(|obu| matches!(obu.header.kind, obu::FRAME | obu::FRAME_HEADER));
    let Some((before, [frame, ..])) =
        first_frame.filter(|_| is_sync).map(|index| unit.obus.split_at(index))
    else {
        return;
    };
    let has_header = before.iter().any(|obu| obu.header.kind == obu::SEQUENCE_HEADER);
    shall!(
        f,
        "C-sync",
        frame.offset,
        has_header,
        "{owner} has no sequence header before its first frame"
    );
    if let Content::Frame(header) = frame.content {
        let is_key = header.kind == FrameType::Key && header.is_shown && !header.shows_existing;
        shall!(
            f,
            "C-sync",
            frame.offset,
            is_key,
            "the first frame of {owner} is not a shown key frame"
        );
    }
}
