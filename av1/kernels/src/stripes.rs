//! CDEF, super-resolution and loop restoration over one stripe of a deblocked frame.
//!
//! A stripe is 64 luma rows that start 8 above a superblock (7.17). Each stage reads a copy of the
//! stripe and writes the frame. The copy keeps two deblocked rows above and below, which are just
//! what both CDEF and restoration want there.
//!
//! While a frame's later tiles have yet to arrive, a stripe is filtered in windows, from left to
//! right. A window needs deblocked samples in a border on each side. Those on its left have been
//! filtered since, so they are kept in a seam and put back for a moment.
//!
//! # Safety
//!
//! The private functions have the contract of [`Stripes::filter`], which calls them.

use alloc::vec::Vec;
use core::ops::Range;

use crate::cdef::{Borders, Cdef, Run};
use crate::features::SUPER_RESOLUTION;
use crate::restoration::Unit;
pub use crate::superres::Upscaling;
use crate::{Size, Subsampling, Surface};

/// One plane of the frame.
#[derive(Debug, Clone, Copy)]
pub struct Plane {
    /// Where it was decoded.
    pub decoded: Surface,
    /// Where it ends up: the same place, unless it is upscaled.
    pub finished: Surface,
    pub subsampling: Subsampling,
    pub upscaling: Option<Upscaling>,
    /// The logarithm of LoopRestorationSize, if the plane uses restoration.
    pub log2_unit_size: Option<u8>,
}

/// What the stream says about a frame.
pub trait Frame {
    /// One or three.
    fn planes(&self) -> &[Plane];
    /// The luma size as decoded, rounded up to multiples of 8.
    fn decoded_size(&self) -> Size;
    /// The luma size after upscaling.
    fn finished_size(&self) -> Size;
    fn uses_cdef(&self) -> bool;
    /// The blocks of the 64x8 luma area at this sample.
    fn cdef_run(&self, x: usize, y: usize) -> Run;
    /// A restoration unit's filter.
    fn unit(&self, plane: usize, column: usize, row: usize) -> Option<Unit>;
}

/// Samples left of each row of the copy. Twice as many and a CDEF run are to the right.
const MARGIN: usize = 16;
/// The copy has three rows above the stripe, the stripe, three below, and a spare. After those come
/// the last two deblocked rows of every stripe.
const ROWS: usize = 3 + 64 + 3 + 1;
const SPARE: isize = 67;

/// How many luma samples beyond a window are read: a CDEF block for restoration to read, and
/// another for that block's taps.
const BORDER: usize = 16;
/// A stripe's seam has the deblocked samples on both sides of a window's end, and room for the
/// finished ones that they stand in for. It takes in the two rows below the stripe.
const SEAM: Size = Size::new(3 * BORDER, 64 + 2);

/// A window ends this many luma samples before its tile, whose last 16 are not fully deblocked.
pub const WINDOW_LAG: usize = 16 + BORDER;

#[derive(Default)]
pub struct Stripes {
    copies: [Vec<i16>; 3],
    seams: [Vec<i16>; 3],
    cdef: Cdef,
}

/// A plane's part of the window at hand.
struct Band {
    plane: Plane,
    /// The copy's first row of the stripe, from the frame's left edge.
    copy: Surface,
    top: usize,
    height: usize,
    /// The columns to finish. They may go on past the frame.
    window: Range<usize>,
    /// The window and its borders, within the frame as decoded.
    columns: Range<usize>,
}

/// At least `len` words, of which any that were there before are unchanged.
#[inline(never)]
fn room(buffer: &mut Vec<i16>, len: usize) -> *mut u8 {
    if buffer.len() < len {
        buffer.reserve_exact(len - buffer.len());
        buffer.resize(len, 0);
    }
    buffer.as_mut_ptr().cast()
}

fn stripe_count(height: usize) -> usize {
    height / 64 + 2
}

impl Stripes {
    /// The bytes that filtering takes for a frame of this finished size, at most.
    pub fn memory_for(size: Size) -> usize {
        let stripes = stripe_count(size.height);
        let copy = (ROWS + 2 * stripes) * (size.width + 64 + 4 * MARGIN);
        3 * 2 * (copy + stripes * SEAM.width * SEAM.height)
    }

