//! Block inter prediction (7.11.3.4), from references of the same size and of other sizes.
//!
//! # Safety
//!
//! A [`Pass`] requires its source to be readable at every tap of every sample of its size, and its
//! target to be writable over that size. `copy` and `refine` are passes with one tap. So is `first_pass`,
//! with eight.

use super::tables::SUBPEL_FILTERS;
use super::{Reference, Rounding, Target, compound_offset, contains, extra_bits, first_round};
use crate::lanes::{LANES, Lanes, Pairs, Sample, Wide, unroll};
use crate::packing::taps_as_bytes;
use crate::surface::{FOUR, Rows, Scratch, for_depth};
use crate::{Size, Surface};

/// interp_filter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Filter {
    Regular,
    Smooth,
    Sharp,
    Bilinear,
}

/// Where a block comes from along one axis, in 1024ths of a sample.
#[derive(Debug, Clone, Copy)]
pub struct Motion {
    pub start: i32,
    /// At most 2048.
    pub step: i32,
    pub filter: Filter,
}

/// One sample.
const WHOLE: i32 = 1024;

/// Every tap is even. With half of each, a sum over 8-bit samples fits 16 bits.
static HALVED_FILTERS: [[i8; 8]; 6 * 16] = taps_as_bytes(SUBPEL_FILTERS.as_flattened(), 2);

/// How many zeros each filter has at both ends. At a whole sample there is nothing to filter.
static ZEROS: [u8; 6 * 16] = {
    let (mut zeros, mut index) = ([4; 6 * 16], 0);
    while index < zeros.len() {
        let (taps, mut count) = (&SUBPEL_FILTERS[index / 16][index % 16], 0);
        if index % 16 != 0 {
            while taps[count] == 0 && taps[7 - count] == 0 {
                count += 1;
            }
            zeros[index] = count as u8;
        }
        index += 1;
    }
    zeros
};

impl Motion {
    /// The number of the filter at `position`, for a block that is `len` long this way.
    #[inline(always)]
    fn filter_at(self, position: i32, len: usize) -> usize {
        // A byte for each filter: its set, and the one with four taps that short blocks use.
        let sets: u32 = if len <= 4 { 0x3040_5040 } else { 0x3020_1000 };
        (sets >> (8 * self.filter as u32)) as usize % 256 + (position >> 6) as usize % 16
    }

    #[inline(always)]
    fn taps(self, position: i32, len: usize) -> &'static [i8; 8] {
        &HALVED_FILTERS[self.filter_at(position, len)]
    }
}

