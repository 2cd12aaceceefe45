//! An image as rows of RGBA: converted, cropped and turned in one pass, a strip at a time.

use crate::color::Target;
use crate::color::convert::Converter;
use crate::color::profile::Profiles;
use crate::error::Result;
use crate::image::Image;
use crate::image::view::View;
use crate::input::Attempt;
use crate::limits::filled;
use alloc::{boxed::Box, vec::Vec};
use bytemuck::cast_slice;

pub struct Raster {
    converter: Converter,
    view: View,
    strip: Vec<u32>,
    rows_per_strip: u32,
    next_row: u32,
    /// Shows wherever this picture is wholly transparent.
    backdrop: Option<Box<Raster>>,
}

impl Raster {
    /// Small enough to still be in the cache when it is copied out.
    const STRIP_BYTES: usize = 1 << 17;
    /// A strip of a turned picture is a band of source columns, which must be wide enough for
    /// the row kernels.
    const TRANSPOSED_ROWS: u32 = 64;

    /// The planes of `image` are at its full size.
    pub fn new(image: Image, target: Target, profiles: &Profiles) -> Attempt<Self> {
        Self::with(Converter::new(image, target, profiles)?)
    }

    pub fn with(converter: Converter) -> Attempt<Self> {
        let view = converter.image().view;
        let mut raster = Self {
            converter,
            view,
            strip: Vec::new(),
            rows_per_strip: 0,
            next_row: 0,
            backdrop: None,
        };
        raster.set_strip_bytes(Self::STRIP_BYTES)?;
        Ok(raster)
    }

    /// Strips hold as many rows as fit in this, and at least one.
    pub fn set_strip_bytes(&mut self, bytes: usize) -> Result<()> {
        let fitting = (bytes / self.row_bytes()) as u32;
        self.set_strip_rows(if self.view.is_transposed { Self::TRANSPOSED_ROWS } else { fitting })
    }

    fn set_strip_rows(&mut self, rows: u32) -> Result<()> {
        self.rows_per_strip = rows.max(1).min(self.size().1);
        self.strip = filled(0, (self.row_bytes() / 4) as u64 * u64::from(self.rows_per_strip))?;
        self.backdrop.as_mut().map_or(Ok(()), |it| it.set_strip_rows(rows))
    }

    /// `backdrop` has our size, and both are in the 8-bit format.
    pub fn over(self, mut backdrop: Raster) -> Attempt<Self> {
        backdrop.set_strip_rows(self.rows_per_strip)?;
        Ok(Self { backdrop: Some(Box::new(backdrop)), ..self })
    }

    pub fn size(&self) -> (u32, u32) {
        self.view.size()
    }

    pub fn row_bytes(&self) -> usize {
        self.size().0 as usize * 4 * self.converter.words_per_pixel
    }

    /// The next whole rows; empty after the last.
    pub fn next_strip(&mut self) -> &[u8] {
        let (width, height) = self.size();
        let count = self.rows_per_strip.min(height - self.next_row);
        let length = count as usize * width as usize * self.converter.words_per_pixel;
        match count {
            0 => {}
            _ if self.view.is_transposed => self.fill_from_columns(count),
            _ => self.fill_from_rows(count),
        }
        self.next_row += count;
        if let Some(backdrop) = &mut self.backdrop {
            for (pixel, &behind) in self.strip.iter_mut().zip(cast_slice(backdrop.next_strip())) {
                if pixel.to_ne_bytes()[3] == 0 {
                    *pixel = behind;
                }
            }
        }
        cast_slice(&self.strip[..length])
    }

    fn fill_from_rows(&mut self, count: u32) {
        let ([columns, rows], words) = (self.view.axes, self.converter.words_per_pixel);
        let strip = self.strip.chunks_mut(columns.length as usize * words);
        for (y, row) in (self.next_row..self.next_row + count).zip(strip) {
            self.converter.convert(columns.start, rows.source(y, 1), row);
            if columns.is_reversed {
                reverse_pixels(row, words);
            }
        }
    }

    fn fill_from_columns(&mut self, count: u32) {
        let ([columns, rows], words) = (self.view.axes, self.converter.words_per_pixel);
        let left = columns.source(self.next_row, count);
        let stride = rows.length as usize * words;
        let mut segment = [0; 4 * Self::TRANSPOSED_ROWS as usize];
        let segment = &mut segment[..count as usize * words];
        for x in 0..rows.length {
            self.converter.convert(left, rows.source(x, 1), segment);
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

fn reverse_pixels(row: &mut [u32], words_per_pixel: usize) {
    row.reverse();
    if words_per_pixel > 1 {
        row.chunks_mut(words_per_pixel).for_each(<[u32]>::reverse);
    }
}
