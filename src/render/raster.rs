//! An image as rows of RGBA: converted, cropped and turned in one pass, a strip at a time.

use crate::color::Target;
use crate::color::convert::Converter;
use crate::color::profile::Profiles;
use crate::color::rows::kernels;
use crate::error::Result;
use crate::features::{DERIVED_IMAGES, RARE_PROFILES};
use crate::image::view::View;
use crate::image::{GainMap, Image};
use crate::input::Attempt;
use crate::limits::filled;
use alloc::{rc::Rc, vec::Vec};
use bytemuck::cast_slice;
use core::ops::Range;

pub struct Raster {
    source: Source,
    view: View,
    strip: Vec<u32>,
    rows_per_strip: u32,
    /// Those of the view that are still to be converted.
    rows: Range<u32>,
}

impl Raster {
    /// Small enough to still be in the cache when it is copied out.
    const STRIP_BYTES: usize = 1 << 17;
    /// A strip of a turned picture is a band of source columns, which must be wide enough for
    /// the row kernels.
    pub const TRANSPOSED_ROWS: u32 = 64;

    /// The planes of `image` are at its full size.
    pub fn new(image: Image, target: Target, profiles: &Profiles) -> Attempt<Self> {
        Ok(Self::with(Self::converter(image, target, profiles)?)?)
    }

    /// A converter whose image has every plane that it will read, though they may yet have to be made.
    pub fn converter(mut image: Image, target: Target, profiles: &Profiles) -> Attempt<Converter> {
        if let (Some(map), true) = (&image.gain_map, DERIVED_IMAGES) {
            let resized = map.image.clone().resized(image.size)?;
            image.gain_map = Some(Rc::new(GainMap { image: resized, ..**map }));
        }
        if RARE_PROFILES && profiles.depends_on_samples(&image)? {
            // Choosing the conversion reads the samples, so they cannot wait.
            let mut planes = Vec::new();
            image.list_planes(&mut planes);
            for plane in planes {
                profiles.budget.spend(4 * u64::from(plane.width) * u64::from(plane.height))?;
                while plane.advance(profiles.budget)? > 0 {}
            }
        }
        Converter::new(image, target, profiles)
    }

    /// `None` if the pixels are stored.
    pub fn image(&self) -> Option<&Image> {
        match &self.source {
            Source::Planes(converter) => Some(converter.image()),
            #[cfg(feature = "resize")]
            Source::Stored(_) => None,
        }
    }

    pub fn with(converter: Converter) -> Result<Self> {
        let view = converter.image().view;
        Self::of_rows(Source::Planes(converter), view, 0..view.size().1)
    }

    #[cfg(feature = "resize")]
    pub fn of_stored(stored: Stored) -> Result<Self> {
        let size = stored.size;
        Self::of_rows(Source::Stored(stored), View::whole(size), 0..size.1)
    }

    fn of_rows(source: Source, view: View, rows: Range<u32>) -> Result<Self> {
        let mut raster = Self { source, view, strip: Vec::new(), rows_per_strip: 0, rows };
        raster.set_strip_bytes(Self::STRIP_BYTES)?;
        Ok(raster)
    }

    /// Takes the first `count` rows off, as a raster of their own.
    pub fn split_off_top(&mut self, count: u32) -> Result<Self> {
        self.rows.start += count;
        Self::of_rows(self.source.share(), self.view, self.rows.start - count..self.rows.start)
    }

    /// Strips hold as many rows as fit in this, and at least one.
    pub fn set_strip_bytes(&mut self, bytes: usize) -> Result<()> {
        let fitting = (bytes / self.row_bytes()) as u32;
        let rows = if self.view.is_transposed { Self::TRANSPOSED_ROWS } else { fitting };
        self.rows_per_strip = rows.max(1).min(self.size().1);
        let words = (self.row_bytes() / 4) as u64 * u64::from(self.rows_per_strip);
        self.strip = filled(0, words.next_multiple_of(4))?;
        Ok(())
    }

    /// Of what is still to be converted.
    pub fn size(&self) -> (u32, u32) {
        (self.view.size().0, self.rows.end - self.rows.start)
    }

    pub fn row_bytes(&self) -> usize {
        self.size().0 as usize * 4 * self.source.words_per_pixel()
    }

