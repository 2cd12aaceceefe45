//! The motion vectors that a block's own are predicted from (7.10.2).
//!
//! The specification builds the whole stack before it reads the mode. Here the search comes in
//! stages, because the mode's contexts need only a part of it, and many modes need no more.
//! Whether a candidate matches is hard to predict, so nothing branches on it.

mod extra;
mod search;
mod spatial;
mod stack;
mod temporal;

pub use self::search::MvSearch;
use self::search::{FOUND, LEFT, NEW, TOP};
use self::stack::{CAPACITY, Pair, Stack, pair_of, vectors_of};
use crate::features::INTER_FRAMES;
use avifill_rav1d::backend::MotionSearch;
use avifill_rav1d::include::dav1d::headers::Rav1dWarpedMotionType;
use avifill_rav1d::src::env::get_gmv_2d;
use avifill_rav1d::src::intra_edge::EdgeFlags;
use avifill_rav1d::src::levels::Mv;
use avifill_rav1d::src::refmvs::RefMvsCandidate;

/// REF_CAT_LEVEL.
const NEAREST_WEIGHT: u32 = 640;
/// No mode looks further down the stack.
const MAX_USED: usize = 4;

impl MotionSearch for MvSearch<'_> {
    #[inline(never)]
    fn scan_nearest(&mut self, edges: EdgeFlags) {
        let (header, [x, y], [width, height]) = (self.f.frame_hdr(), self.place, self.size);
        for (list, reference) in self.references.into_iter().enumerate().filter(|_| INTER_FRAMES) {
            let Some(motion) = header.gmv.get((reference - 1) as usize) else { break };
            if motion.r#type != Rav1dWarpedMotionType::Identity {
                let vector =
                    get_gmv_2d(motion, x as i32, y as i32, width as i32, height as i32, header);
                let is_warped = motion.r#type > Rav1dWarpedMotionType::Translation;
                self.global |= pair_of([vector, Mv::ZERO]) << (32 * list);
                self.warped |= (u64::from(is_warped) * 0xffff_ffff) << (32 * list);
            }
        }
        self.nearest = [self.scan::<TOP, true>(1), self.scan::<LEFT, true>(1)];
        let has_top_right = edges.contains(EdgeFlags::I444_TOP_HAS_RIGHT)
            && x + width < self.f.ts[0].tiling.col_end as usize;
        if has_top_right && self.depth[TOP] > 0 && width.max(height) <= 16 {
            self.nearest[TOP] |= self.consider::<true>(self.neighbour(width as isize, -1), 4);
        }
    }

    #[inline(never)]
    fn context(&mut self) -> i32 {
        let [top, left] = self.nearest;
        let close = usize::from(top & FOUND) + usize::from(left & FOUND);
        // Further out, a side counts only if nothing on it has matched so far.
        let top_matches = top != 0 || self.scan_corner::<false>() != 0 || self.matches_far::<TOP>();
        let left_matches = left != 0 || self.matches_far::<LEFT>();
        let total = usize::from(top_matches) + usize::from(left_matches);
        let has_new = usize::from((top | left) & NEW != 0);
        let new_context = [total.min(1), 3 - has_new, 5 - has_new][close];
        let reference_context = [total, 2 + total, 5][close];
        if self.is_compound() {
            // Compound_Mode_Ctx_Map.
            static MAP: [[u8; 5]; 3] = [[0, 1, 1, 1, 1], [1, 2, 3, 4, 4], [4, 4, 5, 6, 7]];
            return MAP[reference_context / 2][new_context.min(4)].into();
        }
        (reference_context << 4 | usize::from(self.zero_context()) << 3 | new_context) as i32
    }

    #[inline(never)]
    fn finish(&mut self, only_nearest: bool, top: &mut [RefMvsCandidate; 8]) -> usize {
        let nearest_count = self.stack.len;
        // Nothing that is found later can outweigh a nearest candidate.
        if only_nearest && nearest_count == 1 {
            top[0].mv.mv = self.clamped(self.stack.pairs[0]);
            return 1;
        }
        if INTER_FRAMES && self.f.frame_hdr().use_ref_frame_mvs != 0 {
            self.scan_temporal();
        }
        self.scan_corner::<true>();
        for distance in [3, 5] {
            self.scan_far::<TOP, true>(distance);
            self.scan_far::<LEFT, true>(distance);
        }
        if INTER_FRAMES && self.stack.len < 2 - usize::from(only_nearest) {
            self.search_extra();
        }

        // The sorting process (7.10.2.11). With the index below the weight, it is stable.
        let Stack { pairs, weights, len } = &self.stack;
        let mut order: [u32; CAPACITY] = std::array::from_fn(|index| {
            let weight = weights[index] + u32::from(index < nearest_count) * NEAREST_WEIGHT;
            8 * weight + !index as u32 % 8
        });
        (top[0].mv.mv, top[1].mv.mv) = (vectors_of(self.global), vectors_of(self.global));
        for entry in &mut top[..if only_nearest { 1 } else { MAX_USED }.min(*len)] {
            let best = order.iter().fold(0, |best, &it| best.max(it));
            let index = !best as usize % 8;
            order[index] = 0;
            (entry.mv.mv, entry.weight) = (self.clamped(pairs[index]), (best / 8) as i32);
        }
        *len
    }
}

impl MvSearch<'_> {
    /// clamp_mv_row and clamp_mv_col (5.11.53), with the border that 7.10.2.14 gives them.
    #[inline(always)]
    fn clamped(&self, pair: Pair) -> [Mv; 2] {
        let clamp = |value: i16, axis: usize, frame_side: i32| {
            let (start, side) = (self.place[axis] as i32, self.size[axis] as i32);
            i32::from(value).max(-32 * (start + side + 4)).min(32 * (frame_side - start + 4)) as i16
        };
        vectors_of(pair).map(|it| Mv { x: clamp(it.x, 0, self.f.bw), y: clamp(it.y, 1, self.f.bh) })
    }
}
