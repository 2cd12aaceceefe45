//! From planes to pixels.

pub mod checksums;
pub mod overlay;
pub mod raster;
#[cfg(feature = "av1-complete")]
pub mod resize;
