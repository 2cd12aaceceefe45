//! The route that photographs take to 8-bit RGBA: integer row kernels, with colour management by table.

use super::light::LightPath;
use super::rows::{Coefficients, Gamut, kernels};
use super::sampler::{RUN, Sampler, chroma_taps};
use super::table::ByteTable;
use crate::image::{Image, plane::Plane};
use alloc::boxed::Box;
use bytemuck::cast_slice;

/// Room for a run that starts on an odd column and ends on an even one.
type Row = [i16; RUN + 2];

pub struct FixedPath {
    coefficients: Coefficients,
    gamut: Option<Gamut>,
    luma: Row,
    chroma: [Row; 2],
    /// Chroma before it is upsampled horizontally.
    narrow: Row,
}

impl FixedPath {
    /// `None` if the image needs floating point.
    pub fn new(source: &Sampler, light: Option<&LightPath>) -> Option<Box<Self>> {
        let image = &source.image;
        let is_premultiplied = image.is_premultiplied && image.alpha.is_some();
        if !source.yuv.is_ordinary() || !(8..=12).contains(&image.depth) || is_premultiplied {
            return None;
        }
        let gamut = match light {
            Some(light) => {
                let (curves, matrix) = light.as_curves_and_matrix()?;
                Some(Gamut { curves: curves.clone(), matrix, bytes: ByteTable::new() })
            }
            None => None,
        };
        let coefficients = Coefficients::new(&source.yuv, image.depth);
        Some(Box::new(Self {
            coefficients,
            gamut,
            luma: [0; _],
            chroma: [[0; _]; 2],
            narrow: [0; _],
        }))
    }

    pub fn convert(&mut self, image: &Image, x: u32, y: u32, pixels: &mut [u32]) {
        let (count, depth) = (pixels.len(), u32::from(image.depth));
        let luma = &mut self.luma[..count];
        kernels::widen(image.luma.row_from(x, y), depth > 8, 0, 15 - depth, luma);

        // Upsampling starts at an even column.
        let skipped = if image.subsampling.0 { x as usize % 2 } else { 0 };
        for (row, plane) in self.chroma.iter_mut().zip(image.chroma.iter().flatten()) {
            if image.subsampling.0 {
                let pairs = (skipped + count).div_ceil(2);
                let narrow = &mut self.narrow[..pairs + 2];
                blend_rows(
                    plane,
                    depth,
                    x / 2,
                    chroma_taps(y, image.subsampling.1, plane.height),
                    narrow,
                );
                kernels::upsample(narrow, &mut row[..2 * pairs]);
            } else {
                kernels::widen(
                    plane.row_from(x, y),
                    depth > 8,
                    1 << (depth - 1),
                    16 - depth,
                    &mut row[..count],
                );
            }
        }
        let [u, v] = &self.chroma;
        let rows = [&*luma, &u[skipped..][..count], &v[skipped..][..count]];
        match &self.gamut {
            None => kernels::to_rgba(&self.coefficients, rows, pixels),
            Some(gamut) => kernels::to_managed_rgba(&self.coefficients, gamut, rows, pixels),
        }
        if let Some(alpha) = &image.alpha {
            put_alpha(alpha.row_from(x, y), image.max_sample(), pixels);
        }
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

fn put_alpha(row: &[u8], max: u32, pixels: &mut [u32]) {
    let put = |pixel: &mut u32, alpha: u32| *pixel = *pixel & 0xff_ffff | alpha << 24;
    if max == 255 {
        pixels.iter_mut().zip(row).for_each(|(pixel, &alpha)| put(pixel, alpha.into()));
    } else {
        let scale = ((255 << 24) + max / 2) / max;
        for (pixel, &alpha) in pixels.iter_mut().zip(cast_slice::<u8, u16>(row)) {
            put(pixel, (u32::from(alpha) * scale + (1 << 23)) >> 24);
        }
    }
}
