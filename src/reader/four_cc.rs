//! The four-character codes that name boxes, brands and item types.

use alloc::string::String;
use core::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct FourCc(pub [u8; 4]);

impl PartialEq<&[u8; 4]> for FourCc {
    fn eq(&self, other: &&[u8; 4]) -> bool {
        self.0 == **other
    }
}

impl FourCc {
    /// Only printable ASCII gets through, so the text is safe in any terminal.
    pub fn text(self) -> String {
        let printable = |byte: u8| if matches!(byte, 0x20..0x7f) { byte as char } else { '?' };
        self.0.into_iter().map(printable).collect()
    }
}

impl fmt::Display for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text())
    }
}
