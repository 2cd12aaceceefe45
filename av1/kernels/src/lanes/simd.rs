//! Eight lanes in `simd128`.
//!
//! # Safety
//!
//! `Wide::load` and `Wide::store` require eight values at their pointer. `filter_each` requires
//! eight samples for each lane.

use core::arch::wasm32::*;
use core::array::from_fn;

use super::{Sample, operator};

pub const LANES: usize = 8;

#[derive(Clone, Copy)]
pub struct Lanes(pub v128);

#[derive(Clone, Copy)]
pub struct Mask(v128);

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Wide(v128, v128);

#[derive(Clone, Copy)]
pub struct Pairs(v128, v128);

operator!(Add::add(a: Lanes, b: Lanes) = Lanes(i16x8_add(a.0, b.0)));
operator!(Sub::sub(a: Lanes, b: Lanes) = Lanes(i16x8_sub(a.0, b.0)));
operator!(Mul::mul(a: Lanes, b: Lanes) = Lanes(i16x8_mul(a.0, b.0)));
operator!(Shl::shl(a: Lanes, bits: u32) = Lanes(i16x8_shl(a.0, bits)));
operator!(Shr::shr(a: Lanes, bits: u32) = Lanes(i16x8_shr(a.0, bits)));
operator!(BitAnd::bitand(a: Mask, b: Mask) = Mask(v128_and(a.0, b.0)));
operator!(Add::add(a: Wide, b: Wide) = a.zip(b, |a, b| i32x4_add(a, b)));
operator!(Sub::sub(a: Wide, b: Wide) = a.zip(b, |a, b| i32x4_sub(a, b)));
operator!(Mul::mul(a: Wide, b: Wide) = a.zip(b, |a, b| i32x4_mul(a, b)));
operator!(Shl::shl(a: Wide, bits: u32) = a.map(|half| i32x4_shl(half, bits)));
operator!(Shr::shr(a: Wide, bits: u32) = a.map(|half| i32x4_shr(half, bits)));

/// Interleaves two vectors in units of `BYTES`.
#[inline(always)]
pub fn interleave<const BYTES: usize>(a: v128, b: v128) -> [v128; 2] {
    match BYTES {
        1 => [
            i8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(a, b),
            i8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(a, b),
        ],
        2 => [
            i16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(a, b),
            i16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(a, b),
        ],
        4 => [i32x4_shuffle::<0, 4, 1, 5>(a, b), i32x4_shuffle::<2, 6, 3, 7>(a, b)],
        _ => [i64x2_shuffle::<0, 2>(a, b), i64x2_shuffle::<1, 3>(a, b)],
    }
}

#[inline(always)]
fn transpose_words([a, b, c, d]: [v128; 4]) -> [v128; 4] {
    let ([ab0, ab1], [cd0, cd1]) = (interleave::<4>(a, b), interleave::<4>(c, d));
    let ([w, x], [y, z]) = (interleave::<8>(ab0, cd0), interleave::<8>(ab1, cd1));
    [w, x, y, z]
}

/// Transposes the low halves of eight vectors of bytes, giving two columns to a vector.
#[inline(always)]
pub fn transpose_bytes(rows: [v128; 8]) -> [v128; 4] {
    let pair = |i: usize| interleave::<1>(rows[2 * i], rows[2 * i + 1])[0];
    let (top, bottom) = (interleave::<2>(pair(0), pair(1)), interleave::<2>(pair(2), pair(3)));
    let ([a, b], [c, d]) = (interleave::<4>(top[0], bottom[0]), interleave::<4>(top[1], bottom[1]));
    [a, b, c, d]
}

impl Lanes {
    #[inline(always)]
    pub fn splat(value: i16) -> Self {
        Self(i16x8_splat(value))
    }

    /// Loads a constant. Engines rebuild literal vectors from integer registers, which is slower.
    #[inline(always)]
    pub fn splat_from(value: &i16) -> Self {
        // SAFETY: a reference can be read.
        Self::splat(unsafe { core::ptr::read_volatile(value) })
    }

    /// 0, 1, 2 and so on.
    #[inline(always)]
    pub fn indices() -> Self {
        Self(i16x8(0, 1, 2, 3, 4, 5, 6, 7))
    }

    #[inline(always)]
    pub fn from_fn(lane: impl FnMut(usize) -> i16) -> Self {
        let [a, b, c, d, e, f, g, h] = from_fn(lane);
        Self(i16x8(a, b, c, d, e, f, g, h))
    }

    /// One value for each group of four lanes.
    #[inline(always)]
    pub fn from_fours(group: impl Fn(usize) -> i16) -> Self {
        Self(interleave::<8>(i16x8_splat(group(0)), i16x8_splat(group(1)))[0])
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(i16x8_min(self.0, other.0))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(i16x8_max(self.0, other.0))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(i16x8_abs(self.0))
    }

    /// For values up to 65535.
    #[inline(always)]
    pub fn shr_unsigned(self, bits: u32) -> Self {
        Self(u16x8_shr(self.0, bits))
    }

    /// Round2(self * fraction, 15).
    #[inline(always)]
    pub fn scale(self, fraction: Self) -> Self {
        Self(i16x8_q15mulr_sat(self.0, fraction.0))
    }

    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Mask {
        Mask(i16x8_gt(self.0, other.0))
    }

    #[inline(always)]
    pub fn widen(self) -> Wide {
        Wide(i32x4_extend_low_i16x8(self.0), i32x4_extend_high_i16x8(self.0))
    }

