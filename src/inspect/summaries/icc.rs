//! An ICC profile's header, names and colorants, and what the decoder makes of it.

use super::{Summary, decimal};
use crate::color::icc::{Curve, Icc, tags};
use alloc::{format, string::String, vec::Vec};

pub fn summarise(profile: &[u8]) -> Summary {
    let mut summary = Summary::default();
    for (name, signature) in [("Description", b"desc"), ("Copyright", b"cprt")] {
        let tag = tags(profile).find(|tag| tag.0 == signature);
        summary.add(name, &tag.and_then(|tag| text(tag.1)).unwrap_or_default());
    }
    if let Some(header) = profile.get(..24) {
        summary.add("Version", &format!("{}.{}", header[8], header[9] >> 4));
        for (name, at) in [("Class", 12), ("Colour space", 16), ("Connection space", 20)] {
            summary.add(name, &String::from_utf8_lossy(&header[at..at + 4]));
        }
    }
    match Icc::parse(profile) {
        Some(Icc::Matrix { curves, to_connection_space }) => {
            summary.add("Kind", "matrix and curves");
            for (column, name) in ["Red", "Green", "Blue"].into_iter().enumerate() {
                let xyz = to_connection_space.0.map(|row| decimal(row[column].into()));
                summary.add(name, &format!("XYZ {}; {}", xyz.join(" "), curve(curves[column])));
            }
        }
        Some(Icc::Grey { curve: grey, .. }) => {
            summary.add("Kind", &format!("grey; {}", curve(grey)))
        }
        Some(Icc::CodePoints { primaries, transfer }) => {
            summary.add("Kind", &format!("HDR, with primaries {primaries} and transfer {transfer}"))
        }
        Some(Icc::Tables { .. }) => summary.add("Kind", "lookup tables"),
        None => summary.add("Kind", "unusable, so the code points apply"),
    }
    let signatures: Vec<_> =
        tags(profile).take(64).map(|tag| String::from_utf8_lossy(tag.0)).collect();
    summary.add("Tags", &signatures.join(" "));
    summary
}

fn curve(curve: Curve) -> String {
    match curve {
        Curve::Parametric([gamma, .., threshold, _, _]) if threshold > 0.0 => {
            format!("gamma {} with a linear toe", decimal(gamma.into()))
        }
        Curve::Parametric([gamma, ..]) => format!("gamma {}", decimal(gamma.into())),
        Curve::Sampled(samples) => format!("a curve of {} points", samples.len()),
    }
}

/// The first string of a `text`, `desc` or `mluc` tag.
fn text(tag: &[u8]) -> Option<String> {
    let number = |at: usize| Some(u32::from_be_bytes(*tag.get(at..)?.first_chunk()?) as usize);
    let ascii = |bytes: &[u8]| {
        Some(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next()?).into_owned())
    };
    match tag.get(..4)? {
        b"text" => ascii(tag.get(8..)?),
        b"desc" => ascii(tag.get(12..)?),
        b"mluc" => {
            let units = tag
                .get(number(24)?..)?
                .get(..number(20)?)?
                .as_chunks()
                .0
                .iter()
                .map(|&unit| u16::from_be_bytes(unit));
            Some(
                char::decode_utf16(units)
                    .map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER))
                    .collect(),
            )
        }
        _ => None,
    }
}