    /// Filters the luma columns `window` of stripe `index`, if the frame has such a stripe.
    ///
    /// All that is above the window and to its left has been filtered. It starts on a multiple of
    /// 32, and ends beyond the frame or [`WINDOW_LAG`] before a superblock of it. A frame that is
    /// upscaled has one window.
    ///
    /// # Safety
    ///
    /// The planes are writable over their sizes rounded up to 64 luma samples. They are deblocked to
    /// two rows below the stripe, and to 16 luma samples beyond the window.
    #[inline]
    pub unsafe fn filter(&mut self, frame: &impl Frame, index: usize, window: Range<usize>) {
        let (decoded, finished) = (frame.decoded_size(), frame.finished_size());
        let (top, bottom) = ((64 * index).saturating_sub(8), (64 * index + 56).min(decoded.height));
        let has_work = |plane: &Plane| plane.upscaling.is_some() || plane.log2_unit_size.is_some();
        let uses_cdef = frame.uses_cdef();
        if top >= bottom || !(uses_cdef || frame.planes().iter().any(has_work)) {
            return;
        }
        let (stripes, rows_below) =
            (stripe_count(decoded.height), 2 * usize::from(bottom < decoded.height));
        let bands: Vec<Band> = (frame.planes().iter().zip(&mut self.copies))
            .map(|(&plane, buffer)| {
                let Subsampling { x: sub_x, y: sub_y } = plane.subsampling;
                let samples = (finished.width.next_multiple_of(64) >> sub_x) + 4 * MARGIN;
                let stride = samples << u8::from(plane.decoded.is_deep());
                let start = room(buffer, (ROWS + 2 * stripes) * stride / 2);
                let end = (window.end + BORDER).min(decoded.width);
                Band {
                    plane,
                    copy: Surface { start, stride, ..plane.decoded }.at(MARGIN, 3),
                    top: top >> sub_y,
                    height: (bottom - top) >> sub_y,
                    window: window.start >> sub_x..window.end >> sub_x,
                    columns: window.start.saturating_sub(BORDER) >> sub_x..end >> sub_x,
                }
            })
            .collect();
        let mut seam = |plane: usize| {
            let start = room(&mut self.seams[plane], stripes * SEAM.width * SEAM.height);
            Surface { start, stride: 2 * SEAM.width, ..bands[0].copy }.at(0, index * SEAM.height)
        };
        let is_whole = window.start == 0 && window.end >= decoded.width;

        for (plane, band) in bands.iter().enumerate() {
            if !is_whole {
                band.open_seams(seam(plane), rows_below);
            }
            band.keep_rows_around(index, rows_below);
        }
        if uses_cdef {
            apply_cdef(&mut self.cdef, frame, &bands);
        }
        for (plane, band) in bands.iter().enumerate() {
            let finished = finished.subsampled(band.plane.subsampling);
            if let Some(upscaling) = band.plane.upscaling.filter(|_| SUPER_RESOLUTION) {
                band.upscale(upscaling, finished.width);
            }
            if let Some(log2_size) = band.plane.log2_unit_size {
                band.restore(finished, log2_size, |column, row| frame.unit(plane, column, row));
            }
            if !is_whole {
                band.close_seams(seam(plane), rows_below);
            }
        }
    }
}

/// Filters the window's blocks, and one more on each side.
unsafe fn apply_cdef(cdef: &mut Cdef, frame: &impl Frame, bands: &[Band]) {
    let (luma, decoded) = (&bands[0], frame.decoded_size());
    let (start, end) =
        (luma.window.start.saturating_sub(8), (luma.window.end + 8).min(decoded.width));
    let subsampling = bands[bands.len() - 1].plane.subsampling;
    let mut copied = 0;
    for y in (0..luma.height / 8).map(|row| 8 * row) {
        for x in (start / 64..end.div_ceil(64)).map(|run| 64 * run) {
            let mut run = frame.cdef_run(x, luma.top + y);
            run.blocks &= 0xff << (start.saturating_sub(x) / 8);
            run.blocks &= 0xff >> ((x + 64).saturating_sub(end) / 8);
            if run.blocks == 0 {
                continue;
            }
            // Rows are copied only when a block needs them: two of chroma on each side of its own.
            let needed = y.saturating_sub(4).max(copied)..luma.height.min(y + 12);
            if !needed.is_empty() {
                bands.iter().for_each(|band| band.copy_rows(needed.clone()));
                copied = needed.end;
            }
            let (mut sources, mut targets) = ([luma.copy; 3], [luma.copy; 3]);
            for (index, band) in bands.iter().enumerate() {
                let (x, y) = (x >> band.plane.subsampling.x, y >> band.plane.subsampling.y);
                (sources[index], targets[index]) =
                    (band.copy.at(x, y), band.plane.decoded.at(x, band.top + y));
            }
            let (top, bottom) = (luma.top + y > 0, luma.top + y + 8 < decoded.height);
            let borders =
                Borders { top, bottom, left: x > 0, blocks_to_right: (decoded.width - x) / 8 };
            cdef.filter(&run, &sources[..bands.len()], &targets, subsampling, borders);
        }
    }
}

impl Band {
    fn row(&self, y: isize) -> Surface {
        self.copy.offset(0, y)
    }

    unsafe fn copy_columns(&self, to: Surface, from: Surface, rows: usize) {
        let x = self.columns.start;
        to.at(x, 0).copy_from(from.at(x, 0), Size::new(self.columns.len(), rows));
    }

