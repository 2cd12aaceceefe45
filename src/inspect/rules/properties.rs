//! The properties of each item: which, how many, and in what order.

use crate::boxes::property::{Property, Value};
use crate::image::view::{Transform, View, crop};
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Entry, Subject};
use crate::reader::FourCc;

/// Known properties that no AVIF brand obliges a reader to support.
const OPTIONAL: [&[u8; 4]; 12] = [
    b"hvcC", b"avcC", b"jpgC", b"vvcC", b"oinf", b"tols", b"subs", b"udes", b"altt", b"iscl",
    b"crtt", b"mdft",
];

pub fn check(file: &Subject, entry: Entry, f: &mut Findings) {
    check_counts(entry, f);
    check_order(entry, f);
    check_essential(file, entry, f);
    if entry.item.is_image() {
        check_descriptions(entry, f);
        check_crop(file, entry, f);
    }
}

/// The box type, or for `colr` the kind of colour information.
fn class(property: &Property) -> FourCc {
    match property.value {
        Value::Cicp(_) => FourCc(*b"nclx"),
        Value::Icc(..) => FourCc(*b"prof"),
        _ => property.kind,
    }
}

fn check_counts(entry: Entry, f: &mut Findings) {
    for kind in [
        b"pasp", b"pixi", b"rloc", b"auxC", b"clap", b"irot", b"imir", b"lsel", b"a1op", b"a1lx",
        b"nclx", b"prof",
    ] {
        if let Some(second) = entry.properties().filter(|&it| class(it) == kind).nth(1) {
            let detail = match kind {
                b"nclx" => " of type 'nclx'",
                b"prof" => " with an ICC profile",
                _ => "",
            };
            report!(
                f,
                Error,
                "C-prop-count",
                second.offset,
                "item {} has more than one '{}' property{detail}",
                entry.id,
                second.kind
            );
        }
    }
}

fn check_order(entry: Entry, f: &mut Findings) {
    let id = entry.id;
    let is_barrier =
        |property: &Property| property.is_transform() || matches!(property.value, Value::Unknown);
    if let Some(late) =
        entry.properties().skip_while(|&it| !is_barrier(it)).find(|&it| !is_barrier(it))
    {
        report!(
            f,
            Warning,
            "C-prop-order",
            late.offset,
            "item {id} lists '{}' after a transform or an unknown property, where readers may ignore it",
            late.kind
        );
    }
    for property in entry.properties().skip_while(|it| !it.is_transform()) {
        shall!(
            f,
            "C-ispe",
            property.offset,
            property.kind != b"ispe",
            "item {id} lists 'ispe' after a transform"
        );
        shall!(
            f,
            "C-lsel",
            property.offset,
            property.kind != b"lsel",
            "item {id} lists 'lsel' after a transform"
        );
    }
    let rank = |property: &Property| {
        [b"clap", b"irot", b"imir"].iter().position(|&kind| property.kind == kind)
    };
    shall!(
        f,
        "C-xform",
        entry.offset,
        entry.properties().filter_map(rank).is_sorted(),
        "the transforms of item {id} are not in the order 'clap', 'irot', 'imir'"
    );
}

fn check_essential(file: &Subject, entry: Entry, f: &mut Findings) {
    let id = entry.id;
    let is_unusual = |value: &Value| matches!(value, Value::Unknown | Value::Inert);
    for &association in &entry.item.associations {
        let Some(&Property { offset, kind, ref value }) = file.items.property(association) else {
            continue;
        };
        match (&kind.0, association.essential) {
            (b"clap" | b"irot" | b"imir", false) => report!(
                f,
                Error,
                "C-xform",
                offset,
                "the '{kind}' property of item {id} is not marked essential"
            ),
            (b"a1op", false) => report!(
                f,
                Error,
                "C-a1op",
                offset,
                "the 'a1op' property of item {id} is not marked essential"
            ),
            (b"lsel", false) => report!(
                f,
                Error,
                "C-lsel",
                offset,
                "the 'lsel' property of item {id} is not marked essential"
            ),
            (b"a1lx", true) => report!(
                f,
                Error,
                "C-a1lx",
                offset,
                "the 'a1lx' property of item {id} is marked essential"
            ),
            (_, true) if is_unusual(value) && file.meta.primary == Some(id) => {
                // An alternative that needs nothing unusual makes up for it.
                let is_plain = |other: Entry| {
                    let mut essential = other
                        .item
                        .associations
                        .iter()
                        .filter(|it| it.essential)
                        .filter_map(|&it| file.items.property(it));
                    essential.all(|property| !is_unusual(&property.value))
                };
                if !file
                    .items
                    .alternatives(id)
                    .iter()
                    .filter_map(|&id| file.entry(id))
                    .any(is_plain)
                {
                    report!(
                        f,
                        if OPTIONAL.contains(&&kind.0) { Error } else { Warning },
                        "C-essential",
                        offset,
                        "the primary item needs '{kind}', which AVIF readers do not have to support"
                    );
                }
            }
            _ => {}
        }
    }
}

