//! Candidates from the blocks above and to the left.

use super::search::{FOUND, MvSearch, NEW, TOP};
use super::stack::pair_of;
use avifill_rav1d::motion_rows::block_at;
use avifill_rav1d::src::levels::Mv;
use avifill_rav1d::src::refmvs::RefMvsBlock;

/// Among rav1d's flags for a block, the one for global motion.
const GLOBAL: u8 = 1;

impl MvSearch<'_> {
    /// The block at an offset from this one's first mi unit.
    #[inline(always)]
    pub(super) fn neighbour(&self, across: isize, down: isize) -> RefMvsBlock {
        block_at(&self.f.rf, self.rows, self.place, across, down)
    }

    /// The same, at `along` on a line that lies `out` from one side.
    #[inline(always)]
    pub(super) fn beside(&self, axis: usize, along: usize, out: usize) -> RefMvsBlock {
        let (along, out) = (along as isize, -(out as isize));
        match axis {
            TOP => self.neighbour(along, out),
            _ => self.neighbour(out, along),
        }
    }

    /// The add reference motion vector process (7.10.2.7). Unless it `ADDS`, it only looks.
    #[cfg_attr(feature = "complete", inline(always))]
    pub(super) fn consider<const ADDS: bool>(&mut self, candidate: RefMvsBlock, weight: u32) -> u8 {
        let ([first, second], is_single) = (candidate.r#ref.r#ref, !self.is_compound());
        let is_in_second = is_single & (second == self.references[0]);
        let is_in_first =
            (first == self.references[0]) & (is_single | (second == self.references[1]));
        // That vector marks an intra block, which has the same reference as an intra block copy.
        let own = pair_of(candidate.mv.mv);
        let is_intra = own as u32 == pair_of([Mv::INVALID; 2]) as u32;
        let matches = (is_in_first | is_in_second) & !is_intra;
        if ADDS {
            let own = (own >> (32 * u8::from(is_in_second))) & (!0 >> (32 * u8::from(is_single)));
            let replaced = self.warped * u64::from(candidate.mf & GLOBAL);
            self.stack.add(own ^ ((own ^ self.global) & replaced), weight * u32::from(matches));
        }
        (FOUND | (candidate.mf & NEW)) * u8::from(matches)
    }

    /// The scan row and scan col processes (7.10.2.2 and 7.10.2.3).
    #[cfg_attr(feature = "complete", inline(always))]
    pub(super) fn scan<const AXIS: usize, const ADDS: bool>(&mut self, distance: usize) -> u8 {
        // Further out, only the last mi unit of each 8x8 block is looked at.
        let is_far = usize::from(distance > 1);
        let out = distance - (is_far & self.place[1 - AXIS]);
        let (start, side) = (is_far & !self.place[AXIS], self.size[AXIS]);
        if out > self.depth[AXIS] {
            return 0;
        }
        let (shortest, mut along, mut met) = (if side >= 16 { 4 } else { 1 + is_far }, 0, 0);
        loop {
            let candidate = self.beside(AXIS, start + along, out);
            let len = usize::from(candidate.bs.dimensions()[AXIS]).min(side).max(shortest);
            met |= self.consider::<ADDS>(candidate, 2 * len as u32);
            along += len;
            if along >= self.scanned[AXIS] {
                return met;
            }
        }
    }

    /// A block that is one mi unit deep looks no further than three out.
    #[inline(never)]
    pub(super) fn scan_far<const AXIS: usize, const ADDS: bool>(&mut self, distance: usize) -> u8 {
        if distance > 3 && self.size[1 - AXIS] == 1 {
            return 0;
        }
        self.scan::<AXIS, ADDS>(distance.max(3))
    }

    #[inline(always)]
    pub(super) fn matches_far<const AXIS: usize>(&mut self) -> bool {
        self.scan_far::<AXIS, false>(3) != 0 || self.scan_far::<AXIS, false>(5) != 0
    }

    #[inline(always)]
    pub(super) fn scan_corner<const ADDS: bool>(&mut self) -> u8 {
        if self.depth[0] == 0 || self.depth[1] == 0 {
            return 0;
        }
        self.consider::<ADDS>(self.neighbour(-1, -1), 4)
    }
}
