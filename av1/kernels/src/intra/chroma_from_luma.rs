//! Chroma from luma (7.11.5).
//!
//! # Safety
//!
//! `subsample` and `predict` have the contracts of the methods that call them.

use super::IntraEdges;
use crate::lanes::{Lanes, Sample, Wide, across};
use crate::surface::{Rows, for_depth};
use crate::{Size, Subsampling, Surface};

const STRIDE: usize = 32;

/// A block's luma at chroma resolution, with three fractional bits.
#[repr(C, align(16))]
pub struct SubsampledLuma {
    values: [i16; 32 * STRIDE],
    average: i16,
}

impl Default for SubsampledLuma {
    fn default() -> Self {
        Self { values: [0; _], average: 0 }
    }
}

impl SubsampledLuma {
    /// Measures luma for a chroma block of `size`, of which only the part `known` has luma.
    ///
    /// # Safety
    ///
    /// That luma is readable, and `size` is at most 32x32.
    #[inline(never)]
    pub unsafe fn measure(
        &mut self,
        luma: Surface,
        subsampling: Subsampling,
        known: Size,
        size: Size,
    ) {
        let values = self.values.as_mut_ptr();
        let rows = Surface { start: values.cast(), stride: 2 * STRIDE, depth: 16 }.rows();
        for_depth!(luma, subsample(rows, luma.rows(), subsampling, known));
        if known.width < size.width {
            for y in 0..known.height {
                let last = rows.at(known.width - 1, y);
                core::slice::from_raw_parts_mut(last.add(1), size.width - known.width).fill(*last);
            }
        }
        if known.height < size.height {
            let rest = Size::new(size.width, size.height - known.height);
            rows.offset(0, known.height as isize)
                .paint(rest, |_| |x| rows.load(x, known.height - 1));
        }

        let mut sums = Wide::splat(0);
        let wanted = Lanes::splat(size.width as i16).exceeds(Lanes::indices());
        for y in (0..size.height).step_by(2) {
            across(size.width, |x| {
                let two = rows.load(x, y) + rows.load(x, y + 1);
                sums = sums + wanted.select(two, Lanes::splat(0)).widen_unsigned();
            });
        }
        let area = size.width * size.height;
        self.average = ((sums.sum() + area as i32 / 2) >> area.trailing_zeros()) as i16;
    }

    /// Predicts a chroma block of the size that was measured. `alpha` is from -16 to 16.
    ///
    /// # Safety
    ///
    /// As for [`super::predict`].
    pub unsafe fn predict(&self, block: Surface, size: Size, alpha: i8, around: &IntraEdges) {
        for_depth!(block, predict(self, block.rows(), size, alpha, around));
    }
}

#[inline(always)]
unsafe fn subsample<S: Sample>(
    out: Rows<i16>,
    luma: Rows<S>,
    subsampling: Subsampling,
    size: Size,
) {
    if subsampling.x == 0 {
        out.paint(size, |y| move |x| luma.load(x, y) << 3);
    } else {
        // Without vertical subsampling, a row is added to itself.
        out.paint(size, |y| {
            let upper = y << subsampling.y;
            let rows = [upper, upper + usize::from(subsampling.y)].map(|y| luma.at(0, y));
            move |x| {
                (S::load_pair_sums(rows[0].add(2 * x)) + S::load_pair_sums(rows[1].add(2 * x))) << 1
            }
        });
    }
}

#[inline(never)]
unsafe fn predict<S: Sample>(
    luma: &SubsampledLuma,
    block: Rows<S>,
    size: Size,
    alpha: i8,
    around: &IntraEdges,
) {
    let (dc, average) = (Lanes::splat(around.average::<S>(size)), Lanes::splat(luma.average));
    let (gain, max) = (Lanes::splat(i16::from(alpha) << 9), block.max());
    block.paint(size, |y| {
        let row = luma.values.as_ptr().add(y * STRIDE);
        move |x| {
            // Round2Signed rounds the magnitude.
            let detail = i16::load(row.add(x)) - average;
            let step = detail.abs().scale(gain.abs());
            let is_negative = Lanes::splat(0).exceeds(detail * Lanes::splat(alpha.signum().into()));
            S::clip(is_negative.select(dc - step, dc + step), max)
        }
    });
}
