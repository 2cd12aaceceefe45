//! Answers the calls that rav1d's parser makes for each block.

use avifill_kernels::Size;
use avifill_rav1d::backend::{Backend, MotionSearch};
use avifill_rav1d::src::internal::{Bxy, Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateContext};
use avifill_rav1d::src::levels::{Av1Block, Av1BlockInter, BlockSize};

use super::motion_field::MotionField;
use super::mv_stack::MvSearch;
use super::palette_indices::read_palette_indices;
use crate::reconstruct::block::Block;
use crate::reconstruct::intra::is_smooth;
use crate::reconstruct::reconstruct_inter;
use crate::reconstruct::workspace::Workspace;

pub struct Blocks<'a> {
    pub work: &'a mut Workspace,
    pub motion_field: &'a MotionField,
}

impl Backend for Blocks<'_> {
    #[inline(always)]
    fn search_motion<'a>(
        &'a self,
        f: &'a Rav1dFrameData,
        t: &'a Rav1dTaskContext,
        references: [i8; 2],
        size: BlockSize,
    ) -> impl MotionSearch + 'a {
        MvSearch::new(f, t, self.motion_field, references, size)
    }

    #[inline(always)]
    fn read_palette_indices(
        &mut self,
        coder: &mut Rav1dTileStateContext,
        plane: usize,
        count: u8,
        at: Bxy,
        size: BlockSize,
    ) {
        let size = Size::new(size.dimensions()[0].into(), size.dimensions()[1].into());
        read_palette_indices(self.work, coder, plane, count, at, size);
    }

    #[inline(never)]
    fn reconstruct_intra(
        &mut self,
        f: &Rav1dFrameData,
        t: &mut Rav1dTaskContext,
        coder: &mut Rav1dTileStateContext,
        size: BlockSize,
        modes: &Av1Block,
    ) {
        let mut block = Block::new(f, (t.b, t.a, &t.l), self.work, coder, size, modes);
        let (x, y, sub) = (block.x % 32, block.y % 32, block.work.planes[1].subsampling);
        // rav1d keeps inter modes in the same place, but their numbers are all lower.
        let is_beside_smooth = [
            [*block.above.mode.index(x), *block.left.mode.index(y)],
            [*block.above.uvmode.index(x >> sub.x), *block.left.uvmode.index(y >> sub.y)],
        ]
        .map(|[above, left]| is_smooth(above) | is_smooth(left));
        block.reconstruct_intra(is_beside_smooth, t.scratch.inter_intra());
    }

    #[inline(always)]
    fn reconstruct_inter(
        &mut self,
        f: &Rav1dFrameData,
        t: &mut Rav1dTaskContext,
        coder: &mut Rav1dTileStateContext,
        size: BlockSize,
        modes: &Av1Block,
        inter: &Av1BlockInter,
    ) {
        reconstruct_inter(f, t, self.work, coder, size, modes, inter);
    }
}
