//! Compiled as a module of rav1d: the decoder that drives it, and how its types meet our kernels.
//!
//! rav1d parses headers, and the block modes of frames that have motion. The order of work, the
//! pictures, the blocks of other frames, the prediction of motion vectors, and everything from each
//! block's modes onwards, are here and in the kernels.

pub mod analysis;
mod block;
mod cdfs;
mod checkpoint;
pub mod contexts;
mod decoded;
pub mod decoder;
mod division;
mod filters;
mod frame;
mod grain;
mod inter;
mod intra;
mod intra_frame;
pub mod libc;
pub mod locks;
mod matrices;
mod motion_field;
pub mod motion_rows;
pub mod mv_stack;
pub mod one_thread;
mod operations;
mod packing;
mod palette_indices;
pub mod picture;
pub mod references;
mod residual;
mod sharing;
mod superblock;
mod tile_group;
mod transform_type;
mod workspace;

pub use avifill_kernels::Size;
/// True in the inspector's module, which records each block and makes no samples.
pub use avifill_kernels::ANALYSIS;
/// False in the small decoder, which has only shown key frames of 8 bits, without film grain,
/// super-resolution or intra block copy.
pub use avifill_kernels::COMPLETE;
pub use inter::reconstruct_inter;
pub use intra::reconstruct_intra;
pub use workspace::Workspace;
