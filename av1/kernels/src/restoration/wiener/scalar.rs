//! Without vectors, two neighbouring samples are filtered in the halves of a word.

use crate::Size;
use crate::lanes::{Lanes, Sample, across, rarely, unroll};
use crate::surface::{Rows, Scratch};

/// A one in each half.
const BOTH: i64 = 1 << 32 | 1;
/// A stripe is filtered in columns this wide, whose intermediate values stay in the cache.
const WIDTH: usize = 64;

/// The weighted sums of the two values at `first` and of those `STEP` apart after them, plus
/// `bias`, and limited to `bits`.
#[inline(always)]
unsafe fn filter<const STEP: usize>(
    first: *const u32,
    taps: [i64; 4],
    bias: i64,
    bits: u32,
) -> i64 {
    let at = |tap: usize| first.add(tap * STEP).cast::<i64>().read_unaligned();
    let mut sums = bias + at(3) * taps[3];
    unroll!(i in 0..3 => sums += (at(i) + at(6 - i)) * taps[i]);
    let max = (1 << bits) - 1;
    if sums & !(BOTH * max) == 0 {
        return sums;
    }
    rarely();
    // A negative sum in the low half has borrowed from the high one.
    let low = i64::from(sums as i32);
    low.clamp(0, max) | ((sums - low) >> 32).clamp(0, max) << 32
}

#[inline(never)]
pub unsafe fn restore<S: Sample>(source: Rows<S>, target: Rows<S>, size: Size, taps: [[i8; 3]; 2]) {
    let (depth, (gains, centre)) = (u32::from(source.depth()), super::scaling(source.depth()));
    let [horizontal, vertical] =
        [0, 1].map(|pass| super::taps(taps[pass], gains[pass]).map(i64::from));
    // Intermediate values are raised by `centre`, so that none is negative.
    let first_bias = BOTH * i64::from(16 + (centre << 5));
    let second_bias = BOTH * i64::from(1024 - centre * 128 * i32::from(gains[1]));
    let (mut line, mut rows) =
        (Scratch::<u32, { WIDTH + 8 }>::new(), Scratch::<u32, { (64 + 6) * WIDTH }>::new());
    let (line, rows) = (line.start(), rows.start());
    for left in (0..size.width).step_by(WIDTH) {
        let fours = (size.width - left).min(WIDTH).div_ceil(4);
        for y in 0..size.height + 6 {
            let (from, row) =
                (source.offset(left as isize - 3, y as isize - 3).row(0), rows.add(y * WIDTH));
            let widen = |x: usize| *line.add(x) = (*from.add(x)).into() as u32;
            across(fours + 1, |group| unroll!(i in 0..4 => widen(4 * group + i)));
            unroll!(i in 0..2 => widen(4 * fours + 4 + i));
            across(fours, |group| {
                unroll!(i in 0..2 => {
                    let x = 4 * group + 2 * i;
                    let sums = filter::<1>(line.add(x), horizontal, first_bias, centre.ilog2() + 7);
                    *row.add(x).cast() = (sums >> 5) & (BOTH * 0xffff);
                })
            });
        }
        for y in 0..size.height {
            let (row, to) = (rows.add(y * WIDTH), target.at(left, y));
            across(fours, |group| {
                unroll!(i in 0..2 => {
                    let x = 4 * group + 2 * i;
                    let sums = filter::<WIDTH>(row.add(x), vertical, second_bias, depth + 11);
                    S::store(to.add(x), Lanes(sums as i32 >> 11));
                    S::store(to.add(x + 1), Lanes((sums >> 43) as i32));
                })
            });
        }
    }
}
