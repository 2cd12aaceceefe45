//! Smooth prediction (7.11.2.6), as steps from the far end of each edge.
//!
//! # Safety
//!
//! Each function requires a writable block whose sides are powers of two from 4 to 64, and edges
//! with an entry for each of its columns and rows, and room for whole lanes.

use super::tables::SMOOTH_WEIGHTS;
use crate::Size;
use crate::lanes::{Lanes, Pairs, Sample, Wide};
use crate::packing::indexed_by_length;
use crate::surface::Rows;

#[inline(always)]
unsafe fn weights(side: usize) -> *const u8 {
    static WEIGHTS: [u8; 128] = indexed_by_length(&SMOOTH_WEIGHTS);
    WEIGHTS.as_ptr().add(side)
}

#[inline(always)]
pub unsafe fn both_ways<S: Sample>(
    block: Rows<S>,
    size: Size,
    above: *const i16,
    left: *const i16,
) {
    let (right, bottom) = (*above.add(size.width - 1), *left.add(size.height - 1));
    let base = Wide::splat((i32::from(right) + i32::from(bottom) + 1) << 8);
    block.paint(size, |y| {
        let by_row = Pairs::splat((*weights(size.height).add(y)).into(), *left.add(y) - right);
        move |x| {
            let step = i16::load(above.add(x)) - Lanes::splat(bottom);
            let by_column = Pairs::new(step, u8::load(weights(size.width).add(x)));
            ((by_column.dot(by_row) + base) >> 9).narrow()
        }
    });
}

#[inline(always)]
pub unsafe fn vertical<S: Sample>(block: Rows<S>, size: Size, above: *const i16, left: *const i16) {
    let bottom = Lanes::splat(*left.add(size.height - 1));
    block.paint(size, |y| {
        let weight = Lanes::splat(i16::from(*weights(size.height).add(y)) << 7);
        move |x| bottom + (i16::load(above.add(x)) - bottom).scale(weight)
    });
}

#[inline(always)]
pub unsafe fn horizontal<S: Sample>(
    block: Rows<S>,
    size: Size,
    above: *const i16,
    left: *const i16,
) {
    let right = Lanes::splat(*above.add(size.width - 1));
    block.paint(size, |y| {
        let step = Lanes::splat(*left.add(y)) - right;
        move |x| right + step.scale(u8::load(weights(size.width).add(x)) << 7)
    });
}
