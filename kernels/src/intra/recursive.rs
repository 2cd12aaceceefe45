//! Filter intra (7.11.2.3): each 4x2 piece is a weighted sum of the seven samples around it.
//!
//! # Safety
//!
//! [`predict`] requires a writable block, and edges with an entry for each of its columns and rows.
//! It overwrites `above`.

use super::tables::FILTER_TAPS;
use crate::Size;
use crate::lanes::Sample;
use crate::surface::Rows;

#[inline(never)]
pub unsafe fn predict<S: Sample>(
    block: Rows<S>,
    size: Size,
    above: *mut i16,
    left: *const i16,
    corner: i16,
    filter: u8,
) {
    let taps = Taps::new(&FILTER_TAPS[usize::from(filter)], block.depth());
    let mut first_corner = corner;
    for y in (0..size.height).step_by(2) {
        // `above` is kept up to date with the lower row of each piece.
        let (mut corner, mut piece) = (first_corner, Piece::ending_with(left.add(y)));
        first_corner = *left.add(y + 1);
        for x in (0..size.width).step_by(4) {
            piece = taps.next::<S>(corner, above.add(x), piece);
            corner = *above.add(x + 3);
            piece.store(block.offset(x as isize, y as isize), above.add(x));
        }
    }
}

#[cfg(target_feature = "simd128")]
use eight_lanes::{Piece, Taps};
#[cfg(not(target_feature = "simd128"))]
use words::{Piece, Taps};

/// A piece is one vector. Each waits for the one before, so its samples never leave the lanes.
#[cfg(target_feature = "simd128")]
mod eight_lanes {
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
            let beside =
                Pairs::repeating(i16x8_shuffle::<3, 7, 3, 7, 3, 7, 3, 7>(last.0.0, last.0.0));
            let Self([for_corner, first, second, for_beside], max) = *self;
            let sum =
                for_corner.dot(Pairs::splat(corner, 1)) + first.dot(two(0)) + second.dot(two(2));
            Piece(((sum + for_beside.dot(beside)) >> 4).narrow().clamp(Lanes::splat(0), max))
        }
    }
}

/// Each row of a piece is summed in the quarters of a word at 8 bits, and in the halves of two above.
#[cfg(not(target_feature = "simd128"))]
mod words {
    use core::array::from_fn;

    use crate::lanes::{Lanes, Sample, unroll};
    use crate::surface::Rows;

    #[derive(Clone, Copy)]
    pub struct Piece([Lanes; 8]);

    impl Piece {
        /// Only its last column is set.
        #[inline(always)]
        pub unsafe fn ending_with(column: *const i16) -> Self {
            Self(from_fn(|index| i16::load(column.add(index / 4))))
        }

        #[inline(always)]
        pub unsafe fn store<S: Sample>(self, block: Rows<S>, lower_copy: *mut i16) {
            unroll!(x in 0..4 => {
                S::store(block.at(x, 0), self.0[x]);
                S::store(block.at(x, 1), self.0[4 + x]);
                i16::store(lower_copy.add(x), self.0[4 + x]);
            });
        }
    }

    /// By neighbour, the taps for all eight samples in fields that borrow from one another.
    pub struct Taps([[i64; 4]; 7], Lanes);

    impl Taps {
        #[inline(always)]
        pub unsafe fn new(taps: &[[i16; 8]; 7], depth: u8) -> Self {
            let count = if depth > 8 { 2 } else { 4 };
            let word = |taps: &[i16]| {
                taps.iter().rfold(0, |word, &tap| (word << (64 / count)) + i64::from(tap))
            };
            let words = taps
                .each_ref()
                .map(|taps| from_fn(|index| word(&taps[index * count % 8..][..count])));
            Self(words, Lanes::splat((1 << depth) - 1))
        }

        #[inline(always)]
        pub unsafe fn next<S: Sample>(&self, corner: i16, above: *const i16, last: Piece) -> Piece {
            let (count, bits) = if S::DEEP { (2, 32) } else { (4, 16) };
            let neighbours: [i64; 7] = from_fn(|index| match index {
                0 => corner.into(),
                1..5 => (*above.add(index - 1)).into(),
                _ => last.0[4 * index - 17].0.into(),
            });
            // A quarter of the field's range keeps every sum positive, which pays the borrows back.
            let lift = 1 << (bits - 2);
            let start = (0..count).fold(0, |word: i64, _| word << bits | (lift + 8));
            let mut piece = last;
            unroll!(word in 0..4 => if word * count < 8 {
                let mut sums = start;
                unroll!(index in 0..7 => sums += neighbours[index] * self.0[index][word]);
                unroll!(field in 0..4 => if field < count {
                    let sum = (sums >> (field * bits + 4)) as i32 & ((1 << (bits - 4)) - 1);
                    piece.0[word * count + field] = Lanes(sum - (lift >> 4) as i32).clamp_rarely(Lanes::splat(0), self.1);
                });
            });
            piece
        }
    }
}
