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
        let (x, y) = self.subsampling;
        let position = if x && y { self.sample_position } else { 0 };
        // What comes before each number, and its least count of digits. `format!` would bring
        // kilobytes of code into the small decoder.
        let fields: [(&str, u16, u32); 11] = [
            ("av01.", self.profile.into(), 1),
            (".", self.level.into(), 2),
            (if self.high_tier { "H." } else { "M." }, self.depth.into(), 2),
            (".", self.monochrome.into(), 1),
            (".", x.into(), 1),
            ("", y.into(), 1),
            ("", position.into(), 1),
            (".", cicp.primaries, 2),
            (".", cicp.transfer, 2),
            (".", cicp.matrix, 2),
            (".", cicp.full_range.into(), 1),
        ];
        let mut text = String::new();
        for (before, number, digits) in fields {
            text.push_str(before);
            for place in (0..digits.max(number.max(1).ilog10() + 1)).rev() {
                text.push(char::from(b'0' + (number / 10u16.pow(place) % 10) as u8));
            }
        }
        text
    }
}
