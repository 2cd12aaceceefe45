//! ISOBMFF and HEIF syntax, one module per box family.
//!
//! These parsers say what the bytes are and keep their offsets; `model` decides what they mean.

pub mod cicp;
pub mod derivation;
pub mod file_type;
pub mod format;
pub mod fragment;
pub mod hdr;
pub mod location;
pub mod meta;
pub mod mini;
pub mod movie;
pub mod property;
pub mod sample_table;
#[cfg(test)]
mod tests;
#[cfg(test)]
pub mod writer;

use crate::error::Result;
use crate::reader::{FourCc, Reader};

/// ISOBMFF 4.2.
pub struct Header {
    pub kind: FourCc,
    /// `None` when the box runs to the end of its parent or of the file.
    pub body_size: Option<u64>,
}

impl Header {
    /// The size of a header, given its first eight bytes.
    pub fn size(start: &[u8]) -> u64 {
        let large = if start.starts_with(&[0, 0, 0, 1]) { 8 } else { 0 };
        8 + large + if start.get(4..8) == Some(b"uuid") { 16 } else { 0 }
    }

    pub fn parse(r: &mut Reader) -> Result<Self> {
        let offset = r.offset();
        let (size, kind) = (r.wide(32, "size")?, r.code("type")?);
        let size = match size {
            0 => None,
            1 => Some(r.wide(64, "largesize")?),
            _ => Some(size),
        };
        if kind == b"uuid" {
            r.bytes(16, "usertype")?;
        }
        let header_size = r.offset() - offset;
        if size.is_some_and(|size| size < header_size) {
            bail!(Malformed at offset, "the '{kind}' box is smaller than its own header");
        }
        Ok(Self { kind, body_size: size.map(|size| size - header_size) })
    }
}

#[derive(Clone)]
pub struct Child<'a> {
    pub kind: FourCc,
    pub offset: u64,
    pub body: Reader<'a>,
}

impl<'a> Reader<'a> {
    /// The next box. Fewer bytes than a header are padding, which some writers leave behind.
    pub fn child(&mut self) -> Result<Option<Child<'a>>> {
        if self.remaining().len() < 8 {
            return Ok(None);
        }
        let offset = self.offset();
        let Header { kind, body_size } = Header::parse(self)?;
        let left = self.remaining().len() as u64;
        if body_size.is_some_and(|size| size > left) {
            bail!(Malformed at offset, "the '{kind}' box runs past the end of its '{}' box", self.owner());
        }
        Ok(Some(Child { kind, offset, body: self.split(body_size.unwrap_or(left), kind)? }))
    }
}
