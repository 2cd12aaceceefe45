//! AV1: the headers that we read ourselves, and the adapter over rav1d.

#[cfg(feature = "av1")]
pub mod decoder;
