//! Shrinks a picture while its rectangles are being converted, in whatever order they come.
//!
//! Source pixels are first added up in small blocks, which is cheap. A filter then weighs the
//! blocks, across and down. All of that is linear, so each rectangle can add its own share to the
//! target pixels that it touches, and nothing of it need be kept. Sums exist only for target pixels
//! that still wait for a share. Colours are weighted by alpha, so that those of transparent pixels
//! leave no fringe.

mod blocks;
mod filter;
mod sum;

use super::raster::{Raster, Stored};
use crate::color::PixelFormat;
use crate::error::Result;
use crate::limits::{filled, with_capacity};
use alloc::{rc::Rc, vec::Vec};
use blocks::Blocks;
use core::ops::Range;
use filter::{Filter, Kernel};
use sum::Sum;

/// The largest size within `bounds` that has the proportions of `size` and does not exceed it.
pub fn fit(size: (u32, u32), bounds: (u32, u32)) -> (u32, u32) {
    let (width, height) = (u64::from(size.0), u64::from(size.1));
    let (across, down) = (width.min(bounds.0.into()), height.min(bounds.1.into()));
    let (width, height) = match across * height <= down * width {
        true => (across, (across * height + width / 2) / width),
        false => ((down * width + height / 2) / height, down),
    };
    (width.max(1) as u32, height.max(1) as u32)
}

pub struct Resizer {
    format: PixelFormat,
    across: Filter,
    down: Filter,
    /// Row by row.
    runs: Vec<Run>,
    /// Transparent until they are finished. A raster may still be reading an earlier state.
    pixels: Rc<Vec<u32>>,
    finished_pixels: u64,
}

/// Up to [`Run::LENGTH`] pixels of one target row, which are finished together.
#[derive(Clone, Default)]
struct Run {
    /// Empty before the first share and after the last.
    sums: Vec<Sum>,
    /// How many of the source pixels that the run reads have been added.
    pixels_added: u64,
}

impl Run {
    const LENGTH: u32 = 16;
}

impl Resizer {
    pub fn new(source: (u32, u32), target: (u32, u32), format: PixelFormat) -> Result<Self> {
        // Linear light has no upper bound, so beside a highlight a negative lobe would give holes.
        let kernel = match format {
            PixelFormat::RgbaFloat => Kernel::Triangle,
            _ => Kernel::Cubic,
        };
        let rows = u64::from(target.1);
        let row_words = u64::from(target.0) * format.words_per_pixel() as u64;
        Ok(Self {
            format,
            across: Filter::new(source.0, target.0, kernel)?,
            down: Filter::new(source.1, target.1, kernel)?,
            runs: filled(Run::default(), rows * u64::from(target.0.div_ceil(Run::LENGTH)))?,
            pixels: Rc::new(filled(0, rows * row_words)?),
            finished_pixels: 0,
        })
    }

    pub fn source_size(&self) -> (u32, u32) {
        (self.across.source_length(), self.down.source_length())
    }

    pub fn size(&self) -> (u32, u32) {
        (self.across.target_length(), self.down.target_length())
    }

    /// The share of the target that has been finished since the last restart.
    pub fn coverage(&self) -> f64 {
        self.finished_pixels as f64 / (f64::from(self.size().0) * f64::from(self.size().1))
    }

    /// Begins another picture. Each pixel of the last one stays until it is replaced.
    pub fn restart(&mut self) {
        self.runs.fill(Run::default());
        self.finished_pixels = 0;
    }

    /// The target as it stands.
    pub fn raster(&self, has_alpha: bool) -> Result<Raster> {
        let (pixels, words_per_pixel) = (self.pixels.clone(), self.format.words_per_pixel());
        Raster::of_stored(Stored { pixels, size: self.size(), words_per_pixel, has_alpha })
    }

