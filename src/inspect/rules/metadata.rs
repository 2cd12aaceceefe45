//! Exif, XMP and integrity items (HEIF 8, annex A).

use crate::error::Result;
use crate::image::view::{Transform, View};
use crate::input::settled;
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Entry, Subject, TrackFacts};
use crate::inspect::summaries::{exif, xmp};
use crate::limits::{Limits, Quota};
use crate::model::extents::Extents;
use crate::model::items::{Item, Items};
use crate::model::metadata::{is_blank, stated_tiff_start};
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;

pub fn check(file: &Subject, f: &mut Findings) {
    for entry @ Entry { id, offset, item, .. } in file.entries().filter(|_| file.is_meta_whole) {
        shall!(
            f,
            "C-mint",
            offset,
            !entry.is(b"mint"),
            "the integrity item {id} is not in a track's 'meta' box"
        );
        let is_metadata = matches!(&item.info.kind.0, b"Exif" | b"exif" | b"mime")
            && !item.info.content_type.starts_with("image/");
        should!(
            f,
            "C-cdsc",
            offset,
            !is_metadata || item.targets(b"cdsc").next().is_some(),
            "the metadata item {id} has no 'cdsc' reference to what it describes"
        );
        if let Ok(data) = &entry.facts.data {
            check_payload(file, item, data, entry.targets(b"cdsc").next(), f);
        }
    }
    // Digests can cover the whole file many times over.
    let (mut quota, mut digest_budget) = (Quota::new(Limits::default()), 1 << 28);
    for (track, facts) in file.tracks().filter(|_| file.is_movie_whole) {
        should!(
            f,
            "C-cdsc",
            track.offset,
            track.handler != b"meta" || !track.targets(b"cdsc").is_empty(),
            "the metadata track {} has no 'cdsc' reference",
            track.header.id
        );
        let meta = file.track_node(track).and_then(|node| node.find(&[b"meta"]));
        let Some((items, _)) = meta
            .and_then(|node| crate::boxes::meta::Meta::parse(node.reopen(&file.bytes)).ok())
            .map(Items::join)
        else {
            continue;
        };
        for item in &items.list {
            let Ok(data) = settled(Extents::of_item(&items, item, file.input, &mut quota)) else {
                continue;
            };
            check_payload(file, item, &data, None, f);
            if item.info.kind == b"mint" {
                let (id, offset) = (item.info.id, data.offset(0));
                shall!(
                    f,
                    "C-mint",
                    item.info.offset,
                    item.targets(b"mint").next().is_some(),
                    "the integrity item {id} has no 'mint' reference"
                );
                if let Err(error) = check_integrity(file, facts, &data, &mut digest_budget, f) {
                    report!(f, Error, "C-mint", offset, "in the integrity item {id}, {error}");
                }
            }
        }
    }
}

