//! The vector types that kernels are written over: eight lanes with `simd128`, else one.
//!
//! - [`Lanes`] holds 16-bit values and [`Wide`] as many 32-bit ones.
//! - [`Pairs`] is two `Lanes` made ready for a multiply-add into a `Wide`.
//! - A comparison gives a `Mask`.
//!
//! The single lane is really 32 bits wide, so no result may depend on a `Lanes` value wrapping or
//! saturating. `Wide` wraps in both.

#[cfg_attr(target_feature = "simd128", path = "simd.rs")]
#[cfg_attr(not(target_feature = "simd128"), path = "scalar.rs")]
mod backend;
mod sample;

#[cfg(target_feature = "simd128")]
pub use backend::interleave;
#[cfg(not(target_feature = "simd128"))]
pub use backend::rarely;
pub use backend::{LANES, Lanes, Mask, Pairs, Wide};
pub use sample::Sample;

impl Lanes {
    #[inline(always)]
    pub fn clamp(self, min: Self, max: Self) -> Self {
        self.max(min).min(max)
    }

    /// For values that are nearly always in range, which a single lane can see with one test.
    #[inline(always)]
    pub fn clamp_rarely(self, min: Self, max: Self) -> Self {
        #[cfg(not(target_feature = "simd128"))]
        if (self - min).0 as u32 <= (max - min).0 as u32 {
            return self;
        } else {
            rarely();
        }
        self.clamp(min, max)
    }

    #[inline(always)]
    pub fn abs_diff(self, other: Self) -> Self {
        (self - other).abs()
    }
}

impl Wide {
    /// Round2.
    #[inline(always)]
    pub fn round_shift(self, bits: u32) -> Self {
        (self + Self::splat(1 << bits >> 1)) >> bits
    }

    #[inline(always)]
    pub fn clamp(self, min: Self, max: Self) -> Self {
        self.max(min).min(max)
    }
}

/// Calls `step` with the first index of each group of lanes in `0..count`, which is not empty.
#[inline(always)]
pub fn across(count: usize, mut step: impl FnMut(usize)) {
    let mut index = 0;
    loop {
        step(index);
        index += LANES;
        if index >= count {
            break;
        }
    }
}

/// Like [`across`], but a single lane takes four steps at a time, which share their loads.
#[inline(always)]
pub fn across_fours(count: usize, mut step: impl FnMut(usize)) {
    let mut index = 0;
    loop {
        step(index);
        if LANES == 1 {
            step(index + 1);
            step(index + 2);
            step(index + 3);
        }
        index += LANES.max(4);
        if index >= count {
            break;
        }
    }
}

/// A `for` loop over at most 16 values that is always unrolled, so that indices become constants
/// and arrays stay in registers.
macro_rules! unroll {
    // Literal counts expand to no more than they need, which keeps nested loops quick to compile.
    ($index:ident in 0..2 => $body:expr) => { unroll!(@ $index, 2, $body, 0 1) };
    ($index:ident in 0..4 => $body:expr) => { unroll!(@ $index, 4, $body, 0 1 2 3) };
    ($index:ident in 0..8 => $body:expr) => { unroll!(@ $index, 8, $body, 0 1 2 3 4 5 6 7) };
    ($index:ident in 0..$count:expr => $body:expr) => {
        unroll!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $index:ident, $count:expr, $body:expr, $($value:literal)*) => {{
        const { assert!(usize::saturating_sub($count, 16) == 0) };
        $(if const { usize::saturating_sub($count, $value) > 0 } {
            let $index = core::convert::identity::<usize>($value);
            $body;
        })*
    }};
}
pub(crate) use unroll;

/// Implements a binary operator of `core::ops` by an expression.
macro_rules! operator {
    ($trait:ident::$method:ident($left:ident: $type:ty, $right:ident: $other:ty) = $result:expr) => {
        impl core::ops::$trait<$other> for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $right: $other) -> Self {
                let $left = self;
                $result
            }
        }
    };
}
use operator;
