//! The colour description that `colr` and the sequence header both state.

/// Code points of ITU-T H.273.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cicp {
    pub primaries: u16,
    pub transfer: u16,
    pub matrix: u16,
    pub full_range: bool,
}

impl Default for Cicp {
    fn default() -> Self {
        let code = Self::UNSPECIFIED;
        Self { primaries: code, transfer: code, matrix: code, full_range: true }
    }
}

impl Cicp {
    pub const UNSPECIFIED: u16 = 2;
    pub const PQ: u16 = 16;
    pub const HLG: u16 = 18;

    /// The lowest and highest sample in limited range.
    pub fn limited_range(depth: u8, is_chroma: bool) -> (u32, u32) {
        (16 << depth >> 8, if is_chroma { 240 } else { 235 } << depth >> 8)
    }
}
