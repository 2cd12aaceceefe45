//! Saying what a file is when it is not AVIF.

use crate::boxes::file_type::FileType;
use crate::error::{Result, require};
use crate::features::{COMPACT_HEADER, ERROR_MESSAGES};

/// How many bytes [`check_start`] wants.
pub const START: u64 = 16;

/// Checks that the file begins with `ftyp`. `start` is shorter than [`START`] only if the file is.
pub fn check_start(start: &[u8]) -> Result<()> {
    let kind = start.get(4..).unwrap_or_default();
    if kind.starts_with(b"ftyp") {
        return Ok(());
    }
    require(ERROR_MESSAGES)?;
    if start.first() == Some(&0) && b"ftyp".starts_with(kind) {
        let length = start.len() as u64;
        bail!(Truncated at length, "the file ends after {length} bytes, inside its first box header");
    }
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start();
    let opens = |tag: &[u8]| text.get(..tag.len()).is_some_and(|it| it.eq_ignore_ascii_case(tag));
    let what = match start {
        [] => "empty",
        [0xff, 0xd8, 0xff, ..] => "a JPEG image",
        [0x89, b'P', b'N', b'G', ..] => "a PNG image",
        [b'G', b'I', b'F', b'8', ..] => "a GIF image",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => "a WebP image",
        [0xff, 0x0a, ..] | [0, 0, 0, 12, b'J', b'X', b'L', ..] => "a JPEG XL image",
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => "a TIFF image",
        [b'B', b'M', ..] => "a BMP image",
        [b'%', b'P', b'D', b'F', ..] => "a PDF document",
        [0x1f, 0x8b, ..] => "compressed with gzip",
        _ if opens(b"<svg") || opens(b"<?xml") => "an SVG or XML document",
        _ if opens(b"<") => "an HTML page",
        _ if opens(b"{") => "JSON text",
        _ => bail!(NotAvif at 0, "this is not an AVIF file: it does not start with an 'ftyp' box"),
    };
    bail!(NotAvif at 0, "this is not an AVIF file: it is {what}")
}

pub fn names_avif(brands: &FileType) -> bool {
    [b"avif", b"avis", b"avio"].iter().any(|brand| brands.has(brand))
}

/// Lets through AVIF brands, and HEIF brands that leave the codec open.
pub fn check_brands(brands: &FileType) -> Result<()> {
    let any = |list: &[&[u8; 4]]| list.iter().any(|brand| brands.has(brand));
    // The `mini` form names its codec in place of a minor version, or else in its box.
    let is_mini = brands.has(b"mif3");
    let codec = brands.minor_version.to_be_bytes();
    if is_mini {
        require(COMPACT_HEADER)?;
    }
    if names_avif(brands) {
        return Ok(());
    }
    require(ERROR_MESSAGES)?;
    let is_heic = |brand: &[u8; 4]| brands.has(brand) || (is_mini && codec == *brand);
    let what = if [b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx"].into_iter().any(is_heic) {
        "a HEIC (HEVC) image"
    } else if is_mini || any(&[b"mif1", b"msf1", b"miaf"]) {
        return Ok(());
    } else if any(&[b"isom", b"mp41", b"mp42", b"qt  "]) {
        "an MP4 or QuickTime movie"
    } else {
        "another kind of ISO media file"
    };
    bail!(NotAvif at 8, "this is not an AVIF file: it is {what}, of brand '{}'", brands.major)
}
