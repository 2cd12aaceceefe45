//! The helper's side: it decodes its tiles into one row of superblocks, and writes each row out.

use avifill_kernels::Size;

use super::record::{ROWS_ABOVE, Rows, Start, visit_row};
use crate::reconstruct::state::FrameState;

/// The tiles of one helper: `first`, and every `step`th after it.
#[derive(Debug, Clone, Copy)]
pub struct Share {
    pub first: u32,
    pub step: u32,
}

pub struct Helper {
    share: Share,
    /// What each batch starts with: the label, and once the frame is open, its stream's headers.
    preamble: Vec<u8>,
    label_len: usize,
    /// The batch under way, or nothing.
    batch: Vec<u8>,
    last_batch_len: usize,
}

impl Helper {
    /// The luma rows that it holds, which are enough for the largest superblocks.
    pub const HEIGHT: usize = ROWS_ABOVE + 128;

    pub fn new(share: Share, label: &[u8]) -> Self {
        let (preamble, label_len) = (label.to_vec(), label.len());
        Self { share, preamble, label_len, batch: Vec::new(), last_batch_len: 0 }
    }

    /// Called once, as the frame opens.
    pub fn set_headers(&mut self, headers: &[u8]) {
        self.preamble.extend_from_slice(headers);
    }

    pub fn has_tile(&self, index: usize) -> bool {
        let Share { first, step } = self.share;
        (index as u32).checked_sub(first).is_some_and(|it| it.is_multiple_of(step))
    }

    /// Lets the one row of samples stand for the row that is about to be decoded. The last rows of
    /// the one before move above it.
    pub fn move_to_row(&self, state: &mut FrameState) {
        let (held, y) = (state.work.current().planes, 4 * state.t.b.y as isize);
        let planes = &mut state.work.planes[..state.f.cur.p.plane_count()];
        for (plane, held) in planes.iter_mut().zip(held) {
            let above =
                Size::new(4 * state.f.bw as usize, ROWS_ABOVE).subsampled(plane.subsampling);
            let last_rows = held.at(0, (4 * state.f.sb_step as usize) >> plane.subsampling.y);
            // SAFETY: the helper holds those rows and a superblock below them.
            unsafe { held.copy_from(last_rows, above) };
            plane.samples = held.offset(0, above.height as isize - (y >> plane.subsampling.y));
        }
    }

    /// Adds a record of the row that has just been decoded.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn write_row(&mut self, state: &mut FrameState) {
        let batch = &mut self.batch;
        if batch.is_empty() {
            // One batch is about as large as the last.
            batch.reserve(self.last_batch_len / 4 * 5);
            batch.extend_from_slice(&self.preamble);
        }
        let start = batch.len();
        batch.extend_from_slice(&[0; size_of::<Start>()]);
        // SAFETY: it only reads.
        unsafe { visit_row(state, &mut |part| batch.extend_from_slice(part)) };
        let fields = [state.tile as u32, state.t.b.y as u32, (batch.len() - start) as u32];
        batch[start..][..size_of::<Start>()]
            .copy_from_slice(fields.map(u32::to_le_bytes).as_flattened());
        state.work.planes.iter_mut().for_each(|plane| plane.areas.clear());
        state.work.operations.clear();
    }

    /// `None` if no row has been written since the last call.
    pub fn take_rows(&mut self) -> Option<Rows> {
        self.last_batch_len = Some(self.batch.len()).filter(|&len| len > 0)?;
        Some(Rows { bytes: std::mem::take(&mut self.batch), label_len: self.label_len })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn helpers_take_turns_at_the_tiles() {
        let tiles = |first, step| {
            let helper = Helper::new(Share { first, step }, &[]);
            (0..9).filter(|&index| helper.has_tile(index)).collect::<Vec<_>>()
        };
        assert_eq!(tiles(2, 3), [2, 5, 8]);
        assert_eq!(tiles(3, 3), [3, 6]);
        assert_eq!(tiles(4, 0), [4]);
    }
}
