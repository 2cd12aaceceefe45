//! Moving samples between memory and lanes.
//!
//! # Safety
//!
//! Every load and store requires [`LANES`] samples at its pointer, readable or writable to suit.
//! `load_pair_sums` requires twice as many, `store_up_to` only those that it stores, and the column
//! functions that many at each of [`LANES`] rows. Pointers are aligned for one sample.

use super::{LANES, Lanes};

/// How samples are stored: `u8` at 8 bits, `i16` above that and for intermediate values.
pub trait Sample: Copy + Into<i16> + 'static {
    const DEEP: bool = size_of::<Self>() == 2;

    unsafe fn load(from: *const Self) -> Lanes;

    unsafe fn store(to: *mut Self, values: Lanes);

    /// Stores only the first `count` lanes if that is 2 or 4.
    #[inline(always)]
    unsafe fn store_up_to(to: *mut Self, values: Lanes, _count: usize) {
        Self::store(to, values);
    }

    /// The sums of neighbouring samples, so twice as many are read.
    #[inline(always)]
    unsafe fn load_pair_sums(from: *const Self) -> Lanes {
        Self::load(from) + Self::load(from.add(1))
    }

    /// Clip1 for values that go straight to a store, which may do part of the job.
    #[inline(always)]
    fn clip(values: Lanes, max: Lanes) -> Lanes {
        values.clamp_rarely(Lanes::splat(0), max)
    }

    /// The columns of a square of samples whose rows are `row(0)`, `row(1)` and so on.
    #[inline(always)]
    unsafe fn load_columns(row: impl Fn(usize) -> *mut Self) -> [Lanes; LANES] {
        Lanes::transpose(core::array::from_fn(|y| Self::load(row(y))))
    }

    #[inline(always)]
    unsafe fn store_columns(row: impl Fn(usize) -> *mut Self, columns: [Lanes; LANES]) {
        for (y, values) in Lanes::transpose(columns).into_iter().enumerate() {
            Self::store(row(y), values);
        }
    }
}

#[cfg(not(target_feature = "simd128"))]
mod scalar {
    use super::{Lanes, Sample};

    impl Sample for u8 {
        #[inline(always)]
        unsafe fn load(from: *const u8) -> Lanes {
            Lanes((*from).into())
        }

        #[inline(always)]
        unsafe fn store(to: *mut u8, values: Lanes) {
            *to = values.0 as u8;
        }
    }

    impl Sample for i16 {
        #[inline(always)]
        unsafe fn load(from: *const i16) -> Lanes {
            Lanes((*from).into())
        }

        #[inline(always)]
        unsafe fn store(to: *mut i16, values: Lanes) {
            *to = values.0 as i16;
        }
    }
}

#[cfg(target_feature = "simd128")]
mod simd {
    use core::arch::wasm32::*;
    use core::array::from_fn;

    use super::super::backend::transpose_bytes;
    use super::{Lanes, Sample};

    #[inline(always)]
    fn to_bytes(values: Lanes) -> v128 {
        crate::narrow_to_bytes(values.0, values.0)
    }

    impl Sample for u8 {
        #[inline(always)]
        unsafe fn load(from: *const u8) -> Lanes {
            Lanes(u16x8_load_extend_u8x8(from))
        }

        #[inline(always)]
        unsafe fn store(to: *mut u8, values: Lanes) {
            v128_store64_lane::<0>(to_bytes(values), to.cast());
        }

        #[inline(always)]
        unsafe fn store_up_to(to: *mut u8, values: Lanes, count: usize) {
            match count {
                5.. => Self::store(to, values),
                3.. => v128_store32_lane::<0>(to_bytes(values), to.cast()),
                _ => v128_store16_lane::<0>(to_bytes(values), to.cast()),
            }
        }

        #[inline(always)]
        unsafe fn load_pair_sums(from: *const u8) -> Lanes {
            Lanes(u16x8_extadd_pairwise_u8x16(v128_load(from.cast())))
        }

        #[inline(always)]
        fn clip(values: Lanes, _: Lanes) -> Lanes {
            values
        }

        #[inline(always)]
        unsafe fn load_columns(row: impl Fn(usize) -> *mut u8) -> [Lanes; 8] {
            let pairs = transpose_bytes(from_fn(|y| v128_load64_zero(row(y).cast())));
            let halves =
                pairs.map(|pair| [u16x8_extend_low_u8x16(pair), u16x8_extend_high_u8x16(pair)]);
            from_fn(|x| Lanes(halves[x / 2][x % 2]))
        }

        #[inline(always)]
        unsafe fn store_columns(row: impl Fn(usize) -> *mut u8, columns: [Lanes; 8]) {
            for (index, pair) in transpose_bytes(columns.map(to_bytes)).into_iter().enumerate() {
                v128_store64_lane::<0>(pair, row(2 * index).cast());
                v128_store64_lane::<1>(pair, row(2 * index + 1).cast());
            }
        }
    }

    impl Sample for i16 {
        #[inline(always)]
        unsafe fn load(from: *const i16) -> Lanes {
            Lanes(v128_load(from.cast()))
        }

        #[inline(always)]
        unsafe fn store(to: *mut i16, values: Lanes) {
            v128_store(to.cast(), values.0);
        }

        #[inline(always)]
        unsafe fn store_up_to(to: *mut i16, values: Lanes, count: usize) {
            match count {
                5.. => Self::store(to, values),
                3.. => v128_store64_lane::<0>(values.0, to.cast()),
                _ => v128_store32_lane::<0>(values.0, to.cast()),
            }
        }

        #[inline(always)]
        unsafe fn load_pair_sums(from: *const i16) -> Lanes {
            let sums = |at: *const i16| i32x4_extadd_pairwise_i16x8(v128_load(at.cast()));
            Lanes(i16x8_narrow_i32x4(sums(from), sums(from.add(8))))
        }
    }
}
