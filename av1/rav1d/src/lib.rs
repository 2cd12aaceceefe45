//! rav1d's parsers, as a plain Rust library for one thread.
//!
//! `build.rs` patches a copy of the published crate, whose modules are `include` and `src` here.
//! The other modules are what that copy calls or needs in place of something that it lacks.

#![allow(long_running_const_eval)]
// The wasm is optimised for size but for its hot loops. Its build may use unstable features.
#![cfg_attr(target_arch = "wasm32", feature(optimize_attribute))]

extern crate self as libc;
extern crate self as parking_lot;

pub mod backend;
pub mod contexts;
#[path = "../../src/features.rs"]
pub mod features;
mod libc_names;
mod locks;
pub mod motion_rows;
mod one_thread;
pub mod pictures;
mod quantizers;
pub mod setup;
mod symbols;

use libc_names::*;
use locks::*;

include!(concat!(env!("OUT_DIR"), "/rav1d/lib.rs"));
