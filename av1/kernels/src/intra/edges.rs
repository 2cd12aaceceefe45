//! AboveRow and LeftCol (7.11.2.1), as 16-bit values at every depth.
//!
//! # Safety
//!
//! The methods of [`IntraEdges`] require the samples that it describes to be readable, `S` to suit
//! their depth, and lengths of at most 128. [`fill`] requires room for all that it sets.

use crate::lanes::{LANES, Lanes, Sample, Wide, across};
use crate::surface::Scratch;
use crate::{Size, Surface};

/// The decoded samples that border a block. An edge that runs out repeats its last sample.
#[derive(Debug, Clone, Copy)]
pub struct IntraEdges {
    /// The block's first sample in the frame. The left edge is the column before it.
    pub origin: Surface,
    /// The sample above the first, which need not be in the frame's own buffer.
    pub above: *const u8,
    /// How many samples may be used, from the block's first column or row on. Each is even.
    pub above_len: usize,
    pub left_len: usize,
}

/// Room for an edge of 128 samples, with margins for filter taps and for lanes that overshoot.
pub struct Edge(Scratch<i16, { Edge::MARGIN + 128 + 64 + 2 * LANES }>);

impl Edge {
    /// Neighbouring lanes of a shallow angle can point this far past the corner.
    const MARGIN: usize = 16 * LANES;

    #[inline(always)]
    pub fn new() -> Self {
        Self(Scratch::new())
    }

    /// Entry 0.
    #[inline(always)]
    pub fn start(&mut self) -> *mut i16 {
        self.0.start().wrapping_add(Self::MARGIN)
    }
}

/// Sets at least one entry, and up to a group of lanes more than `count`.
#[inline(always)]
pub unsafe fn fill(entries: *mut i16, count: usize, value: i16) {
    across(count, |i| i16::store(entries.add(i), Lanes::splat(value)));
}

impl IntraEdges {
    #[inline(always)]
    unsafe fn left_sample<S: Sample>(&self, y: usize) -> i16 {
        (*self.origin.rows::<S>().at(0, y).sub(1)).into()
    }

    #[inline(always)]
    unsafe fn above_sample<S: Sample>(&self, x: isize) -> i16 {
        (*self.above.cast::<S>().offset(x)).into()
    }

    #[inline(always)]
    fn mid_grey(&self) -> i16 {
        1 << (self.origin.depth - 1)
    }

    #[inline(always)]
    pub(super) unsafe fn corner<S: Sample>(&self) -> i16 {
        match (self.above_len > 0, self.left_len > 0) {
            (true, has_left) => self.above_sample::<S>(-isize::from(has_left)),
            (false, true) => self.left_sample::<S>(0),
            (false, false) => self.mid_grey(),
        }
    }

    #[inline(always)]
    pub(super) unsafe fn read_above<S: Sample>(&self, edge: &mut Edge, len: usize) -> *mut i16 {
        let (entries, known) = (edge.start(), self.above_len.min(len));
        let last = if known > 0 {
            across(known, |x| i16::store(entries.add(x), S::load(self.above.cast::<S>().add(x))));
            self.above_sample::<S>(known as isize - 1)
        } else {
            self.corner::<S>() - i16::from(self.left_len == 0)
        };
        if known < len {
            fill(entries.add(known), len - known, last);
        }
        entries
    }

    #[inline(always)]
    pub(super) unsafe fn read_left<S: Sample>(&self, edge: &mut Edge, len: usize) -> *mut i16 {
        let (entries, known) = (edge.start(), self.left_len.min(len));
        for y in (0..known).step_by(2) {
            *entries.add(y) = self.left_sample::<S>(y);
            *entries.add(y + 1) = self.left_sample::<S>(y + 1);
        }
        if known < len {
            let absent = || self.corner::<S>() + i16::from(self.above_len == 0);
            fill(
                entries.add(known),
                len - known,
                if known > 0 { *entries.add(known - 1) } else { absent() },
            );
        }
        entries
    }

    /// The DC prediction (7.11.2.5).
    #[inline(never)]
    pub(super) unsafe fn average<S: Sample>(&self, size: Size) -> i16 {
        let (mut sum, mut count) = (0, 0);
        if self.above_len > 0 {
            let known = self.above_len.min(size.width);
            let mut sums = Lanes::splat(0);
            across(known, |x| {
                let wanted = Lanes::splat((known - x) as i16).exceeds(Lanes::indices());
                sums =
                    sums + wanted.select(S::load(self.above.cast::<S>().add(x)), Lanes::splat(0));
            });
            let last = self.above_sample::<S>(known as isize - 1) as usize;
            sum += Wide::sum(sums.widen_unsigned()) as usize + last * (size.width - known);
            count += size.width;
        }
        if self.left_len > 0 {
            let known = self.left_len.min(size.height);
            for y in (0..known).step_by(2) {
                sum += self.left_sample::<S>(y) as usize + self.left_sample::<S>(y + 1) as usize;
            }
            sum += self.left_sample::<S>(known - 1) as usize * (size.height - known);
            count += size.height;
        }
        (sum + count / 2).checked_div(count).map_or(self.mid_grey(), |average| average as i16)
    }
}
