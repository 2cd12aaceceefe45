//! AV1's per-symbol and per-sample work, written for WebAssembly.
//!
//! Section numbers are those of the AV1 specification. Nearly every kernel is written once over
//! [`lanes`], which is eight samples wide with `simd128` and one sample wide without.
//!
//! # Safety
//!
//! Kernels work through raw pointers, because a block and the neighbours that it reads share one
//! buffer, and because a bounds check costs as much as the arithmetic that it guards. Each
//! `unsafe fn` says which samples it touches. On top of those, it may read and ignore up to
//! [`OVERREAD`] bytes on either side of a row.

#![no_std]
#![cfg_attr(
    target_feature = "simd128",
    allow(internal_features),
    feature(abi_unadjusted, link_llvm_intrinsics, portable_simd, simd_ffi)
)]
#![allow(unsafe_op_in_unsafe_fn, reason = "a kernel is one pointer walk under one contract")]
#![allow(clippy::needless_range_loop, reason = "indices are coordinates, as in the specification")]

extern crate alloc;

pub mod cdef;
pub mod deblock;
pub mod entropy;
#[path = "../../src/features.rs"]
pub mod features;
pub mod grain;
pub mod inter;
pub mod intra;
mod lanes;
#[cfg(target_feature = "simd128")]
mod narrow;
mod packing;
mod plain;
pub mod restoration;
pub mod stripes;
pub mod superres;
mod surface;
pub mod transform;
#[cfg(target_feature = "simd128")]
pub mod vectors;

#[cfg(target_feature = "simd128")]
pub use narrow::narrow_to_bytes;
pub use plain::Plain;
pub use surface::{Size, Subsampling, Surface};

/// How many bytes a vector load may stray from the samples that a kernel needs.
pub const OVERREAD: usize = 32;
