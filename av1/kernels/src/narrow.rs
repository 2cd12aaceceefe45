//! `i8x16.narrow_i16x8_u` as one instruction.
//!
//! The standard library spells it as a minimum, a maximum and a cast, and LLVM keeps all three.
//! Nearly every store of 8-bit samples goes through it.

use core::arch::wasm32::v128;
use core::simd::{i8x16, i16x8};

#[allow(improper_ctypes, reason = "it is no function, and takes vectors as they are")]
unsafe extern "unadjusted" {
    #[link_name = "llvm.wasm.narrow.unsigned.v16i8.v8i16"]
    safe fn narrow_unsigned(low: i16x8, high: i16x8) -> i8x16;
}

/// Sixteen signed values, each clamped to a byte.
#[inline(always)]
pub fn narrow_to_bytes(low: v128, high: v128) -> v128 {
    narrow_unsigned(low.into(), high.into()).into()
}
