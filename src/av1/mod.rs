//! AV1: the headers that we read ourselves, and the adapter over rav1d.

#[cfg(feature = "av1")]
#[allow(unsafe_code)]
pub mod decoder;
#[cfg(feature = "inspect")]
pub mod frame_header;
pub mod obu;
pub mod sequence_header;
