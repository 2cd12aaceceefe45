//! The coding tools that the small decoder leaves out.
//!
//! The small decoder is built without the cargo feature `complete`. A frame whose header asks for a
//! missing tool gives `Failure::NeedsCompleteDecoder`, before any of it is shown. Code behind one of
//! these constants is dropped by the compiler. The kernels and the patched rav1d lie below this
//! crate, so each compiles this same file.

const COMPLETE: bool = cfg!(feature = "complete");

/// Ten and twelve bits a sample.
pub const HIGH_BIT_DEPTH: bool = COMPLETE;
/// Reference frames, and so every frame that is not a shown key frame.
pub const INTER_FRAMES: bool = COMPLETE;
pub const SUPER_RESOLUTION: bool = COMPLETE;
pub const FILM_GRAIN: bool = COMPLETE;
/// Leaving out the tiles and stripes that the caller has no use for.
pub const SKIPPING: bool = COMPLETE;
/// Further copies of hot code, each for one common case. They change no sample.
pub const FAST_PATHS: bool = COMPLETE;

/// NUM_REF_FRAMES, where there are any.
pub const REFERENCE_SLOTS: usize = if INTER_FRAMES { 8 } else { 0 };
