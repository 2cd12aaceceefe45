//! What Exif and XMP items really hold, whatever their writers and later editors did (HEIF annex A).

/// What JPEG puts before the TIFF header. Some writers keep it.
const JPEG_MARK: &[u8] = b"Exif\0\0";

fn is_tiff(bytes: &[u8]) -> bool {
    matches!(bytes.first_chunk(), Some(b"II*\0" | b"MM\0*"))
}

/// Where the TIFF header is, if the offset at the start of an Exif item leads to it.
pub fn stated_tiff_start(item: &[u8]) -> Option<usize> {
    let start = (u32::from_be_bytes(*item.first_chunk()?) as usize).checked_add(4)?;
    is_tiff(item.get(start..)?).then_some(start)
}

/// Where the TIFF header is, even if the offset is wrong or was left out.
pub fn tiff_start(item: &[u8]) -> Option<usize> {
    stated_tiff_start(item).or_else(|| item.windows(4).position(is_tiff))
}

/// How long the offset is that an Exif item starts with: 4 bytes, unless it was left out.
pub fn exif_offset_size(item: &[u8]) -> usize {
    if is_tiff(item) || item.starts_with(JPEG_MARK) { 0 } else { item.len().min(4) }
}

/// Whether an editor has overwritten all of an item with zeros or spaces.
pub fn is_blank(item: &[u8]) -> bool {
    item.iter().all(|byte| *byte == 0 || *byte == b' ')
}

/// How many bytes [`starts_as_metadata`] wants.
pub const START: u64 = 64;

/// Whether these bytes can be the start of an Exif item, or else of an XMP item.
pub fn starts_as_metadata(start: &[u8], is_exif: bool) -> bool {
    if is_exif {
        return stated_tiff_start(start).is_some() || is_tiff(start);
    }
    start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start().starts_with(b"<")
}
