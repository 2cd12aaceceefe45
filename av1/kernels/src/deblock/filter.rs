//! Filtering the samples across an edge (7.14.6). Each lane is one line across it.
//!
//! # Safety
//!
//! Every function takes a position on an edge, as `Rows` or as a [`Line`], with the codes of the mi
//! units that start there. It requires the lines of those units (of two units with vectors) to be
//! writable for half the filter's size on each side of the edge, and at least four samples. The
//! sizes come from the transforms on both sides, so that much is always inside the frame.

use super::{Code, LEVEL};
use crate::lanes::{LANES, Lanes, Mask, Sample, across, unroll};
use crate::surface::{Rows, Scratch};

/// The thresholds for the mi units at hand. Neighbouring edges mostly share them.
pub struct Filter {
    sharpness: u8,
    depth: u8,
    chroma: bool,
    levels: [u8; 2],
    limit: Lanes,
    edge_limit: Lanes,
    variance_limit: Lanes,
}

/// The lines across an edge: sample 0 is q0, and sample -1 is p0.
#[derive(Clone, Copy)]
struct Line<S> {
    edge: *mut S,
    /// In bytes.
    step: isize,
}

impl<S: Sample> Line<S> {
    #[inline(always)]
    unsafe fn get(self, index: isize) -> Lanes {
        S::load(self.edge.byte_offset(index * self.step))
    }

    #[inline(always)]
    unsafe fn set(self, index: isize, values: Lanes) {
        S::store(self.edge.byte_offset(index * self.step), values);
    }
}

impl Filter {
    pub fn new(sharpness: u8, depth: u8, chroma: bool) -> Self {
        let zero = Lanes::splat(0);
        Self {
            sharpness,
            depth,
            chroma,
            levels: [0; 2],
            limit: zero,
            edge_limit: zero,
            variance_limit: zero,
        }
    }

    /// 7.14.4. An mi unit with no edge keeps whatever thresholds it had.
    #[inline(always)]
    fn set_levels(&mut self, codes: [Code; 2]) {
        let differs = |unit: usize| (codes[unit] != 0) & (codes[unit] & LEVEL != self.levels[unit]);
        if differs(0) | differs(1) {
            self.levels = codes.map(|code| code & LEVEL);
            let level = Lanes::from_fours(|unit| self.levels[unit].into());
            let ceiling =
                Lanes::splat(if self.sharpness > 0 { 9 - i16::from(self.sharpness) } else { 63 });
            let limit =
                (level >> u32::from(self.sharpness).div_ceil(4)).clamp(Lanes::splat(1), ceiling);
            let scale = u32::from(self.depth - 8);
            self.limit = limit << scale;
            self.edge_limit = (level + level + Lanes::splat(4) + limit) << scale;
            self.variance_limit = level >> 4 << scale;
        }
    }

    #[inline(always)]
    pub unsafe fn horizontal<S: Sample>(&mut self, at: Rows<S>, codes: [Code; 2]) {
        self.set_levels(codes);
        let step = at.row(1).byte_offset_from(at.row(0));
        self.run(Line { edge: at.row(0), step }, 1, codes);
    }

    #[inline(always)]
    pub unsafe fn vertical<S: Sample>(&mut self, at: Rows<S>, codes: [Code; 2]) {
        self.set_levels(codes);
        if LANES == 1 {
            let line = Line { edge: at.row(0), step: size_of::<S>() as isize };
            self.run(line, at.row(1).offset_from_unsigned(at.row(0)), codes);
            return;
        }
        // Turn the columns into rows, and back if any of them changes.
        let mut columns = Scratch::<Lanes, 16>::new();
        let edge = columns.start().add(8);
        let square = |x: isize| edge.offset(x).cast::<[Lanes; LANES]>();
        let read = |x: isize| *square(x) = S::load_columns(|y| at.at(0, y).offset(x));
        let write = |x: isize| S::store_columns(|y| at.at(0, y).offset(x), *square(x));
        let line = Line { edge: edge.cast::<i16>(), step: size_of::<Lanes>() as isize };
        if (codes[0] | codes[1]) >> 6 < 3 {
            read(-4);
            if self.run(line, 1, codes) > 0 {
                write(-4);
            }
        } else {
            read(-8);
            read(0);
            match self.run(line, 1, codes) {
                0 => {}
                1..=4 => write(-4),
                _ => [-8, 0].into_iter().for_each(write),
            }
        }
    }

    /// Filters the four lines of each mi unit, which are `along` samples apart. Returns how many
    /// samples on each side may have changed.
    #[inline(always)]
    unsafe fn run<S: Sample>(&self, line: Line<S>, along: usize, codes: [Code; 2]) -> usize {
        let by_lane = Lanes::from_fours(|unit| codes[unit].into());
        match (codes[0] | codes[1]) >> 6 {
            0 => self.unit_lines::<S, 4>(line, along, by_lane),
            1 if self.chroma => self.unit_lines::<S, 6>(line, along, by_lane),
            1 => self.unit_lines::<S, 8>(line, along, by_lane),
            _ => self.unit_lines::<S, 16>(line, along, by_lane),
        }
    }

