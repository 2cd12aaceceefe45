//! A piece is one vector. Each waits for the one before, so its samples never leave the lanes.

use core::arch::wasm32::*;

use crate::lanes::{Lanes, Pairs, Sample};
use crate::surface::Rows;

#[derive(Clone, Copy)]
pub struct Piece(Lanes);

impl Piece {
    /// Only its last column is set.
    #[inline(always)]
    pub unsafe fn ending_with(column: *const i16) -> Self {
        Self(Lanes::from_fours(|row| *column.add(row)))
    }

    #[inline(always)]
    pub unsafe fn store<S: Sample>(self, block: Rows<S>, lower_copy: *mut i16) {
        let lower = Lanes(i64x2_shuffle::<1, 1>(self.0.0, self.0.0));
        S::store_up_to(block.at(0, 0), self.0, 4);
        S::store_up_to(block.at(0, 1), lower, 4);
        i16::store_up_to(lower_copy, lower, 4);
    }
}

/// For the corner and the rounding, two pairs above, and the pair to the left.
pub struct Taps([Pairs; 4], Lanes);

impl Taps {
    #[inline(always)]
    pub unsafe fn new(taps: &[[i16; 8]; 7], depth: u8) -> Self {
        let tap = |neighbour: usize| i16::load(taps[neighbour].as_ptr());
        let two = |first: usize| Pairs::new(tap(first), tap(first + 1));
        let pairs = [Pairs::new(tap(0), Lanes::splat(8)), two(1), two(3), two(5)];
        Self(pairs, Lanes::splat((1 << depth) - 1))
    }

    #[inline(always)]
    pub unsafe fn next<S: Sample>(&self, corner: i16, above: *const i16, last: Piece) -> Piece {
        let two = |x: usize| Pairs::repeating(v128_load32_splat(above.add(x).cast()));
        let beside = Pairs::repeating(i16x8_shuffle::<3, 7, 3, 7, 3, 7, 3, 7>(last.0.0, last.0.0));
        let Self([for_corner, first, second, for_beside], max) = *self;
        let sum = for_corner.dot(Pairs::splat(corner, 1)) + first.dot(two(0)) + second.dot(two(2));
        Piece(((sum + for_beside.dot(beside)) >> 4).narrow().clamp(Lanes::splat(0), max))
    }
}
