//! The AV1 headers that say what a stream holds. The decoder is the crate in `av1/`.

#[cfg(feature = "inspect")]
pub mod frame_header;
pub mod obu;
pub mod sequence_header;
