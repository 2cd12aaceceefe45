//! Which colour of its palette each sample of a block has (5.11.49 and 5.11.50).

use avifill_kernels::Size;

use super::block::{clip, in_samples};
use super::Workspace;
use crate::src::internal::{Bxy, Rav1dTileStateContext};
use crate::src::msac::rav1d_msac_decode_uniform;

/// ColorMapY and ColorMapUV, each as wide as its block, with room for a load at the end.
pub struct PaletteIndices(pub [[u8; 64 * 64 + 8]; 2]);

impl Default for PaletteIndices {
    fn default() -> Self {
        Self([[0; _]; 2])
    }
}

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

impl Workspace {
    /// For luma or for chroma, with `count` colours. The block's place and size are in luma mi units.
    #[inline(never)]
    #[optimize(speed)]
    pub fn read_palette_indices(
        &mut self,
        coder: &mut Rav1dTileStateContext,
        plane: usize,
        count: u8,
        at: Bxy,
        size: Size,
    ) {
        let inside = clip(at.x as usize, at.y as usize, size, self.planes[0].mi_size);
        let sub = self.planes[plane].subsampling;
        let (inside, whole) =
            (in_samples(inside.subsampled(sub)), in_samples(size.subsampled(sub)));
        let (map, stride) = (&mut self.palette_indices.0[plane], whole.width);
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
                map[here] =
                    ranked.get(rank).copied().filter(|&it| it < NONE).unwrap_or_else(|| {
                        // The other colours follow in their own order.
                        let taken =
                            ranked.iter().fold(0u32, |bits, &it| bits | 1 << (it % 32)) % 256;
                        let others =
                            (taken.count_ones()..rank as u32).fold(!taken, |it, _| it & (it - 1));
                        others.trailing_zeros() as u8
                    });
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
}
