//! Mixing two predictions: compound (7.11.3.1), with intra (7.11.3.14) and overlapped (7.11.3.10).
//!
//! # Safety
//!
//! `mix` and `blend` have the contracts of the public functions that call them.

use super::tables::OVERLAP_MASKS;
use super::{Mask, Target, compound_offset, extra_bits};
use crate::lanes::{LANES, Lanes, Pairs, Sample, Wide};
use crate::packing::indexed_by_length;
use crate::surface::{FOUR, Rows, Scratch, for_depth};
use crate::{Size, Subsampling, Surface};

/// The two predictions of a compound block, finer than samples.
pub struct Compound {
    halves: [Scratch<i16, { 128 * 128 }>; 2],
    size: Size,
}

impl Compound {
    /// Both halves must be predicted before they are mixed.
    #[inline(always)]
    pub fn new(size: Size) -> Self {
        Self { halves: [Scratch::new(), Scratch::new()], size }
    }

    pub fn half(&mut self, index: usize) -> Target {
        Target { surface: self.halves[index].surface(self.size.width, 16), is_compound: true }
    }

    fn rows(&mut self) -> [Rows<i16>; 2] {
        [0, 1].map(|index| self.half(index).surface.rows())
    }

    /// Gives the first half `weight` sixteenths.
    ///
    /// # Safety
    ///
    /// `block` is writable over the size of the halves.
    pub unsafe fn mix(&mut self, block: Surface, weight: u8) {
        let weight = Lanes::splat(4 * i16::from(weight));
        for_depth!(block, mix(self, block.rows(), &|_| move |_| weight));
    }

    /// Weighs the first half by a mask at luma resolution.
    ///
    /// # Safety
    ///
    /// As for [`Self::mix`].
    pub unsafe fn mix_by(&mut self, block: Surface, mask: &Mask, subsampling: Subsampling) {
        for_depth!(block, mix(self, block.rows(), &|y| mask.row(y, subsampling)));
    }

    /// Makes the mask that favours one half where the two differ (7.11.3.12).
    ///
    /// # Safety
    ///
    /// Both halves have been predicted.
    pub unsafe fn weigh_differences(&mut self, mask: &mut Mask, depth: u8, inverted: bool) {
        let ([first, second], shift) = (self.rows(), u32::from(depth - 8) + extra_bits(depth));
        mask.surface().rows::<u8>().paint(self.size, |y| {
            move |x| {
                let (a, b) = (first.load(x, y), second.load(x, y));
                let steps =
                    (a.max(b) - a.min(b) + Lanes::splat(1 << shift >> 1)).shr_unsigned(shift + 4);
                let weight = (steps + Lanes::splat(38)).min(Lanes::splat(64));
                if inverted { Lanes::splat(64) - weight } else { weight }
            }
        });
    }
}

#[inline(always)]
unsafe fn mix<S: Sample>(halves: &mut Compound, block: Rows<S>, weights: &impl RowsOfWeights) {
    let ([first, second], shift) = (halves.rows(), 6 + extra_bits(block.depth()));
    let bias = Wide::splat(64 * compound_offset(block.depth()) + (1 << shift >> 1));
    block.paint(halves.size, |y| {
        let weights = weights.row(y);
        move |x| {
            let weights = Pairs::new(weights(x), Lanes::splat(64) - weights(x));
            let sum = Pairs::new(first.load(x, y), second.load(x, y)).dot(weights);
            S::clip(((sum + bias) >> shift).narrow(), block.max())
        }
    });
}

/// What [`Compound::mix`] makes of two blocks that need no filtering. Nothing is rounded before the
/// end, so they can be mixed as they are.
///
/// # Safety
///
/// `block` is writable and the sources are readable over `size`, whose width is a multiple of four.
#[inline(never)]
pub unsafe fn mix_unfiltered(block: Surface, sources: [Surface; 2], size: Size, weight: u8) {
    unsafe fn mix<S: Sample>(block: Rows<S>, sources: [Surface; 2], size: Size, weight: u8) {
        let ([first, second], rest) = (sources.map(Surface::rows::<S>), 16 - weight);
        // Sixteen times a sample fits in 16 bits.
        if LANES == 1 {
            return block.paint_fours(size, |x, y| {
                let sums = first.load_four(x, y) * u64::from(weight)
                    + second.load_four(x, y) * u64::from(rest);
                (sums + 8 * FOUR) >> 4 & (FOUR * 0xfff)
            });
        }
        let [weight, rest] = [weight, rest].map(|it| Lanes::splat(it.into()));
        block.paint(size, |y| {
            move |x| {
                (first.load(x, y) * weight + second.load(x, y) * rest + Lanes::splat(8))
                    .shr_unsigned(4)
            }
        });
    }
    for_depth!(block, mix(block.rows(), sources, size, weight));
}

/// Weights in 64ths, by row and then by column.
trait RowsOfWeights {
    fn row(&self, y: usize) -> impl Fn(usize) -> Lanes;
}

impl<F: Fn(usize) -> Row, Row: Fn(usize) -> Lanes> RowsOfWeights for F {
    #[inline(always)]
    fn row(&self, y: usize) -> impl Fn(usize) -> Lanes {
        self(y)
    }
}

/// Moves each sample of `block` towards that of `other` by its weight.
#[inline(always)]
unsafe fn blend<S: Sample>(
    block: Rows<S>,
    other: Rows<S>,
    size: Size,
    weights: &impl RowsOfWeights,
) {
    block.paint(size, |y| {
        let weights = weights.row(y);
        // A whole weight fits a 15-bit fraction only when it is negated.
        move |x| {
            block.load(x, y)
                + (block.load(x, y) - other.load(x, y)).scale(weights(x) * Lanes::splat(-512))
        }
    });
}

impl Mask {
    /// Mixes an intra prediction, weighed by this mask, into `block`.
    ///
    /// # Safety
    ///
    /// `block` is writable and `intra` is readable over `size`.
    pub unsafe fn blend(
        &self,
        block: Surface,
        intra: Surface,
        size: Size,
        subsampling: Subsampling,
    ) {
        for_depth!(block, blend(block.rows(), intra.rows(), size, &|y| self.row(y, subsampling)));
    }
}

/// Whose motion a prediction overlaps a block with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Overlap {
    Above,
    Left,
}

/// Fades a neighbour's prediction out over the 2 to 32 rows or columns of `size`.
///
/// # Safety
///
/// `block` is writable and `other` is readable over `size`.
pub unsafe fn blend_overlap(block: Surface, other: Surface, size: Size, from: Overlap) {
    static MASKS: [u8; 64] = indexed_by_length(&OVERLAP_MASKS);
    let own = |len: usize| MASKS[len..].as_ptr();
    let (own, whole) =
        (own(if from == Overlap::Above { size.height } else { size.width }), Lanes::splat(64));
    let weights = |y: usize| {
        move |x: usize| {
            whole
                - if from == Overlap::Above {
                    Lanes::splat((*own.add(y)).into())
                } else {
                    u8::load(own.add(x))
                }
        }
    };
    for_depth!(block, blend(block.rows(), other.rows(), size, &weights));
}
