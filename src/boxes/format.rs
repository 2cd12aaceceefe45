//! The format of AV1 pictures.

use super::cicp::Cicp;
use alloc::{format, string::String};

/// What `av1C` and the sequence header both state.
#[derive(Clone, Copy, PartialEq, Default)]
pub struct Format {
    pub profile: u8,
    pub level: u8,
    pub high_tier: bool,
    pub depth: u8,
    pub monochrome: bool,
    pub subsampling: (bool, bool),
    pub sample_position: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Chroma {
    Monochrome,
    #[default]
    Yuv420,
    Yuv422,
    Yuv444,
}

impl Chroma {
    pub fn new(is_monochrome: bool, subsampling: (bool, bool)) -> Self {
        match subsampling {
            _ if is_monochrome => Self::Monochrome,
            (true, true) => Self::Yuv420,
            (true, false) => Self::Yuv422,
            _ => Self::Yuv444,
        }
    }
}

impl Format {
    pub fn chroma(&self) -> Chroma {
        Chroma::new(self.monochrome, self.subsampling)
    }

    /// The name of a `seq_level_idx`; 31 has none, and sets no limits (AV1 A.3).
    pub fn level_name(index: u8) -> Option<String> {
        (index != 31).then(|| format!("{}.{}", 2 + index / 4, index % 4))
    }

    /// The `codecs` parameter of the media type (AV1 ISOBMFF binding 5).
    pub fn codecs(&self, cicp: Cicp) -> String {
        let tier = if self.high_tier { "H" } else { "M" };
        let (x, y) = self.subsampling;
        let position = if x && y { self.sample_position } else { 0 };
        let numbers = [
            self.profile,
            self.level,
            self.depth,
            self.monochrome.into(),
            x.into(),
            y.into(),
            position,
        ];
        let [profile, level, depth, monochrome, x, y, position] = numbers.map(u32::from);
        let [primaries, transfer, matrix] =
            [cicp.primaries, cicp.transfer, cicp.matrix].map(u32::from);
        let range = u32::from(cicp.full_range);
        format!(
            "av01.{profile}.{level:02}{tier}.{depth:02}.{monochrome}.{x}{y}{position}.{primaries:02}.{transfer:02}.{matrix:02}.{range}"
        )
    }
}
