//! Turns runs of an image's samples into the caller's pixels, by the fastest route that is right.

use super::fixed::FixedPath;
use super::light::LightPath;
use super::profile::Profiles;
use super::sampler::{RUN, Sampler};
use super::table::{ByteTable, LightTable};
use super::transfer::{SRGB_KNEE, SRGB_SLOPE, srgb_above_knee};
use super::{Pixel, PixelFormat, Target, nearest, unit};
use crate::features::DEEP_OUTPUT;
use crate::image::Image;
use crate::input::Attempt;
use alloc::{boxed::Box, rc::Rc, vec, vec::Vec};
use bytemuck::cast_slice_mut;
use core::cell::RefCell;

pub struct Converter {
    source: Sampler,
    pub words_per_pixel: usize,
    /// Shared, because its tables take longer to make than a small image takes to convert.
    route: Rc<RefCell<Route>>,
}

enum Route {
    /// Ordinary photographs to 8 bits.
    Fixed(Box<FixedPath>),
    Float {
        light: Option<LightPath>,
        packing: Packing,
        pixels: Vec<Pixel>,
    },
}

/// With a table, the pixels are light and get the sRGB curve, which Display P3 shares.
enum Packing {
    Bytes(Option<ByteTable>),
    Words(Option<LightTable>),
    Floats,
}

impl Converter {
    pub fn new(image: Image, target: Target, profiles: &Profiles) -> Attempt<Self> {
        let light = LightPath::new(&image, target, profiles)?;
        let source = Sampler::new(image)?;
        let fixed =
            (target.format == PixelFormat::Rgba8).then(|| FixedPath::new(&source, light.as_ref()));
        let route = fixed.flatten().map(Route::Fixed).unwrap_or_else(|| {
            let packing = match target.format {
                PixelFormat::Rgba16 if DEEP_OUTPUT => {
                    Packing::Words(light.is_some().then(|| LightTable::new(&srgb_above_knee)))
                }
                PixelFormat::RgbaFloat if DEEP_OUTPUT => Packing::Floats,
                _ => Packing::Bytes(light.is_some().then(ByteTable::new)),
            };
            Route::Float { light, packing, pixels: vec![[0.0; 4]; RUN] }
        });
        let route = Rc::new(RefCell::new(route));
        Ok(Self { source, words_per_pixel: target.format.words_per_pixel(), route })
    }

    /// For an image of the same format and colour, and the same gain map if any.
    pub fn for_alike(&self, image: Image) -> Self {
        let source = Sampler { image, yuv: self.source.yuv.clone() };
        Self { source, words_per_pixel: self.words_per_pixel, route: self.route.clone() }
    }

    pub fn image(&self) -> &Image {
        &self.source.image
    }

    /// Fills `words` with the pixels of row `y` from `x` on.
    pub fn convert(&mut self, x: u32, y: u32, words: &mut [u32]) {
        match &mut *self.route.borrow_mut() {
            Route::Fixed(path) => path.convert(&self.source.image, x, y, words),
            Route::Float { light, packing, pixels } => {
                for (x, words) in
                    (x..).step_by(RUN).zip(words.chunks_mut(RUN * self.words_per_pixel))
                {
                    let pixels = &mut pixels[..words.len() / self.words_per_pixel];
                    self.source.read(x, y, pixels);
                    if let Some(light) = light {
                        light.apply(x, y, pixels);
                    }
                    packing.pack(pixels, words);
                }
            }
        }
    }
}

impl Packing {
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn pack(&self, pixels: &[Pixel], words: &mut [u32]) {
        let byte = |value: f32| nearest(unit(value) * 255.0) as u8;
        let word = |value: f32| nearest(unit(value) * 65535.0);
        match self {
            Self::Bytes(None) => pack_each(pixels, words, byte, byte),
            Self::Bytes(Some(table)) => pack_each(pixels, words, |light| table.at(light), byte),
            _ if !DEEP_OUTPUT => {}
            Self::Words(None) => pack_each(pixels, words, word, word),
            Self::Words(Some(table)) => {
                let encode = |light: f32| {
                    if light < SRGB_KNEE { light * SRGB_SLOPE } else { table.at(light) }
                };
                pack_each(pixels, words, |light| word(encode(light)), word)
            }
            // Hostile metadata can overflow, and the bits of a NaN differ between engines.
            Self::Floats => {
                pack_each(pixels, words, |light| if light.is_finite() { light } else { 0.0 }, unit)
            }
        }
    }
}

#[inline(always)]
fn pack_each<T: bytemuck::Pod>(
    pixels: &[Pixel],
    words: &mut [u32],
    color: impl Fn(f32) -> T,
    alpha: impl Fn(f32) -> T,
) {
    for (packed, &[r, g, b, a]) in cast_slice_mut::<u32, [T; 4]>(words).iter_mut().zip(pixels) {
        *packed = [color(r), color(g), color(b), alpha(a)];
    }
}
