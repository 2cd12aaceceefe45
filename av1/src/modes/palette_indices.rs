//! Which colour of its palette each sample of a block has (5.11.49 and 5.11.50).

use avifill_kernels::Size;

use crate::reconstruct::block::{clip, in_samples};
use crate::reconstruct::workspace::Workspace;
use avifill_rav1d::src::internal::{Bxy, Rav1dTileStateContext};
use avifill_rav1d::src::msac::rav1d_msac_decode_uniform;

/// Fills out a ranking of fewer than three indices.
const NONE: u8 = 8;

/// The context for a sample's index, and its neighbours' indices from the likeliest on.
#[inline(always)]
fn ranking(left: u8, above: u8, corner: u8) -> (usize, [u8; 3]) {
    match (left == above, corner == left || corner == above) {
        (true, true) => (4, [left, NONE, NONE]),
        (true, false) => (3, [left, corner, NONE]),
        (false, true) => (2, [corner, left ^ above ^ corner, NONE]),
        (false, false) => (1, [left.min(above), left.max(above), corner]),
    }
}

/// ColorOrder: the `ranked` indices come first, and the others follow in their own order.
#[inline(always)]
fn index_at_rank(ranked: [u8; 3], rank: usize) -> u8 {
    ranked.get(rank).copied().filter(|&it| it < NONE).unwrap_or_else(|| {
        let taken = ranked.iter().fold(0u32, |bits, &it| bits | 1 << (it % 32)) % 256;
        let others = (taken.count_ones()..rank as u32).fold(!taken, |it, _| it & (it - 1));
        others.trailing_zeros() as u8
    })
}

/// For luma or for chroma, with `count` colours. The block's place and size are in luma mi units.
#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn read_palette_indices(
    work: &mut Workspace,
    coder: &mut Rav1dTileStateContext,
    plane: usize,
    count: u8,
    at: Bxy,
    size: Size,
) {
    let inside = clip(at.x as usize, at.y as usize, size, work.planes[0].mi_size);
    let sub = work.planes[plane].subsampling;
    let (inside, whole) = (in_samples(inside.subsampled(sub)), in_samples(size.subsampled(sub)));
    let (map, stride) = (&mut work.palette_indices.0[plane], whole.width);
    map[0] = rav1d_msac_decode_uniform(&mut coder.msac, count.into()) as u8;
    let cdfs = &mut coder.cdf.m.color_map[plane][usize::from(count) - 2];
    for diagonal in 1..inside.width + inside.height - 1 {
        for y in (diagonal + 1).saturating_sub(inside.width)..inside.height.min(diagonal + 1) {
            let here = y * stride + diagonal - y;
            let (context, ranked) = match y {
                0 => (0, [map[here - 1], NONE, NONE]),
                _ if y == diagonal => (0, [map[here - stride], NONE, NONE]),
                _ => ranking(map[here - 1], map[here - stride], map[here - stride - 1]),
            };
            let rank = coder.msac.reader.symbol(&mut cdfs[context], usize::from(count) - 1);
            map[here] = index_at_rank(ranked, rank);
        }
    }
    // Beyond the frame, the last column and the last row repeat.
    if inside != whole {
        for here in 0..whole.height * stride {
            let (x, y) = (here % stride, here / stride);
            map[here] = map[y.min(inside.height - 1) * stride + x.min(inside.width - 1)];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// get_palette_color_context (5.11.50): the context, and ColorOrder.
    fn by_scores(left: u8, above: u8, corner: u8) -> (usize, [u8; 8]) {
        let mut scores = [0; 8];
        for (index, score) in [(left, 2), (corner, 1), (above, 2)] {
            scores[usize::from(index)] += score;
        }
        let mut order = std::array::from_fn(|index| index as u8);
        order.sort_by_key(|&index| std::cmp::Reverse(scores[usize::from(index)]));
        let score = |rank: usize| scores[usize::from(order[rank])];
        let hash: usize = score(0) + 2 * score(1) + 2 * score(2);
        // Palette_Color_Context, of which three neighbours reach the last four entries.
        ([4, 3, 2, 1][hash - 5], order)
    }

    #[test]
    fn every_neighbourhood_ranks_as_in_the_specification() {
        for bits in 0..512u32 {
            let [left, above, corner] = [0, 3, 6].map(|shift| (bits >> shift) as u8 % 8);
            let (context, ranked) = ranking(left, above, corner);
            let order = std::array::from_fn(|rank| index_at_rank(ranked, rank));
            assert_eq!((context, order), by_scores(left, above, corner));
        }
    }
}
