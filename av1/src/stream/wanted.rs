//! What can be skipped of a frame, when only some of its samples are wanted.

use std::ops::Range;

use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dRestorationType};
use avifill_rav1d::src::internal::Rav1dTileStateTiling;

use crate::reconstruct::state::FrameState;

/// Deblocking, CDEF and restoration together read less than this far from a sample, in luma.
const FILTER_REACH: u32 = 32;

/// The part of a frame that will be looked at.
#[derive(Debug, Clone)]
pub struct Wanted {
    /// The frame's width and height. A frame of another size is decoded whole.
    pub size: (u32, u32),
    /// Columns and rows of luma samples.
    pub area: [Range<u32>; 2],
}

impl Wanted {
    /// Whether a frame's tiles lie where its samples end up.
    pub fn suits(&self, header: &Rav1dFrameHeader) -> bool {
        header.size.width == [self.size.0 as i32; 2] && header.size.height == self.size.1 as i32
    }

    /// The first stripe that CDEF and restoration must pass over. Each saves two rows for the next.
    pub fn first_stripe(&self) -> usize {
        (self.area[1].start as usize / 64).saturating_sub(1)
    }

    /// Whether anything that is wanted depends on the current tile.
    pub fn needs_tile(&self, state: &FrameState) -> bool {
        let Rav1dTileStateTiling { col_start, col_end, row_start, row_end, .. } = *state.tiling();
        // A restoration unit's filter is coded in the tile that has its top left corner. The last
        // unit of a row or a column is up to half as large again.
        let restoration = &state.header().restoration;
        let unit_size = |plane: usize| match restoration.r#type[plane] {
            Rav1dRestorationType::None => 0,
            _ => {
                1 << (restoration.unit_size[plane.min(1)] + state.work.planes[plane].subsampling.x)
            }
        };
        let before = FILTER_REACH + (0..3).map(unit_size).fold(0, u32::max) * 3 / 2;
        let is_near = |wanted: &Range<u32>, start: i32, end: i32| {
            (4 * start as u32).saturating_sub(FILTER_REACH) < wanted.end
                && wanted.start < 4 * end as u32 + before
        };
        is_near(&self.area[0], col_start, col_end) && is_near(&self.area[1], row_start, row_end)
    }
}
