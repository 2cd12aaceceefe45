//! An ICC profile (ICC.1, version 4.4) that says what two CICP code points say.

use super::primaries::{D50, adaptation, to_connection_space};
use super::transfer::{SRGB, as_displayed, to_linear};
use crate::boxes::cicp::Cicp;
use alloc::{format, vec, vec::Vec};

const HEADER_SIZE: usize = 128;
/// The sRGB curve, as the parameters g, a, b, c and d of ICC.1 10.18.
const SRGB_CURVE: [f32; 5] = [2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045];

pub fn profile_of(primaries: u16, transfer: u16) -> Vec<u8> {
    let primaries = if primaries == Cicp::UNSPECIFIED { 1 } else { primaries };
    let transfer = if transfer == Cicp::UNSPECIFIED { SRGB } else { as_displayed(transfer) };
    let name = match (primaries, transfer) {
        (1, SRGB) => text("sRGB"),
        (12, SRGB) => text("Display P3"),
        _ => text(&format!("CICP {primaries}/{transfer}")),
    };
    let colorants = to_connection_space(primaries).0;
    let colorant = |index: usize| numbers(b"XYZ ", &[], &colorants.map(|row| row[index]));
    let mut tags: Vec<(&[&[u8; 4]], Vec<u8>)> = vec![
        (&[b"desc"], name),
        (&[b"cprt"], text("CC0")),
        (&[b"wtpt"], numbers(b"XYZ ", &[], &D50)),
        (&[b"chad"], numbers(b"sf32", &[], adaptation(primaries).0.as_flattened())),
        (&[b"rXYZ"], colorant(0)),
        (&[b"gXYZ"], colorant(1)),
        (&[b"bXYZ"], colorant(2)),
        (&[b"rTRC", b"gTRC", b"bTRC"], curve(transfer)),
    ];
    // A curve cannot say that light goes above white.
    if matches!(transfer, Cicp::PQ | Cicp::HLG) {
        tags.push((&[b"cicp"], numbers(b"cicp", &[primaries as u8, transfer as u8, 0, 1], &[])));
    }

    let count: usize = tags.iter().map(|(names, _)| names.len()).sum();
    let (mut table, mut data) = (word(count).to_vec(), Vec::new());
    let data_start = HEADER_SIZE + 4 + 12 * count;
    for (names, body) in &tags {
        for name in *names {
            table.extend([**name, word(data_start + data.len()), word(body.len())].as_flattened());
        }
        data.extend(body);
        data.resize(data.len().next_multiple_of(4), 0);
    }
    // ICC.1 7.2: the size, the version, a display's RGB to XYZ, a date, and the illuminant.
    let mut header = [0; HEADER_SIZE];
    header[..4].copy_from_slice(&word(data_start + data.len()));
    header[8..40].copy_from_slice(b"\x04\x40\0\0mntrRGB XYZ \x07\xea\0\x01\0\x01\0\0\0\0\0\0acsp");
    header[68..80].copy_from_slice(D50.map(fixed).as_flattened());
    [&header[..], &table, &data].concat()
}

fn word(value: usize) -> [u8; 4] {
    (value as u32).to_be_bytes()
}

/// An s15Fixed16Number.
fn fixed(value: f32) -> [u8; 4] {
    (libm::roundf(value * 65536.0) as i32).to_be_bytes()
}

/// A tag's data: its type, four reserved bytes, some bytes, and some numbers.
fn numbers(kind: &[u8; 4], bytes: &[u8], values: &[f32]) -> Vec<u8> {
    let values = values.iter().flat_map(|&value| fixed(value));
    [kind, &[0; 4], bytes].concat().into_iter().chain(values).collect()
}

/// ICC.1 10.15, with one record.
fn text(text: &str) -> Vec<u8> {
    let record = [word(1), word(12), *b"enUS", word(2 * text.len()), word(28)];
    let mut data = numbers(b"mluc", record.as_flattened(), &[]);
    data.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    data
}

fn curve(transfer: u16) -> Vec<u8> {
    /// One for each level of a JPEG.
    const POINTS: usize = 256;
    if transfer == SRGB {
        return numbers(b"para", &[0, 3, 0, 0], &SRGB_CURVE);
    }
    let light = |point: usize| to_linear(transfer, point as f32 / (POINTS - 1) as f32);
    let mut data = numbers(b"curv", &word(POINTS), &[]);
    data.extend(
        (0..POINTS).flat_map(|point| ((light(point) * 65535.0 + 0.5) as u16).to_be_bytes()),
    );
    data
}
