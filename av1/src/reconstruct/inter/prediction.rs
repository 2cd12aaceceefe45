//! Which references, motions and masks predict each plane of a block (7.11.3.1).

use std::mem::MaybeUninit;

use avifill_kernels::inter::{Compound, IntraShape, Overlap, blend_overlap, mix_unfiltered};
use avifill_kernels::intra::{self, EdgeFilter, Mode};
use avifill_kernels::{Size, Subsampling, Surface};

use super::predictor::{Predictor, Source};
use crate::reconstruct::block::{Block, Part, in_samples};
use avifill_rav1d::include::dav1d::headers::{
    Rav1dFilterMode, Rav1dWarpedMotionParams, Rav1dWarpedMotionType,
};
use avifill_rav1d::motion_rows::block_at;
use avifill_rav1d::src::env::{BlockContext, get_poc_diff};
use avifill_rav1d::src::levels::{
    Av1BlockInter, CompInterType, Filter2d, InterIntraPredMode, InterIntraType, MotionMode,
};
use avifill_rav1d::src::refmvs::{RefMvsBlock, RefmvsTile};
use avifill_rav1d::src::tables::dav1d_filter_dir;

pub struct Context<'a> {
    pub inter: &'a Av1BlockInter,
    pub is_global: bool,
    /// Where the motion of neighbouring blocks is.
    pub rows: &'a RefmvsTile,
    pub warp: &'a Rav1dWarpedMotionParams,
    /// Of the block above and to the left, when that shares this one's chroma.
    pub corner_filter: Filter2d,
}

fn filters_at(context: &BlockContext, index: usize) -> [Rav1dFilterMode; 2] {
    [0, 1].map(|direction| *context.filter[direction].index(index % 32))
}

/// Room for half of a 64x64 block, or for a whole one that has an intra part.
type Spare = MaybeUninit<[u16; 64 * 32 + 8]>;

fn spare_surface(spare: &mut Spare, width: usize, depth: u8) -> Surface {
    Surface { start: spare.as_mut_ptr().cast(), stride: 2 * width, depth }
}

impl Block<'_> {
    /// The block's samples in each of the planes that `part` stands for.
    #[inline(always)]
    fn targets(&self, part: &Part) -> impl Iterator<Item = (usize, Surface)> + use<> {
        let first = self.samples(part, part.x, part.y);
        let planes = &self.work.planes;
        let to_v = planes[2].samples.start.addr().wrapping_sub(planes[1].samples.start.addr());
        (part.plane..2 * part.plane + 1).map(move |plane| {
            (plane, Surface { start: first.start.wrapping_add(plane / 2 * to_v), ..first })
        })
    }

    /// FwdWeight of the distance weights process (7.11.3.15), in sixteenths.
    fn distance_weight(&self, references: [usize; 2]) -> u8 {
        let (bits, now) = (self.f.seq_hdr().order_hint_n_bits, self.header.frame_offset.into());
        let [first, second] = references
            .map(|index| get_poc_diff(bits, self.f.refpoc[index] as i32, now).abs().min(31));
        let (near, far) = (first.min(second), first.max(second));
        // Quant_Dist_Weight and Quant_Dist_Lookup: the weight of the nearer picture.
        let weights = [(3, 9), (5, 11), (7, 12)];
        let weight = weights.iter().find(|(ratio, _)| 2 * far < ratio * near).map_or(13, |it| it.1);
        if first < second { weight } else { 16 - weight }
    }
}

