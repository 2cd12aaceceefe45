//! Filter intra (7.11.2.3): each 4x2 piece is a weighted sum of the seven samples around it.
//!
//! # Safety
//!
//! [`predict`] requires a writable block, and edges with an entry for each of its columns and rows.
//! It overwrites `above`. A `Piece` requires two samples in its `column`, and 4x2 writable ones in
//! its `block`. `lower_copy` and the `above` of `Taps::next` have four.

#[cfg_attr(target_feature = "simd128", path = "simd.rs")]
#[cfg_attr(not(target_feature = "simd128"), path = "scalar.rs")]
mod piece;

use piece::{Piece, Taps};

use super::tables::FILTER_TAPS;
use crate::Size;
use crate::lanes::Sample;
use crate::surface::Rows;

#[inline(never)]
pub unsafe fn predict<S: Sample>(
    block: Rows<S>,
    size: Size,
    above: *mut i16,
    left: *const i16,
    corner: i16,
    filter: u8,
) {
    let taps = Taps::new(&FILTER_TAPS[usize::from(filter)], block.depth());
    let mut first_corner = corner;
    for y in (0..size.height).step_by(2) {
        // `above` is kept up to date with the lower row of each piece.
        let (mut corner, mut piece) = (first_corner, Piece::ending_with(left.add(y)));
        first_corner = *left.add(y + 1);
        for x in (0..size.width).step_by(4) {
            piece = taps.next::<S>(corner, above.add(x), piece);
            corner = *above.add(x + 3);
            piece.store(block.offset(x as isize, y as isize), above.add(x));
        }
    }
}
