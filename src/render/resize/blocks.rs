//! Adds up rows of source pixels in blocks. This is the only part of resizing that visits every one.

use super::sum::Sum;
use crate::color::PixelFormat;
use crate::error::Result;
use crate::limits::filled;
use alloc::vec::Vec;
use bytemuck::cast_slice;
use core::ops::Range;

/// One row of blocks, as far as a rectangle's columns reach into them.
pub struct Blocks {
    format: PixelFormat,
    first: u32,
    /// The columns in the first block, which the rectangle may enter halfway, and in each later one.
    lengths: (usize, usize),
    sums: Vec<Sum>,
    /// The quick way, for opaque 8-bit pixels.
    columns: Option<ColumnSums>,
}

impl Blocks {
    pub fn new(
        columns: &Range<u32>,
        block: u32,
        format: PixelFormat,
        has_alpha: bool,
    ) -> Result<Self> {
        let first = columns.start / block;
        let are_opaque_bytes = format == PixelFormat::Rgba8 && !has_alpha;
        Ok(Self {
            format,
            first,
            lengths: ((block - columns.start % block) as usize, block as usize),
            sums: filled(Sum::ZERO, (columns.end.div_ceil(block) - first).into())?,
            columns: are_opaque_bytes.then(|| ColumnSums::new(columns.len())).transpose()?,
        })
    }

    pub fn add_row(&mut self, row: &[u8]) {
        let (sums, lengths) = (&mut self.sums[..], self.lengths);
        match (&mut self.columns, self.format) {
            (Some(columns), _) => {
                if columns.rows == ColumnSums::MAX_ROWS {
                    columns.drain_into(sums, lengths);
                }
                columns.add_row(row);
            }
            (None, PixelFormat::Rgba8) => add_pixels::<u8>(cast_slice(row), sums, lengths),
            (None, PixelFormat::Rgba16) => add_pixels::<u16>(cast_slice(row), sums, lengths),
            (None, PixelFormat::RgbaFloat) => add_pixels::<f32>(cast_slice(row), sums, lengths),
        }
    }

    /// Shows `read` the number of the first block and the sums so far, and starts again from zero.
    pub fn drain(&mut self, read: impl FnOnce(u32, &[Sum])) {
        if let Some(columns) = &mut self.columns {
            columns.drain_into(&mut self.sums, self.lengths);
        }
        read(self.first, &self.sums);
        self.sums.fill(Sum::ZERO);
    }
}

/// Adds to each block what `total` makes of its columns.
#[inline(always)]
fn add_to_blocks<T>(
    mut columns: &[T],
    sums: &mut [Sum],
    (mut length, later_length): (usize, usize),
    total: impl Fn(&[T]) -> Sum,
) {
    for sum in sums {
        let (block, rest) = columns.split_at(length.min(columns.len()));
        *sum = sum.plus(total(block));
        (columns, length) = (rest, later_length);
    }
}

#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
fn add_pixels<T: Copy + Into<f64>>(row: &[[T; 4]], sums: &mut [Sum], lengths: (usize, usize)) {
    add_to_blocks(row, sums, lengths, |pixels| {
        let mut total = Sum::ZERO;
        for &pixel in pixels {
            total = total.plus(Sum::of_pixel(pixel));
        }
        total
    });
}

/// Sums down each column, as four 16-bit lanes of a word: red, blue, green and alpha.
struct ColumnSums {
    words: Vec<u64>,
    rows: u32,
}

impl ColumnSums {
    /// Any more could overflow a lane.
    const MAX_ROWS: u32 = 256;

    fn new(width: usize) -> Result<Self> {
        Ok(Self { words: filled(0, width as u64)?, rows: 0 })
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn add_row(&mut self, row: &[u8]) {
        let add = |word: &mut u64, pixel: u32| {
            *word += (u64::from(pixel) | u64::from(pixel) << 24) & 0x00ff_00ff_00ff_00ff;
        };
        // Engines do not unroll loops, and going round costs as much as a pixel does.
        let (words, last_words) = self.words.as_chunks_mut::<4>();
        let (pixels, last_pixels) = cast_slice::<u8, u32>(row).as_chunks::<4>();
        for ([a, b, c, d], pixels) in words.iter_mut().zip(pixels) {
            add(a, pixels[0]);
            add(b, pixels[1]);
            add(c, pixels[2]);
            add(d, pixels[3]);
        }
        last_words.iter_mut().zip(last_pixels).for_each(|(word, &pixel)| add(word, pixel));
        self.rows += 1;
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn drain_into(&mut self, sums: &mut [Sum], lengths: (usize, usize)) {
        let rows = f64::from(self.rows);
        add_to_blocks(&self.words, sums, lengths, |words| {
            let [mut red, mut green, mut blue] = [0i64; 3];
            for &word in words {
                red += i64::from(word as u16);
                blue += i64::from((word >> 16) as u16);
                green += i64::from((word >> 32) as u16);
            }
            Sum::new([red as f64, green as f64, blue as f64, rows * words.len() as f64])
                .times(255.0)
        });
        self.words.fill(0);
        self.rows = 0;
    }
}
