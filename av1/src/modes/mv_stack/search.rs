//! What the search for one block's candidates knows.

use avifill_rav1d::src::internal::{Bxy, Rav1dFrameData, Rav1dTaskContext};
use avifill_rav1d::src::levels::BlockSize;
use avifill_rav1d::src::refmvs::RefmvsTile;

use super::stack::{Pair, Stack};
use crate::features::INTER_FRAMES;
use crate::modes::motion_field::MotionField;

/// Arrays of two are by axis. Axis 0 runs along the top of the block, and axis 1 down its left.
pub const TOP: usize = 0;
pub const LEFT: usize = 1;

/// What a scan has met: a matching candidate, and one with a new vector. The second is also among
/// rav1d's flags for a block.
pub const FOUND: u8 = 1;
pub const NEW: u8 = 2;

#[derive(Clone, Copy)]
pub struct MvSearch<'a> {
    pub(super) f: &'a Rav1dFrameData,
    pub(super) rows: &'a RefmvsTile,
    pub(super) motion_field: &'a MotionField,
    /// In mi units, as are the sizes.
    pub(super) place: [usize; 2],
    pub(super) size: [usize; 2],
    /// How much of each side is scanned.
    pub(super) scanned: [usize; 2],
    /// How many rows of the tile are above the block, and how many columns to its left.
    pub(super) depth: [usize; 2],
    /// RefFrame. The second is -1 unless the block is compound.
    pub(super) references: [i8; 2],
    /// GlobalMvs, and the bits of those that stand in for a global candidate's own.
    pub(super) global: Pair,
    pub(super) warped: Pair,
    pub(super) stack: Stack,
    /// What the candidates that touch each side have shown.
    pub(super) nearest: [u8; 2],
}

impl<'a> MvSearch<'a> {
    /// References count from 1.
    #[inline(always)]
    pub fn new(
        f: &'a Rav1dFrameData,
        t: &'a Rav1dTaskContext,
        motion_field: &'a MotionField,
        references: [i8; 2],
        block: BlockSize,
    ) -> Self {
        let (Bxy { x, y }, tile) = (t.b, &f.ts[0].tiling);
        let size = [0, 1].map(|axis| usize::from(block.dimensions()[axis]));
        let room = [f.bw - x, f.bh - y];
        Self {
            f,
            rows: &t.rt,
            motion_field,
            place: [x as usize, y as usize],
            size,
            scanned: [0, 1].map(|axis| size[axis].min(room[axis] as usize).min(16)),
            depth: [(y - tile.row_start) as usize, (x - tile.col_start) as usize],
            references,
            global: 0,
            warped: 0,
            stack: Stack::default(),
            nearest: [0; 2],
        }
    }

    #[inline(always)]
    pub(super) fn is_compound(&self) -> bool {
        INTER_FRAMES && self.references[1] > 0
    }
}
