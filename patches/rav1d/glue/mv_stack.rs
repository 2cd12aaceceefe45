//! The motion vectors that a block's own are predicted from (7.10.2).
//!
//! The specification builds the whole stack before it reads the mode. Here the search comes in
//! stages, because the mode's contexts need only a part of it, and many modes need no more.
//! Whether a candidate matches is hard to predict, so nothing branches on it.

use std::hint::select_unpredictable;

use super::motion_field::Unit;
use super::Workspace;
use crate::include::dav1d::headers::Rav1dWarpedMotionType;
use crate::src::env::{fix_mv_precision, get_gmv_2d};
use crate::src::internal::{Bxy, Rav1dFrameData, Rav1dTaskContext};
use crate::src::intra_edge::EdgeFlags;
use crate::src::levels::{BlockSize, Mv};
use crate::src::refmvs::{RefMvsBlock, RefMvsCandidate, RefMvsFrame, RefmvsTile};

/// MAX_REF_MV_STACK_SIZE.
const CAPACITY: usize = 8;
/// REF_CAT_LEVEL.
const NEAREST_WEIGHT: u32 = 640;
/// No mode looks further down the stack.
const MAX_USED: usize = 4;

/// Arrays of two are by axis. Axis 0 runs along the top of the block, and axis 1 down its left.
const TOP: usize = 0;
const LEFT: usize = 1;

/// What a scan has met: a matching candidate, and one with a new vector. rav1d's flags for a block
/// have the latter too, beside one for global motion.
const FOUND: u8 = 1;
const NEW: u8 = 2;
const GLOBAL: u8 = 1;

/// The vectors for both references, with the first in the low half.
type Pair = u64;

#[inline(always)]
fn pair_of(vectors: [Mv; 2]) -> Pair {
    // SAFETY: both types are eight plain bytes.
    unsafe { std::mem::transmute(vectors) }
}

#[inline(always)]
fn vectors_of(pair: Pair) -> [Mv; 2] {
    // SAFETY: both types are eight plain bytes.
    unsafe { std::mem::transmute(pair) }
}

/// RefStackMv and WeightStack. The spare entry takes what there is no room for.
#[derive(Default)]
struct Stack {
    pairs: [Pair; CAPACITY + 1],
    weights: [u32; CAPACITY + 1],
    len: usize,
}

impl Stack {
    /// The search stack process (7.10.2.8). A weight of 0 changes nothing.
    #[inline(always)]
    fn add(&mut self, pair: Pair, weight: u32) {
        let len = self.len.min(CAPACITY);
        self.pairs[len] = pair;
        let first_of = |start: usize, end: usize| {
            (start..end).rfold(end, |it, i| select_unpredictable(self.pairs[i] == pair, i, it))
        };
        let index = if len < 4 { first_of(0, 3) } else { first_of(0, CAPACITY) };
        self.weights[index] += weight;
        self.len += usize::from((index == len) & (len < CAPACITY) & (weight > 0));
    }
}

pub struct MvSearch<'a> {
    f: &'a Rav1dFrameData,
    rows: &'a RefmvsTile,
    work: &'a Workspace,
    /// In mi units, as are the sizes.
    place: [usize; 2],
    size: [usize; 2],
    /// How much of each side is scanned.
    scanned: [usize; 2],
    /// How many rows of the tile are above the block, and how many columns to its left.
    depth: [usize; 2],
    /// RefFrame. The second is -1 unless the block is compound.
    references: [i8; 2],
    /// GlobalMvs, and the bits of those that stand in for a global candidate's own.
    global: Pair,
    warped: Pair,
    stack: Stack,
    /// What the candidates that touch each side have shown.
    nearest: [u8; 2],
}

