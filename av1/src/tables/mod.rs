//! The two large tables, which are packed at compile time because gzip finds little in them.

mod cdfs;
mod matrices;
mod packing;

pub use cdfs::load_default_cdfs;
pub use matrices::Matrices;
