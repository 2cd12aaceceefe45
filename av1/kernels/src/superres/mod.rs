//! Super-resolution's horizontal upscaling (7.16).
//!
//! # Safety
//!
//! The function inside [`Upscaling::row`] has the same contract as it.

pub mod tables;

use tables::UPSCALE_FILTERS;

use crate::Surface;
use crate::lanes::{Sample, Wide, across};
use crate::packing::taps_as_bytes;
use crate::surface::{Rows, for_depth};

/// A tap of 128 fits a byte only when it is negated.
static NEGATED_FILTERS: [[i8; 8]; 64] = taps_as_bytes(&UPSCALE_FILTERS, -1);

/// Positions in the source, with 14 fractional bits.
#[derive(Debug, Clone, Copy)]
pub struct Upscaling {
    pub first: usize,
    pub step: usize,
}

impl Upscaling {
    /// stepX and initialSubpelX, for a plane that goes from one width to the other.
    pub fn new(from: usize, to: usize) -> Self {
        let (from, to) = (from as i32, to as i32);
        let step = ((from << 14) + to / 2) / to;
        let error = to * step - (from << 14);
        let first = (to / 2 - ((to - from) << 13)) / to + (1 << 7) - error / 2;
        Self { first: first as usize % (1 << 14), step: step as usize }
    }

    /// Makes one row of `width` samples.
    ///
    /// # Safety
    ///
    /// With the width rounded up to a multiple of 8, `target` is writable and the positions lie in
    /// `source`, whose end samples are repeated four times before it and eight after.
    pub(crate) unsafe fn row(self, source: Surface, target: Surface, width: usize) {
        unsafe fn row<S: Sample>(this: Upscaling, source: Rows<S>, target: Rows<S>, width: usize) {
            across(width, |x| {
                let negated = Wide::filter_each(|lane| {
                    let position = this.first + (x + lane) * this.step;
                    (
                        source.at(position >> 14, 0).sub(4).cast_const(),
                        &NEGATED_FILTERS[(position >> 8) % 64],
                    )
                });
                S::store(
                    target.at(x, 0),
                    S::clip(((Wide::splat(64) - negated) >> 7).narrow(), target.max()),
                );
            });
        }
        for_depth!(source, row(self, source.rows(), target.rows(), width));
    }
}
