//! Filter intra (7.11.2.3): each 4x2 piece is a weighted sum of the seven samples around it.
//!
//! # Safety
//!
//! [`predict`] requires a writable block, and edges with an entry for each of its columns and rows.
//! It overwrites `above`.

use super::tables::FILTER_TAPS;
use crate::Size;
use crate::lanes::{LANES, Lanes, Pairs, Sample, unroll};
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
    // A copy, which stores to the block cannot be suspected of changing.
    let taps = FILTER_TAPS[usize::from(filter)];
    let mut piece = [0; 12];
    let piece = piece.as_mut_ptr();
    for y in (0..size.height).step_by(2) {
        // `above` is kept up to date with the lower row of each piece.
        let mut corner = if y == 0 { corner } else { *left.add(y - 1) };
        let mut beside = [*left.add(y), *left.add(y + 1)];
        for x in (0..size.width).step_by(4) {
            let [a, b, c, d] = above.add(x).cast::<[i16; 4]>().read();
            unroll!(group in 0..8 / LANES => {
                let tap = |neighbour: usize| i16::load(taps[neighbour].as_ptr().add(group * LANES));
                let two = |first: usize, p, q| Pairs::new(tap(first), tap(first + 1)).dot(Pairs::splat(p, q));
                let from_corner = Pairs::new(tap(0), Lanes::splat(8)).dot(Pairs::splat(corner, 1));
                let sum = from_corner + two(1, a, b) + two(3, c, d) + two(5, beside[0], beside[1]);
                i16::store(piece.add(group * LANES), (sum >> 4).narrow().clamp(Lanes::splat(0), block.max()));
            });
            unroll!(group in 0..4usize.div_ceil(LANES) => {
                let [upper, lower] = [group, 4 + group].map(|first| i16::load(piece.add(first)));
                S::store_up_to(block.at(x + group, y), upper, 4);
                S::store_up_to(block.at(x + group, y + 1), lower, 4);
                i16::store_up_to(above.add(x + group), lower, 4);
            });
            (corner, beside) = (d, [*piece.add(3), *piece.add(7)]);
        }
    }
}
