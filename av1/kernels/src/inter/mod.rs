//! Inter prediction (7.11.3): moving samples from a reference, and mixing predictions.
//!
//! # Safety
//!
//! `area`, `clamped` and `copy_clamped` require the reference to be readable over its size, and room for the
//! area in `spare` or at `to`.

mod blend;
mod block_copy;
mod masks;
pub mod tables;
mod translate;
mod warp;

pub use blend::{Compound, Overlap, blend_overlap, mix_unfiltered};
pub use masks::{IntraShape, Mask};
pub use translate::{Filter, Motion, Translation};
pub use warp::Warp;

use crate::lanes::{Lanes, Sample, Wide};
use crate::surface::Scratch;
use crate::{Size, Surface};

/// A plane to predict from. Samples outside it repeat its edges.
#[derive(Debug, Clone, Copy)]
pub struct Reference {
    pub samples: Surface,
    pub size: Size,
}

/// Whether an area lies inside a plane.
#[inline(always)]
fn contains(plane: Size, x: isize, y: isize, size: Size) -> bool {
    let room = |start: isize, len: usize, all: usize| all as isize - len as isize - start;
    x | y | room(x, size.width, plane.width) | room(y, size.height, plane.height) >= 0
}

impl Reference {
    /// The area at `x`, `y`: in place if it is inside the plane, and otherwise built in `spare`.
    #[inline(always)]
    unsafe fn area<const N: usize>(
        &self,
        x: isize,
        y: isize,
        size: Size,
        spare: &mut Scratch<i16, N>,
    ) -> Surface {
        match contains(self.size, x, y, size) {
            true => self.samples.offset(x, y),
            false => self.clamped(x, y, size, spare),
        }
    }

    #[inline(always)]
    unsafe fn clamped<const N: usize>(
        &self,
        x: isize,
        y: isize,
        size: Size,
        spare: &mut Scratch<i16, N>,
    ) -> Surface {
        let area = spare.surface(size.width, self.samples.depth);
        self.copy_clamped(x, y, size, area);
        area
    }

    #[inline(never)]
    unsafe fn copy_clamped(&self, x: isize, y: isize, size: Size, to: Surface) {
        let within = |value: isize, len: usize| value.clamp(0, len as isize - 1);
        let (first, last) =
            (within(x, self.size.width), within(x + size.width as isize - 1, self.size.width));
        let (before, len) = (within(first - x, size.width) as usize, (last - first + 1) as usize);
        for row in 0..size.height {
            let from = self.samples.offset(first, within(y + row as isize, self.size.height));
            to.at(before, row).copy_from(from, Size::new(len, 1));
            to.at(before, row).repeat_ends(len, before, size.width - before - len);
        }
    }
}

/// Where a prediction goes.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    surface: Surface,
    is_compound: bool,
}

impl From<Surface> for Target {
    fn from(surface: Surface) -> Self {
        Self { surface, is_compound: false }
    }
}

/// InterRound0 (7.11.3.2).
#[inline(always)]
fn first_round(depth: u8) -> u32 {
    if depth == 12 { 5 } else { 3 }
}

/// How many bits finer than samples the values between passes are, and compound predictions too.
#[inline(always)]
fn extra_bits(depth: u8) -> u32 {
    7 - first_round(depth)
}

/// What is taken off compound predictions so that they fit 16 bits.
#[inline(always)]
fn compound_offset(depth: u8) -> i32 {
    if depth > 8 { 8192 } else { 0 }
}

/// What a filter pass does with its sums.
#[derive(Clone, Copy)]
struct Rounding {
    bias: i32,
    shift: u32,
    min: i16,
    max: i16,
}

impl Rounding {
    /// Round2, and no more.
    #[inline(always)]
    fn by(shift: u32) -> Self {
        Self { bias: 1 << shift >> 1, shift, min: i16::MIN, max: i16::MAX }
    }

    /// For sums that are `shift` bits finer than compound predictions.
    #[inline(always)]
    fn for_target(target: Target, depth: u8, shift: u32) -> Self {
        if target.is_compound {
            let rounding = Self::by(shift);
            Self { bias: rounding.bias - (compound_offset(depth) << shift), ..rounding }
        } else {
            Self { min: 0, max: (1 << depth) - 1, ..Self::by(shift + extra_bits(depth)) }
        }
    }

    #[inline(always)]
    fn apply<S: Sample>(self, sums: Wide) -> Lanes {
        self.limit::<S>(((sums + Wide::splat(self.bias)) >> self.shift).narrow())
    }

    #[inline(always)]
    fn limit<S: Sample>(self, values: Lanes) -> Lanes {
        match S::DEEP {
            true => values.clamp_rarely(Lanes::splat(self.min), Lanes::splat(self.max)),
            false => S::clip(values, Lanes::splat(255)),
        }
    }
}
