//! avifill's AV1 decoder. It takes a stream an OBU at a time, in pieces of any size.
//!
//! rav1d parses the headers, and the block modes of inter frames. The kernels do the work
//! on symbols and samples. This crate sets the order of work, keeps the pictures, and joins the two.
//! Section numbers are those of the AV1 specification.
//!
//! A module imports only from those listed before it:
//!
//! | Module | Job |
//! |---|---|
//! | `features`, `failure`, `picture` | What this build can do, why decoding stops, and the samples |
//! | `tables` | Default CDFs and quantiser matrices, packed to save download |
//! | `analysis` | A record of each block, for the inspector |
//! | `reconstruct` | From a block's modes to final samples: prediction, residuals, filters and grain |
//! | `modes` | Partitions, modes and motion vectors |
//! | `share` | One frame on several workers |
//! | `stream` | OBUs, tile groups, checkpoints and reference frames |
//!
//! ```
//! use avifill_av1::{Decoder, Failure, Frame, Settings, Step};
//!
//! fn decode(obus: &[&[u8]]) -> Result<Vec<Frame>, Failure> {
//!     let mut decoder = Decoder::new(Settings { operating_point: 0, max_pixels: 1 << 24 })?;
//!     let mut frames = Vec::new();
//!     for obu in obus {
//!         decoder.start_obu(obu.len());
//!         decoder.push(obu)?;
//!         if let Step::Done(Some(frame)) = decoder.step(&mut { u32::MAX })? {
//!             frames.push(frame);
//!         }
//!     }
//!     Ok(frames)
//! }
//! // A frame's OBU, with no sequence header before it.
//! assert_eq!(decode(&[&[0x32, 1, 0]]).err(), Some(Failure::Malformed));
//! ```

#![allow(long_running_const_eval, reason = "the tables are packed at compile time")]
// The wasm is optimised for size but for its hot loops. Its build may use unstable features.
#![cfg_attr(target_arch = "wasm32", feature(asm_experimental_arch, optimize_attribute))]

pub mod analysis;
mod failure;
pub mod features;
mod modes;
mod picture;
mod reconstruct;
mod share;
mod stream;
mod tables;

pub use failure::Failure;
pub use picture::Frame;
pub use share::{Rows, Share};
pub use stream::{Claim, Decoder, Settings, Step, Wanted};
