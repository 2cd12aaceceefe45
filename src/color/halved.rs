//! The commonest rows of all, converted in one pass: chroma of half the width, and no change of gamut.

use super::rows::{Coefficients, Halved, Sample, kernels, scalar};
use super::sampler::chroma_taps;
use crate::features::HIGH_BIT_DEPTH;
use crate::image::{Image, plane::Plane};
use bytemuck::cast_slice;

/// Fills `pixels` from `x` on in row `y`, unless the image's chroma is not like that.
pub fn convert(k: &Coefficients, image: &Image, x: u32, y: u32, pixels: &mut [u32]) -> bool {
    let (Some(chroma), (true, _)) = (&image.chroma, image.subsampling) else { return false };
    if HIGH_BIT_DEPTH && image.depth > 8 {
        run(k, &rows::<u16>(image, chroma, y), x as usize, pixels);
    } else {
        run(k, &rows::<u8>(image, chroma, y), x as usize, pixels);
    }
    true
}

fn rows<'a, S: Sample>(image: &'a Image, [u, v]: &'a [Plane; 2], y: u32) -> Halved<'a, S> {
    let (near, far) = chroma_taps(y, image.subsampling.1, u.height);
    let row = |plane: &'a Plane, y: u32| cast_slice(plane.row(y));
    Halved {
        luma: row(&image.luma, y),
        chroma: [[row(u, near), row(u, far)], [row(v, near), row(v, far)]],
        depth: image.depth.into(),
    }
}

/// The kernels take pairs of pixels that have a chroma sample on both sides. The pixels at the ends
/// go one by one.
fn run<S: Sample>(k: &Coefficients, rows: &Halved<S>, x: usize, pixels: &mut [u32]) {
    let end = x + pixels.len();
    let first = x.next_multiple_of(2).max(2).min(end);
    let last = (end & !1).min(2 * rows.chroma[0][0].len() - 2).max(first);
    if first < last {
        kernels::pairs_to_rgba(k, rows, first / 2, &mut pixels[first - x..last - x]);
    }
    let mut column = if x < first { x } else { last };
    while column < end {
        pixels[column - x] = scalar::one_to_rgba(k, rows, column);
        column = if column + 1 == first { last } else { column + 1 };
    }
}
