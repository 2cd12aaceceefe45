//! Each row of a piece is summed in the quarters of a word at 8 bits, and in the halves of two above.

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
        let words =
            taps.each_ref().map(|taps| from_fn(|index| word(&taps[index * count % 8..][..count])));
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
