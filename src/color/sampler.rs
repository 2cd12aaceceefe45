//! Reads any image as straight R′G′B′A in floating point.

use super::yuv::Yuv;
use super::{Pixel, unit};
use crate::error::Result;
use crate::image::{Image, plane::Plane};

/// The most pixels that are converted in one go, so that all scratch stays in the first-level cache.
pub const RUN: usize = 512;

/// For a luma position, the chroma sample that weighs 3 and the one that weighs 1 (centre siting).
#[inline(always)]
pub fn chroma_taps(position: u32, is_subsampled: bool, length: u32) -> (u32, u32) {
    match (is_subsampled, position / 2) {
        (false, _) => (position, position),
        (true, near) if position % 2 == 1 => (near, (near + 1).min(length - 1)),
        (true, near) => (near, near.saturating_sub(1)),
    }
}

pub struct Sampler {
    pub image: Image,
    pub yuv: Yuv,
}

impl Sampler {
    pub fn new(image: Image) -> Result<Self> {
        Ok(Self { yuv: Yuv::new(&image)?, image })
    }

    /// Fills up to [`RUN`] pixels from one row.
    pub fn read(&self, x: u32, y: u32, pixels: &mut [Pixel]) {
        let image = &self.image;
        let samples = &mut [0; RUN][..pixels.len()];
        image.luma.read(x, y, samples);
        for (pixel, &sample) in pixels.iter_mut().zip(&*samples) {
            *pixel = [f32::from(sample) - self.yuv.zero[0], 0.0, 0.0, 1.0];
        }
        for (channel, plane) in (1..3).zip(image.chroma.iter().flatten()) {
            self.read_chroma(plane, channel, x, y, pixels);
        }
        self.yuv.to_rgb(pixels);

        if let Some(alpha) = &image.alpha {
            alpha.read(x, y, samples);
            let max = image.max_sample() as f32;
            for (pixel, &sample) in pixels.iter_mut().zip(&*samples) {
                pixel[3] = f32::from(sample) / max;
                if image.is_premultiplied {
                    let scale = if sample == 0 { 0.0 } else { 1.0 / pixel[3] };
                    pixel[..3].iter_mut().for_each(|value| *value = unit(*value * scale));
                }
            }
        }
    }

    fn read_chroma(&self, plane: &Plane, channel: usize, x: u32, y: u32, pixels: &mut [Pixel]) {
        let (horizontal, vertical) = self.image.subsampling;
        let taps = |x: u32| chroma_taps(x, horizontal, plane.width);
        let (first, last) = (taps(x), taps(x + pixels.len() as u32 - 1));
        let (left, right) = (first.0.min(first.1), last.0.max(last.1));
        let (mut near, mut far) = ([0; RUN], [0; RUN]);
        let rows = chroma_taps(y, vertical, plane.height);
        plane.read(left, rows.0, &mut near[..=(right - left) as usize]);
        plane.read(left, rows.1, &mut far[..=(right - left) as usize]);
        let column = |x: u32| {
            let index = (x - left) as usize % RUN;
            3 * i32::from(near[index]) + i32::from(far[index])
        };
        let zero = self.yuv.zero[channel];
        for (x, pixel) in (x..).zip(pixels) {
            let (near, far) = taps(x);
            pixel[channel] = (3 * column(near) + column(far)) as f32 * (1.0 / 16.0) - zero;
        }
    }
}
