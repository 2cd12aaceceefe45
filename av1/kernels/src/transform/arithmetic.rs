//! The two kinds of arithmetic that transforms run in.
//!
//! # Safety
//!
//! [`Arithmetic::take`] requires [`LANES`] writable values.

use core::mem::MaybeUninit;

use crate::features::{FAST_PATHS, HIGH_BIT_DEPTH};
use crate::lanes::{LANES, Lanes, Pairs, Wide, unroll};

#[rustfmt::skip]
const COS128: [i16; 65] = [
    4096, 4095, 4091, 4085, 4076, 4065, 4052, 4036, 4017, 3996, 3973, 3948, 3920, 3889, 3857, 3822,
    3784, 3745, 3703, 3659, 3612, 3564, 3513, 3461, 3406, 3349, 3290, 3229, 3166, 3102, 3035, 2967,
    2896, 2824, 2751, 2675, 2598, 2520, 2440, 2359, 2276, 2191, 2106, 2019, 1931, 1842, 1751, 1660,
    1567, 1474, 1380, 1285, 1189, 1092, 995, 897, 799, 700, 601, 501, 401, 301, 201, 101, 0,
];

/// Angles are in 128ths of a half turn.
#[inline(always)]
pub const fn cos128(angle: usize) -> i16 {
    match angle % 256 {
        angle @ ..=64 => COS128[angle],
        angle @ ..=128 => -COS128[128 - angle],
        angle @ ..=192 => -COS128[angle - 128],
        angle => COS128[256 - angle],
    }
}

/// Adding these to an angle turns its cosine into its sine, and into minus its sine.
pub const TO_SINE: usize = 192;
pub const TO_MINUS_SINE: usize = 64;

/// Four angles that are a quarter turn apart, and the first again. So each cosine is followed by minus
/// its sine.
static ROTATIONS: [[i16; 5]; 64] = {
    let (mut rows, mut index) = ([[0; 5]; 64], 0);
    while index < 5 * 64 {
        rows[index / 5][index % 5] = cos128(index / 5 + index % 5 * TO_MINUS_SINE);
        index += 1;
    }
    rows
};

/// An angle's cosine, and minus its sine.
#[inline(always)]
pub fn rotation(angle: usize) -> &'static [i16; 2] {
    ROTATIONS[angle % 64][angle / 64 % 4..].first_chunk().unwrap()
}

/// By angle up to a half turn: its cosine with 15 fractional bits. No butterfly has an angle of 0.
static COSINES: [i16; 129] = {
    let (mut cosines, mut angle) = ([0; 129], 1);
    while angle <= 128 {
        cosines[angle] = cos128(angle) * 8;
        angle += 1;
    }
    cosines
};

/// One point of [`LANES`] transforms that run side by side.
pub trait Arithmetic: Copy {
    /// Whether to spend code on versions for inputs that end in zeros.
    const SPECIALISED: bool;
    /// Whether butterflies are calls in loops. Eight wide lanes take long enough to hide the cost,
    /// and at 8 bits hardly any pass needs clamps.
    const COMPACT: bool = !Self::SPECIALISED && (LANES > 1 || !FAST_PATHS);
    /// What sums are clamped to.
    type Limit: Copy;

    fn limit(bits: u8) -> Self::Limit;
    fn zero() -> Self;
    /// Loads coefficients and leaves zeros in their place.
    unsafe fn take(from: *mut i32) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn clamp(self, limit: Self::Limit) -> Self;
    fn round_shift(self, bits: u32) -> Self;
    /// Round2(self * factor, 12), for a factor below 4096.
    fn scale(self, factor: i16) -> Self;
    /// Round2(a * cos128(angle) - b * sin128(angle), 12), given the angle's [`rotation`].
    fn project(a: Self, b: Self, rotation: &[i16; 2]) -> Self;
    /// Round2 by 12 bits of a weighted sum.
    fn combine(values: [Self; 4], weights: [i16; 4]) -> Self;
    fn transpose(tile: [Self; LANES]) -> [Self; LANES];
    /// The result of the second pass, rounded to what is added to a sample.
    fn residual(self) -> Lanes;

    /// The same points in 16 bits, if the magnitudes in every lane add up to at most `limit`.
    fn narrow_all(_points: &[Self], _limit: u32, _narrow: &mut [MaybeUninit<Unclamped>]) -> bool {
        false
    }

    fn widen(narrow: Unclamped) -> Self;

    /// The sum and the difference.
    #[inline(always)]
    fn hadamard(self, other: Self, limit: Self::Limit) -> (Self, Self) {
        (self.plus(other).clamp(limit), self.minus(other).clamp(limit))
    }

    /// [`Self::project`] where `b` is zero.
    #[inline(always)]
    fn scale_by_cosine(self, angle: usize) -> Self {
        self.scale(cos128(angle))
    }
}

/// 16-bit lanes with no clamps, for blocks whose values are known to stay in range.
#[derive(Clone, Copy)]
pub struct Unclamped(Lanes);

impl Arithmetic for Unclamped {
    const SPECIALISED: bool = true;
    type Limit = ();

    #[inline(always)]
    fn limit(_: u8) {}

    #[inline(always)]
    fn zero() -> Self {
        Self(Lanes::splat(0))
    }

