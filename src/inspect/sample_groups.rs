//! Sample groups (ISOBMFF 8.9). Decoding needs none of them.

use crate::error::Result;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;
use core::ops::Range;

/// `sgpd`.
pub struct Descriptions {
    pub version: u8,
    pub kind: FourCc,
    pub entries: Vec<Entry>,
}

pub enum Entry {
    /// `refs` (HEIF 7.4.1).
    References {
        id: u32,
        direct: Vec<u32>,
    },
    /// `eqiv` (HEIF 6.8.2).
    Equivalence {
        time_offset: i64,
        multiplier: u16,
    },
    Other,
}

impl Descriptions {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let (version, _) = r.full_box(u8::MAX)?;
        let kind = r.code("grouping_type")?;
        let default_length = if version >= 1 { Some(r.u32("default_length")?) } else { None };
        r.bits(if version >= 2 { 32 } else { 0 }, "default_group_description_index")?;
        let count = r.u32("entry_count")?;
        let mut entries = Vec::new();
        // Entries can be empty, so the count says nothing about the size.
        while entries.len() < count as usize && !r.remaining().is_empty() {
            let entry = match default_length {
                Some(0) => {
                    r.u32("description_length").and_then(|length| r.split(length.into(), kind))
                }
                Some(length) => r.split(length.into(), kind),
                None if matches!(&kind.0, b"refs" | b"eqiv" | b"av1f") => {
                    entries.push(Entry::parse(kind, r)?);
                    continue;
                }
                None => break,
            };
            entries.push(Entry::parse(kind, &mut entry?)?);
        }
        Ok(Self { version, kind, entries })
    }
}

impl Entry {
    fn parse(kind: FourCc, r: &mut Reader) -> Result<Self> {
        Ok(match &kind.0 {
            b"refs" => {
                let (id, count) = (r.u32("sample_id")?, r.bits(8, "num_direct_reference_samples")?);
                let direct =
                    crate::boxes::meta::parse_ids(r, count, true, "direct_reference_sample_id")?;
                Self::References { id, direct }
            }
            b"eqiv" => Self::Equivalence {
                time_offset: r.signed(16, "time_offset")?,
                multiplier: r.u16("timescale_multiplier")?,
            },
            b"av1f" => r.small(8, "fwd_distance").map(|_| Self::Other)?,
            _ => Self::Other,
        })
    }
}

/// `sbgp`.
pub struct Membership {
    pub offset: u64,
    pub kind: FourCc,
    pub parameter: Option<u32>,
    /// The samples that belong to a group, ascending, and which one, from 1.
    pub runs: Vec<(Range<u32>, u32)>,
}

impl Membership {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let offset = r.offset();
        let (version, _) = r.full_box(1)?;
        let kind = r.code("grouping_type")?;
        let parameter = (version == 1).then(|| r.u32("grouping_type_parameter")).transpose()?;
        let count = r.u32("entry_count")?;
        r.check_table(count, 64)?;
        let (mut runs, mut start) = (Vec::new(), 0u32);
        for _ in 0..count {
            let end = start.saturating_add(r.u32("sample_count")?);
            let group = r.u32("group_description_index")?;
            runs.extend((group != 0 && end > start).then_some((start..end, group)));
            start = end;
        }
        Ok(Self { offset, kind, parameter, runs })
    }

    pub fn group_of(&self, sample: u32) -> Option<u32> {
        let (samples, group) =
            self.runs.get(self.runs.partition_point(|run| run.0.end <= sample))?;
        samples.contains(&sample).then_some(*group)
    }
}
