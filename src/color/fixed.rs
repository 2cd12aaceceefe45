//! The route that photographs take to 8-bit RGBA: integer row kernels, with colour management by table.

use super::halved;
use super::light::LightPath;
use super::planar::Planar;
use super::rows::{Coefficients, Gamut, kernels};
use super::sampler::{RUN, Sampler};
use super::table::ByteTable;
use crate::image::Image;
use alloc::boxed::Box;
use bytemuck::cast_slice;

pub struct FixedPath {
    coefficients: Coefficients,
    gamut: Option<Gamut>,
    planar: Planar,
}

impl FixedPath {
    /// `None` if the image needs floating point.
    pub fn new(source: &Sampler, light: Option<&LightPath>) -> Option<Box<Self>> {
        let image = &source.image;
        let is_premultiplied = image.is_premultiplied && image.alpha.is_some();
        if !source.yuv.is_ordinary() || !Planar::suits(image) || is_premultiplied {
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
        Some(Box::new(Self { coefficients, gamut, planar: Planar::EMPTY }))
    }

    pub fn convert(&mut self, image: &Image, x: u32, y: u32, pixels: &mut [u32]) {
        if self.gamut.is_some() || !halved::convert(&self.coefficients, image, x, y, pixels) {
            for (x, pixels) in (x..).step_by(RUN).zip(pixels.chunks_mut(RUN)) {
                let rows = self.planar.read(image, x, y, pixels.len());
                match &self.gamut {
                    None => kernels::to_rgba(&self.coefficients, rows, pixels),
                    Some(gamut) => {
                        kernels::to_managed_rgba(&self.coefficients, gamut, rows, pixels)
                    }
                }
            }
        }
        if let Some(alpha) = &image.alpha {
            put_alpha(alpha.row_from(x, y), image.max_sample(), pixels);
        }
    }
}

#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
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
