//! From planes to pixels.

pub mod overlay;
pub mod raster;
