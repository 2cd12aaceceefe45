//! AVIF decoding without I/O.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "av1", feature = "wasm"))]
extern crate std;

pub mod av1;
