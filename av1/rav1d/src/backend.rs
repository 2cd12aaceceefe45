//! What rav1d's parser of blocks asks of the decoder around it. It takes the place of `Rav1dContext`.

use crate::src::internal::{Bxy, Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateContext};
use crate::src::intra_edge::EdgeFlags;
use crate::src::levels::{Av1Block, Av1BlockInter, BlockSize};
use crate::src::refmvs::RefMvsCandidate;

/// The block at hand is at `t.b`.
pub trait Backend {
    /// Starts the search for a block's likely motion vectors. References count from 1, with 0 for
    /// a block copy. The second is -1 unless the block is compound.
    fn search_motion<'a>(
        &'a self,
        f: &'a Rav1dFrameData,
        t: &'a Rav1dTaskContext,
        references: [i8; 2],
        size: BlockSize,
    ) -> impl MotionSearch + 'a;

    /// For luma or for chroma, with `count` colours.
    fn read_palette_indices(
        &mut self,
        coder: &mut Rav1dTileStateContext,
        plane: usize,
        count: u8,
        at: Bxy,
        size: BlockSize,
    );

    /// Predicts the block, and reads and adds its residual.
    fn reconstruct_intra(
        &mut self,
        f: &Rav1dFrameData,
        t: &mut Rav1dTaskContext,
        coder: &mut Rav1dTileStateContext,
        size: BlockSize,
        modes: &Av1Block,
    );

    /// Likewise, for an inter block or a block copy.
    fn reconstruct_inter(
        &mut self,
        f: &Rav1dFrameData,
        t: &mut Rav1dTaskContext,
        coder: &mut Rav1dTileStateContext,
        size: BlockSize,
        modes: &Av1Block,
        inter: &Av1BlockInter,
    );
}

/// The find MV stack process (7.10.2), in stages, so that a mode pays only for those that it needs.
///
/// Being `Copy`, it has no destructor, and so its borrows end with its last use.
pub trait MotionSearch: Copy {
    /// The first stage: the candidates that touch the block.
    fn scan_nearest(&mut self, edges: EdgeFlags);

    /// The contexts for the mode (7.10.2.14), as rav1d takes them.
    fn context(&mut self) -> i32;

    /// The last stage. Fills in the top of the stack and gives NumMvFound, but if the mode wants
    /// `only_nearest`, just the first entry is valid.
    fn finish(&mut self, only_nearest: bool, top: &mut [RefMvsCandidate; 8]) -> usize;
}
