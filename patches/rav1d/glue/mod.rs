//! Compiled as a module of rav1d: what the patches call, and how rav1d's types meet our kernels.

pub mod libc;
pub mod locks;
