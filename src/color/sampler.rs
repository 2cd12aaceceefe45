//! Reads any image as straight R′G′B′A in floating point.

use super::planar::Planar;
use super::yuv::Yuv;
use super::{Pixel, nearest, unit};
use crate::error::Result;
use crate::image::{Image, plane::Plane};
use alloc::rc::Rc;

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
    pub yuv: Rc<Yuv>,
}

impl Sampler {
    pub fn new(image: Image) -> Result<Self> {
        Ok(Self { yuv: Rc::new(Yuv::new(&image)?), image })
    }

    /// Fills up to [`RUN`] pixels from one row.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn read(&self, x: u32, y: u32, pixels: &mut [Pixel]) {
        let image = &self.image;
        let samples = &mut [0; RUN][..pixels.len()];
        if Planar::suits(image) {
            self.read_planar(x, y, pixels);
        } else {
            image.luma.read(x, y, samples);
            for (pixel, &sample) in pixels.iter_mut().zip(&*samples) {
                *pixel = [f32::from(sample) - self.yuv.zero[0], 0.0, 0.0, 1.0];
            }
            for (channel, plane) in (1..3).zip(image.chroma.iter().flatten()) {
                self.read_chroma(plane, channel, x, y, pixels);
            }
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

    /// Whether no pixel has more colour than lossy coding could have given to a grey one.
    pub fn is_grey(&self) -> bool {
        const TOLERANCE: f32 = 6.0 / 255.0;
        let (width, height) = self.image.size;
        let mut run = [[0.0; 4]; RUN];
        (0..height).all(|y| {
            (0..width).step_by(RUN).all(|x| {
                let pixels = &mut run[..RUN.min((width - x) as usize)];
                self.read(x, y, pixels);
                pixels.iter().all(|[r, g, b, a]| (r - g).abs().max((b - g).abs()) * a <= TOLERANCE)
            })
        })
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn read_planar(&self, x: u32, y: u32, pixels: &mut [Pixel]) {
        let (mut planar, [luma_zero, chroma_zero, _]) = (Planar::EMPTY, self.yuv.zero);
        let [luma, u, v] = planar.read(&self.image, x, y, pixels.len());
        let whole = (1u32 << self.image.depth) as f32;
        let (luma_scale, chroma_scale, offset) =
            (whole / 32768.0, whole / 65536.0, whole / 2.0 - chroma_zero);
        for (pixel, (&luma, (&u, &v))) in pixels.iter_mut().zip(luma.iter().zip(u.iter().zip(v))) {
            let chroma = |sample: i16| f32::from(sample) * chroma_scale + offset;
            *pixel = [f32::from(luma) * luma_scale - luma_zero, chroma(u), chroma(v), 1.0];
        }
    }

    /// For the depths that only a derived image has.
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

/// Rounds to the levels of an RGB image whose largest is `max`.
#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn round_to_levels(pixels: &mut [Pixel], max: f32) {
    for [red, green, blue, _] in pixels {
        let round = |value: f32| f32::from(nearest(unit(value) * max)) / max;
        [*red, *green, *blue] = [round(*red), round(*green), round(*blue)];
    }
}
