//! What the small decoder leaves out of the file format. `av1/src/features.rs` has the coding tools.
//!
//! The small decoder is for ordinary stills, and is built without the cargo feature `av1-complete`.
//! Where a file or a request first needs one of these, `error::require` ends the task, and the
//! complete decoder starts it again. A plain test of the constant marks code that only such a task
//! could reach, so that the compiler drops it.

/// The inspector's modules have no decoder, and leave nothing out.
pub const COMPLETE: bool = cfg!(any(feature = "av1-complete", not(feature = "av1")));

/// Saying what is wrong with a file. That saves the messages, and the code that formats them.
pub const ERROR_MESSAGES: bool = COMPLETE;
/// Tracks, and so animations.
pub const SEQUENCES: bool = COMPLETE;
/// Grids, overlays, sample transforms, gain maps and items that only turn or crop another.
pub const DERIVED_IMAGES: bool = COMPLETE;
/// Images of several layers.
pub const LAYERS: bool = COMPLETE;
/// Thumbnails and other pictures that stand in for the main one, early or at a small size.
pub const PREVIEWS: bool = COMPLETE;
/// Groups of items: alternatives and stereo pairs.
pub const GROUPS: bool = COMPLETE;
/// The `mini` box.
pub const COMPACT_HEADER: bool = COMPLETE;
/// Items whose bytes lie in other items.
pub const ITEM_EXTENTS: bool = COMPLETE;
/// Exif, XMP, ICC profiles and a picture's own colour description as results.
pub const METADATA: bool = COMPLETE;
/// Planes of more than 8 bits.
pub const HIGH_BIT_DEPTH: bool = COMPLETE;
/// Scaling or turning planes to line them up, as for alpha of another size.
pub const RESAMPLING: bool = COMPLETE;
/// PQ, HLG, their metadata, and tone mapping.
pub const HDR: bool = COMPLETE;
/// Matrices that are more than a weighted sum of Y, U and V, such as YCgCo and ICtCp.
pub const RARE_MATRICES: bool = COMPLETE;
/// ICC profiles that have lookup tables, or are for grey.
pub const RARE_PROFILES: bool = COMPLETE;
/// The formats `rgba16` and `rgbaFloat`.
pub const DEEP_OUTPUT: bool = COMPLETE;
/// The option `resize`. It has fields of its own in other types, and so is a cargo feature as well.
pub const RESIZE: bool = cfg!(feature = "resize");
/// Giving only a part of the picture: the options `region` and `resize.fit`.
pub const FRAMING: bool = COMPLETE;
/// The budgets of work and memory, and a call's own limits. Without the features above, a file
/// cannot multiply its cost.
pub const BUDGETS: bool = COMPLETE;
/// Further code for one common case. It changes no result.
pub const FAST_PATHS: bool = COMPLETE;
