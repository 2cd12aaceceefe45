//! The tables in `stbl` (ISOBMFF 8.6 and 8.7), kept in their run-length form.

use super::meta::parse_ids;
use crate::error::Result;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;

#[derive(Default)]
pub struct SampleTable {
    /// `stts`: a count of samples, and the duration of each.
    pub durations: Vec<(u32, u32)>,
    /// `ctts`: a count of samples, and how much later each is shown than decoded.
    pub composition_offsets: Vec<(u32, i32)>,
    /// `stsc`: the first chunk of a run, from 1, and the samples in each of its chunks.
    pub chunk_runs: Vec<(u32, u32)>,
    pub chunk_offsets: Vec<u64>,
    pub sample_count: u32,
    /// The size of every sample, or 0 if `sizes` lists them.
    pub common_size: u32,
    pub sizes: Vec<u32>,
    /// `stss`: sample numbers from 1. Without it, every sample is a sync sample.
    pub sync_samples: Option<Vec<u32>>,
}

impl SampleTable {
    pub fn add(&mut self, kind: FourCc, r: &mut Reader) -> Result<()> {
        match &kind.0 {
            b"stts" => {
                for _ in 0..entry_count(r, 64)? {
                    self.durations.push((r.u32("sample_count")?, r.u32("sample_delta")?));
                }
            }
            b"ctts" => {
                for _ in 0..entry_count(r, 64)? {
                    self.composition_offsets
                        .push((r.u32("sample_count")?, r.i32("sample_offset")?));
                }
            }
            b"stsc" => {
                for _ in 0..entry_count(r, 96)? {
                    self.chunk_runs.push((r.u32("first_chunk")?, r.u32("samples_per_chunk")?));
                    r.u32("sample_description_index")?;
                }
            }
            b"stco" | b"co64" => {
                let bits = if kind == b"co64" { 64 } else { 32 };
                for _ in 0..entry_count(r, bits)? {
                    self.chunk_offsets.push(r.wide(bits, "chunk_offset")?);
                }
            }
            b"stss" => {
                let count = entry_count(r, 32)?;
                self.sync_samples = Some(parse_ids(r, count, true, "sample_number")?);
            }
            b"stsz" => {
                r.full_box(0)?;
                self.common_size = r.u32("sample_size")?;
                self.parse_sizes(r, 32)?;
            }
            b"stz2" => {
                r.full_box(0)?;
                r.bits(24, "reserved")?;
                match r.bits(8, "field_size")? {
                    bits @ (4 | 8 | 16) => self.parse_sizes(r, bits)?,
                    bits => bail!(Malformed at r.offset(), "the 'stz2' box has {bits}-bit fields"),
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn parse_sizes(&mut self, r: &mut Reader, bits: u32) -> Result<()> {
        self.sample_count = r.u32("sample_count")?;
        if self.common_size == 0 {
            r.check_table(self.sample_count, bits)?;
            self.sizes = crate::limits::with_capacity(self.sample_count.into())?;
            for _ in 0..self.sample_count {
                self.sizes.push(r.bits(bits, "entry_size")?);
            }
        }
        Ok(())
    }
}

fn entry_count(r: &mut Reader, bits_each: u32) -> Result<u32> {
    r.full_box(1)?;
    let count = r.u32("entry_count")?;
    r.check_table(count, bits_each)?;
    Ok(count)
}