    #[inline(always)]
    unsafe fn take(from: *mut i32) -> Self {
        Self(Clamped::take(from).0.narrow())
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }

    #[inline(always)]
    fn clamp(self, (): ()) -> Self {
        self
    }

    #[inline(always)]
    fn round_shift(self, bits: u32) -> Self {
        Self((self.0 + Lanes::splat(1 << bits >> 1)) >> bits)
    }

    #[inline(always)]
    fn scale(self, factor: i16) -> Self {
        Self(self.0.scale(Lanes::splat(factor * 8)))
    }

    #[inline(always)]
    fn scale_by_cosine(self, angle: usize) -> Self {
        Self(self.0.scale(Lanes::splat_from(&COSINES[(angle % 256).min(256 - angle % 256)])))
    }

    #[inline(always)]
    fn project(a: Self, b: Self, rotation: &[i16; 2]) -> Self {
        Self(Pairs::new(a.0, b.0).dot(Pairs::splat_from(rotation)).round_shift(12).narrow())
    }

    #[inline(always)]
    fn combine([a, b, c, d]: [Self; 4], weights: [i16; 4]) -> Self {
        let first = Pairs::new(a.0, b.0).dot(Pairs::splat(weights[0], weights[1]));
        let second = Pairs::new(c.0, d.0).dot(Pairs::splat(weights[2], weights[3]));
        Self((first + second).round_shift(12).narrow())
    }

    #[inline(always)]
    fn transpose(tile: [Self; LANES]) -> [Self; LANES] {
        Lanes::transpose(tile.map(|point| point.0)).map(Self)
    }

    #[inline(always)]
    fn widen(narrow: Self) -> Self {
        narrow
    }

    #[inline(always)]
    fn residual(self) -> Lanes {
        self.round_shift(4).0
    }
}

/// 32-bit lanes with the specification's clamps.
#[derive(Clone, Copy)]
pub struct Clamped(Wide);

impl Clamped {
    /// Round2 by 12 bits of a weighted sum, which is exact for any values that the clamps let through.
    ///
    /// At 12 bits, those of a damaged stream can overflow the products. So each weight gives up its
    /// nearest multiple of 4096, which is a whole multiple of the value and needs no rounding.
    #[inline(always)]
    fn weigh<const N: usize>(values: [Self; N], weights: [i16; N]) -> Self {
        let (mut wholes, mut parts) = (Wide::splat(0), Wide::splat(0));
        unroll!(i in 0..N => {
            let weight = i32::from(weights[i]);
            let whole = if HIGH_BIT_DEPTH { (weight + 2048) >> 12 } else { 0 };
            wholes = wholes + values[i].0 * Wide::splat(whole);
            parts = parts + values[i].0 * Wide::splat(weight - 4096 * whole);
        });
        Self(wholes + parts.round_shift(12))
    }
}

impl Arithmetic for Clamped {
    const SPECIALISED: bool = false;
    type Limit = i32;

    #[inline(always)]
    fn limit(bits: u8) -> i32 {
        (1 << (bits - 1)) - 1
    }

    #[inline(always)]
    fn zero() -> Self {
        Self(Wide::splat(0))
    }

    #[inline(always)]
    unsafe fn take(from: *mut i32) -> Self {
        let values = Wide::load(from);
        Wide::splat(0).store(from);
        Self(values)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }

    #[inline(always)]
    fn clamp(self, max: i32) -> Self {
        Self(self.0.clamp(Wide::splat(!max), Wide::splat(max)))
    }

    #[inline(always)]
    fn round_shift(self, bits: u32) -> Self {
        Self(self.0.round_shift(bits))
    }

    #[inline(always)]
    fn scale(self, factor: i16) -> Self {
        // One product of 20 bits and 12 cannot overflow.
        Self((self.0 * Wide::splat(factor.into())).round_shift(12))
    }

    #[inline(always)]
    fn project(a: Self, b: Self, rotation: &[i16; 2]) -> Self {
        Self::weigh([a, b], *rotation)
    }

    #[inline(always)]
    fn combine(values: [Self; 4], weights: [i16; 4]) -> Self {
        Self::weigh(values, weights)
    }

    #[inline(always)]
    fn transpose(tile: [Self; LANES]) -> [Self; LANES] {
        Wide::transpose(tile.map(|point| point.0)).map(Self)
    }

    #[inline(always)]
    fn narrow_all(points: &[Self], limit: u32, narrow: &mut [MaybeUninit<Unclamped>]) -> bool {
        let (zero, mut sums) = (Wide::splat(0), Wide::splat(0));
        for (point, narrow) in points.iter().zip(narrow) {
            sums = sums + point.0.max(zero - point.0);
            narrow.write(Unclamped(point.0.narrow()));
        }
        (Wide::splat(limit as i32) - sums).shr_unsigned(31).sum() == 0
    }

    #[inline(always)]
    fn widen(narrow: Unclamped) -> Self {
        Self(narrow.0.widen())
    }

    #[inline(always)]
    fn residual(self) -> Lanes {
        // More than any sample can show, and little enough to add to one in 16 bits.
        self.round_shift(4).clamp(1 << 13).0.narrow()
    }
}
