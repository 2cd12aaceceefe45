//! `iloc` and `dref`: where an item's bytes are (ISOBMFF 8.11.3, 8.7.2).

use crate::error::Result;
use crate::reader::Reader;
use alloc::vec::Vec;

pub struct Location {
    pub offset: u64,
    pub item: u32,
    /// 0: in the file; 1: in `idat`; 2: in another item.
    pub method: u8,
    pub data_reference: u16,
    pub extents: Vec<Extent>,
}

pub struct Extent {
    /// For method 2, which `iloc` reference to follow, from 1.
    pub index: u64,
    /// With the base offset added.
    pub start: u64,
    /// 0 for the rest of the source.
    pub length: u64,
}

pub fn parse_locations(r: &mut Reader, locations: &mut Vec<Location>) -> Result<()> {
    let (version, _) = r.full_box(2)?;
    let widths_offset = r.offset();
    let offset_bits = 8 * r.bits(4, "offset_size")?;
    let length_bits = 8 * r.bits(4, "length_size")?;
    let base_bits = 8 * r.bits(4, "base_offset_size")?;
    let index_bits = match version {
        0 => r.bits(4, "reserved").map(|_| 0)?,
        _ => 8 * r.bits(4, "index_size")?,
    };
    if ![offset_bits, length_bits, base_bits, index_bits].iter().all(|n| matches!(n, 0 | 32 | 64)) {
        bail!(Malformed at widths_offset, "the 'iloc' box has a field size other than 0, 4 or 8");
    }
    let extent_bits = index_bits + offset_bits + length_bits;

    let count = r.id(version == 2, "item_count")?;
    r.check_table(count, 48)?;
    for _ in 0..count {
        let offset = r.offset();
        let item = r.id(version == 2, "item_ID")?;
        let mut method = 0;
        if version > 0 {
            r.bits(12, "reserved")?;
            method = r.small(4, "construction_method")?;
        }
        let data_reference = r.u16("data_reference_index")?;
        let base = r.wide(base_bits, "base_offset")?;
        let count = r.u16("extent_count")?;
        r.check_table(count.into(), extent_bits)?;
        if extent_bits == 0 && count > 1 {
            bail!(Malformed at offset, "'iloc' lists {count} extents with no fields for item {item}");
        }
        let mut extents = Vec::with_capacity(count.into());
        for _ in 0..count {
            let index = r.wide(index_bits, "extent_index")?;
            extents.push(Extent {
                index: if index_bits == 0 { 1 } else { index },
                start: base.saturating_add(r.wide(offset_bits, "extent_offset")?),
                length: r.wide(length_bits, "extent_length")?,
            });
        }
        locations.push(Location { offset, item, method, data_reference, extents });
    }
    Ok(())
}

/// For each entry of the `dref` in a `dinf`, whether it means this very file.
pub fn parse_data_information(r: &mut Reader) -> Result<Vec<bool>> {
    let mut is_this_file = Vec::new();
    while let Some(mut child) = r.child()? {
        if child.kind == b"dref" {
            child.body.full_box(0)?;
            child.body.u32("entry_count")?;
            while let Some(mut entry) = child.body.child()? {
                is_this_file.push(entry.body.full_box(0)?.1 & 1 == 1);
            }
        }
    }
    Ok(is_this_file)
}

/// Whether a `data_reference_index` points outside the file.
pub fn is_external(index: u16, is_this_file: &[bool]) -> bool {
    index != 0 && is_this_file.get(usize::from(index) - 1) == Some(&false)
}
