//! Reconstructing an intra block (5.11.34 and 5.11.35).

use avifill_kernels::intra::{self, EdgeFilter, Mode};
use avifill_kernels::transform::TxSize;
use avifill_kernels::Size;

use super::block::{in_samples, steps, Block, Part, Transform};
use super::operations::{Operation, Place};
use super::{ANALYSIS, COMPLETE};
use crate::include::common::bitdepth::BitDepth16;
use crate::src::internal::{
    Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateContext, ScratchInterIntra,
};
use crate::src::levels::{
    Av1Block, Av1BlockIntra, BlockSize, CFL_PRED, DCT_DCT, DC_PRED, FILTER_PRED, PAETH_PRED,
    SMOOTH_H_PRED, SMOOTH_PRED, SMOOTH_V_PRED,
};

/// How one plane's transform blocks are predicted.
#[derive(Clone, Copy)]
enum Prediction {
    Mode(Mode),
    FromLuma(i8),
    /// A palette has painted the whole block, or no samples are wanted.
    Done,
}

#[optimize(speed)]
pub fn reconstruct_intra(
    f: &Rav1dFrameData,
    t: &mut Rav1dTaskContext,
    coder: &mut Rav1dTileStateContext,
    size: BlockSize,
    modes: &Av1Block,
    intra: &Av1BlockIntra,
) {
    let mut block = Block::new(f, (t.b, t.a, &t.l), &mut t.workspace, coder, size, modes);
    let levels = block.filter_levels(0, 0);
    // Only blocks over 64 samples have a second chunk.
    let (mut left, mut top) = (0, 0);
    while top < block.size.height {
        let scratch = t.scratch.inter_intra();
        // Where there is room, luma has a copy of its own, from which the subsampling drops out.
        if COMPLETE {
            block.reconstruct_plane(0, [left, top], intra, levels, scratch);
        }
        for plane in usize::from(COMPLETE)..block.planes {
            block.reconstruct_plane(plane, [left, top], intra, levels, scratch);
        }
        left += 16;
        if left >= block.size.width {
            (left, top) = (0, top + 16);
        }
    }
    block.record();
}

