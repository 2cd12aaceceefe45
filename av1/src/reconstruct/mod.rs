//! From a block's modes to final samples: prediction, residuals, the in-loop filters and film grain.
//!
//! This is where rav1d's types meet the kernels. Coefficients are read here too, since each
//! transform block is added to the frame as soon as it has been read.

pub mod block;
pub mod decoded;
mod filters;
pub mod grain;
mod inter;
pub mod intra;
mod operations;
mod record;
pub mod residual;
pub mod state;
mod transform_type;
pub mod workspace;

pub use inter::reconstruct_inter;