    /// For values up to 65535.
    #[inline(always)]
    pub fn widen_unsigned(self) -> Wide {
        Wide(u32x4_extend_low_u16x8(self.0), u32x4_extend_high_u16x8(self.0))
    }

    #[inline(always)]
    pub fn transpose(rows: [Self; 8]) -> [Self; 8] {
        let pairs: [_; 4] = from_fn(|i| interleave::<2>(rows[2 * i].0, rows[2 * i + 1].0));
        let left = transpose_words(from_fn(|i| pairs[i][0]));
        let right = transpose_words(from_fn(|i| pairs[i][1]));
        from_fn(|i| Self(if i < 4 { left[i] } else { right[i - 4] }))
    }

    /// Looks up the low three bits of each lane.
    #[inline(always)]
    pub fn look_up(self, palette: &[i16; 8]) -> Self {
        let indices = v128_and(self.0, u16x8_splat(7));
        let bytes = i16x8_add(i16x8_mul(indices, i16x8_splat(0x0202)), i16x8_splat(0x0100));
        // SAFETY: the palette has 16 bytes.
        Self(u8x16_swizzle(unsafe { v128_load(palette.as_ptr().cast()) }, bytes))
    }
}

impl Mask {
    #[inline(always)]
    pub fn any(self) -> bool {
        v128_any_true(self.0)
    }

    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        Self(v128_andnot(self.0, other.0))
    }

    #[inline(always)]
    pub fn select(self, set: Lanes, clear: Lanes) -> Lanes {
        Lanes(v128_bitselect(set.0, clear.0, self.0))
    }
}

impl Wide {
    #[inline(always)]
    pub fn map(self, operation: impl Fn(v128) -> v128) -> Self {
        Self(operation(self.0), operation(self.1))
    }

    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(v128, v128) -> v128) -> Self {
        Self(operation(self.0, other.0), operation(self.1, other.1))
    }

    #[inline(always)]
    pub fn splat(value: i32) -> Self {
        Self(i32x4_splat(value), i32x4_splat(value))
    }

    #[inline(always)]
    pub unsafe fn load(from: *const i32) -> Self {
        Self(v128_load(from.cast()), v128_load(from.add(4).cast()))
    }

    #[inline(always)]
    pub unsafe fn store(self, to: *mut i32) {
        v128_store(to.cast(), self.0);
        v128_store(to.add(4).cast(), self.1);
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| i32x4_min(a, b))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| i32x4_max(a, b))
    }

    #[inline(always)]
    pub fn shr_unsigned(self, bits: u32) -> Self {
        self.map(|half| u32x4_shr(half, bits))
    }

    /// For values that fit 16 bits, or that are clamped next.
    #[inline(always)]
    pub fn narrow(self) -> Lanes {
        Lanes(i16x8_narrow_i32x4(self.0, self.1))
    }

    /// The sum of all lanes.
    #[inline(always)]
    pub fn sum(self) -> i32 {
        let four = i32x4_add(self.0, self.1);
        let two = i32x4_add(four, i32x4_shuffle::<2, 3, 0, 1>(four, four));
        i32x4_extract_lane::<0>(two) + i32x4_extract_lane::<1>(two)
    }

    #[inline(always)]
    pub fn transpose(rows: [Self; 8]) -> [Self; 8] {
        let left = |first: usize| transpose_words(from_fn(|i| rows[first + i].0));
        let right = |first: usize| transpose_words(from_fn(|i| rows[first + i].1));
        let quarters = [(left(0), left(4)), (right(0), right(4))];
        from_fn(|i| Self(quarters[i / 4].0[i % 4], quarters[i / 4].1[i % 4]))
    }

    /// Gives each lane an 8-tap filter of its own: `lane` names its first sample and its taps.
    #[inline(always)]
    pub unsafe fn filter_each<S: Sample>(
        lane: impl Fn(usize) -> (*const S, &'static [i8; 8]),
    ) -> Self {
        let products = |index: usize| {
            let (samples, taps) = lane(index);
            i32x4_dot_i16x8(S::load(samples).0, i16x8_load_extend_i8x8(taps.as_ptr()))
        };
        let fold = |[low, high]: [v128; 2]| i32x4_add(low, high);
        let two = |first: usize| fold(interleave::<4>(products(first), products(first + 1)));
        Self(fold(interleave::<8>(two(0), two(2))), fold(interleave::<8>(two(4), two(6))))
    }
}

impl Pairs {
    #[inline(always)]
    pub fn new(first: Lanes, second: Lanes) -> Self {
        let [low, high] = interleave::<2>(first.0, second.0);
        Self(low, high)
    }

    #[inline(always)]
    pub fn splat(first: i16, second: i16) -> Self {
        let pair = i32x4_splat(i32::from(second) << 16 | i32::from(first as u16));
        Self(pair, pair)
    }

    /// From a vector that holds the same pair four times.
    #[inline(always)]
    pub fn repeating(pairs: v128) -> Self {
        Self(pairs, pairs)
    }

    /// Like [`Lanes::splat_from`], for a pair.
    #[inline(always)]
    pub fn splat_from(pair: &[i16; 2]) -> Self {
        #[repr(C, packed(2))]
        struct Word(i32);
        // SAFETY: a reference can be read, and both types are four plain bytes, aligned to two.
        let pair = i32x4_splat(unsafe { pair.as_ptr().cast::<Word>().read_volatile() }.0);
        Self(pair, pair)
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Wide {
        Wide(i32x4_dot_i16x8(self.0, other.0), i32x4_dot_i16x8(self.1, other.1))
    }
}