impl Block<'_> {
    /// One plane of one 64x64 chunk.
    #[inline(always)]
    fn reconstruct_plane(
        &mut self,
        plane: usize,
        [left, top]: [usize; 2],
        intra: &Av1BlockIntra,
        levels: [u8; 4],
        scratch: &ScratchInterIntra,
    ) {
        let part = self.part(plane);
        let transform = Transform::from(if plane > 0 { self.modes.uvtx } else { intra.tx });
        if left + top == 0 {
            self.add_edges(&part, transform.mi_size, true, levels);
            if self.modes.skip != 0 {
                self.reset_contexts(&part);
            }
        }
        let prediction =
            if ANALYSIS { Prediction::Done } else { self.prepare(&part, intra, scratch) };
        self.reconstruct_chunk(&part, [left, top], &transform, prediction);
    }

    /// Does what a plane's transform blocks share. Blocks that need any of it have only one chunk.
    #[inline(always)]
    fn prepare(
        &mut self,
        part: &Part,
        intra: &Av1BlockIntra,
        scratch: &ScratchInterIntra,
    ) -> Prediction {
        let is_chroma = part.plane > 0;
        if intra.pal_sz[usize::from(is_chroma)] != 0 {
            self.paint_palette(part, scratch);
            return Prediction::Done;
        }
        let (mode, delta) =
            if is_chroma { (intra.uv_mode, intra.uv_angle) } else { (intra.y_mode, intra.y_angle) };
        Prediction::Mode(match mode {
            DC_PRED => Mode::Dc,
            SMOOTH_PRED => Mode::Smooth,
            SMOOTH_V_PRED => Mode::SmoothVertical,
            SMOOTH_H_PRED => Mode::SmoothHorizontal,
            PAETH_PRED => Mode::Paeth,
            FILTER_PRED if !is_chroma => Mode::Recursive(delta as u8),
            CFL_PRED => {
                if part.plane == 1 {
                    self.measure_luma(part, intra.tx.into());
                }
                match intra.cfl_alpha[part.plane - 1] {
                    0 => Mode::Dc,
                    alpha => return Prediction::FromLuma(alpha),
                }
            }
            _ => {
                const ANGLES: [u8; 8] = [90, 180, 45, 135, 113, 157, 203, 67];
                let angle = i16::from(ANGLES[usize::from(mode - 1) % 8]) + 3 * i16::from(delta);
                Mode::Directional { angle: angle as u16, edge_filter: self.edge_filter(part) }
            }
        })
    }

    /// 7.11.2.8.
    #[inline(always)]
    fn edge_filter(&self, part: &Part) -> EdgeFilter {
        let (x, y) = ((self.x % 32) >> part.subsampling.x, (self.y % 32) >> part.subsampling.y);
        let modes = match part.plane {
            0 => [*self.above.mode.index(x), *self.left.mode.index(y)],
            _ => [*self.above.uvmode.index(x), *self.left.uvmode.index(y)],
        };
        // rav1d keeps inter modes in the same place, but their numbers are all lower.
        let is_smooth = |mode| (SMOOTH_PRED..=SMOOTH_H_PRED).contains(&mode);
        match (self.f.seq_hdr().intra_edge_filter, is_smooth(modes[0]) | is_smooth(modes[1])) {
            (0, _) => EdgeFilter::Off,
            (_, false) => EdgeFilter::Normal,
            (_, true) => EdgeFilter::BesideSmooth,
        }
    }

    #[inline(never)]
    fn paint_palette(&self, part: &Part, scratch: &ScratchInterIntra) {
        let (target, colours) =
            (self.samples(part, part.x, part.y), &scratch.interintra_edge_pal.pal);
        let palette = colours.buf::<BitDepth16>()[part.plane].map(|colour| colour as i16);
        let indices =
            if part.plane == 0 { scratch.pal_idx_y.as_ptr() } else { scratch.pal_idx_uv.as_ptr() };
        // SAFETY: the block is in the frame, and rav1d has read an index for each of its samples.
        unsafe { intra::paint_palette(target, in_samples(part.size), &palette, indices) };
    }

    fn measure_luma(&mut self, part: &Part, luma_transform: Transform) {
        // Luma is known as far as the last transform block that starts inside the frame.
        let (sub, step) = (part.subsampling, luma_transform.mi_size);
        let known = |inside: usize, shift: u8, step: usize| {
            (((inside << shift) + step - 1) & !(step - 1)) >> shift
        };
        let known = Size::new(
            known(part.inside.width, sub.x, step.width),
            known(part.inside.height, sub.y, step.height),
        );
        let [log2_width, log2_height] =
            [part.size.width, part.size.height].map(|side| side.trailing_zeros() as u8 + 2);
        let size = TxSize { log2_width, log2_height };
        let place = Place { plane: part.plane, x: part.x, y: part.y, size };
        // SAFETY: that luma is in the frame, and only blocks up to 32x32 may have this mode.
        unsafe { self.work.apply(place, Operation::MeasureLuma(known)) };
    }

    /// transform_block (5.11.35) for each of a plane's transform blocks in one 64x64 chunk.
    #[inline(always)]
    fn reconstruct_chunk(
        &mut self,
        part: &Part,
        [left, top]: [usize; 2],
        transform: &Transform,
        prediction: Prediction,
    ) {
        let [columns, rows] = part.chunk(left, top);
        let Size { width, height } = transform.mi_size;
        for y in steps(rows, height) {
            for x in steps(columns.clone(), width) {
                let flags = &mut self.work.planes[part.plane].decoded;
                let [has_above_right, has_below_left] = flags.corners(x, y, transform.mi_size);
                flags.add(x, y, transform.mi_size);
                let decoded = Size::new(
                    width << u8::from(has_above_right),
                    height << u8::from(has_below_left),
                );
                let reach = self.intra_reach(part, x, y, decoded);
                let place = Place { plane: part.plane, x, y, size: transform.size };
                // SAFETY: the block lies within a superblock of the frame, and `reach` within its tile.
                unsafe {
                    match prediction {
                        Prediction::Mode(mode) => {
                            self.work.apply(place, Operation::Predict(mode, reach))
                        }
                        Prediction::FromLuma(alpha) => {
                            self.work.apply(place, Operation::PredictFromLuma(alpha, reach))
                        }
                        Prediction::Done => {}
                    }
                }
                if self.modes.skip == 0 {
                    self.add_residual(part, x, y, transform, DCT_DCT);
                }
            }
        }
    }
}
