//! From bytes to frames: OBUs, tile groups, checkpoints and the reference frames.

mod cdfs;
mod checkpoint;
mod claim;
mod decoder;
mod frame;
mod headers;
mod references;
mod tile_group;
mod wanted;

pub use claim::Claim;
pub use decoder::{Decoder, Settings};
pub use tile_group::Step;
pub use wanted::Wanted;