/// The middle taps of a filter, without the zeros at its ends.
#[derive(Clone, Copy)]
struct Taps(&'static [i8]);

impl Taps {
    #[inline(always)]
    fn trimmed(motion: Motion, len: usize) -> Self {
        let number = motion.filter_at(motion.start, len);
        // SAFETY: a filter's number is in both tables, and it has at most four zeros at each end.
        Self(unsafe {
            let zeros = usize::from(*ZEROS.get_unchecked(number));
            HALVED_FILTERS.get_unchecked(number).get_unchecked(zeros..8 - zeros)
        })
    }

    /// How many more samples are read than are made. Half of them, rounded down, come before.
    #[inline(always)]
    fn margin(self) -> usize {
        self.0.len().saturating_sub(1)
    }
}

/// A block to filter, and the distance in bytes from one tap to the next.
#[derive(Clone, Copy)]
struct Pass {
    source: Surface,
    tap_step: usize,
    taps: Taps,
    size: Size,
    rounding: Rounding,
}

impl Pass {
    #[inline(never)]
    unsafe fn run(&self, target: Surface) {
        match (self.source.is_deep(), target.is_deep()) {
            (false, false) => self.run_as::<u8, u8>(target.rows()),
            (false, true) => self.run_as::<u8, i16>(target.rows()),
            (true, false) => self.run_as::<i16, u8>(target.rows()),
            (true, true) => self.run_as::<i16, i16>(target.rows()),
        }
    }

    #[inline(always)]
    unsafe fn run_as<S: Sample, T: Sample>(&self, target: Rows<T>) {
        match self.taps.0.len() {
            2 => self.convolve::<S, T, 1>(target),
            4 => self.convolve::<S, T, 2>(target),
            6 => self.convolve::<S, T, 3>(target),
            _ => self.convolve::<S, T, 4>(target),
        }
    }

    #[inline(never)]
    unsafe fn convolve<S: Sample, T: Sample, const PAIRS: usize>(&self, target: Rows<T>) {
        let Self { source, tap_step, size, rounding, .. } = *self;
        let taps: [[i16; 2]; PAIRS] =
            core::array::from_fn(|i| [0, 1].map(|k| self.taps.0[2 * i + k].into()));
        target.paint(size, |y| {
            move |x| {
                let at = |tap: usize| S::load(source.rows::<S>().at(x, y).byte_add(tap * tap_step));
                if S::DEEP {
                    let mut sum = Wide::splat(0);
                    unroll!(i in 0..PAIRS => {
                        sum = sum + Pairs::new(at(2 * i), at(2 * i + 1)).dot(Pairs::splat(taps[i][0], taps[i][1]));
                    });
                    rounding.apply::<T>(sum)
                } else {
                    // With halved taps, sums of bytes fit 16 bits.
                    let mut sum = Lanes::splat(rounding.bias as i16);
                    unroll!(i in 0..2 * PAIRS => sum = sum + at(i) * Lanes::splat(taps[i / 2][i % 2]));
                    if T::DEEP { sum >> rounding.shift } else { rounding.limit::<T>(sum >> rounding.shift) }
                }
            }
        });
    }
}

/// A block's motion from a reference of the same size. Planes of one size can share it.
pub struct Translation {
    size: Size,
    /// Across and down.
    taps: [Taps; 2],
    /// The area that is read.
    x: isize,
    y: isize,
    needed: Size,
    is_inside: bool,
}

impl Translation {
    /// For a block whose sides are powers of two from 2 to 128. The steps are taken to be whole.
    #[inline(always)]
    pub fn new(plane: Size, size: Size, [across, down]: [Motion; 2]) -> Self {
        let taps = [Taps::trimmed(across, size.width), Taps::trimmed(down, size.height)];
        let [wider, taller] = taps.map(Taps::margin);
        let x = (across.start >> 10) as isize - (wider / 2) as isize;
        let y = (down.start >> 10) as isize - (taller / 2) as isize;
        let needed = Size::new(size.width + wider, size.height + taller);
        Self { size, taps, x, y, needed, is_inside: contains(plane, x, y, needed) }
    }

    /// The block itself, if the motion is by whole samples and stays inside the plane.
    #[inline(always)]
    pub fn unfiltered(&self, plane: Surface) -> Option<Surface> {
        let is_whole = self.taps[0].0.len() | self.taps[1].0.len() == 0;
        (is_whole & self.is_inside).then(|| plane.offset(self.x, self.y))
    }

    /// # Safety
    ///
    /// The reference is readable, and as large as the one that this was made for. The target is
    /// writable and does not overlap what is read.
    #[inline(never)]
    pub unsafe fn predict(&self, reference: &Reference, target: &Target) {
        let Self { size, taps: [horizontal, vertical], x, y, needed, is_inside } = *self;
        let (target, depth) = (*target, reference.samples.depth);
        let mut spare = Scratch::<i16, { 136 * 136 }>::new();
        let source = match is_inside {
            true => reference.samples.offset(x, y),
            false => reference.clamped(x, y, needed, &mut spare),
        };

        // Halved taps take one bit off each shift.
        let first_shift = first_round(depth) - 1;
        let mut pass = Pass {
            source,
            tap_step: 1 << u8::from(source.is_deep()),
            taps: horizontal,
            size,
            rounding: Rounding::for_target(target, depth, first_shift),
        };
        let mut middle = Scratch::<i16, { 136 * 128 }>::new();
        match [!horizontal.0.is_empty(), !vertical.0.is_empty()] {
            [false, false] if !target.is_compound => {
                return for_depth!(source, copy(source.rows(), target.surface.rows(), size));
            }
            [false, false] => {
                return for_depth!(source, refine(source.rows(), target.surface.rows(), size));
            }
            // With one pass to do, the other only scales. The first still rounds.
            [true, false] if !target.is_compound => pass.rounding.bias += 1 << first_shift >> 1,
            [true, false] => {}
            [false, true] => (pass.tap_step, pass.taps) = (source.stride, vertical),
            [true, true] => {
                let middle = middle.surface(size.width, 16);
                Pass {
                    size: Size::new(size.width, needed.height),
                    rounding: Rounding::by(first_shift),
                    ..pass
                }
                .run(middle);
                let rounding = Rounding::for_target(target, depth, 6);
                pass = Pass {
                    source: middle,
                    tap_step: middle.stride,
                    taps: vertical,
                    size,
                    rounding,
                };
            }
        }
        pass.run(target.surface);
    }
}

impl Reference {
    /// Like a [`Translation`], for a reference of another size.
    ///
    /// # Safety
    ///
    /// The reference is readable, and the target is writable and does not overlap what is read.
    #[inline(never)]
    pub unsafe fn scale(&self, target: Target, size: Size, [across, down]: [Motion; 2]) {
        unsafe fn first_pass<S: Sample>(
            source: Rows<S>,
            middle: Rows<i16>,
            size: Size,
            across: Motion,
        ) {
            let rounding = Rounding::by(first_round(source.depth()) - 1);
            middle.paint(size, |y| {
                move |x| {
                    rounding.apply::<i16>(Wide::filter_each(|lane| {
                        let position =
                            across.start + (x + lane).min(size.width - 1) as i32 * across.step;
                        (
                            source.at((position >> 10) as usize, y).cast_const(),
                            across.taps(position, size.width),
                        )
                    }))
                }
            });
        }

        let (x, y) = ((across.start >> 10) as isize - 3, (down.start >> 10) as isize - 3);
        let [across, down] =
            [across, down].map(|motion| Motion { start: motion.start & (WHOLE - 1), ..motion });
        let reach = |motion: Motion, len: usize| {
            ((motion.start + (len as i32 - 1) * motion.step) >> 10) as usize + 8
        };
        let needed = Size::new(reach(across, size.width), reach(down, size.height));
        let (mut spare, mut middle) =
            (Scratch::<i16, { 264 * 264 }>::new(), Scratch::<i16, { 264 * 128 }>::new());
        let (source, middle) =
            (self.area(x, y, needed, &mut spare), middle.surface(size.width, 16));
        for_depth!(
            source,
            first_pass(source.rows(), middle.rows(), Size::new(size.width, needed.height), across)
        );

        let rounding = Rounding::for_target(target, source.depth, 6);
        for y in 0..size.height {
            let position = down.start + y as i32 * down.step;
            let (source, taps) =
                (middle.at(0, (position >> 10) as usize), Taps(down.taps(position, size.height)));
            let row = Pass {
                source,
                tap_step: middle.stride,
                taps,
                size: Size::new(size.width, 1),
                rounding,
            };
            row.run(target.surface.at(0, y));
        }
    }
}

unsafe fn copy<S: Sample>(source: Rows<S>, target: Rows<S>, size: Size) {
    if LANES == 1 && size.width >= 4 {
        return target.paint_fours(size, |x, y| source.load_four(x, y));
    }
    target.paint(size, |y| move |x| source.load(x, y));
}

/// A compound prediction from a whole-sample position.
unsafe fn refine<S: Sample>(source: Rows<S>, target: Rows<i16>, size: Size) {
    let gain = Lanes::splat(1 << extra_bits(source.depth()));
    let offset = Lanes::splat(compound_offset(source.depth()) as i16);
    if LANES == 1 && size.width >= 4 {
        // Adding first and flipping the sign bits after keeps a borrow from crossing to the next.
        let lift = FOUR * (0x8000 - compound_offset(source.depth())) as u64;
        let shift = extra_bits(source.depth());
        return target.paint_fours(size, |x, y| {
            ((source.load_four(x, y) << shift) + lift) ^ (FOUR * 0x8000)
        });
    }
    target.paint(size, |y| move |x| source.load(x, y) * gain - offset);
}
