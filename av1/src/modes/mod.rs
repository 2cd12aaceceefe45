//! What the symbols say of each block: its partition, its modes and its motion vectors.
//!
//! `intra` reads frames without references, as still images are. rav1d's parser reads the others,
//! and comes back to us through `backend`.

mod backend;
mod intra;
pub mod motion_field;
mod mv_stack;
mod palette_indices;
mod superblock;

pub use superblock::decode_superblock;