fn check_descriptions(entry: Entry, f: &mut Findings) {
    let (Entry { id, offset, item, .. }, description) = (entry, &entry.facts.description);
    match entry.properties().filter(|it| it.kind == b"ispe").count() {
        0 => report!(f, Error, "C-ispe", offset, "item {id} has no 'ispe' property"),
        1 => shall!(
            f,
            "C-ispe",
            offset,
            description.size.is_none_or(|size| size.0 > 0 && size.1 > 0),
            "the 'ispe' of item {id} is empty"
        ),
        _ => report!(f, Error, "C-ispe", offset, "item {id} has more than one 'ispe' property"),
    }
    match (entry.property(b"pixi"), entry.depths(), description.configuration) {
        (None, ..) if item.foreign_codec().is_none() => {
            let is_part = !item.is_master() || item.sources(b"dimg").next().is_some();
            report!(
                f,
                if is_part { Warning } else { Error },
                "C-pixi",
                offset,
                "item {id} has no 'pixi' property"
            );
        }
        (Some(pixi), Some(depths), Some(configuration)) => {
            let (depth, channels) =
                (configuration.format.depth, if configuration.format.monochrome { 1 } else { 3 });
            let agrees = depths.len() == channels && depths.iter().all(|&it| it == depth);
            shall!(
                f,
                "C-pixi",
                pixi.offset,
                agrees,
                "the 'pixi' of item {id} says {depths:?}, but its 'av1C' says {channels} x {depth} bits"
            );
        }
        _ => {}
    }
    if let Some(&Property { offset, value: Value::PixelAspect([horizontal, vertical]), .. }) =
        entry.property(b"pasp")
    {
        shall!(
            f,
            "C-pasp",
            offset,
            horizontal == vertical,
            "the pixels of item {id} are {horizontal}:{vertical}, not square"
        );
    }
    let has_base = item.targets(b"tbas").next().is_some();
    shall!(
        f,
        "C-rloc",
        offset,
        entry.property(b"rloc").is_some() == has_base,
        "item {id} must have both an 'rloc' property and a 'tbas' reference, or neither"
    );

    let is_shown_alone =
        item.is_master() && !item.info.hidden && item.sources(b"dimg").next().is_none();
    let coded = entry.first_coded().filter(|_| is_shown_alone && !entry.is(b"iovl"));
    let is_untagged = |entry: Entry| entry.property(b"colr").is_none();
    if let Some(sequence) = coded
        .filter(|&coded| is_untagged(entry) && is_untagged(coded))
        .and_then(|it| it.facts.sequence())
    {
        let cicp = sequence.header.cicp;
        let is_default = matches!(
            (cicp.primaries, cicp.transfer, cicp.matrix, cicp.full_range),
            (1 | 2, 2 | 13, 2 | 5 | 6, true)
        );
        should!(
            f,
            "C-colr-default",
            offset,
            is_default,
            "item {id} has no 'colr', which means full-range sRGB with the BT.601 matrix, but its sequence header says otherwise"
        );
    }
}

fn check_crop(file: &Subject, entry: Entry, f: &mut Findings) {
    let (id, description) = (entry.id, &entry.facts.description);
    let (Some(size), Some(clap)) = (description.size, entry.property(b"clap")) else { return };
    let place = description.transforms.iter().position(|it| matches!(it, Transform::Crop(_)));
    let (Some(place), Value::Aperture(aperture)) = (place, &clap.value) else { return };
    match crop(aperture, View::whole(size).then(&description.transforms[..place]).size()) {
        None => report!(
            f,
            Error,
            "C-clap",
            clap.offset,
            "the 'clap' of item {id} is not a rectangle of whole pixels inside the image, so readers ignore or refuse it"
        ),
        Some([(left, _), (top, _)]) if (left, top) != (0, 0) && entry.item.is_master() => {
            let is_whole = |other: Entry| {
                !other.item.info.hidden
                    && file.meta.primary != Some(other.id)
                    && other.property(b"clap").is_none()
            };
            let place = |entry: Entry| {
                entry.facts.data.as_ref().ok().map(|data| (data.offset(0), data.len()))
            };
            let twins = file
                .entries()
                .take(256)
                .filter(|&other| place(other).is_some() && place(other) == place(entry));
            let has_original =
                entry.targets(b"dimg").filter(|_| entry.is(b"iden")).chain(twins).any(is_whole);
            shall!(
                f,
                "C-clap-origin",
                clap.offset,
                has_original,
                "the crop of item {id} starts at ({left}, {top}), not at the top left corner, and the uncropped image is not offered; AVIF 1.1 allowed this"
            );
        }
        Some(_) => {}
    }
}
