//! The self-guided filter (7.17.2 and 7.17.3), a row at a time.
//!
//! Where the specification has A, this has its complement 256 - A, here called the blur. A box
//! filter's output is then the sample itself plus a small correction, which fits 16 bits.
//!
//! # Safety
//!
//! [`restore`] requires what [`super::Unit::restore`] does, and a width of at most [`STRIP`].
//! `measure` and `advance` take that width, and a row whose boxes lie in that source. `Terms`
//! requires lanes below [`ROW`], and gives only what has been set.

use super::STRIP;
use crate::Size;
use crate::lanes::{Lanes, Pairs, Sample, Wide, across, unroll};
use crate::surface::{Rows, Scratch};

/// A row with room for its margins and for lanes that overshoot.
const ROW: usize = STRIP + 24;

/// By set: the `eps` of the box with radius 2 and of the one with radius 1, or 0 if it is unused.
#[rustfmt::skip]
const NOISE: [[u8; 2]; 16] = [
    [12, 4], [15, 6], [18, 8], [21, 9], [24, 10], [29, 11], [36, 12], [45, 13],
    [56, 14], [68, 15], [0, 5], [0, 8], [0, 11], [0, 14], [30, 0], [75, 0],
];

/// 256 - a2, which is 256 / (z + 1) rounded, except at both ends.
#[cfg(target_feature = "simd128")]
#[inline(always)]
fn blur(z: Wide) -> Wide {
    use core::arch::wasm32::*;
    z.map(|z| {
        let quotient =
            f32x4_div(f32x4_splat(256.0), f32x4_add(f32x4_convert_i32x4(z), f32x4_splat(1.0)));
        // Adding 2^23 leaves the rounded quotient in the low bits.
        let rounded = f32x4_add(f32x4_pmin(quotient, f32x4_splat(255.0)), f32x4_splat(8_388_608.0));
        // This mask is the low byte while z is below 255, and nothing from there on.
        v128_and(rounded, u32x4_shr(i32x4_sub(z, i32x4_splat(255)), 24))
    })
}

#[cfg(not(target_feature = "simd128"))]
#[inline(always)]
fn blur(z: Wide) -> Wide {
    static BLURS: [u8; 4096] = {
        let (mut blurs, mut z) = ([0; 4096], 1);
        blurs[0] = 255;
        while z < 255 {
            blurs[z] = (256 - (256 * z + z / 2) / (z + 1)) as u8;
            z += 1;
        }
        blurs
    };
    Wide(BLURS[z.0 as usize % 4096].into())
}

/// A value for each column of both the blur and B.
struct Terms {
    blurs: Scratch<i16, ROW>,
    offsets: Scratch<i32, ROW>,
}

#[derive(Clone, Copy)]
struct Term(Lanes, Wide);

impl Terms {
    #[inline(always)]
    fn new() -> Self {
        Self { blurs: Scratch::new(), offsets: Scratch::new() }
    }

    #[inline(always)]
    unsafe fn get(&mut self, x: usize, further: usize) -> Term {
        Term(
            i16::load(self.blurs.start().add(x).add(further)),
            Wide::load(self.offsets.start().add(x).add(further)),
        )
    }

    #[inline(always)]
    unsafe fn set(&mut self, x: usize, term: Term) {
        i16::store(self.blurs.start().add(x), term.0);
        term.1.store(self.offsets.start().add(x));
    }
}

impl Term {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }

    #[inline(always)]
    fn times_four(self) -> Self {
        Self(self.0 << 2, self.1 << 2)
    }

    /// F less the scaled-up sample, for terms whose weights sum to 32.
    #[inline(always)]
    fn correction(self, samples: Lanes) -> Lanes {
        let blurred =
            Pairs::new(self.0, Lanes::splat(1)).dot(Pairs::new(samples, Lanes::splat(-256)));
        ((self.1 - blurred) >> 9).narrow()
    }
}

/// One box filter on its way down a strip.
struct BoxFilter<const RADIUS: usize> {
    /// The specification's `s`.
    scale: i32,
    /// The newest row of terms, from column -1.
    newest: Terms,
    /// That row, weighted as it counts for the rows above and below it.
    outer: Terms,
    /// With radius 1: all that the next output row needs, but for the row below it.
    partial: Terms,
    corrections: Scratch<i16, ROW>,
}

impl<const RADIUS: usize> BoxFilter<RADIUS> {
    const SIDE: usize = 2 * RADIUS + 1;
    const AREA: i32 = (Self::SIDE * Self::SIDE) as i32;

    #[inline(always)]
    fn new(noise: u8) -> Self {
        let divisor = Self::AREA * Self::AREA * i32::from(noise);
        let scale = ((1 << 20) + divisor / 2).checked_div(divisor).unwrap_or(0);
        Self {
            scale,
            newest: Terms::new(),
            outer: Terms::new(),
            partial: Terms::new(),
            corrections: Scratch::new(),
        }
    }