    #[inline(never)]
    unsafe fn unit_lines<S: Sample, const LEN: usize>(
        &self,
        line: Line<S>,
        along: usize,
        codes: Lanes,
    ) -> usize {
        // A single lane has the size that it was dispatched on.
        let codes =
            if LANES == 1 { Lanes::splat((LEN.div_ceil(4) as i16 - 1) << 6 | 1) } else { codes };
        let mut reach = 0;
        across(4, |i| {
            reach = self.lines::<S, LEN>(Line { edge: line.edge.add(i * along), ..line }, codes)
        });
        reach
    }

    /// 7.14.6.1 and 7.14.6.2, where `LEN` is the largest filterLen among the lanes.
    #[inline(always)]
    unsafe fn lines<S: Sample, const LEN: usize>(&self, line: Line<S>, codes: Lanes) -> usize {
        let zero = Lanes::splat(0);
        let depth = if S::DEEP { self.depth } else { 8 };
        let (p, q) = (|i: isize| line.get(-1 - i), |i: isize| line.get(i));
        let spread = |i: isize, j: isize| p(i).abs_diff(p(j)).max(q(i).abs_diff(q(j)));

        // filterMask: a real edge in the picture, or texture beside it, is left alone.
        let inner = spread(1, 0);
        let step = (p(0).abs_diff(q(0)) << 1) + (p(1).abs_diff(q(1)) >> 1);
        let is_wide = codes.exceeds(Lanes::splat(63));
        let outer = match LEN {
            4 => zero,
            6 => spread(2, 1),
            _ => spread(2, 1).max(spread(3, 2)),
        };
        let is_rough = inner.max(is_wide.select(outer, zero)).exceeds(self.limit);
        let active = codes.exceeds(zero).without(is_rough).without(step.exceeds(self.edge_limit));
        if !active.any() {
            return 0;
        }

        // flatMask: only smooth surroundings take a wide filter.
        let flatness = Lanes::splat(1 << (depth - 8));
        let bumps = match LEN {
            4 | 6 => inner.max(spread(2 * isize::from(LEN == 6), 0)),
            _ => inner.max(spread(2, 0)).max(spread(3, 0)),
        };
        let flat = (active & is_wide).without(bumps.exceeds(flatness));
        if LEN == 4 || !flat.any() {
            narrow(line, active, inner.exceeds(self.variance_limit), depth);
            return 2;
        }

        // Each lane takes one filter, so a later one still finds its own lanes untouched.
        let mut reach = 3;
        let mut medium = flat;
        if LEN == 16 {
            let far_bumps = spread(4, 0).max(spread(5, 0)).max(spread(6, 0));
            let very_flat =
                (flat & codes.exceeds(Lanes::splat(127))).without(far_bumps.exceeds(flatness));
            if very_flat.any() {
                wide::<S, 6>(line, very_flat);
                (reach, medium) = (6, flat.without(very_flat));
            }
        }
        if medium.any() {
            if LEN == 6 { wide::<S, 2>(line, medium) } else { wide::<S, 3>(line, medium) }
        }
        if active.without(flat).any() {
            narrow(line, active.without(flat), inner.exceeds(self.variance_limit), depth);
        }
        reach
    }
}

/// 7.14.6.3.
#[inline(always)]
unsafe fn narrow<S: Sample>(line: Line<S>, active: Mask, high_variance: Mask, depth: u8) {
    let (zero, max) = (Lanes::splat(0), Lanes::splat((1 << depth) - 1));
    let (low, high) = (Lanes::splat(-1 << (depth - 1)), Lanes::splat((1 << (depth - 1)) - 1));
    let [p1, p0, q0, q1] = [-2, -1, 0, 1].map(|index| line.get(index));
    let base = high_variance.select((p1 - q1).clamp(low, high), zero);
    let filter = active.select((base + (q0 - p0) * Lanes::splat(3)).max(low), zero);
    let for_q = (filter + Lanes::splat(4)).min(high) >> 3;
    let for_p = (filter + Lanes::splat(3)).min(high) >> 3;
    line.set(-1, S::clip(p0 + for_p, max));
    line.set(0, S::clip(q0 - for_q, max));
    let outer = high_variance.select(zero, (for_q + Lanes::splat(1)) >> 1);
    line.set(-2, S::clip(p1 + outer, max));
    line.set(1, S::clip(q1 - outer, max));
}

/// 7.14.6.4 as a running sum, changing `N` samples on each side.
#[inline(always)]
unsafe fn wide<S: Sample, const N: usize>(line: Line<S>, active: Mask) {
    let n = N as isize;
    let (doubled, shift) = (isize::from(N != 3), if N == 6 { 4 } else { 3 });
    let mut samples = [Lanes::splat(0); 14];
    unroll!(i in 0..2 * N + 2 => samples[i] = line.get(i as isize - n - 1));
    let at = |index: isize| samples[(index.clamp(-n - 1, n) + n + 1) as usize];

    // The first output's sum. Each later one gains a sample and loses one, and moves the doubled taps.
    let mut sum = Lanes::splat(1 << (shift - 1)) + at(-n - 1) * Lanes::splat(N as i16) + at(-n);
    unroll!(i in 0..N + 1 => sum = sum + at(i as isize - n));
    if doubled == 1 {
        sum = sum + at(-n - 1) + at(1 - n);
    }
    unroll!(i in 0..2 * N => {
        let i = i as isize - n;
        if i > -n {
            sum = sum + (at(i + n) - at(i - 1 - n)) + (at(i + doubled) - at(i - 1 - doubled));
        }
        line.set(i, active.select(sum.shr_unsigned(shift), at(i)));
    });
}
