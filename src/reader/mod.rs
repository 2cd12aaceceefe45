//! A big-endian bit reader for boxes and OBUs alike.
//!
//! Every read names its field. The inspector records the names to build its tree, so it shows what
//! the decoder's own parser saw; in the decoder they compile to nothing.

mod four_cc;
#[cfg(feature = "inspect")]
pub mod trace;

pub use four_cc::FourCc;

use crate::error::{Error, Result};
use crate::input::Span;
use alloc::string::String;

type Name = &'static str;

/// A field as the inspector shows it.
pub enum Value<'a> {
    Unsigned(u64),
    Signed(i64),
    Code(FourCc),
    Text(&'a str),
    Bytes(&'a [u8]),
}

#[derive(Clone)]
pub struct Reader<'a> {
    data: &'a [u8],
    /// Bits of `data[0]` that have been read.
    bit: u8,
    offset: u64,
    /// The box or item type to blame in errors.
    owner: FourCc,
    #[cfg(feature = "inspect")]
    trace: Option<&'a trace::Trace>,
}

impl<'a> Reader<'a> {
    pub fn new(data: &'a [u8], offset: u64, owner: FourCc) -> Self {
        Self {
            data,
            bit: 0,
            offset,
            owner,
            #[cfg(feature = "inspect")]
            trace: None,
        }
    }

    #[cfg(feature = "inspect")]
    pub fn traced(self, trace: &'a trace::Trace) -> Self {
        Self { trace: Some(trace), ..self }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn owner(&self) -> FourCc {
        self.owner
    }

    pub fn remaining(&self) -> &'a [u8] {
        self.data
    }

    pub fn span(&self) -> Span {
        Span::at(self.offset, self.data.len() as u64)
    }

    /// Reports a field that began at `start` and ends here.
    #[inline(always)]
    #[cfg_attr(not(feature = "inspect"), expect(unused_variables))]
    pub fn note(&self, name: Name, start: u64, value: Value) {
        #[cfg(feature = "inspect")]
        if let Some(trace) = self.trace {
            trace.record(name, Span { start, end: self.offset + u64::from(self.bit > 0) }, value);
        }
    }

    fn ends_early(&self) -> Error {
        error!(Malformed at self.offset, "the '{}' data ends too early", self.owner)
    }

    fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        let split = usize::try_from(count).ok().and_then(|at| self.data.split_at_checked(at));
        let (taken, rest) = split.ok_or_else(|| self.ends_early())?;
        self.data = rest;
        self.offset += count;
        Ok(taken)
    }

    #[inline(never)]
    fn take_bits(&mut self, count: u32) -> Result<u64> {
        let end = u32::from(self.bit) + count;
        let bytes = self.data.get(..end.div_ceil(8) as usize).ok_or_else(|| self.ends_early())?;
        let window = bytes.iter().fold(0u64, |window, &byte| window << 8 | u64::from(byte));
        self.take((end / 8).into())?;
        self.bit = (end % 8) as u8;
        Ok(window >> (end.wrapping_neg() % 8) & !u64::MAX.unbounded_shl(count))
    }

    /// Up to 56 bits from anywhere, or 64 from a byte boundary.
    #[inline(always)]
    pub fn wide(&mut self, count: u32, name: Name) -> Result<u64> {
        let start = self.offset;
        let value = self.take_bits(count)?;
        if count > 0 {
            self.note(name, start, Value::Unsigned(value));
        }
        Ok(value)
    }

    #[inline(always)]
    pub fn signed(&mut self, count: u32, name: Name) -> Result<i64> {
        let start = self.offset;
        let value = (self.take_bits(count)? << (64 - count)) as i64 >> (64 - count);
        self.note(name, start, Value::Signed(value));
        Ok(value)
    }

    #[inline(always)]
    pub fn bits(&mut self, count: u32, name: Name) -> Result<u32> {
        Ok(self.wide(count, name)? as u32)
    }

    #[inline(always)]
    pub fn small(&mut self, count: u32, name: Name) -> Result<u8> {
        Ok(self.wide(count, name)? as u8)
    }

    #[inline(always)]
    pub fn flag(&mut self, name: Name) -> Result<bool> {
        Ok(self.wide(1, name)? == 1)
    }

    #[inline(always)]
    pub fn u16(&mut self, name: Name) -> Result<u16> {
        Ok(self.wide(16, name)? as u16)
    }

    #[inline(always)]
    pub fn u32(&mut self, name: Name) -> Result<u32> {
        self.bits(32, name)
    }

    #[inline(always)]
    pub fn i32(&mut self, name: Name) -> Result<i32> {
        Ok(self.signed(32, name)? as i32)
    }

    /// An item id or count: 16 bits in early box versions, 32 in later ones.
    #[inline(always)]
    pub fn id(&mut self, is_wide: bool, name: Name) -> Result<u32> {
        self.bits(if is_wide { 32 } else { 16 }, name)
    }

    #[inline(always)]
    pub fn code(&mut self, name: Name) -> Result<FourCc> {
        let start = self.offset;
        let code = FourCc((self.take_bits(32)? as u32).to_be_bytes());
        self.note(name, start, Value::Code(code));
        Ok(code)
    }

    #[inline(always)]
    pub fn bytes(&mut self, count: u64, name: Name) -> Result<&'a [u8]> {
        let start = self.offset;
        let bytes = self.take(count)?;
        self.note(name, start, Value::Bytes(bytes));
        Ok(bytes)
    }

    /// A string up to its NUL, or up to the end where a writer left that out.
    #[inline(always)]
    pub fn string(&mut self, name: Name) -> String {
        let start = self.offset;
        let text = self.take_string();
        self.note(name, start, Value::Text(&text));
        text
    }

    fn take_string(&mut self) -> String {
        let length = self.data.iter().position(|&byte| byte == 0).unwrap_or(self.data.len());
        let text = String::from_utf8_lossy(&self.data[..length]).into_owned();
        let _ = self.take((length + 1).min(self.data.len()) as u64);
        text
    }

    /// Skips to the next whole byte.
    pub fn align(&mut self, name: Name) -> Result<()> {
        self.wide(u32::from(self.bit.wrapping_neg() % 8), name).map(drop)
    }

    /// The next `count` bytes as a reader of their own.
    pub fn split(&mut self, count: u64, owner: FourCc) -> Result<Self> {
        let offset = self.offset;
        Ok(Self { data: self.take(count)?, offset, owner, ..self.clone() })
    }

    /// Checks a table's claimed size against the bytes that are there, before anything is allocated.
    pub fn check_table(&self, entries: u32, bits_each: u32) -> Result<()> {
        if u64::from(entries) * u64::from(bits_each) > self.data.len() as u64 * 8 {
            bail!(Malformed at self.offset, "the '{}' box is too small for its {entries} entries", self.owner);
        }
        Ok(())
    }

    /// The version and flags of a full box (ISOBMFF 4.2).
    pub fn full_box(&mut self, highest_version: u8) -> Result<(u8, u32)> {
        let start = self.offset;
        let (version, flags) = (self.small(8, "version")?, self.bits(24, "flags")?);
        if version > highest_version {
            bail!(Unsupported at start, "version {version} of the '{}' box is not supported", self.owner);
        }
        Ok((version, flags))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_cross_byte_boundaries() {
        let mut reader = Reader::new(&[0b1010_0000, 0b1111_1110, 1, 2], 100, FourCc(*b"test"));
        assert_eq!(reader.bits(3, "").unwrap(), 0b101);
        assert_eq!(reader.bits(7, "").unwrap(), 0b11);
        assert_eq!(reader.signed(6, "").unwrap(), -2);
        assert_eq!(reader.bits(0, "").unwrap(), 0);
        assert_eq!(reader.u32("").unwrap_err().offset(), Some(102));
        assert_eq!(reader.u16("").unwrap(), 0x0102);
    }
}
