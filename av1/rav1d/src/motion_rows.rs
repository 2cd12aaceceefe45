//! The motion of the blocks in the current row of superblocks, in the rows that rav1d keeps for it.

use crate::src::internal::Bxy;
use crate::src::refmvs::{RefMvsBlock, RefMvsFrame, RefmvsTile};

/// The motion of the block at an offset from the mi unit `x`, `y` of the current row of superblocks.
#[inline(always)]
pub fn block_at(
    frame: &RefMvsFrame,
    rows: &RefmvsTile,
    [x, y]: [usize; 2],
    across: isize,
    down: isize,
) -> RefMvsBlock {
    // rav1d keeps five rows from above the superblock.
    let row = rows.r[(y % 32 + 5).wrapping_add_signed(down)];
    *frame.r.index((row + x).wrapping_add_signed(across))
}

/// Records a block's motion where it can be looked for: on odd rows, and along its far sides.
#[inline(never)]
pub fn record_motion(
    frame: &RefMvsFrame,
    rows: &RefmvsTile,
    motion: RefMvsBlock,
    at: Bxy,
    [width, height]: [usize; 2],
) {
    let (blocks, x) = (&mut *frame.r.index_mut(..), at.x as usize);
    for two in rows.r[at.y as usize % 32 + 5..][..height].chunks(2) {
        blocks[two[0] + x + width - 1] = motion;
        blocks[two[two.len() - 1] + x..][..width].fill(motion);
    }
}
