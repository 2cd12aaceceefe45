//! From bytes to frames: OBUs, tile groups, checkpoints and the reference frames.

mod cdfs;
mod checkpoint;
mod decoder;
mod frame;
mod headers;
mod references;
mod tile_group;

pub use decoder::{Decoder, Settings};
pub use tile_group::Step;
