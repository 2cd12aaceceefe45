//! Warped prediction (7.11.3.5).
//!
//! # Safety
//!
//! `filter_across` requires 15x15 readable samples and `filter_down` 8x8 writable ones. For both,
//! `columns` has eight rows of 16 values.

use super::tables::WARP_FILTERS;
use super::{Reference, Rounding, Target, first_round};
use crate::lanes::{Sample, Wide, across};
use crate::surface::{Rows, Scratch, for_depth};
use crate::{Size, Subsampling};

/// An affine motion whose shear is valid (7.11.3.6).
#[derive(Debug, Clone, Copy)]
pub struct Warp {
    pub matrix: [i32; 6],
    /// Alpha, beta, gamma and delta.
    pub shear: [i16; 4],
}

#[inline(always)]
fn taps(position: i32) -> &'static [i8; 8] {
    &WARP_FILTERS[((((position + 512) >> 10) + 64) as usize).min(192)]
}

impl Reference {
    /// Predicts the block at `x`, `y` of a plane. Its sides are multiples of 8.
    ///
    /// # Safety
    ///
    /// As for [`Self::translate`].
    pub unsafe fn warp(
        &self,
        target: Target,
        size: Size,
        [x, y]: [usize; 2],
        subsampling: Subsampling,
        warp: &Warp,
    ) {
        let matrix = warp.matrix.map(i64::from);
        let [alpha, beta, gamma, delta] = warp.shear.map(i32::from);
        let rounding = Rounding::for_target(target, self.samples.depth, 7);
        let (mut spare, mut columns) =
            (Scratch::<i16, { 16 * 16 }>::new(), Scratch::<i16, { 8 * 16 }>::new());
        let columns = columns.surface(16, 16).rows();
        for top in (0..size.height).step_by(8) {
            for left in (0..size.width).step_by(8) {
                let centre_x = ((x + left + 4) << subsampling.x) as i64;
                let centre_y = ((y + top + 4) << subsampling.y) as i64;
                let to_x =
                    (matrix[2] * centre_x + matrix[3] * centre_y + matrix[0]) >> subsampling.x;
                let to_y =
                    (matrix[4] * centre_x + matrix[5] * centre_y + matrix[1]) >> subsampling.y;
                let source = self.area(
                    (to_x >> 16) as isize - 7,
                    (to_y >> 16) as isize - 7,
                    Size::new(15, 15),
                    &mut spare,
                );
                let first = i32::from(to_x as u16) - 4 * alpha - 7 * beta;
                for_depth!(source, filter_across(source.rows(), columns, [first, alpha, beta]));
                let (block, first) =
                    (target.surface.at(left, top), i32::from(to_y as u16) - 4 * gamma - 4 * delta);
                for_depth!(
                    block,
                    filter_down(columns, block.rows(), [first, gamma, delta], rounding)
                );
            }
        }
    }
}

/// Fills eight columns of 15 values, each column a row of `columns`.
unsafe fn filter_across<S: Sample>(
    source: Rows<S>,
    columns: Rows<i16>,
    [first, per_column, per_row]: [i32; 3],
) {
    let shift = first_round(source.depth());
    for x in 0..8 {
        across(15, |top| {
            let sums = Wide::filter_each(|lane| {
                let y = (top + lane).min(14);
                (
                    source.at(x, y).cast_const(),
                    taps(first + per_column * x as i32 + per_row * y as i32),
                )
            });
            i16::store(columns.at(top, x), sums.round_shift(shift).narrow());
        });
    }
}

unsafe fn filter_down<S: Sample>(
    columns: Rows<i16>,
    block: Rows<S>,
    [first, per_column, per_row]: [i32; 3],
    rounding: Rounding,
) {
    block.paint(Size::new(8, 8), |y| {
        move |left| {
            rounding.apply::<S>(Wide::filter_each(|lane| {
                let x = left + lane;
                (
                    columns.at(y, x).cast_const(),
                    taps(first + per_column * x as i32 + per_row * y as i32),
                )
            }))
        }
    });
}
