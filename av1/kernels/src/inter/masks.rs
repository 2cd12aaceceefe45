//! The masks that weigh one prediction against another, in 64ths.
//!
//! # Safety
//!
//! [`Mask::row`] requires its row, and the columns that are then asked for, to lie within 128x128
//! luma samples.

use alloc::vec::Vec;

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
    /// MasterMask by direction, each made when first needed.
    masters: [Vec<u8>; 6],
}

impl Default for Mask {
    fn default() -> Self {
        Self { weights: [0; _], masters: Default::default() }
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
    /// 7.11.3.11, for a luma block whose sides are 8 to 32.
    #[inline(never)]
    pub fn set_wedge(&mut self, size: Size, index: u8, sign: bool) {
        let (wedge, x, y) = Wedge::from_codebook(size, index);
        let (mask, master) = (self.surface().rows::<u8>(), &mut self.masters[wedge as usize]);
        if master.is_empty() {
            master.extend((0..64 * 64).map(|index| wedge.master(index / 64, index % 64)));
        }
        let master = &master[64 * (32 - y * size.height / 8) + 32 - x * size.width / 8..];
        let count = size.width + size.height - 1;
        let border = |i: usize| master[if i < size.width { i } else { 64 * (i + 1 - size.width) }];
        let flip_sign =
            (0..count).map(|i| usize::from(border(i))).sum::<usize>() + count / 2 < 32 * count;
        let far_end = Lanes::splat(if sign == flip_sign { 0 } else { 64 });
        // SAFETY: a block of this size lies within the master and within the mask.
        unsafe {
            mask.paint(size, |y| {
                move |x| u8::load(master.as_ptr().add(64 * y + x)).abs_diff(far_end)
            })
        };
    }

    /// 7.11.3.13, for a block of any plane whose sides are at most 32.
    #[inline(never)]
    pub fn set_intra(&mut self, size: Size, shape: IntraShape) {
        // The weights fall with distance, so the nearer edge's is the larger.
        let (len, mut line) = (size.width.max(size.height), [0; 32]);
        (0..len).for_each(|i| line[i] = INTRA_WEIGHTS[i * (32 / len)]);
        let [across, down] = match shape {
            IntraShape::Flat => [[32; 32]; 2],
            IntraShape::Vertical => [[0; 32], line],
            IntraShape::Horizontal => [line, [0; 32]],
            IntraShape::Smooth => [line; 2],
        };
        // SAFETY: a block of this size lies within the mask and within `across`.
        unsafe {
            let (across, mask) = (across.as_ptr(), self.surface().rows::<u8>());
            mask.paint(size, |y| {
                move |x| u8::load(across.add(x)).max(Lanes::splat(down[y].into()))
            });
        }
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