    /// The next whole rows; empty after the last.
    pub fn next_strip(&mut self) -> &[u8] {
        let (width, height) = self.size();
        let count = self.rows_per_strip.min(height);
        let length = count as usize * width as usize * self.source.words_per_pixel();
        match count {
            0 => {}
            _ if self.view.is_transposed => self.fill_from_columns(count),
            _ => self.fill_from_rows(count),
        }
        self.rows.start += count;
        cast_slice(&self.strip[..length])
    }

    /// Likewise, with three bytes for each pixel in place of the four of the 8-bit format.
    pub fn next_strip_without_alpha(&mut self) -> &[u8] {
        let pixels = self.next_strip().len() / 4;
        kernels::drop_alpha(&mut self.strip[..pixels.next_multiple_of(4)]);
        &cast_slice(&self.strip)[..3 * pixels]
    }

    pub fn has_alpha(&self) -> bool {
        self.source.has_alpha()
    }

    fn fill_from_rows(&mut self, count: u32) {
        let ([columns, rows], words) = (self.view.axes, self.source.words_per_pixel());
        let strip = self.strip.chunks_mut(columns.length as usize * words);
        for (y, row) in (self.rows.start..self.rows.start + count).zip(strip) {
            self.source.read(columns.start, rows.source(y, 1), row);
            if columns.is_reversed {
                reverse_pixels(row, words);
            }
        }
    }

    fn fill_from_columns(&mut self, count: u32) {
        let ([columns, rows], words) = (self.view.axes, self.source.words_per_pixel());
        let left = columns.source(self.rows.start, count);
        let stride = rows.length as usize * words;
        let mut segment = [0; 4 * Self::TRANSPOSED_ROWS as usize];
        let segment = &mut segment[..count as usize * words];
        for x in 0..rows.length {
            self.source.read(left, rows.source(x, 1), segment);
            if columns.is_reversed {
                reverse_pixels(segment, words);
            }
            for word in 0..words {
                let (mut from, mut to) = (word, x as usize * words + word);
                while let Some(&value) = segment.get(from) {
                    self.strip[to] = value;
                    (from, to) = (from + words, to + stride);
                }
            }
        }
    }
}

/// Where a raster's pixels come from.
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
enum Source {
    Planes(Converter),
    #[cfg(feature = "resize")]
    Stored(Stored),
}

/// Pixels that are already in the caller's format, such as those of a resized picture.
#[cfg(feature = "resize")]
#[derive(Clone)]
pub struct Stored {
    pub pixels: Rc<Vec<u32>>,
    pub size: (u32, u32),
    pub words_per_pixel: usize,
    pub has_alpha: bool,
}

impl Source {
    fn share(&self) -> Self {
        match self {
            Self::Planes(converter) => Self::Planes(converter.for_alike(converter.image().clone())),
            #[cfg(feature = "resize")]
            Self::Stored(stored) => Self::Stored(stored.clone()),
        }
    }

    fn words_per_pixel(&self) -> usize {
        match self {
            Self::Planes(converter) => converter.words_per_pixel,
            #[cfg(feature = "resize")]
            Self::Stored(stored) => stored.words_per_pixel,
        }
    }

    fn has_alpha(&self) -> bool {
        match self {
            Self::Planes(converter) => converter.image().alpha.is_some(),
            #[cfg(feature = "resize")]
            Self::Stored(stored) => stored.has_alpha,
        }
    }

    /// Fills `words` with the pixels of row `y` from `x` on.
    fn read(&mut self, x: u32, y: u32, words: &mut [u32]) {
        match self {
            Self::Planes(converter) => converter.convert(x, y, words),
            #[cfg(feature = "resize")]
            Self::Stored(Stored { pixels, size, words_per_pixel, .. }) => {
                let start = (y as usize * size.0 as usize + x as usize) * *words_per_pixel;
                words.copy_from_slice(&pixels[start..][..words.len()]);
            }
        }
    }
}

fn reverse_pixels(row: &mut [u32], words_per_pixel: usize) {
    row.reverse();
    if words_per_pixel > 1 {
        row.chunks_mut(words_per_pixel).for_each(<[u32]>::reverse);
    }
}
