//! The Wiener filter (7.17.4). Its taps are symmetric, so opposite samples are added first.
//!
//! # Safety
//!
//! [`restore`] requires what [`super::Unit::restore`] does, and a width of at most
//! [`super::STRIP`]. The scalar `filter` requires two values at each of its seven taps.

#[cfg_attr(target_feature = "simd128", path = "simd.rs")]
#[cfg_attr(not(target_feature = "simd128"), path = "scalar.rs")]
mod filter;

pub use filter::restore;

/// One direction's taps (7.17.5) from the outermost to the middle one, times `gain`.
#[inline(always)]
fn taps(outer: [i8; 3], gain: i16) -> [i16; 4] {
    let [a, b, c] = outer.map(|tap| i16::from(tap) * gain);
    [a, b, c, 128 * gain - 2 * (a + b + c)]
}

/// The gain of each pass, and the middle of the range of the values between them, which goes from
/// minus that to three times it.
///
/// At 12 bits, two bits of rounding move from the second pass to the first. Scaling the taps
/// instead keeps both shifts constant.
#[inline(always)]
fn scaling(depth: u8) -> ([i16; 2], i32) {
    (if depth == 12 { [1, 4] } else { [4, 1] }, 1 << (depth + 3).min(13))
}
