//! The luma transform sizes of a block copy: read_block_tx_size and read_var_tx_size (5.11.16, 5.11.17).

use avifill_kernels::Size;
use avifill_rav1d::contexts::fill;
use avifill_rav1d::src::levels::TxfmSize;
use avifill_rav1d::src::msac::rav1d_msac_decode_bool_adapt as read_flag;
use avifill_rav1d::src::tables::dav1d_txfm_dimensions;

use super::parser::Parser;
use crate::reconstruct::block::{Transform, steps};

/// MAX_VARTX_DEPTH.
const MAX_DEPTH: usize = 2;

/// For each depth, a 4x4 grid of bits that say which transforms are split.
pub type Splits = [u16; MAX_DEPTH];

impl Parser<'_> {
    /// Reads each `transform` in an area, whose corner is given in mi units from the block's.
    pub(super) fn read_transform_tree(
        &mut self,
        [left, top]: [usize; 2],
        area: Size,
        transform: TxfmSize,
        depth: usize,
        splits: &mut Splits,
    ) {
        let (shape, size) =
            (&dav1d_txfm_dimensions[transform as usize], Transform::from(transform).mi_size);
        let (right, bottom) = (self.f.bw - self.t.b.x, self.f.bh - self.t.b.y);
        for y in steps(top..(top + area.height).min(bottom as usize), size.height) {
            for x in steps(left..(left + area.width).min(right as usize), size.width) {
                let [above, beside] =
                    [self.t.b.x as usize + x, self.t.b.y as usize + y].map(|it| it % 32);
                let is_split = depth < MAX_DEPTH && shape.max > 0 && {
                    let smaller =
                        usize::from((*self.f.a[self.t.a].tx.index(above) as u8) < shape.lw)
                            + usize::from((*self.t.l.tx.index(beside) as u8) < shape.lh);
                    let category = 2 * usize::from(4 - shape.max) - depth;
                    read_flag(&mut self.coder.msac, &mut self.coder.cdf.m.txpart[category][smaller])
                };
                if is_split {
                    splits[depth] |= 1 << (4 * (y >> shape.lh) + (x >> shape.lw));
                    self.read_transform_tree([x, y], size, shape.sub, depth + 1, splits);
                } else {
                    self.record_transform([x, y], size, [shape.lw, shape.lh]);
                }
            }
        }
    }

    /// Leaves the logarithms of a transform's sides along an area of the block, for the context of
    /// txfm_split (8.3.2). rav1d keeps each as the transform size of that number.
    #[inline(never)]
    pub(super) fn record_transform(&self, [x, y]: [usize; 2], area: Size, log2_sides: [u8; 2]) {
        let above = (&self.f.a[self.t.a], self.t.b.x as usize + x, area.width);
        let left = (&self.t.l, self.t.b.y as usize + y, area.height);
        for ((context, start, len), log2_side) in [above, left].into_iter().zip(log2_sides) {
            let value = TxfmSize::from_repr(log2_side.into()).unwrap_or_default();
            fill(&mut context.tx.index_mut(..), start % 32, len, value);
        }
    }
}
