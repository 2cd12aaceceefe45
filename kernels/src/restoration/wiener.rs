//! The Wiener filter (7.17.4). Its taps are symmetric, so opposite samples are added first.
//!
//! # Safety
//!
//! [`restore`] requires what [`super::Unit::restore`] does, and a width of at most [`STRIP`].

use super::STRIP;
use crate::Size;
use crate::lanes::{Lanes, Pairs, Sample, Wide, across_fours};
use crate::surface::{Rows, Scratch};

/// One direction's taps (7.17.5), times `gain`.
#[derive(Clone, Copy)]
struct Taps([Pairs; 2]);

impl Taps {
    #[inline(always)]
    fn new(outer: [i8; 3], gain: i16) -> Self {
        let [a, b, c] = outer.map(|tap| i16::from(tap) * gain);
        Self([Pairs::splat(a, b), Pairs::splat(c, 128 * gain - 2 * (a + b + c))])
    }

    #[inline(always)]
    fn apply(self, at: impl Fn(usize) -> Lanes) -> Wide {
        Pairs::new(at(0) + at(6), at(1) + at(5)).dot(self.0[0])
            + Pairs::new(at(2) + at(4), at(3)).dot(self.0[1])
    }
}

#[inline(never)]
pub unsafe fn restore<S: Sample>(
    source: Rows<S>,
    target: Rows<S>,
    size: Size,
    horizontal: [i8; 3],
    vertical: [i8; 3],
) {
    // At 12 bits, two bits of rounding move from the second pass to the first. Scaling the taps
    // instead keeps both shifts constant.
    let depth = source.depth();
    let (first_gain, second_gain) = if depth == 12 { (1, 4) } else { (4, 1) };
    let (horizontal, vertical) =
        (Taps::new(horizontal, first_gain), Taps::new(vertical, second_gain));
    // Intermediate values are centred on zero, so that two of them can be added in 16 bits.
    let centre = 1i32 << (depth + 3).min(13);
    let (low, high) = (Lanes::splat(-2 * centre as i16), Lanes::splat((2 * centre - 1) as i16));
    let first_bias = Wide::splat(16 - (centre << 5));
    let second_bias = Wide::splat(1024 + centre * 128 * i32::from(second_gain));

    // The rows of a band, after the last six of the band before it.
    const BAND: usize = 32;
    let mut rows = Scratch::<i16, { (BAND + 6) * STRIP }>::new();
    let rows = rows.start();
    for y in 0..size.height + 6 {
        let slot = if y < 6 { y } else { (y - 6) % BAND + 6 };
        if slot == 6 && y > 6 {
            rows.copy_from_nonoverlapping(rows.add(BAND * STRIP), 6 * STRIP);
        }
        let (from, newest) = (source.offset(-3, y as isize - 3).row(0), rows.add(slot * STRIP));
        across_fours(
            size.width,
            #[inline(always)]
            |x| {
                let sum = horizontal.apply(|tap| S::load(from.add(x).add(tap)));
                i16::store(
                    newest.add(x),
                    ((sum + first_bias) >> 5).narrow().clamp_rarely(low, high),
                );
            },
        );
        if y >= 6 {
            let (oldest, to) = (newest.sub(6 * STRIP), target.at(0, y - 6));
            across_fours(
                size.width,
                #[inline(always)]
                |x| {
                    let sum = vertical.apply(|tap| i16::load(oldest.add(x).add(tap * STRIP)));
                    S::store(
                        to.add(x),
                        S::clip(((sum + second_bias) >> 11).narrow(), target.max()),
                    );
                },
            );
        }
    }
}