impl<'a> MvSearch<'a> {
    /// References count from 1.
    #[inline(always)]
    pub fn new(
        f: &'a Rav1dFrameData,
        t: &'a Rav1dTaskContext,
        references: [i8; 2],
        block: BlockSize,
    ) -> Self {
        let (Bxy { x, y }, tile) = (t.b, &f.ts[0].tiling);
        let size = [0, 1].map(|axis| usize::from(block.dimensions()[axis]));
        let room = [f.bw - x, f.bh - y];
        Self {
            f,
            rows: &t.rt,
            work: &t.workspace,
            place: [x as usize, y as usize],
            size,
            scanned: [0, 1].map(|axis| size[axis].min(room[axis] as usize).min(16)),
            depth: [(y - tile.row_start) as usize, (x - tile.col_start) as usize],
            references,
            global: 0,
            warped: 0,
            stack: Stack::default(),
            nearest: [0; 2],
        }
    }

    /// The first stage: the candidates that touch the block.
    #[inline(never)]
    pub fn scan_nearest(&mut self, edges: EdgeFlags) {
        let (header, [x, y], [width, height]) = (self.f.frame_hdr(), self.place, self.size);
        for (list, reference) in self.references.into_iter().enumerate() {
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

    /// The contexts for the mode (7.10.2.14), as rav1d takes them.
    #[inline(never)]
    pub fn context(&mut self) -> i32 {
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

    /// The last stage. Fills in the top of the stack and gives NumMvFound, but if the mode wants
    /// `only_nearest`, just the first entry is valid.
    #[inline(never)]
    pub fn finish(&mut self, only_nearest: bool, top: &mut [RefMvsCandidate; 8]) -> usize {
        let nearest_count = self.stack.len;
        // Nothing that is found later can outweigh a nearest candidate.
        if only_nearest && nearest_count == 1 {
            top[0].mv.mv = self.clamped(self.stack.pairs[0]);
            return 1;
        }
        if self.f.frame_hdr().use_ref_frame_mvs != 0 {
            self.scan_temporal();
        }
        self.scan_corner::<true>();
        for distance in [3, 5] {
            self.scan_far::<TOP, true>(distance);
            self.scan_far::<LEFT, true>(distance);
        }
        if self.stack.len < 2 - usize::from(only_nearest) {
            self.search_extra();
        }

        // The sorting process (7.10.2.11). With the index below the weight, it is stable.
        let Stack { pairs, weights, len } = &self.stack;
        let mut order: [u32; CAPACITY] = std::array::from_fn(|index| {
            let weight = weights[index] + u32::from(index < nearest_count) * NEAREST_WEIGHT;
            weight << 3 | !index as u32 % 8
        });
        (top[0].mv.mv, top[1].mv.mv) = (vectors_of(self.global), vectors_of(self.global));
        for entry in &mut top[..if only_nearest { 1 } else { MAX_USED }.min(*len)] {
            let best = order.iter().fold(0, |best, &it| best.max(it));
            let index = !best as usize % 8;
            order[index] = 0;
            (entry.mv.mv, entry.weight) = (self.clamped(pairs[index]), (best >> 3) as i32);
        }
        *len
    }

    #[inline(always)]
    fn is_compound(&self) -> bool {
        self.references[1] > 0
    }

    /// The block at an offset from this one's first mi unit.
    #[inline(always)]
    fn neighbour(&self, across: isize, down: isize) -> RefMvsBlock {
        block_at(&self.f.rf, self.rows, self.place, across, down)
    }

    /// The same, at `along` on a line that lies `out` from one side.
    #[inline(always)]
    fn beside(&self, axis: usize, along: usize, out: usize) -> RefMvsBlock {
        let (along, out) = (along as isize, -(out as isize));
        match axis {
            TOP => self.neighbour(along, out),
            _ => self.neighbour(out, along),
        }
    }

    /// The add reference motion vector process (7.10.2.7). Unless it `ADDS`, it only looks.
    #[inline(always)]
    fn consider<const ADDS: bool>(&mut self, candidate: RefMvsBlock, weight: u32) -> u8 {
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
    #[inline(always)]
    fn scan<const AXIS: usize, const ADDS: bool>(&mut self, distance: usize) -> u8 {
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
    fn scan_far<const AXIS: usize, const ADDS: bool>(&mut self, distance: usize) -> u8 {
        if distance > 3 && self.size[1 - AXIS] == 1 {
            return 0;
        }
        self.scan::<AXIS, ADDS>(distance.max(3))
    }

    #[inline(always)]
    fn matches_far<const AXIS: usize>(&mut self) -> bool {
        self.scan_far::<AXIS, false>(3) != 0 || self.scan_far::<AXIS, false>(5) != 0
    }

    #[inline(always)]
    fn scan_corner<const ADDS: bool>(&mut self) -> u8 {
        if self.depth.contains(&0) {
            return 0;
        }
        self.consider::<ADDS>(self.neighbour(-1, -1), 4)
    }

    /// A unit of the motion field as a vector for one list, at the frame's precision (7.10.2.10).
    #[inline(always)]
    fn projected(&self, unit: Unit, list: usize) -> Mv {
        let header = self.f.frame_hdr();
        let frames = self.f.rf.pocdiff[(self.references[list] - 1) as usize];
        let limit = (1 << 14) - 1;
        let [x, y] = unit.scaled(frames.into(), 0).map(|it| it.clamp(-limit, limit) as i16);
        let mut vector = Mv { x, y };
        fix_mv_precision(header, &mut vector);
        vector
    }

    /// ZeroMvContext (7.10.2.6), for a single reference.
    #[inline(always)]
    fn zero_context(&self) -> bool {
        if self.f.frame_hdr().use_ref_frame_mvs == 0 {
            return false;
        }
        let unit = self.work.motion_field.at(self.place[0] / 2, self.place[1] / 2);
        let (vector, [global, _]) = (self.projected(unit, 0), vectors_of(self.global));
        unit.is_empty() | (vector.x.abs_diff(global.x) | vector.y.abs_diff(global.y) >= 16)
    }

    /// The temporal scan process (7.10.2.5), in units of the motion field.
    #[inline(always)]
    fn scan_temporal(&mut self) {
        let ([x, y], field) = (self.place.map(|it| it / 2), &self.work.motion_field);
        let [width, height] = self.scanned.map(|side| side.div_ceil(2));
        let [across, down] = self.size.map(|side| 1 + usize::from(side >= 16));
        let mut units = [Unit::default(); 8 * 8 + 3];
        let (mut count, mut row, mut column) = (0, 0, 0);
        let mut note = |unit: Unit, is_wanted: bool| {
            units[count] = unit;
            count += usize::from(is_wanted & !unit.is_empty());
        };
        // One loop has one exit to mispredict, where nested ones have one for each row.
        while row < height {
            note(field.at(x + column, y + row), true);
            let is_last = column + across >= width;
            column = select_unpredictable(is_last, 0, column + across);
            row += down * usize::from(is_last);
        }
        if self.size.iter().all(|side| (2..16).contains(side)) {
            // These count if they are in the same tile, and in the same area of 64x64 samples.
            let tile = &self.f.ts[0].tiling;
            let (right, below) = (x + self.size[0] / 2, y + self.size[1] / 2);
            let has_right = (right % 8 != 0) & (2 * right < tile.col_end as usize);
            let has_below = (below % 8 != 0) & (2 * below < tile.row_end as usize);
            let has_above_end = 2 * (below - 1) < tile.row_end as usize;
            for (column, row, is_wanted) in [
                (x.wrapping_sub(1), below, has_below & (x % 8 != 0)),
                (right, below, has_below & has_right),
                (right, below - 1, has_above_end & has_right),
            ] {
                note(
                    field.at(column * usize::from(is_wanted), row * usize::from(is_wanted)),
                    is_wanted,
                );
            }
        }
        for &unit in &units[..count] {
            let second = if self.is_compound() { self.projected(unit, 1) } else { Mv::ZERO };
            self.stack.add(pair_of([self.projected(unit, 0), second]), 2);
        }
    }

    /// The extra search process (7.10.2.12), which takes vectors for any reference.
    #[inline(never)]
    fn search_extra(&mut self) {
        // For each list: up to two vectors for its own reference, and two for others.
        let (mut found, mut counts) = ([[[Mv::ZERO; 2]; 2]; 2], [[0; 2]; 2]);
        let is_backward =
            |reference: i8| self.f.rf.sign_bias.get((reference - 1) as usize).copied();
        let directions = self.references.map(is_backward);
        for axis in [TOP, LEFT] {
            let (mut along, end) = (0, self.scanned[0].min(self.scanned[1]));
            while along < end && self.depth[axis] > 0 && self.stack.len < 2 {
                let candidate = self.beside(axis, along, 1);
                along += usize::from(candidate.bs.dimensions()[axis]);
                for (reference, vector) in candidate.r#ref.r#ref.into_iter().zip(candidate.mv.mv) {
                    let direction @ Some(_) = is_backward(reference) else { break };
                    let reversed = Mv { x: vector.x.wrapping_neg(), y: vector.y.wrapping_neg() };
                    let turned =
                        directions.map(|it| if it == direction { vector } else { reversed });
                    if !self.is_compound() {
                        self.add_extra(pair_of([turned[0], Mv::ZERO]));
                        continue;
                    }
                    for (list, counts) in counts.iter_mut().enumerate() {
                        let kind =
                            usize::from(reference != self.references[list] || counts[0] == 2);
                        if counts[kind] < 2 {
                            found[list][kind][counts[kind]] = turned[list];
                            counts[kind] += 1;
                        }
                    }
                }
            }
        }
        if self.is_compound() {
            let combined = |rank: usize| {
                pair_of([0, 1].map(|list| match counts[list] {
                    [own, _] if rank < own => found[list][0][rank],
                    [own, other] if rank < own + other => found[list][1][rank - own],
                    _ => vectors_of(self.global)[list],
                }))
            };
            let [first, second] = [combined(0), combined(1)];
            self.add_extra(first);
            // The second goes in even if it is a repeat.
            if self.stack.len < 2 {
                (self.stack.pairs[1], self.stack.weights[1], self.stack.len) = (second, 2, 2);
            }
        }
    }

    /// A repeat gains no weight here.
    #[inline(always)]
    fn add_extra(&mut self, pair: Pair) {
        let is_new = !self.stack.pairs[..self.stack.len].contains(&pair);
        self.stack.add(pair, 2 * u32::from(is_new));
    }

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

/// The motion of the block at an offset from the mi unit `x`, `y` of the current row of superblocks.
#[inline(always)]
pub fn block_at(
    frame: &RefMvsFrame,
    rows: &RefmvsTile,
    [x, y]: [usize; 2],
    across: isize,
    down: isize,
) -> RefMvsBlock {
    // rav1d keeps five rows from above the superblock.
    let row = rows.r[(y % 32 + 5).wrapping_add_signed(down)];
    *frame.r.index((row + x).wrapping_add_signed(across))
}

/// Records a block's motion where it can be looked for: on odd rows, and along its far sides.
#[inline(never)]
pub fn record_motion(
    frame: &RefMvsFrame,
    rows: &RefmvsTile,
    motion: RefMvsBlock,
    at: Bxy,
    [width, height]: [usize; 2],
) {
    let (blocks, x) = (&mut *frame.r.index_mut(..), at.x as usize);
    for two in rows.r[at.y as usize % 32 + 5..][..height].chunks(2) {
        blocks[two[0] + x + width - 1] = motion;
        blocks[two[two.len() - 1] + x..][..width].fill(motion);
    }
}