    /// Takes in a rectangle of the source. Between restarts, no two may overlap.
    pub fn add(&mut self, mut raster: Raster, (left, top): (u32, u32)) -> Result<()> {
        self.unshare_pixels()?;
        let (columns, bottom) = (left..left + raster.size().0, top + raster.size().1);
        let targets = self.across.targets_reading(&columns);
        let mut blocks = Blocks::new(&columns, self.across.block, self.format, raster.has_alpha())?;
        let mut shares = filled(Sum::ZERO, targets.len() as u64)?;

        let (row_bytes, mut rows) = (raster.row_bytes(), top..top);
        while let strip @ [_, ..] = raster.next_strip() {
            for row in strip.chunks(row_bytes) {
                blocks.add_row(row);
                rows.end += 1;
                if rows.end.is_multiple_of(self.down.block) || rows.end == bottom {
                    blocks
                        .drain(|first, sums| self.across.apply(first, sums, &targets, &mut shares));
                    self.add_shares(&shares, &targets, &columns, &rows)?;
                    rows.start = rows.end;
                }
            }
        }
        Ok(())
    }

    /// Filters downwards. `shares` is what the source's `columns` and `rows`, which lie in one row of
    /// blocks, give to the columns `targets`.
    fn add_shares(
        &mut self,
        shares: &[Sum],
        targets: &Range<u32>,
        columns: &Range<u32>,
        rows: &Range<u32>,
    ) -> Result<()> {
        let (width, words) = (self.size().0, self.format.words_per_pixel());
        let pixels = Rc::get_mut(&mut self.pixels).expect("the pixels are no longer shared");
        let target_rows = self.down.targets_reading(rows);
        for run_index in targets.start / Run::LENGTH..targets.end.div_ceil(Run::LENGTH) {
            let run_columns = run_index * Run::LENGTH..((run_index + 1) * Run::LENGTH).min(width);
            let touched = overlap(&run_columns, targets);
            let shares = &shares[(touched.start - targets.start) as usize..][..touched.len()];
            let columns_read = self.across.read_by(&run_columns);
            let pixels_added = area(&overlap(&columns_read, columns), rows);

            for y in target_rows.clone() {
                let run = &mut self.runs[(y * width.div_ceil(Run::LENGTH) + run_index) as usize];
                if run.sums.is_empty() {
                    run.sums = filled(Sum::ZERO, run_columns.len() as u64)?;
                }
                let weight = self.down.weight(y, rows.start);
                let sums = &mut run.sums[(touched.start - run_columns.start) as usize..];
                for (sum, &share) in sums.iter_mut().zip(shares) {
                    *sum = sum.plus(share.times(weight));
                }
                run.pixels_added += pixels_added;
                if run.pixels_added == area(&columns_read, &self.down.read_by(&(y..y + 1))) {
                    let start = (y as usize * width as usize + run_columns.start as usize) * words;
                    let finished = &mut pixels[start..][..run_columns.len() * words];
                    sum::pack(&core::mem::take(&mut run.sums), self.format, finished);
                    self.finished_pixels += run_columns.len() as u64;
                }
            }
        }
        Ok(())
    }

    /// `Rc::make_mut`, but with an error where there is no memory.
    fn unshare_pixels(&mut self) -> Result<()> {
        if Rc::strong_count(&self.pixels) > 1 {
            let mut copy = with_capacity(self.pixels.len() as u64)?;
            copy.extend_from_slice(&self.pixels);
            self.pixels = Rc::new(copy);
        }
        Ok(())
    }
}

fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}

fn area(columns: &Range<u32>, rows: &Range<u32>) -> u64 {
    columns.len() as u64 * rows.len() as u64
}

#[cfg(test)]
mod tests {
    use super::fit;

    #[test]
    fn a_fit_keeps_proportions_and_never_enlarges() {
        assert_eq!(fit((6000, 4000), (400, u32::MAX)), (400, 267));
        assert_eq!(fit((6000, 4000), (400, 100)), (150, 100));
        assert_eq!(fit((60, 40), (400, 400)), (60, 40));
        assert_eq!(fit((70_000, 2), (100, 100)), (100, 1));
    }
}