fn check_payload(
    file: &Subject,
    item: &Item,
    data: &Extents,
    subject: Option<Entry>,
    f: &mut Findings,
) {
    let (info, offset) = (&item.info, data.offset(0));
    let (id, is_exif) = (info.id, info.kind.0.eq_ignore_ascii_case(b"exif"));
    if item.is_image() || info.protected {
        return;
    }
    let Some(bytes) = file.payload(data, u64::MAX) else { return };
    if is_blank(&bytes) && is_exif {
        report!(f, Warning, "C-exif", info.offset, "the Exif item {id} is empty");
    } else if is_blank(&bytes) && item.is_xmp() {
        report!(f, Warning, "C-xmp", info.offset, "the XMP item {id} is empty");
    } else if is_exif {
        shall!(
            f,
            "C-exif",
            info.offset,
            info.kind == b"Exif",
            "the type of item {id} must be spelled 'Exif'"
        );
        // The `mini` form has no offset.
        shall!(
            f,
            "C-exif",
            offset,
            stated_tiff_start(&bytes).is_some() || file.is_mini,
            "the offset at the start of the Exif item {id} does not lead to a TIFF header"
        );
        let orientation = exif::Tiff::of_item(&bytes).and_then(|tiff| tiff.orientation());
        if let Some((orientation, image)) = orientation.zip(subject)
            && orientation != exif_orientation(&image.facts.description.transforms)
        {
            report!(
                f,
                Note,
                "C-exif",
                offset,
                "Exif orientation {orientation} differs from the 'irot' and 'imir' of item {}; readers ignore Exif",
                image.id
            );
        }
    } else if item.is_xmp() {
        if let (true, Err(reason)) = (info.content_encoding.is_empty(), xmp::summarise(&bytes)) {
            report!(
                f,
                Error,
                "C-xmp",
                offset,
                "the XMP of item {id} is not well-formed XML: {reason}"
            );
        }
    } else {
        let is_xmp =
            [&b"<?xpacket"[..], b"<x:xmpmeta"].iter().any(|start| bytes.starts_with(start));
        shall!(
            f,
            "C-xmp",
            info.offset,
            !is_xmp,
            "item {id} holds XMP, so it must be a 'mime' item of type application/rdf+xml"
        );
    }
}

fn exif_orientation(transforms: &[Transform]) -> u32 {
    let View { axes: [x, y], is_transposed } = View::whole((1, 1)).then(transforms);
    [[1, 2, 4, 3], [5, 8, 6, 7]][usize::from(is_transposed)]
        [usize::from(x.is_reversed) + 2 * usize::from(y.is_reversed)]
}

fn check_integrity(
    file: &Subject,
    facts: &TrackFacts,
    data: &Extents,
    budget: &mut u64,
    f: &mut Findings,
) -> Result<()> {
    let (Some(bytes), Ok(samples)) = (file.payload(data, 1 << 16), &facts.samples) else {
        return Ok(());
    };
    let (mut item, mut count) = (Reader::new(&bytes, 0, FourCc(*b"mint")), 0);
    while let Some(mut child) = item.child()? {
        if child.kind != b"md5i" {
            continue;
        }
        count += 1;
        let r = &mut child.body;
        let (_, flags) = r.full_box(0)?;
        let (stated, source) = (r.bytes(16, "input_MD5")?, r.code("input_4cc")?);
        let mut chosen = None;
        if source == b"sgpd" {
            let kind = r.code("grouping_type")?;
            let parameter =
                (flags & 1 == 1).then(|| r.u32("grouping_type_parameter")).transpose()?;
            let count = r.u32("num_entries")?;
            let groups: Vec<u32> =
                crate::boxes::meta::parse_ids(r, count.min(256), true, "group_description_index")?;
            chosen = Some((
                facts.memberships.iter().find(|it| (it.kind, it.parameter) == (kind, parameter)),
                groups,
            ));
        } else if source != b"stsz" && source != b"trak" {
            bail!(Malformed, "'{source}' is not an input that 'md5i' allows");
        }
        let mut digest = md5::Context::new();
        for sample in 0..samples.count {
            let span = samples.span(sample);
            let Some(left) = budget.checked_sub(64 + span.len()) else { return Ok(()) };
            *budget = left;
            let is_chosen = chosen.as_ref().is_none_or(|(membership, groups)| {
                membership
                    .and_then(|it| it.group_of(sample))
                    .is_some_and(|group| groups.is_empty() || groups.contains(&group))
            });
            match source == b"stsz" {
                true => digest.consume((span.len() as u32).to_be_bytes()),
                false if is_chosen => digest.consume(file.input.read(span).unwrap_or_default()),
                false => {}
            }
        }
        should!(
            f,
            "C-mint",
            data.offset(child.offset),
            digest.finalize().0 == stated,
            "the samples have changed since this digest was made, so the metadata may be out of date"
        );
    }
    if count == 0 {
        bail!(Malformed, "there is no 'md5i' box");
    }
    Ok(())
}
