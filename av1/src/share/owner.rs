//! The owner's side: it keeps its helpers' records until it comes to their rows.

use std::cmp::Ordering;

use avifill_kernels::deblock::Area;
use avifill_rav1d::src::internal::Rav1dTileStateTiling;

use super::record::{Rows, Start, visit_row};
use crate::reconstruct::state::FrameState;
use crate::reconstruct::workspace::MAKES_SAMPLES;

/// It holds only records for the frame that is open.
#[derive(Default)]
pub struct Inbox {
    /// Each batch, with the position of its next record.
    batches: Vec<(Vec<u8>, usize)>,
    /// From this tile on, the owner leaves reconstruction to its helpers.
    awaited: Option<u32>,
}

impl Inbox {
    /// Keeps a batch, if it was made with the same `headers` as the open frame. The first one shows
    /// that a helper is at work.
    pub fn receive(&mut self, rows: Rows, headers: &[u8], state: &FrameState) {
        let records = rows.bytes[rows.label_len..].strip_prefix(headers).unwrap_or_default();
        let Some(&tile) = records.first_chunk() else { return };
        let (tile, start) = (u32::from_le_bytes(tile), rows.bytes.len() - records.len());
        let count = state.header().tile_count() as i32;
        let Rav1dTileStateTiling { row_start, row_end, .. } = *state.tiling();
        // In rows of the current tile. With over a third done, the owner would finish first.
        let (height, down) = (row_end - row_start, state.t.b.y - row_start);
        let done = (state.tile as i32 - tile as i32) * height + down % height.max(1);
        if 3 * done <= (count - tile as i32) * height {
            self.awaited = Some(self.awaited.unwrap_or(tile).min(tile));
        }
        self.batches.push((rows.bytes, start));
    }

    /// Whether the owner is at the start of a row that it leaves to a helper.
    pub fn awaits_row(&self, state: &FrameState) -> bool {
        state.is_at_start_of_row() && self.awaited.is_some_and(|first| state.tile as u32 >= first)
    }

    /// Whether the owner has little else to do than wait for its helpers' next rows.
    pub fn keeps_up(&self) -> bool {
        self.batches.len() <= 3
    }

    /// Takes in the row that starts here, if a helper has sent it, and moves to its last superblock.
    /// Gives the number of superblocks in it.
    pub fn read_row(&mut self, state: &mut FrameState) -> Option<usize> {
        if !MAKES_SAMPLES || !state.is_at_start_of_row() {
            return None;
        }
        let mut rest = self.find_record(state.tile as u32, state.t.b.y as u32)?;
        let mut fill =
            |part: &mut [u8]| part.copy_from_slice(rest.split_off(..part.len()).unwrap());
        // SAFETY: only a helper makes `Rows`, `receive` has compared the headers, and the record is
        // for this row.
        unsafe {
            visit_row(state, &mut fill);
            state.work.perform_listed(state.t.b.y as usize);
        }
        for plane in &mut state.work.planes {
            plane.areas.drain(..).for_each(|area| plane.edges.add(&Area::from_bits(area)));
        }
        let count = (state.tiling().col_end - state.t.b.x - 1) >> state.f.sb_shift;
        state.t.b.x += count << state.f.sb_shift;
        Some(count as usize + 1)
    }

    /// The bytes from the first part of a row's record on. Records of earlier rows are dropped.
    fn find_record(&mut self, tile: u32, row: u32) -> Option<&[u8]> {
        let mut index = 0;
        let start = loop {
            let (batch, start) = self.batches.get_mut(index)?;
            let Some(fields) = batch[*start..].as_chunks().0.first_chunk() else {
                self.batches.remove(index);
                continue;
            };
            let [its_tile, its_row, len] = Start::map(*fields, u32::from_le_bytes);
            match (its_tile, its_row).cmp(&(tile, row)) {
                Ordering::Less => *start += len as usize,
                Ordering::Equal => break *start,
                Ordering::Greater => index += 1,
            }
        };
        Some(&self.batches[index].0[start + size_of::<Start>()..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A record for each tile and row, with one byte that tells them apart.
    fn batch(records: &[(u32, u32, u8)]) -> (Vec<u8>, usize) {
        let record = |&(tile, row, mark): &(u32, u32, u8)| {
            [tile, row, 13].into_iter().flat_map(u32::to_le_bytes).chain([mark])
        };
        (records.iter().flat_map(record).collect(), 0)
    }

    #[test]
    fn records_are_found_in_any_batch_and_passed_ones_are_dropped() {
        let batches = vec![batch(&[(2, 0, 20), (2, 16, 21)]), batch(&[(1, 0, 10), (1, 16, 11)])];
        let mut inbox = Inbox { batches, awaited: None };
        let mut find = |tile, row| inbox.find_record(tile, row).map(|bytes| bytes[0]);
        assert_eq!([find(0, 0), find(1, 16), find(1, 0)], [None, Some(11), None]);
        assert_eq!([find(2, 0), find(2, 16), find(3, 0)], [Some(20), Some(21), None]);
        assert!(inbox.batches.is_empty());
    }
}
