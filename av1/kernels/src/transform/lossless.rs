//! The inverse Walsh-Hadamard transform of lossless 4x4 blocks (7.13.2.10).
//!
//! # Safety
//!
//! [`add`] requires a writable 4x4 block.

use core::array::from_fn;

use super::{COLUMN, Coefficients};
use crate::Size;
use crate::lanes::{Lanes, Sample};
use crate::surface::Rows;

#[inline(always)]
fn hadamard([a, c, d, b]: [i32; 4]) -> [i32; 4] {
    let (a, d) = (a + c, d - b);
    let e = (a - d) >> 1;
    let (b, c) = (e - b, e - c);
    [a - b, b, c, d + c]
}

/// Reading sixteen large coefficients takes far longer than this, so it stays scalar.
pub unsafe fn add<S: Sample>(coefficients: &mut Coefficients, block: Rows<S>) {
    // Only a damaged stream reaches the clamp between the passes, and rav1d has none.
    let rows: [_; 4] = from_fn(|y| {
        let row = from_fn(|x| core::mem::take(&mut coefficients.values[x * COLUMN + y]) >> 2);
        hadamard(row)
    });
    let columns: [_; 4] = from_fn(|x| hadamard(from_fn(|y| rows[y][x])));
    let residual = |x: usize, y: usize| columns[x % 4][y % 4].clamp(-8192, 8192) as i16;
    block.paint(Size::new(4, 4), |y| {
        move |x| {
            S::clip(block.load(x, y) + Lanes::from_fn(|lane| residual(x + lane, y)), block.max())
        }
    });
}
