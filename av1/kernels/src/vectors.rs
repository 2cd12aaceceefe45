//! Safe loads, stores and lookups, for vector code outside the kernels that has no `unsafe` of its own.

use core::arch::wasm32::*;

use crate::Plain;

/// The first 16 bytes of `values`.
#[inline(always)]
pub fn load<T: Plain>(values: &[T]) -> v128 {
    assert!(size_of_val(values) >= 16);
    // SAFETY: the 16 bytes are in the slice, and wasm loads need no alignment.
    unsafe { v128_load(values.as_ptr().cast()) }
}

/// The first eight of `samples`, which have one byte or two, in 16-bit lanes.
#[inline(always)]
pub fn load_eight<T: Plain>(samples: &[T]) -> v128 {
    assert!(samples.len() >= 8);
    match size_of::<T>() {
        // SAFETY: the eight bytes are in the slice, and wasm loads need no alignment.
        1 => unsafe { u16x8_load_extend_u8x8(samples.as_ptr().cast()) },
        _ => load(samples),
    }
}

#[inline(always)]
pub fn store<T: Plain>(values: &mut [T], vector: v128) {
    assert!(size_of_val(values) >= 16);
    // SAFETY: the 16 bytes are in the slice, any bits are a valid `T`, and wasm stores need no alignment.
    unsafe { v128_store(values.as_mut_ptr().cast(), vector) }
}

/// Eight places in a table of `LEN` entries of `T`, where `LEN` is a power of two.
///
/// Wasm has no gather, so lookups go through memory a lane at a time. One mask here saves a bounds
/// check in each of them.
#[derive(Clone, Copy)]
pub struct Indexes<T, const LEN: usize> {
    /// In bytes.
    offsets: [u16; 8],
    entry: core::marker::PhantomData<T>,
}

impl<T: Copy, const LEN: usize> Indexes<T, LEN> {
    pub const ZERO: Self = Self { offsets: [0; 8], entry: core::marker::PhantomData };

    /// From 16-bit lanes, which are taken modulo `LEN`.
    #[inline(always)]
    pub fn new(lanes: v128) -> Self {
        const { assert!(size_of::<T>().is_power_of_two() && LEN.is_power_of_two()) };
        const { assert!(LEN * size_of::<T>() <= 1 << 16) };
        let within = v128_and(lanes, u16x8_splat((LEN - 1) as u16));
        let mut indexes = Self::ZERO;
        store(&mut indexes.offsets, u16x8_shl(within, size_of::<T>().ilog2()));
        indexes
    }

    #[inline(always)]
    pub fn look_up(&self, table: &[T; LEN], lane: usize) -> T {
        // SAFETY: `new` makes each offset that of an entry.
        unsafe { table.as_ptr().byte_add(self.offsets[lane].into()).read() }
    }
}