/// A part stands for luma, or for both chroma planes, which move alike.
impl Context<'_> {
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn predict(&self, block: &mut Block) {
        for plane in 0..block.planes.min(2) {
            let part = block.part(plane);
            if let Some(kind) = self.inter.comp_type {
                self.predict_compound(block, &part, kind);
            } else if !self.predict_shared_chroma(block, &part) {
                let predictor = self.predictor(block, &part, 0);
                for (plane, target) in block.targets(&part) {
                    // SAFETY: the block is in the frame.
                    unsafe { predictor.predict(plane, target.into()) };
                }
                if self.inter.motion_mode == MotionMode::Obmc {
                    self.overlap(block, &part);
                }
                if let Some(kind) = self.inter.interintra_type {
                    for (plane, target) in block.targets(&part) {
                        self.mix_with_intra(block, &Part { plane, ..part }, target, kind);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn source(&self, list: usize) -> Source {
        let filters = dav1d_filter_dir[self.inter.filter2d as usize];
        Source {
            reference: self.inter.r#ref[list] as usize,
            vector: self.inter.nd.one_d.mv[list],
            filters,
        }
    }

    /// The block at an offset, in luma mi units, from this one's first.
    fn neighbour(&self, block: &Block, across: isize, down: isize) -> RefMvsBlock {
        block_at(&block.f.rf, self.rows, [block.x, block.y], across, down)
    }

    #[inline(always)]
    fn predictor(&self, block: &Block, part: &Part, list: usize) -> Predictor {
        let source = self.source(list);
        let warp = if self.inter.motion_mode == MotionMode::Warp {
            Some(self.warp).filter(|warp| warp.r#type > Rav1dWarpedMotionType::Translation)
        } else {
            let is_warped = self.is_global && block.f.gmv_warp_allowed[source.reference] != 0;
            is_warped.then(|| &block.header.gmv[source.reference])
        };
        Predictor::new(block, part, [4 * part.x, 4 * part.y], in_samples(part.size), source, warp)
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn predict_compound(&self, block: &mut Block, part: &Part, kind: CompInterType) {
        let (size, [first, second]) = (in_samples(part.size), self.inter.r#ref);
        let weight = match kind {
            CompInterType::WeightedAvg => block.distance_weight([first as usize, second as usize]),
            _ => 8,
        };
        let is_even = matches!(kind, CompInterType::Avg | CompInterType::WeightedAvg);
        let (first, second) = (self.predictor(block, part, 0), self.predictor(block, part, 1));
        let (mut halves, shape) = (Compound::new(size), &self.inter.nd.one_d);
        for (plane, target) in block.targets(part) {
            // SAFETY: the block is in the frame, and is at least 8 wide in luma. Both halves are
            // predicted before they are used.
            unsafe {
                if let (true, Some(first), Some(second)) =
                    (is_even, first.unfiltered(plane), second.unfiltered(plane))
                {
                    mix_unfiltered(target, [first, second], size, weight);
                    continue;
                }
                first.predict(plane, halves.half(0));
                second.predict(plane, halves.half(1));
                if is_even {
                    halves.mix(target, weight);
                    continue;
                }
                let mask = block.work.mask.get_or_insert_default();
                match (plane, kind) {
                    (0, CompInterType::Wedge) => {
                        mask.set_wedge(size, shape.wedge_idx, shape.mask_sign())
                    }
                    (0, _) => halves.weigh_differences(mask, target.depth, shape.mask_sign()),
                    _ => {}
                }
                halves.mix_by(target, mask, part.subsampling);
            }
        }
    }

    /// Chroma that covers several luma blocks follows the motion of each, unless any is intra.
    fn predict_shared_chroma(&self, block: &Block, part: &Part) -> bool {
        let wide = block.size.width & usize::from(part.subsampling.x);
        let tall = block.size.height & usize::from(part.subsampling.y);
        if wide + tall == 0 {
            return false;
        }
        let source = |across: isize, down: isize| {
            let filters = match (across, down) {
                (0, 0) => return Some(self.source(0)),
                (0, _) => filters_at(block.above, block.x),
                (_, 0) => filters_at(block.left, block.y),
                _ => dav1d_filter_dir[self.corner_filter as usize],
            };
            Source::of(self.neighbour(block, across, down), filters)
        };
        let size = Size::new((4 * part.size.width) >> wide, (4 * part.size.height) >> tall);
        for piece in 0..4 {
            let (x, y) = (piece % 2, piece / 2);
            if x <= wide && y <= tall {
                // What was predicted before an intra block turned up is simply predicted again.
                let Some(source) = source(x as isize - wide as isize, y as isize - tall as isize)
                else {
                    return false;
                };
                let place = [4 * part.x + 2 * x, 4 * part.y + 2 * y];
                let predictor = Predictor::new(block, part, place, size, source, None);
                for (plane, target) in block.targets(part) {
                    // SAFETY: the piece is within the block.
                    unsafe { predictor.predict(plane, target.at(2 * x, 2 * y).into()) };
                }
            }
        }
        true
    }

    /// The overlapped motion compensation process (7.11.3.9). Axis 0 is its pass along the top of
    /// the block, and axis 1 its pass down the left.
    fn overlap(&self, block: &Block, part: &Part) {
        let tiling = &block.tile.tiling;
        // The block sizes before BLOCK_8X8 are 4x4, 4x8 and 8x4.
        let is_large = part.size.width * part.size.height >= 4;
        let has_pass =
            [block.y > tiling.row_start as usize && is_large, block.x > tiling.col_start as usize];
        let sides = |size: Size| [size.width, size.height];
        let (luma, inside) = (sides(block.size), sides(block.part(0).inside));
        let shifts = [part.subsampling.x, part.subsampling.y];
        let mut spare = Spare::uninit();

        for axis in (0..2).filter(|&axis| has_pass[axis]) {
            let limit = luma[axis].ilog2().min(4);
            let (mut count, mut offset) = (0, 0);
            while count < limit && offset < inside[axis] {
                let (source, candidate_len) = self.overlap_candidate(block, axis, offset | 1);
                let step = candidate_len.clamp(2, 16);
                if let Some(source) = source {
                    count += 1;
                    // Half of the block, as far as the candidate goes along it.
                    let mut size = [0, 1].map(|side| (2 * luma[side]).min(32) >> shifts[side]);
                    size[axis] = (4 * step.min(luma[axis])) >> shifts[axis];
                    let mut start = [0; 2];
                    start[axis] = (4 * offset) >> shifts[axis];

                    let ([x, y], size) = (start, Size::new(size[0], size[1]));
                    let place = [4 * part.x + x, 4 * part.y + y];
                    let predictor = Predictor::new(block, part, place, size, source, None);
                    let from = [Overlap::Above, Overlap::Left][axis];
                    for (plane, target) in block.targets(part) {
                        let other = spare_surface(&mut spare, size.width, target.depth);
                        // SAFETY: the area is within the block, and `other` has room for it.
                        unsafe {
                            predictor.predict(plane, other.into());
                            blend_overlap(target.at(x, y), other, size, from);
                        }
                    }
                }
                offset += step;
            }
        }
    }

    /// The motion of the block that borders this one at `offset` along an axis, and its length.
    fn overlap_candidate(
        &self,
        block: &Block,
        axis: usize,
        offset: usize,
    ) -> (Option<Source>, usize) {
        let (candidate, filters) = match axis {
            0 => (
                self.neighbour(block, offset as isize, -1),
                filters_at(block.above, block.x + offset),
            ),
            _ => (
                self.neighbour(block, -1, offset as isize),
                filters_at(block.left, block.y + offset),
            ),
        };
        (Source::of(candidate, filters), candidate.bs.dimensions()[axis].into())
    }

    fn mix_with_intra(
        &self,
        block: &mut Block,
        part: &Part,
        target: Surface,
        kind: InterIntraType,
    ) {
        let straight = |angle| Mode::Directional { angle, edge_filter: EdgeFilter::Off };
        let (mode, shape) = match self.inter.nd.one_d.interintra_mode.get() {
            InterIntraPredMode::Dc => (Mode::Dc, IntraShape::Flat),
            InterIntraPredMode::Vert => (straight(90), IntraShape::Vertical),
            InterIntraPredMode::Hor => (straight(180), IntraShape::Horizontal),
            InterIntraPredMode::Smooth => (Mode::Smooth, IntraShape::Smooth),
        };
        let (size, plane) = (in_samples(part.size), &block.work.planes[part.plane]);
        let around =
            plane.intra_edges(part.x, part.y, plane.intra_reach(part.x, part.y, part.size));
        let mask = block.work.mask.get_or_insert_default();
        match kind {
            InterIntraType::Blend => mask.set_intra(size, shape),
            InterIntraType::Wedge if part.plane == 0 => {
                mask.set_wedge(size, self.inter.nd.one_d.wedge_idx, false)
            }
            InterIntraType::Wedge => {}
        }
        let subsampling =
            if kind == InterIntraType::Wedge { part.subsampling } else { Subsampling::default() };
        let mut spare = Spare::uninit();
        let predicted = spare_surface(&mut spare, size.width, target.depth);
        // SAFETY: such a block is at most 32x32 and is in the frame.
        unsafe {
            intra::predict(predicted, size, mode, &around);
            mask.blend(target, predicted, size, subsampling);
        }
    }
}