    /// The rows are the stripe's, in luma.
    unsafe fn copy_rows(&self, rows: Range<usize>) {
        let [y, end] = [rows.start, rows.end].map(|y| y >> self.plane.subsampling.y);
        self.copy_columns(self.copy.at(0, y), self.plane.decoded.at(0, self.top + y), end - y);
    }

    /// The window's left and right borders in the frame, where it has them, and the size of each.
    fn borders(&self, rows_below: usize) -> ([Option<Surface>; 2], Size) {
        let at = |x: usize| self.plane.decoded.at(x, self.top);
        let left = (self.window.start > 0).then(|| at(self.columns.start));
        let right = (self.window.end < self.columns.end).then(|| at(self.window.end));
        ([left, right], Size::new(BORDER >> self.plane.subsampling.x, self.height + rows_below))
    }

    /// Puts deblocked samples back in the left border, and saves those around the window's end.
    unsafe fn open_seams(&self, seam: Surface, rows_below: usize) {
        let ([left, right], size) = self.borders(rows_below);
        if let Some(left) = left {
            seam.at(2 * size.width, 0).copy_from(left, size);
            left.copy_from(seam, size);
        }
        if let Some(right) = right {
            let both_sides = Size::new(2 * size.width, size.height);
            seam.copy_from(right.offset(-(size.width as isize), 0), both_sides);
        }
    }

    /// Leaves both borders as they were.
    unsafe fn close_seams(&self, seam: Surface, rows_below: usize) {
        let ([left, right], size) = self.borders(rows_below);
        if let Some(left) = left {
            left.copy_from(seam.at(2 * size.width, 0), size);
        }
        if let Some(right) = right {
            right.copy_from(seam.at(size.width, 0), size);
        }
    }

    /// Puts the deblocked rows around the stripe in place, and saves those that the next one needs.
    unsafe fn keep_rows_around(&self, index: usize, rows_below: usize) {
        let saved_for = |stripe: usize| self.row(SPARE + 1).at(0, 2 * stripe);
        let end = self.plane.decoded.at(0, self.top + self.height);
        self.copy_columns(self.row(-2), saved_for(index), 2);
        self.copy_columns(saved_for(index + 1), end.offset(0, -2), 2);
        self.copy_columns(self.row(self.height as isize), end, rows_below);
    }

    /// Upscales the stripe into the finished frame, and the rows around it in place.
    unsafe fn upscale(&self, upscaling: Upscaling, width: usize) {
        let (spare, height) = (self.row(SPARE), self.height as isize);
        for y in -2..height + 2 {
            let in_frame = |plane: Surface| plane.offset(0, self.top as isize + y);
            let (from, to) = match (0..height).contains(&y) {
                true => (in_frame(self.plane.decoded), in_frame(self.plane.finished)),
                false => (self.row(y), self.row(y)),
            };
            self.copy_columns(spare, from, 1);
            spare.repeat_ends(self.columns.end, 4, 8);
            upscaling.row(spare, to, width);
        }
    }

    /// `unit` takes the column and the row of a unit in a plane whose size is `finished`.
    unsafe fn restore(
        &self,
        finished: Size,
        log2_size: u8,
        unit: impl Fn(usize, usize) -> Option<Unit>,
    ) {
        let units = Unit::count(finished, log2_size);
        let row = ((self.top + (8 >> self.plane.subsampling.y)) >> log2_size).min(units.height - 1);
        let height = self.height.min(finished.height - self.top);
        let mut is_copied = false;
        for column in 0..units.width {
            let end =
                if column + 1 < units.width { (column + 1) << log2_size } else { finished.width };
            let (x, end) = ((column << log2_size).max(self.window.start), end.min(self.window.end));
            let Some(unit) = unit(column, row).filter(|_| x < end) else { continue };
            if !core::mem::replace(&mut is_copied, true) {
                self.copy_for_restoration(finished, height);
            }
            let size = Size::new(end - x, height);
            unit.restore(self.copy.at(x, 0), self.plane.finished.at(x, self.top), size);
        }
    }

    /// Makes the copy answer as the get source sample process does (7.17.6).
    unsafe fn copy_for_restoration(&self, finished: Size, height: usize) {
        let (x, width) =
            (self.columns.start, finished.width.min(self.window.end + 3) - self.columns.start);
        let row = |y: isize| self.row(y).at(x, 0);
        row(0).copy_from(self.plane.finished.at(x, self.top), Size::new(width, height));
        let first = if self.top > 0 { -2 } else { 0 };
        let last = (height + 1).min(finished.height - self.top - 1) as isize;
        for y in -3..height as isize + 3 {
            let source = y.clamp(first, last);
            if source != y {
                row(y).copy_from(row(source), Size::new(width, 1));
            }
            row(y).repeat_ends(width, 3, 3);
        }
    }
}
