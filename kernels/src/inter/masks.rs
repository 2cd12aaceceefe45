//! The masks that weigh one prediction against another, in 64ths.

use super::tables::INTRA_WEIGHTS;
use crate::lanes::{Lanes, Sample};
use crate::{Size, Subsampling, Surface};

const STRIDE: usize = 128;

/// interintra_mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IntraShape {
    Flat,
    Vertical,
    Horizontal,
    Smooth,
}

pub struct Mask {
    /// The extra row is for lanes that overshoot.
    weights: [u8; 129 * STRIDE],
}

impl Default for Mask {
    fn default() -> Self {
        Self { weights: [0; _] }
    }
}

#[derive(Clone, Copy)]
enum Wedge {
    Horizontal,
    Vertical,
    Oblique27,
    Oblique63,
    Oblique117,
    Oblique153,
}

impl Wedge {
    /// Wedge_Codebook: the direction, and a point on the line in eighths of the block.
    fn from_codebook(size: Size, index: u8) -> (Self, usize, usize) {
        use Wedge::*;
        use core::cmp::Ordering::*;
        let index = usize::from(index);
        let side = 2 + 4 * (index % 2);
        match (index, size.height.cmp(&size.width)) {
            (0..4, _) => ([Oblique27, Oblique63, Oblique117, Oblique153][index], 4, 4),
            (4..7, Greater) => (Horizontal, 4, 2 * index - 6),
            (7, Greater) => (Vertical, 4, 4),
            (4..7, Less) => (Vertical, 2 * index - 6, 4),
            (7, Less) => (Horizontal, 4, 4),
            (4..6, Equal) => (Horizontal, 4, side),
            (6..8, Equal) => (Vertical, side, 4),
            (8..10, _) => (Oblique27, 4, side),
            (10..12, _) => (Oblique153, 4, side),
            (12..14, _) => (Oblique63, side, 4),
            _ => (Oblique117, side, 4),
        }
    }

    /// MasterMask.
    #[inline(never)]
    fn master(self, y: usize, x: usize) -> u8 {
        // Each profile is 0 up to entry 27 and 64 from entry 36.
        const VERTICAL: [u8; 10] = [0, 0, 2, 7, 21, 43, 57, 62, 64, 64];
        const OBLIQUE: [[u8; 10]; 2] =
            [[0, 1, 4, 11, 27, 46, 58, 62, 63, 64], [0, 1, 2, 6, 18, 37, 53, 60, 63, 64]];
        let oblique =
            |y: usize, x: usize| OBLIQUE[y % 2][(x + y.div_ceil(2)).saturating_sub(16 + 27).min(9)];
        match self {
            Self::Horizontal => VERTICAL[y.saturating_sub(27).min(9)],
            Self::Vertical => VERTICAL[x.saturating_sub(27).min(9)],
            Self::Oblique27 => oblique(x, y),
            Self::Oblique63 => oblique(y, x),
            Self::Oblique117 => 64 - oblique(y, 63 - x),
            Self::Oblique153 => 64 - oblique(x, 63 - y),
        }
    }
}

impl Mask {
    #[inline(never)]
    fn fill(&mut self, size: Size, weight: &dyn Fn(usize, usize) -> u8) {
        for (y, row) in self.weights.chunks_exact_mut(STRIDE).take(size.height).enumerate() {
            row.iter_mut()
                .take(size.width)
                .enumerate()
                .for_each(|(x, entry)| *entry = weight(y, x));
        }
    }

    /// 7.11.3.11, for a luma block whose sides are 8 to 32.
    pub fn set_wedge(&mut self, size: Size, index: u8, sign: bool) {
        let (wedge, x, y) = Wedge::from_codebook(size, index);
        let (left, top) = (32 - x * size.width / 8, 32 - y * size.height / 8);
        let master = |y: usize, x: usize| wedge.master(top + y, left + x);
        let border =
            (0..size.width).map(|x| master(0, x)).chain((1..size.height).map(|y| master(y, 0)));
        let count = size.width + size.height - 1;
        let flip_sign = border.map(usize::from).sum::<usize>() + count / 2 < 32 * count;
        self.fill(size, &|y, x| if sign == flip_sign { master(y, x) } else { 64 - master(y, x) });
    }

    /// 7.11.3.13, for a block of any plane whose sides are at most 32.
    pub fn set_intra(&mut self, size: Size, shape: IntraShape) {
        let step = 32 / size.width.max(size.height);
        self.fill(size, &|y, x| match shape {
            IntraShape::Flat => 32,
            IntraShape::Vertical => INTRA_WEIGHTS[y * step],
            IntraShape::Horizontal => INTRA_WEIGHTS[x * step],
            IntraShape::Smooth => INTRA_WEIGHTS[y.min(x) * step],
        });
    }

    pub(super) fn surface(&mut self) -> Surface {
        Surface { start: self.weights.as_mut_ptr(), stride: STRIDE, depth: 8 }
    }

    /// The weights of row `y` of a plane that is subsampled from the mask (7.11.3.14).
    #[inline(always)]
    pub(super) unsafe fn row(&self, y: usize, subsampling: Subsampling) -> impl Fn(usize) -> Lanes {
        let upper = self.weights.as_ptr().add((y << subsampling.y) * STRIDE);
        // Without vertical subsampling, a row is added to itself.
        let lower = upper.add(usize::from(subsampling.y) * STRIDE);
        move |x| match subsampling.x {
            0 => u8::load(upper.add(x)),
            _ => {
                (u8::load_pair_sums(upper.add(2 * x))
                    + u8::load_pair_sums(lower.add(2 * x))
                    + Lanes::splat(2))
                    >> 2
            }
        }
    }
}
