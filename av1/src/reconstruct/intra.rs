//! Reconstructing an intra block (5.11.34 and 5.11.35).

use std::hint::select_unpredictable;

use avifill_kernels::Size;
use avifill_kernels::intra::{self, EdgeFilter, Mode};
use avifill_kernels::transform::TxSize;

use super::block::{Block, Part, Transform, in_samples};
use super::operations::{Operation, Place};
use super::workspace::MAKES_SAMPLES;
use crate::features::FAST_PATHS;
use avifill_rav1d::include::common::bitdepth::BitDepth16;
use avifill_rav1d::src::internal::ScratchInterIntra;
use avifill_rav1d::src::levels::{
    Av1BlockIntra, Av1BlockIntraInter, CFL_PRED, DCT_DCT, SMOOTH_H_PRED, SMOOTH_PRED,
};

/// How one plane's transform blocks are predicted.
#[derive(Clone, Copy)]
enum Prediction {
    Mode(Mode),
    FromLuma([i8; 2]),
    /// A palette has painted the whole block, or no samples are wanted.
    Done,
}

#[inline(always)]
pub fn is_smooth(mode: u8) -> bool {
    (SMOOTH_PRED..=SMOOTH_H_PRED).contains(&mode)
}

/// A part stands for luma, or for both chroma planes, which differ only in their samples.
impl Block<'_> {
    /// The flags are filterType (7.11.2.8), for luma and for chroma.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn reconstruct_intra(&mut self, is_beside_smooth: [bool; 2], scratch: &ScratchInterIntra) {
        let Av1BlockIntraInter::Intra(intra) = &self.modes.ii else { return };
        let levels = self.filter_levels(0, 0);
        // Only blocks over 64 samples have a second chunk.
        let (mut left, mut top) = (0, 0);
        while top < self.size.height {
            // Where there is room, luma has a copy of its own, from which the subsampling drops out.
            if FAST_PATHS {
                self.reconstruct_chunk(0, [left, top], intra, is_beside_smooth[0], levels, scratch);
            }
            for plane in usize::from(FAST_PATHS)..self.planes.min(2) {
                let is_beside_smooth = is_beside_smooth[plane];
                self.reconstruct_chunk(
                    plane,
                    [left, top],
                    intra,
                    is_beside_smooth,
                    levels,
                    scratch,
                );
            }
            left += 16;
            if left >= self.size.width {
                (left, top) = (0, top + 16);
            }
        }
        self.record();
    }

    /// transform_block (5.11.35) for each of a part's transform blocks in one 64x64 chunk.
    #[inline(always)]
    fn reconstruct_chunk(
        &mut self,
        first_plane: usize,
        [left, top]: [usize; 2],
        intra: &Av1BlockIntra,
        is_beside_smooth: bool,
        levels: [u8; 4],
        scratch: &ScratchInterIntra,
    ) {
        let mut part = self.part(first_plane);
        let [columns, rows] = part.chunk(left, top);
        if columns.is_empty() | rows.is_empty() {
            return;
        }
        let transform = Transform::from(if first_plane > 0 { self.modes.uvtx } else { intra.tx });
        let prediction = match MAKES_SAMPLES {
            true => self.prepare(&part, intra, is_beside_smooth, scratch),
            false => Prediction::Done,
        };
        let largest = Size::new(16, 16).subsampled(part.subsampling);
        let chunk =
            Size::new(part.size.width.min(largest.width), part.size.height.min(largest.height));
        let decoded = &mut self.work.planes[first_plane].decoded;
        let [has_above_right, has_below_left] = decoded.corners(columns.start, rows.start, chunk);
        decoded.add(columns.start, rows.start, chunk);

        let Size { width, height } = transform.mi_size;
        while part.plane <= 2 * first_plane {
            if left + top == 0 {
                self.add_edges(&part, transform.mi_size, true, levels);
                if self.modes.skip != 0 {
                    self.reset_contexts(&part);
                }
            }
            let (mut x, mut y) = (columns.start, rows.start);
            // One loop has one exit to mispredict, where nested ones have one for each row.
            while y < rows.end {
                // Transform blocks go row by row, so only those on the chunk's edges see beyond it.
                let sees_right = (x + width < columns.start + chunk.width)
                    | ((y == rows.start) & has_above_right);
                let sees_down = (x == columns.start)
                    & ((y + height < rows.start + chunk.height) | has_below_left);
                let decoded =
                    Size::new(width << u8::from(sees_right), height << u8::from(sees_down));
                let reach = self.work.planes[part.plane].intra_reach(x, y, decoded);
                self.predict(
                    Place { plane: part.plane, x, y, size: transform.size },
                    prediction,
                    reach,
                );
                if self.modes.skip == 0 {
                    self.add_residual(&part, x, y, &transform, DCT_DCT);
                }
                let ends_row = x + width >= columns.end;
                x = select_unpredictable(ends_row, columns.start, x + width);
                y += select_unpredictable(ends_row, height, 0);
            }
            part.plane += 1;
        }
    }

    #[inline(always)]
    fn predict(&mut self, place: Place, prediction: Prediction, reach: Size) {
        // SAFETY: the block lies within a superblock of the frame, and `reach` within its tile.
        unsafe {
            match prediction {
                Prediction::Mode(mode) => self.work.apply(place, Operation::Predict(mode, reach)),
                Prediction::FromLuma(alphas) => {
                    let alpha = alphas[place.plane / 2 % 2];
                    self.work.apply(place, Operation::PredictFromLuma(alpha, reach))
                }
                Prediction::Done => {}
            }
        }
    }

    /// Does what a part's transform blocks share. Blocks that need any of it have only one chunk.
    #[inline(always)]
    fn prepare(
        &mut self,
        part: &Part,
        intra: &Av1BlockIntra,
        is_beside_smooth: bool,
        scratch: &ScratchInterIntra,
    ) -> Prediction {
        let is_chroma = part.plane > 0;
        if intra.pal_sz[usize::from(is_chroma)] != 0 {
            for plane in part.plane..=2 * part.plane {
                self.paint_palette(&Part { plane, ..*part }, scratch);
            }
            return Prediction::Done;
        }
        let (mode, delta) =
            if is_chroma { (intra.uv_mode, intra.uv_angle) } else { (intra.y_mode, intra.y_angle) };
        if is_chroma & (mode == CFL_PRED) {
            self.measure_luma(part, intra.tx.into());
            return Prediction::FromLuma(intra.cfl_alpha);
        }
        // Nothing branches on the mode here, because the kernel does that again.
        static ANGLES: [u8; 14] = [0, 90, 180, 45, 135, 113, 157, 203, 67, 0, 0, 0, 0, 0];
        let angle = (i16::from(ANGLES[usize::from(mode)]) + 3 * i16::from(delta)) as u16;
        let edge_filter = match (self.f.seq_hdr().intra_edge_filter, is_beside_smooth) {
            (0, _) => EdgeFilter::Off,
            (_, false) => EdgeFilter::Normal,
            (_, true) => EdgeFilter::BesideSmooth,
        };
        let modes = [
            Mode::Dc,
            Mode::Directional { angle, edge_filter },
            Mode::Smooth,
            Mode::SmoothVertical,
            Mode::SmoothHorizontal,
            Mode::Paeth,
            Mode::Recursive(delta as u8),
        ];
        // The eight directional modes come after the first.
        Prediction::Mode(modes[usize::from(mode.saturating_sub(7).max(mode.min(1)))])
    }

    #[inline(never)]
    fn paint_palette(&self, part: &Part, scratch: &ScratchInterIntra) {
        let (target, colours) =
            (self.samples(part, part.x, part.y), &scratch.interintra_edge_pal.pal);
        let palette = colours.buf::<BitDepth16>()[part.plane].map(|colour| colour as i16);
        let indices = self.work.palette_indices.0[part.plane.min(1)].as_ptr();
        // SAFETY: the block is in the frame, and has an index for each of its samples.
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
}