    /// Works out the terms for the row that `row` points into.
    #[inline(never)]
    unsafe fn measure<S: Sample>(&mut self, row: Rows<S>, width: usize) {
        let corner = row.offset(-1 - RADIUS as isize, -(RADIUS as isize));
        // Here a term holds a column's sum and its sum of squares, which the boxes then add across.
        let mut columns = Terms::new();
        across(width + 2 + 2 * RADIUS, |x| {
            let two = |a: Lanes, b: Lanes| Term(a + b, Pairs::new(a, b).dot(Pairs::new(a, b)));
            let mut sums = two(corner.load(x, 0), Lanes::splat(0));
            unroll!(i in 0..RADIUS => sums = sums.plus(two(corner.load(x, 2 * i + 1), corner.load(x, 2 * i + 2))));
            columns.set(x, sums);
        });

        let (excess_bits, scale) = (u32::from(row.depth() - 8), Wide::splat(self.scale));
        across(width + 2, |x| {
            let three = columns.get(x, 0).plus(columns.get(x, 1)).plus(columns.get(x, 2));
            let (sum, squares) = if RADIUS == 1 {
                (three.0.widen_unsigned(), three.1)
            } else {
                let two = columns.get(x, 3).plus(columns.get(x, 4));
                // At 12 bits, the whole sum does not fit 16.
                let sum = if S::DEEP {
                    three.0.widen_unsigned() + two.0.widen_unsigned()
                } else {
                    (three.0 + two.0).widen_unsigned()
                };
                (sum, three.1 + two.1)
            };
            let (a, d) = (squares.round_shift(2 * excess_bits), sum.round_shift(excess_bits));
            let variance = a * Wide::splat(Self::AREA) - d * d;
            // Only rounding can make it negative.
            let variance = if S::DEEP { variance.max(Wide::splat(0)) } else { variance };
            let blur = blur((variance * scale + Wide::splat(1 << 19)).shr_unsigned(20));
            let one_over_area = Wide::splat((4096 + Self::AREA / 2) / Self::AREA);
            let offset = (blur * (sum * one_over_area) + Wide::splat(1 << 11)).shr_unsigned(12);
            self.newest.set(x, Term(blur.narrow(), offset));
        });
    }
}

impl BoxFilter<1> {
    /// Takes in the row below `row` and works out the corrections for `row`.
    #[inline(never)]
    unsafe fn advance<S: Sample>(&mut self, row: Rows<S>, width: usize) {
        self.measure(row.offset(0, 1), width);
        across(width, |x| {
            // A row weighs 4, 4, 4 for its own output, and 3, 4, 3 for those above and below.
            let sides = self.newest.get(x, 0).plus(self.newest.get(x, 2));
            let inner = sides.plus(self.newest.get(x, 1)).times_four();
            let outer = inner.minus(sides);
            let correction = self.partial.get(x, 0).plus(outer).correction(row.load(x, 0));
            i16::store(self.corrections.start().add(x), correction);
            let partial = self.outer.get(x, 0).plus(inner);
            self.partial.set(x, partial);
            self.outer.set(x, outer);
        });
    }
}

impl BoxFilter<2> {
    /// Works out the corrections for `row`. Only odd rows have terms.
    #[inline(never)]
    unsafe fn advance<S: Sample>(&mut self, row: Rows<S>, width: usize, is_odd: bool) {
        if is_odd {
            return across(width, |x| {
                let own = self.outer.get(x, 0);
                i16::store(
                    self.corrections.start().add(x),
                    own.plus(own).correction(row.load(x, 0)),
                );
            });
        }
        self.measure(row.offset(0, 1), width);
        across(width, |x| {
            // The row below weighs 5, 6, 5.
            let centre = self.newest.get(x, 1);
            let three = self.newest.get(x, 0).plus(centre).plus(self.newest.get(x, 2));
            let below = three.times_four().plus(three).plus(centre);
            i16::store(
                self.corrections.start().add(x),
                self.outer.get(x, 0).plus(below).correction(row.load(x, 0)),
            );
            self.outer.set(x, below);
        });
    }
}

#[inline(never)]
pub unsafe fn restore<S: Sample>(
    source: Rows<S>,
    target: Rows<S>,
    size: Size,
    set: u8,
    weights: [i8; 2],
) {
    let noise = NOISE[usize::from(set)];
    let (mut large, mut small) = (BoxFilter::<2>::new(noise[0]), BoxFilter::<1>::new(noise[1]));
    let [w0, w1] = weights.map(i16::from);
    let weights = Pairs::splat(w0, 128 - w0 - w1);
    across(size.width, |x| {
        let zero = Term(Lanes::splat(0), Wide::splat(0));
        [&mut large.outer, &mut small.outer, &mut small.partial]
            .into_iter()
            .for_each(|terms| terms.set(x, zero));
        i16::store(large.corrections.start().add(x), zero.0);
        i16::store(small.corrections.start().add(x), zero.0);
    });

    // The two rows before the first only fill the filters.
    for y in -2..size.height as isize {
        let row = source.offset(0, y);
        if noise[0] != 0 && y != -1 {
            large.advance(row, size.width, y % 2 != 0);
        }
        if noise[1] != 0 {
            small.advance(row, size.width);
        }
        if y >= 0 {
            across(size.width, |x| {
                let [first, second] = [large.corrections.start(), small.corrections.start()]
                    .map(|row| i16::load(row.add(x)));
                let change = Pairs::new(first, second).dot(weights).round_shift(11).narrow();
                S::store(target.row(y).add(x), S::clip(row.load(x, 0) + change, target.max()));
            });
        }
    }
}
