//! From planes to pixels.

pub mod checksums;
pub mod overlay;
pub mod raster;
#[cfg(feature = "resize")]
pub mod resize;
