//! Streams that are short enough to write out bit by bit.

use super::*;

/// An OBU with a size field. The payload is binary digits, with zeros added to fill its last byte.
fn obu(kind: u8, digits: &str) -> Vec<u8> {
    let bits: Vec<u8> = digits.bytes().filter(|&it| it != b' ').map(|it| it - b'0').collect();
    let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - bits.len());
    let payload: Vec<u8> = bits.chunks(8).map(byte).collect();
    [&[kind << 3 | 2, payload.len() as u8], &payload[..]].concat()
}

/// A still of 16x16 monochrome samples, with the reduced header and no tools (5.5).
fn sequence_header() -> Vec<u8> {
    obu(1, "000 1 1 00000 0011 0011 1111 1111 000 000 0 1 0 0 0 1")
}

/// One tile, a quantiser index of 128, and nothing else switched on (5.9).
const FRAME_HEADER: &str = "0 0 0 1 10000000 0 0 0 0 000000 000000 000 0 0 0";

fn frame_header(kind: u8) -> Vec<u8> {
    obu(kind, &format!("{FRAME_HEADER} 1"))
}

/// Zeros choose the first symbol of every alphabet: no partition, and DC prediction.
fn tile_group() -> Vec<u8> {
    obu(4, &"0".repeat(320))
}

/// The size of each shown frame.
fn decode(obus: &[Vec<u8>], max_pixels: u32) -> Result<Vec<(u32, u32)>> {
    let (mut decoder, mut sizes) =
        (Decoder::new(Settings { operating_point: 0, max_pixels })?, vec![]);
    for obu in obus {
        decoder.start_obu(obu.len());
        decoder.push(obu)?;
        let Step::Done(frame) = decoder.step(&mut { u32::MAX })? else {
            panic!("the OBU is whole")
        };
        sizes.extend(frame.map(|it| it.size()));
    }
    Ok(sizes)
}

#[test]
fn a_frame_is_shown_after_its_last_tile() {
    let obus = [sequence_header(), frame_header(3), tile_group()];
    assert_eq!(decode(&obus[..2], 256), Ok(vec![]));
    assert_eq!(decode(&obus, 256), Ok(vec![(16, 16)]));
}

#[test]
fn a_redundant_header_is_used_only_if_the_first_is_missing() {
    let damaged = obu(7, "1");
    let repeated = [sequence_header(), frame_header(3), damaged, tile_group()];
    assert_eq!(decode(&repeated, 256), Ok(vec![(16, 16)]));
    assert_eq!(
        decode(&[sequence_header(), frame_header(7), tile_group()], 256),
        Ok(vec![(16, 16)])
    );
}

#[test]
fn obus_out_of_order_are_malformed() {
    assert_eq!(decode(&[frame_header(3)], 256), Err(Failure::Malformed));
    assert_eq!(decode(&[sequence_header(), tile_group()], 256), Err(Failure::Malformed));
}

#[test]
fn a_frame_over_the_limit_is_refused_by_its_header() {
    assert_eq!(decode(&[sequence_header(), frame_header(3)], 255), Err(Failure::TooLarge));
}

/// In rav1d 1.1.0, such a payload underflows a length. We do not compile that parser.
#[test]
fn metadata_is_passed_over_however_short() {
    for payload in ["00000100", "00000100 00000000", "00000100 11111111", "00000100 10000000"] {
        let obus = [sequence_header(), obu(5, payload), frame_header(3), tile_group()];
        assert_eq!(decode(&obus, 256), Ok(vec![(16, 16)]));
    }
}
