//! CDEF, super-resolution and loop restoration over one stripe of a deblocked frame.
//!
//! A stripe is 64 luma rows that start 8 above a superblock (7.17). Each stage reads a copy of the
//! stripe and writes the frame. The copy keeps two deblocked rows above and below, which are just
//! what both CDEF and restoration want there.
//!
//! # Safety
//!
//! The private functions have the contract of [`Stripes::filter`], which calls them.

use alloc::vec::Vec;

use crate::cdef::{Borders, Cdef, Run};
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
    /// The unit whose first sample, in luma samples and without the stripes' offset, is this one.
    fn unit(&self, plane: usize, x: usize, y: usize) -> Option<Unit>;
}

/// Samples left of each row of the copy. Twice as many and a CDEF run are to the right.
const MARGIN: usize = 16;
/// Three rows above the stripe, the stripe, three below, two saved for the next, and a spare.
const ROWS: usize = 3 + 64 + 3 + 2 + 1;
const SAVED: isize = 67;
const SPARE: isize = 69;

#[derive(Default)]
pub struct Stripes {
    copies: [Vec<i16>; 3],
    cdef: Cdef,
}

/// A plane's part of the stripe at hand.
struct Band {
    plane: Plane,
    /// The copy's first row of the stripe.
    copy: Surface,
    top: usize,
    /// Of the stripe, as decoded.
    size: Size,
}

impl Stripes {
    /// The bytes that filtering takes for a frame of this finished width, at most.
    pub const fn memory_for(width: usize) -> usize {
        3 * 2 * ROWS * (width + 64 + 4 * MARGIN)
    }

    /// Filters stripe `index`, if the frame has one. Stripes come in order.
    ///
    /// # Safety
    ///
    /// The planes are writable over their sizes rounded up to 64 luma samples, and are deblocked to
    /// two rows below the stripe.
    pub unsafe fn filter(&mut self, frame: &dyn Frame, index: usize) {
        let decoded = frame.decoded_size();
        let (top, bottom) = ((64 * index).saturating_sub(8), (64 * index + 56).min(decoded.height));
        let has_work = |plane: &Plane| plane.upscaling.is_some() || plane.log2_unit_size.is_some();
        if top >= bottom || !(frame.uses_cdef() || frame.planes().iter().any(has_work)) {
            return;
        }
        let bands: Vec<Band> = (frame.planes().iter().zip(&mut self.copies))
            .map(|(plane, buffer)| {
                let size = Size::new(decoded.width, bottom - top).subsampled(plane.subsampling);
                let band = Band::new(*plane, buffer, frame.finished_size().width, top, size);
                band.keep_borders(bottom < decoded.height);
                band
            })
            .collect();

        if frame.uses_cdef() {
            self.apply_cdef(frame, &bands);
        }
        for (index, band) in bands.iter().enumerate() {
            let finished = frame.finished_size().subsampled(band.plane.subsampling);
            if let Some(upscaling) = band.plane.upscaling {
                band.upscale(upscaling, finished.width);
            }
            if let Some(log2_size) = band.plane.log2_unit_size {
                let Subsampling { x: sub_x, y: sub_y } = band.plane.subsampling;
                band.restore(finished, log2_size, |x, y| frame.unit(index, x << sub_x, y << sub_y));
            }
        }
    }

    unsafe fn apply_cdef(&mut self, frame: &dyn Frame, bands: &[Band]) {
        for band in bands {
            band.copy.copy_from(band.plane.decoded.at(0, band.top), band.size);
        }
        let (luma, decoded) = (&bands[0], frame.decoded_size());
        let subsampling = bands[bands.len() - 1].plane.subsampling;
        for y in (0..luma.size.height).step_by(8) {
            for x in (0..decoded.width).step_by(64) {
                let (mut run, blocks_to_right) =
                    (frame.cdef_run(x, luma.top + y), (decoded.width - x) / 8);
                run.blocks &= 0xff >> 8usize.saturating_sub(blocks_to_right);
                if run.blocks == 0 {
                    continue;
                }
                let (mut sources, mut targets) = ([luma.copy; 3], [luma.copy; 3]);
                for (index, band) in bands.iter().enumerate() {
                    let (x, y) = (x >> band.plane.subsampling.x, y >> band.plane.subsampling.y);
                    (sources[index], targets[index]) =
                        (band.copy.at(x, y), band.plane.decoded.at(x, band.top + y));
                }
                let (top, bottom) = (luma.top + y > 0, luma.top + y + 8 < decoded.height);
                let borders = Borders { top, bottom, left: x > 0, blocks_to_right };
                self.cdef.filter(&run, &sources[..bands.len()], &targets, subsampling, borders);
            }
        }
    }
}

