//! All that is known of the frame being decoded, on rav1d's side and on ours.

use std::ops::Range;
use std::rc::Rc;

use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dRestorationType};
use avifill_rav1d::src::internal::{Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateTiling};

use super::workspace::Workspace;
use crate::features::SUPER_RESOLUTION;
use crate::picture::Samples;

/// Its buffers are kept from one frame to the next. A frame is open while `f` has a header.
pub struct FrameState {
    /// What rav1d keeps for the frame and for its current tile.
    pub f: Rav1dFrameData,
    /// What rav1d keeps for the block at hand. Between superblocks, `t.b` is where the next one is.
    pub t: Rav1dTaskContext,
    pub work: Box<Workspace>,
    /// After upscaling. Without that, it is the workspace's current picture.
    pub upscaled: Option<Rc<Samples>>,
    /// The index of the tile under way, or of the next.
    pub tile: usize,
    /// The mi column that deblocking has come to in the current row.
    pub deblocked: usize,
    /// The luma columns that the later filters finish along with the current tile. It may be empty.
    pub window: Range<usize>,
}

impl Default for FrameState {
    fn default() -> Self {
        Self {
            f: Rav1dFrameData::default(),
            t: Rav1dTaskContext::new(),
            work: Box::default(),
            upscaled: None,
            tile: 0,
            deblocked: 0,
            window: 0..0,
        }
    }
}

impl FrameState {
    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.f.frame_hdr.is_some()
    }

    #[inline(always)]
    pub fn header(&self) -> &Rav1dFrameHeader {
        self.f.frame_hdr()
    }

    /// The current tile's bounds, in mi units.
    #[inline(always)]
    pub fn tiling(&self) -> &Rav1dTileStateTiling {
        &self.f.ts[0].tiling
    }

    #[inline(always)]
    pub fn upscaled(&self) -> &Rc<Samples> {
        self.upscaled.as_ref().unwrap()
    }

    #[inline(always)]
    pub fn is_at_start_of_row(&self) -> bool {
        self.t.b.x == self.tiling().col_start
    }

    /// The mi rows of the current superblocks. They may reach past the frame.
    #[inline(always)]
    pub fn rows(&self) -> Range<usize> {
        self.t.b.y as usize..(self.t.b.y + self.f.sb_step) as usize
    }

    /// The columns and rows of a plane's restoration units whose top left corners lie in these mi
    /// columns of the current superblock row.
    pub fn restoration_units(&self, index: usize, columns: Range<usize>) -> [Range<usize>; 2] {
        let (header, plane) = (self.header(), &self.work.planes[index]);
        if header.restoration.r#type[index] == Rav1dRestorationType::None {
            return [0..0, 0..0];
        }
        let denominator =
            if SUPER_RESOLUTION { header.size.super_res.width_scale_denominator } else { 8 };
        let log2_size = header.restoration.unit_size[index.min(1)];
        // The first unit that starts at or after a position, which is scaled by eighths.
        let unit_from = |mi: usize, subsampling: u8, eighths: u8| {
            let scaled = ((4 * mi) >> subsampling) * usize::from(eighths);
            (scaled + (8 << log2_size) - 1) >> (log2_size + 3)
        };
        let row = |mi| unit_from(mi, plane.subsampling.y, 8).min(plane.unit_count.height);
        let column =
            |mi| unit_from(mi, plane.subsampling.x, denominator).min(plane.unit_count.width);
        let rows = self.rows();
        [column(columns.start)..column(columns.end), row(rows.start)..row(rows.end)]
    }
}
