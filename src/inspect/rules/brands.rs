//! `ftyp`, and whether the file keeps the promises of its brands.

use crate::inspect::findings::Findings;
use crate::inspect::subject::{Entry, Subject, is_av1};
use crate::model::sniff;
use crate::reader::FourCc;

pub fn check_start(file: &Subject, f: &mut Findings) {
    let brands = &file.brands;
    if let Some(error) = &file.foreign {
        report!(f, Error, "C-ftyp", 0, "{error}");
    } else if file.is_mini {
        let names_av1 = brands.minor_version.to_be_bytes() == *b"avif";
        shall!(
            f,
            "C-ftyp",
            8,
            brands.has(b"mif3") && names_av1,
            "an AVIF file with a 'mini' box must have the brand 'mif3' and the minor version 'avif'"
        );
    } else if !brands.has(b"avif") && !brands.has(b"avis") {
        match sniff::check_brands(brands) {
            Err(error) => report!(f, Error, "C-ftyp", 8, "{error}"),
            Ok(()) => {
                report!(f, Error, "C-ftyp", 8, "the 'ftyp' box names neither 'avif' nor 'avis'")
            }
        }
    }
}

pub fn check(file: &Subject, f: &mut Findings) {
    let (brands, root) = (&file.brands, &file.tree.root);
    let Some(offset) = root.find(&[b"ftyp"]).map(|node| node.offset) else { return };
    if file.is_mini {
        return check_label(file, f);
    }
    let lists = |brand: &[u8; 4]| brands.compatible.contains(&FourCc(*brand));
    let sequences = file.tracks().filter(|(track, _)| track.handler == b"pict" && is_av1(track));
    let has_sequence = sequences.clone().next().is_some();

    shall!(f, "C-miaf", offset, brands.has(b"miaf"), "the 'ftyp' box does not name 'miaf'");
    shall!(
        f,
        "C-structural",
        offset,
        file.items.list.is_empty() || lists(b"mif1"),
        "the file has items, but its compatible brands lack 'mif1'"
    );
    shall!(
        f,
        "C-structural",
        offset,
        !has_sequence || lists(b"msf1"),
        "the file has a sequence, but its compatible brands lack 'msf1'"
    );
    should!(
        f,
        "C-structural",
        offset,
        !lists(b"msf1") || lists(b"iso8"),
        "the brand 'msf1' should come with 'iso8'"
    );
    let is_heif_brand =
        matches!(&brands.major.0, b"mif1" | b"msf1" | b"heic" | b"heix" | b"hevc" | b"hevx");
    shall!(
        f,
        "C-minor",
        offset + 12,
        !is_heif_brand || brands.minor_version == 0,
        "minor_version must be 0 under the major brand '{}'",
        brands.major
    );
    check_label(file, f);

    // What is missing from a file that was cut off is no fault of its brands.
    let is_cut = root.children.iter().any(|node| node.is_cut);
    let sources = file.primary().filter(|_| file.is_meta_whole).map(|primary| primary.ancestry());
    let coded = || sources.iter().flatten().filter(|entry| !entry.item.is_derived());
    let foreign = coded().find(|entry| !entry.is(b"av01"));
    match (foreign, brands.has(b"avif")) {
        (Some(&Entry { id, offset, item, .. }), true) => {
            report!(
                f,
                Error,
                "C-avif",
                offset,
                "under the brand 'avif' the primary image must be AV1, but item {id} is '{}'",
                item.info.kind
            )
        }
        (None, false) if coded().next().is_some() => report!(
            f,
            Warning,
            "C-brand-missing",
            offset,
            "the file qualifies for the brand 'avif' but does not name it"
        ),
        _ => {}
    }
    match (has_sequence, brands.has(b"avis"), root.find(&[b"moov"])) {
        (true, false, _) => report!(
            f,
            Warning,
            "C-brand-missing",
            offset,
            "the file qualifies for the brand 'avis' but does not name it"
        ),
        (false, true, None) if !is_cut => report!(
            f,
            Error,
            "C-avis",
            offset,
            "the brand 'avis' promises a sequence, but there is no 'moov' box"
        ),
        (false, true, Some(moov)) if file.is_movie_whole => {
            report!(
                f,
                Error,
                "C-avis",
                moov.offset,
                "the brand 'avis' promises a sequence, but no 'pict' track is AV1"
            )
        }
        _ => {}
    }

    let inter_frame =
        coded().flat_map(|entry| entry.facts.unit.frames()).find(|(_, frame)| !frame.is_intra());
    let has_intra_sequence = sequences.clone().any(|(_, facts)| facts.is_all_sync());
    if brands.has(b"avio") {
        if let Some((obu, _)) = inter_frame {
            report!(
                f,
                Error,
                "C-avio",
                obu.offset,
                "under the brand 'avio' the primary image may hold only intra frames"
            );
        }
        shall!(
            f,
            "C-avio",
            file.movie.offset,
            !has_sequence || has_intra_sequence,
            "under the brand 'avio' one sequence must be all sync samples"
        );
    } else {
        should!(
            f,
            "C-brand-missing",
            offset,
            !has_intra_sequence || inter_frame.is_some(),
            "the sequence qualifies for the brand 'avio' but the file does not name it"
        );
    }
}

fn check_label(file: &Subject, f: &mut Findings) {
    if !matches!(&file.brands.major.0, b"avif" | b"avis" | b"mif3") {
        return;
    }
    let extension = file.label.name.rsplit_once('.').map(|parts| parts.1);
    let media_type = file.label.media_type.split(';').next().unwrap_or_default().trim();
    should!(
        f,
        "C-mime",
        8,
        extension.is_none_or(|it| it.eq_ignore_ascii_case("avif")),
        "the file name should end in .avif"
    );
    should!(
        f,
        "C-mime",
        8,
        media_type.is_empty() || media_type.eq_ignore_ascii_case("image/avif"),
        "the media type should be image/avif"
    );
}
