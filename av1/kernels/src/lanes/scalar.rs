//! One lane, for WebAssembly 1.0. The methods are documented on their eight-lane counterparts.
//!
//! # Safety
//!
//! Each `unsafe fn` requires what its counterpart does, but for one lane.

use super::{Sample, operator};

pub const LANES: usize = 1;

#[derive(Clone, Copy)]
pub struct Lanes(pub i32);

#[derive(Clone, Copy)]
pub struct Mask(bool);

#[derive(Clone, Copy)]
pub struct Wide(pub i32);

#[derive(Clone, Copy)]
pub struct Pairs(i32, i32);

operator!(Add::add(a: Lanes, b: Lanes) = Lanes(a.0.wrapping_add(b.0)));
operator!(Sub::sub(a: Lanes, b: Lanes) = Lanes(a.0.wrapping_sub(b.0)));
operator!(Mul::mul(a: Lanes, b: Lanes) = Lanes(a.0.wrapping_mul(b.0)));
operator!(Shl::shl(a: Lanes, bits: u32) = Lanes(a.0 << bits));
operator!(Shr::shr(a: Lanes, bits: u32) = Lanes(a.0 >> bits));
operator!(BitAnd::bitand(a: Mask, b: Mask) = Mask(a.0 & b.0));
operator!(Add::add(a: Wide, b: Wide) = Wide(a.0.wrapping_add(b.0)));
operator!(Sub::sub(a: Wide, b: Wide) = Wide(a.0.wrapping_sub(b.0)));
operator!(Mul::mul(a: Wide, b: Wide) = Wide(a.0.wrapping_mul(b.0)));
operator!(Shl::shl(a: Wide, bits: u32) = Wide(a.0 << bits));
operator!(Shr::shr(a: Wide, bits: u32) = Wide(a.0 >> bits));

/// Keeps the branch that calls this from becoming a selection.
#[cold]
#[inline]
pub fn rarely() {}

impl Lanes {
    #[inline(always)]
    pub fn splat(value: i16) -> Self {
        Self(value.into())
    }

    #[inline(always)]
    pub fn splat_from(value: &i16) -> Self {
        Self::splat(*value)
    }

    #[inline(always)]
    pub fn indices() -> Self {
        Self(0)
    }

    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> i16) -> Self {
        Self::splat(lane(0))
    }

    #[inline(always)]
    pub fn from_fours(group: impl Fn(usize) -> i16) -> Self {
        Self::splat(group(0))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.wrapping_abs())
    }

    #[inline(always)]
    pub fn shr_unsigned(self, bits: u32) -> Self {
        self >> bits
    }

    #[inline(always)]
    pub fn scale(self, fraction: Self) -> Self {
        (self * fraction + Self(1 << 14)) >> 15
    }

    #[inline(always)]
    pub fn exceeds(self, other: Self) -> Mask {
        Mask(self.0 > other.0)
    }

    #[inline(always)]
    pub fn widen(self) -> Wide {
        Wide(self.0)
    }

    #[inline(always)]
    pub fn widen_unsigned(self) -> Wide {
        Wide(self.0)
    }

    #[inline(always)]
    pub fn transpose(rows: [Self; 1]) -> [Self; 1] {
        rows
    }

    #[inline(always)]
    pub fn look_up(self, palette: &[i16; 8]) -> Self {
        Self::splat(palette[self.0 as usize % 8])
    }
}

impl Mask {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0
    }

    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline(always)]
    pub fn select(self, set: Lanes, clear: Lanes) -> Lanes {
        if self.0 { set } else { clear }
    }
}

impl Wide {
    #[inline(always)]
    pub fn splat(value: i32) -> Self {
        Self(value)
    }

    #[inline(always)]
    pub unsafe fn load(from: *const i32) -> Self {
        Self(*from)
    }

    #[inline(always)]
    pub unsafe fn store(self, to: *mut i32) {
        *to = self.0;
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    pub fn shr_unsigned(self, bits: u32) -> Self {
        Self((self.0 as u32 >> bits) as i32)
    }

    #[inline(always)]
    pub fn narrow(self) -> Lanes {
        Lanes(self.0)
    }

    #[inline(always)]
    pub fn sum(self) -> i32 {
        self.0
    }

    #[inline(always)]
    pub fn transpose(rows: [Self; 1]) -> [Self; 1] {
        rows
    }

    #[inline(always)]
    pub unsafe fn filter_each<S: Sample>(
        lane: impl Fn(usize) -> (*const S, &'static [i8; 8]),
    ) -> Self {
        let (samples, taps) = lane(0);
        Self((0..8).map(|tap| S::load(samples.add(tap)).0 * i32::from(taps[tap])).sum())
    }
}

impl Pairs {
    #[inline(always)]
    pub fn new(first: Lanes, second: Lanes) -> Self {
        Self(first.0, second.0)
    }

    #[inline(always)]
    pub fn splat(first: i16, second: i16) -> Self {
        Self(first.into(), second.into())
    }

    #[inline(always)]
    pub fn splat_from(pair: &[i16; 2]) -> Self {
        Self::splat(pair[0], pair[1])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Wide {
        Wide(self.0) * Wide(other.0) + Wide(self.1) * Wide(other.1)
    }
}
