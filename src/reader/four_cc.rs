//! The four-character codes that name boxes, brands and item types.

use core::fmt::{self, Write};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct FourCc(pub [u8; 4]);

impl PartialEq<&[u8; 4]> for FourCc {
    fn eq(&self, other: &&[u8; 4]) -> bool {
        self.0 == **other
    }
}

/// Only printable ASCII gets through, so a message is safe in any terminal.
impl fmt::Display for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let printable = |byte: u8| if matches!(byte, 0x20..0x7f) { byte as char } else { '?' };
        self.0.iter().try_for_each(|&byte| f.write_char(printable(byte)))
    }
}
