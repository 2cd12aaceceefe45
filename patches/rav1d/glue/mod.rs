//! Compiled as a module of rav1d: what the patches call, and how rav1d's types meet our kernels.
//!
//! rav1d parses headers and block modes and keeps references. From each block's modes onwards,
//! the work is done here and in the kernels.

mod block;
mod decoded;
mod filters;
mod grain;
pub mod headers;
mod inter;
mod intra;
pub mod libc;
pub mod locks;
mod matrices;
pub mod one_thread;
mod residual;
mod transform_type;
mod workspace;

pub use filters::filter_superblock_row;
pub use grain::apply_grain;
pub use inter::reconstruct_inter;
pub use intra::reconstruct_intra;
pub use workspace::{check_memory, Workspace};
