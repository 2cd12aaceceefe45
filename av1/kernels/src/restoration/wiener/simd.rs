//! With vectors, pairs of taps are one multiplication, and both passes go row by row.

use crate::Size;
use crate::lanes::{Lanes, Pairs, Sample, Wide, across};
use crate::restoration::STRIP;
use crate::surface::{Rows, Scratch};

#[derive(Clone, Copy)]
struct Taps([Pairs; 2]);

impl Taps {
    #[inline(always)]
    fn new(outer: [i8; 3], gain: i16) -> Self {
        let [a, b, c, middle] = super::taps(outer, gain);
        Self([Pairs::splat(a, b), Pairs::splat(c, middle)])
    }

    #[inline(always)]
    fn apply(self, at: impl Fn(usize) -> Lanes) -> Wide {
        Pairs::new(at(0) + at(6), at(1) + at(5)).dot(self.0[0])
            + Pairs::new(at(2) + at(4), at(3)).dot(self.0[1])
    }
}

#[inline(never)]
pub unsafe fn restore<S: Sample>(source: Rows<S>, target: Rows<S>, size: Size, taps: [[i8; 3]; 2]) {
    let ([first_gain, second_gain], centre) = super::scaling(source.depth());
    let (horizontal, vertical) = (Taps::new(taps[0], first_gain), Taps::new(taps[1], second_gain));
    // Intermediate values are centred on zero, so that two of them can be added in 16 bits.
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
        across(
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
            across(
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
