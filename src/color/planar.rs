//! A run of one row as three rows of 16-bit numbers, with chroma upsampled. `rows` gives their scale.

use super::rows::kernels;
use super::sampler::{RUN, chroma_taps};
use crate::features::HIGH_BIT_DEPTH;
use crate::image::{Image, plane::Plane};

/// Room for a run that starts on an odd column and ends on an even one.
type Row = [i16; RUN + 2];

pub struct Planar {
    luma: Row,
    chroma: [Row; 2],
    /// Chroma before it is upsampled horizontally.
    narrow: Row,
}

impl Planar {
    pub const EMPTY: Self = Self { luma: [0; _], chroma: [[0; _]; 2], narrow: [0; _] };

    /// Whether 16 bits hold the image's samples, and their blends, exactly.
    pub fn suits(image: &Image) -> bool {
        !HIGH_BIT_DEPTH || (8..=12).contains(&image.depth)
    }

    /// Y, U and V of up to [`RUN`] pixels.
    pub fn read(&mut self, image: &Image, x: u32, y: u32, count: usize) -> [&[i16]; 3] {
        let depth = if HIGH_BIT_DEPTH { u32::from(image.depth) } else { 8 };
        kernels::widen(
            image.luma.row_from(x, y),
            depth > 8,
            0,
            15 - depth,
            &mut self.luma[..count],
        );

        // Upsampling starts at an even column.
        let skipped = if image.subsampling.0 { x as usize % 2 } else { 0 };
        for (row, plane) in self.chroma.iter_mut().zip(image.chroma.iter().flatten()) {
            if image.subsampling.0 {
                let pairs = (skipped + count).div_ceil(2);
                let narrow = &mut self.narrow[..pairs + 2];
                let rows = chroma_taps(y, image.subsampling.1, plane.height);
                blend_rows(plane, depth, x / 2, rows, narrow);
                kernels::upsample(narrow, &mut row[..2 * pairs]);
            } else {
                let (samples, zero) = (plane.row_from(x, y), 1 << (depth - 1));
                kernels::widen(samples, depth > 8, zero, 16 - depth, &mut row[..count]);
            }
        }
        let [u, v] = &self.chroma;
        [&self.luma[..count], &u[skipped..][..count], &v[skipped..][..count]]
    }
}

/// Blends two rows into `narrow`, whose second sample is column `left`. Edges repeat.
fn blend_rows(plane: &Plane, depth: u32, left: u32, (near, far): (u32, u32), narrow: &mut [i16]) {
    let (before, last) = (usize::from(left == 0), narrow.len() - 1);
    let after = usize::from(left as usize + last > plane.width as usize);
    let from = left.saturating_sub(1);
    kernels::blend(
        [plane.row_from(from, near), plane.row_from(from, far)],
        depth,
        &mut narrow[before..=last - after],
    );
    narrow[0] = narrow[before];
    narrow[last] = narrow[last - after];
}