impl Band {
    fn new(
        plane: Plane,
        buffer: &mut Vec<i16>,
        luma_width: usize,
        luma_top: usize,
        size: Size,
    ) -> Self {
        let depth = plane.decoded.depth;
        let samples = (luma_width.next_multiple_of(64) >> plane.subsampling.x) + 4 * MARGIN;
        let stride = samples << u8::from(depth > 8);
        if luma_top == 0 {
            buffer.clear();
            buffer.resize(ROWS * stride / 2, 0);
        }
        assert!(2 * buffer.len() == ROWS * stride);
        let copy = Surface { start: buffer.as_mut_ptr().cast(), stride, depth }.at(MARGIN, 3);
        Self { plane, copy, top: luma_top >> plane.subsampling.y, size }
    }

    fn row(&self, y: isize) -> Surface {
        self.copy.offset(0, y)
    }

    /// Puts the deblocked rows around the stripe in place, and saves those that the next one needs.
    unsafe fn keep_borders(&self, has_next: bool) {
        let (two_rows, end) = (Size::new(self.size.width, 2), self.top + self.size.height);
        self.row(-2).copy_from(self.row(SAVED), two_rows);
        self.row(SAVED).copy_from(self.plane.decoded.at(0, end - 2), two_rows);
        if has_next {
            self.row(self.size.height as isize).copy_from(self.plane.decoded.at(0, end), two_rows);
        }
    }

    /// Upscales the stripe into the finished frame, and the rows around it in place.
    unsafe fn upscale(&self, upscaling: Upscaling, width: usize) {
        let (spare, height) = (self.row(SPARE), self.size.height as isize);
        for y in -2..height + 2 {
            let in_frame = |plane: Surface| plane.offset(0, self.top as isize + y);
            let (from, to) = match (0..height).contains(&y) {
                true => (in_frame(self.plane.decoded), in_frame(self.plane.finished)),
                false => (self.row(y), self.row(y)),
            };
            spare.copy_from(from, Size::new(self.size.width, 1));
            spare.repeat_ends(self.size.width, 4, 8);
            upscaling.row(spare, to, width);
        }
    }

    /// `unit` takes the first sample of a unit in a plane whose size is `finished`.
    unsafe fn restore(
        &self,
        finished: Size,
        log2_size: u8,
        unit: impl Fn(usize, usize) -> Option<Unit>,
    ) {
        // The last unit each way takes in any remainder of less than half a unit.
        let last = |len: usize| ((len + (1 << log2_size >> 1)) >> log2_size).max(1) - 1;
        let unit_row =
            ((self.top + (8 >> self.plane.subsampling.y)) >> log2_size).min(last(finished.height));
        let height = self.size.height.min(finished.height - self.top);
        let mut is_copied = false;
        for column in 0..=last(finished.width) {
            let x = column << log2_size;
            let Some(unit) = unit(x, unit_row << log2_size) else { continue };
            if !core::mem::replace(&mut is_copied, true) {
                self.copy_for_restoration(finished, height);
            }
            let width =
                if column == last(finished.width) { finished.width - x } else { 1 << log2_size };
            unit.restore(
                self.copy.at(x, 0),
                self.plane.finished.at(x, self.top),
                Size::new(width, height),
            );
        }
    }

    /// Makes the copy answer as the get source sample process does (7.17.6).
    unsafe fn copy_for_restoration(&self, finished: Size, height: usize) {
        self.copy.copy_from(self.plane.finished.at(0, self.top), Size::new(finished.width, height));
        let first = if self.top > 0 { -2 } else { 0 };
        let last = (height + 1).min(finished.height - self.top - 1) as isize;
        for y in -3..height as isize + 3 {
            let source = y.clamp(first, last);
            if source != y {
                self.row(y).copy_from(self.row(source), Size::new(finished.width, 1));
            }
            self.row(y).repeat_ends(finished.width, 3, 3);
        }
    }
}
