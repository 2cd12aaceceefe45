//! Open bitstream units (AV1 5.3).

use crate::boxes::hdr::{ContentLight, HdrMetadata, MasteringDisplay};
use crate::error::Result;
use crate::reader::FourCc;
use crate::reader::{Reader, Value};

pub const SEQUENCE_HEADER: u8 = 1;
pub const TEMPORAL_DELIMITER: u8 = 2;
pub const FRAME_HEADER: u8 = 3;
pub const TILE_GROUP: u8 = 4;
pub const METADATA: u8 = 5;
pub const FRAME: u8 = 6;
pub const REDUNDANT_FRAME_HEADER: u8 = 7;
pub const TILE_LIST: u8 = 8;
pub const PADDING: u8 = 15;

/// What errors in AV1 data call their owner.
pub const OWNER: FourCc = FourCc(*b"av01");

#[derive(Clone, Copy)]
pub struct ObuHeader {
    pub kind: u8,
    /// The temporal and the spatial layer, if the OBU belongs to one.
    pub layers: Option<(u8, u8)>,
    /// `None` when the OBU runs to the end of the item or sample.
    pub payload_size: Option<u32>,
}

impl ObuHeader {
    pub const MAX_SIZE: u64 = 10;

    /// Whether `bytes` hold a whole header. Never looking further ahead than this lets a layer
    /// finish with its very last byte.
    pub fn is_complete(bytes: &[u8]) -> bool {
        let Some(first) = bytes.first() else { return false };
        let Some(size) = bytes.get(1 + usize::from(first >> 2 & 1)..) else { return false };
        first & 2 == 0 || size.len() >= 8 || size.iter().any(|byte| byte & 0x80 == 0)
    }

    /// Outside a frame, the copy of a header takes the place of the one that is missing.
    pub fn starts_frame(&self, is_in_frame: bool) -> bool {
        matches!(self.kind, FRAME | FRAME_HEADER)
            || (self.kind == REDUNDANT_FRAME_HEADER && !is_in_frame)
    }

    pub fn parse(r: &mut Reader) -> Result<Self> {
        let offset = r.offset();
        if r.flag("obu_forbidden_bit")? {
            bail!(Malformed at offset, "the AV1 data is damaged: an OBU has its forbidden bit set");
        }
        let kind = r.small(4, "obu_type")?;
        let (has_extension, has_size) =
            (r.flag("obu_extension_flag")?, r.flag("obu_has_size_field")?);
        r.flag("obu_reserved_1bit")?;
        let mut header = Self { kind, layers: None, payload_size: None };
        if has_extension {
            header.layers = Some((r.small(3, "temporal_id")?, r.small(2, "spatial_id")?));
            r.small(3, "extension_header_reserved_3bits")?;
        }
        if has_size {
            header.payload_size = Some(leb128(r, "obu_size")?);
        }
        Ok(header)
    }

    /// Whether a decoder keeps this OBU at the operating point with this `idc` (AV1 5.3.1).
    pub fn is_in(&self, idc: u16) -> bool {
        self.layers.is_none_or(|(temporal, spatial)| {
            idc == 0 || (idc >> temporal & idc >> (8 + spatial) & 1) == 1
        })
    }
}

/// AV1 4.10.5.
#[inline(always)]
pub fn leb128(r: &mut Reader, name: &'static str) -> Result<u32> {
    let offset = r.offset();
    let value = take_leb128(r)?;
    r.note(name, offset, Value::Unsigned(value.into()));
    Ok(value)
}

fn take_leb128(r: &mut Reader) -> Result<u32> {
    let (offset, bytes) = (r.offset(), r.remaining());
    let length = bytes.iter().take(8).position(|byte| byte & 0x80 == 0).map_or(8, |last| last + 1);
    let bytes = r.split(length as u64, OWNER)?.remaining();
    let value = bytes.iter().rev().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f));
    u32::try_from(value)
        .map_err(|_| error!(Malformed at offset, "the AV1 data is damaged: a size exceeds 32 bits"))
}

impl HdrMetadata {
    /// Reads the payload of a metadata OBU (AV1 5.8), and gives its `metadata_type`.
    pub fn add_obu(&mut self, r: &mut Reader) -> Result<u32> {
        let kind = leb128(r, "metadata_type")?;
        match kind {
            1 => self.content = Some(ContentLight::parse(r)?),
            2 => self.mastering = Some(MasteringDisplay::parse_obu(r)?),
            _ => {}
        }
        Ok(kind)
    }
}
