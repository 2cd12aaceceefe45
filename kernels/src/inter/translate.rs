//! Block inter prediction (7.11.3.4), from references of the same size and of other sizes.
//!
//! # Safety
//!
//! A [`Pass`] requires its source to be readable at every tap of every sample of its size, and its
//! target to be writable over that size. `copy` and `refine` are passes with one tap. The other
//! private functions have the contract of [`Reference::translate`].

use super::tables::SUBPEL_FILTERS;
use super::{Reference, Rounding, Target, compound_offset, extra_bits, first_round};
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

const WHOLE: i32 = 1024;

/// Every tap is even. With half of each, a sum over 8-bit samples fits 16 bits.
static HALVED_FILTERS: [[i8; 8]; 6 * 16] = taps_as_bytes(SUBPEL_FILTERS.as_flattened(), 2);

impl Motion {
    /// The halved taps at `position`, for a block that is `len` long this way.
    #[inline(always)]
    fn taps(self, position: i32, len: usize) -> &'static [i8; 8] {
        let set = match self.filter {
            Filter::Regular | Filter::Sharp if len <= 4 => 4,
            Filter::Smooth if len <= 4 => 5,
            filter => filter as usize,
        };
        &HALVED_FILTERS[16 * set + (position >> 6) as usize % 16]
    }
}

/// The middle taps of a filter, without the zeros at its ends.
#[derive(Clone, Copy)]
struct Taps(&'static [i8]);

impl Taps {
    #[inline(always)]
    fn trimmed(all: &'static [i8; 8]) -> Self {
        let bits = u64::from_le_bytes(all.map(|tap| tap as u8));
        let zeros = (bits.trailing_zeros().min(bits.leading_zeros()) as usize / 8).min(3);
        Self(&all[zeros..8 - zeros])
    }

    /// How many samples before its own the first tap lies.
    #[inline(always)]
    fn before(self) -> isize {
        self.0.len() as isize / 2 - 1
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

impl Reference {
    /// The block itself, if the motion is by whole samples and stays inside the plane.
    #[inline(always)]
    pub fn unfiltered(&self, size: Size, [across, down]: [Motion; 2]) -> Option<Surface> {
        let (x, y) = ((across.start >> 10) as isize, (down.start >> 10) as isize);
        let is_whole =
            across.step == WHOLE && down.step == WHOLE && (across.start | down.start) & 0x3c0 == 0;
        (is_whole && self.contains(x, y, size)).then(|| self.samples.offset(x, y))
    }

    /// Predicts a block whose sides are powers of two from 2 to 128.
    ///
    /// # Safety
    ///
    /// The reference is readable, and the target is writable and does not overlap what is read.
    pub unsafe fn translate(&self, target: Target, size: Size, [across, down]: [Motion; 2]) {
        if across.step != WHOLE || down.step != WHOLE {
            return self.translate_scaled(target, size, across, down);
        }
        let depth = self.samples.depth;
        let horizontal = Taps::trimmed(across.taps(across.start, size.width));
        let vertical = Taps::trimmed(down.taps(down.start, size.height));
        let (x, y) = (
            (across.start >> 10) as isize - horizontal.before(),
            (down.start >> 10) as isize - vertical.before(),
        );
        let needed =
            Size::new(size.width + horizontal.0.len() - 1, size.height + vertical.0.len() - 1);
        let mut spare = Scratch::<i16, { 136 * 136 }>::new();
        let source = self.area(x, y, needed, &mut spare);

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
        match [across, down].map(|motion| motion.start & 0x3c0 != 0) {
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

    #[inline(never)]
    unsafe fn translate_scaled(&self, target: Target, size: Size, across: Motion, down: Motion) {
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
