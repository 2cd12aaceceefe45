//! One block: its modes (5.11.7) and its transform size (5.11.15).

use avifill_kernels::Size;

use super::parser::Parser;
use super::sides::Summary;
use crate::reconstruct::block::Block;
use crate::reconstruct::intra::is_smooth;
use crate::reconstruct::reconstruct_inter;
use avifill_rav1d::include::dav1d::headers::Rav1dTxfmMode;
use avifill_rav1d::src::levels::*;
use avifill_rav1d::src::msac::rav1d_msac_decode_bool_adapt as read_flag;
use avifill_rav1d::src::tables::{
    dav1d_intra_mode_context, dav1d_max_txfm_size_for_bs, dav1d_txfm_dimensions,
};

impl Parser<'_> {
    /// decode_block (5.11.5).
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub(super) fn decode_block(&mut self, block_size: BlockSize) -> Result<(), ()> {
        let &[width, height, log2_width, log2_height] = block_size.dimensions();
        let size = Size::new(width.into(), height.into());
        let has_chroma = self.work.has_chroma(self.t.b, size);
        let mut modes =
            Av1Block { ii: Av1BlockIntraInter::Intra(Default::default()), ..Default::default() };
        let Av1Block { ii: Av1BlockIntraInter::Intra(intra), seg_id, skip, uvtx, .. } = &mut modes
        else {
            unreachable!();
        };
        let is_skipped;
        (*seg_id, is_skipped) = match self.header.segmentation.enabled {
            0 => (SegmentId::default(), self.read_skip()),
            _ => self.read_segment_and_skip(size),
        };
        *skip = is_skipped.into();
        if !is_skipped && self.work.has_cdef {
            self.read_cdef(size);
        }
        if self.reads_deltas {
            self.read_deltas(
                is_skipped && size == Size::new(self.f.sb_step as usize, self.f.sb_step as usize),
            );
        }

        let allows_copies = self.header.allow_intrabc;
        if allows_copies && read_flag(&mut self.coder.msac, &mut self.coder.cdf.m.intrabc.0) {
            return self.decode_copy(block_size, has_chroma, modes);
        }

        let (above, left) = (self.sides()[0].mode(), self.sides()[1].mode());
        let context = |mode: u8| usize::from(dav1d_intra_mode_context[usize::from(mode)]);
        let cdf = &mut self.coder.cdf.kfym[context(above)][context(left)];
        let mode = self.coder.msac.reader.symbol(cdf, 12) as u8;
        // The sizes from 8x8 on, in the order of the specification.
        let has_angles = log2_width + log2_height >= 2;
        (intra.y_mode, intra.y_angle) = (mode, self.read_angle(mode, has_angles));
        let is_lossless = self.header.segmentation.lossless[seg_id.get()];
        let (sub, longer_side) = (self.work.planes[1].subsampling, width.max(height));
        if has_chroma {
            let allows_luma = match is_lossless {
                true => size.subsampled(sub) == Size::new(1, 1),
                false => longer_side <= 8,
            };
            self.read_chroma_mode(intra, allows_luma, has_angles);
        }
        let has_palettes = self.header.allow_screen_content_tools;
        if has_palettes && has_angles && longer_side <= 16 {
            self.read_palettes(intra, has_chroma, log2_width + log2_height - 2);
        }
        let may_filter = (mode == DC_PRED) & (intra.pal_sz[0] == 0) & (longer_side <= 8);
        if may_filter & (self.f.seq_hdr().filter_intra != 0) {
            self.read_filter_intra(intra, block_size);
        }
        if has_palettes {
            self.finish_palettes(intra.pal_sz, size);
        }
        let largest = &dav1d_max_txfm_size_for_bs[block_size as usize];
        (intra.tx, *uvtx) = match is_lossless {
            true => (TxfmSize::S4x4, TxfmSize::S4x4),
            false => (self.read_transform_size(largest[0]), largest[self.f.cur.p.layout as usize]),
        };

        let ([top, side], transform) = (self.sides(), &dav1d_txfm_dimensions[intra.tx as usize]);
        let is_beside_smooth = [
            is_smooth(above) | is_smooth(left),
            top.is_chroma_smooth(sub.x) | side.is_chroma_smooth(sub.y),
        ];
        let is_chroma_smooth = has_chroma.then_some(is_smooth(intra.uv_mode));
        let summary = |log2_transform, log2_block| Summary {
            mode,
            is_skipped,
            log2_transform,
            log2_block,
            is_chroma_smooth,
        };
        top.record(&summary(transform.lw, log2_width));
        side.record(&summary(transform.lh, log2_height));
        if allows_copies {
            self.record_transform([0, 0], size, [transform.lw, transform.lh]);
            self.record_vector(Mv::INVALID, block_size, size);
        }

        let t = &mut *self.t;
        Block::new(self.f, (t.b, t.a, &t.l), self.work, self.coder, block_size, &modes)
            .reconstruct_intra(is_beside_smooth, t.scratch.inter_intra());
        Ok(())
    }

    /// The rest of a block that has use_intrabc. `modes` has its segment, and whether it is skipped.
    #[inline(never)]
    fn decode_copy(
        &mut self,
        block_size: BlockSize,
        has_chroma: bool,
        mut modes: Av1Block,
    ) -> Result<(), ()> {
        let &[width, height, log2_width, log2_height] = block_size.dimensions();
        let (size, is_skipped) = (Size::new(width.into(), height.into()), modes.skip != 0);
        let vector = self.read_copy_vector(block_size, size, has_chroma)?;
        self.record_vector(vector, block_size, size);
        self.finish_palettes([0, 0], size);
        // To later blocks it has DC_PRED, and one transform of its own size.
        for (side, log2_block) in self.sides().into_iter().zip([log2_width, log2_height]) {
            let (mode, log2_transform, is_chroma_smooth) =
                (DC_PRED, log2_block, has_chroma.then_some(false));
            side.record(&Summary {
                mode,
                is_skipped,
                log2_transform,
                log2_block,
                is_chroma_smooth,
            });
        }

        let largest = &dav1d_max_txfm_size_for_bs[block_size as usize];
        let (luma, mut splits) = (largest[0], [0; 2]);
        if is_skipped {
            self.record_transform([0, 0], size, [log2_width, log2_height]);
        } else if self.header.segmentation.lossless[modes.seg_id.get()] {
            self.record_transform([0, 0], size, [0, 0]);
        } else if self.header.txfm_mode == Rav1dTxfmMode::Switchable {
            self.read_transform_tree([0, 0], size, luma, 0, &mut splits);
        }

        let inter = Av1BlockInter {
            nd: Av1BlockInter1d { mv: [vector, Mv::ZERO], ..Default::default() }.into(),
            comp_type: None,
            inter_mode: NEARESTMV,
            motion_mode: MotionMode::Translation,
            drl_idx: Default::default(),
            r#ref: [0; 2],
            max_ytx: luma,
            filter2d: Default::default(),
            interintra_type: None,
            tx_split0: splits[0] as u8,
            tx_split1: splits[1],
        };
        modes.uvtx = largest[self.f.cur.p.layout as usize];
        modes.ii = Av1BlockIntraInter::Inter(inter.clone());
        reconstruct_inter(self.f, self.t, self.work, self.coder, block_size, &modes, &inter);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn read_skip(&mut self) -> bool {
        let [above, left] = self.sides();
        let context = usize::from(above.is_skipped()) + usize::from(left.is_skipped());
        read_flag(&mut self.coder.msac, &mut self.coder.cdf.m.skip[context])
    }

    /// AngleDeltaY or AngleDeltaUV (5.11.42 and 5.11.43).
    #[inline(always)]
    fn read_angle(&mut self, mode: u8, has_angles: bool) -> i8 {
        let direction = usize::from(mode.wrapping_sub(VERT_PRED));
        match self.coder.cdf.m.angle_delta.0.get_mut(direction).filter(|_| has_angles) {
            Some(cdf) => self.coder.msac.reader.symbol(cdf, 6) as i8 - 3,
            None => 0,
        }
    }

    #[inline(always)]
    fn read_chroma_mode(&mut self, intra: &mut Av1BlockIntra, allows_luma: bool, has_angles: bool) {
        let (reader, cdfs) = (&mut self.coder.msac.reader, &mut self.coder.cdf.m);
        let cdf = &mut cdfs.uv_mode[usize::from(allows_luma)][usize::from(intra.y_mode)];
        intra.uv_mode = reader.symbol(cdf, 12 + usize::from(allows_luma)) as u8;
        if intra.uv_mode != CFL_PRED {
            intra.uv_angle = self.read_angle(intra.uv_mode, has_angles);
            return;
        }
        // read_cfl_alphas (5.11.45). A sign is 0 for no alpha, 1 if negative and 2 if positive.
        let both = reader.symbol(&mut cdfs.cfl_sign.0, 7) + 1;
        let signs = [both / 3, both % 3];
        for (plane, alpha) in intra.cfl_alpha.iter_mut().enumerate() {
            if let Some(sign) = signs[plane].checked_sub(1) {
                let size = reader.symbol(&mut cdfs.cfl_alpha[3 * sign + signs[1 - plane]], 15) + 1;
                *alpha = size as i8 * (2 * sign as i8 - 1);
            }
        }
    }

    /// filter_intra_mode_info (5.11.24). As in rav1d, the filter takes the place of the angle.
    #[inline(always)]
    fn read_filter_intra(&mut self, intra: &mut Av1BlockIntra, size: BlockSize) {
        let (msac, cdfs) = (&mut self.coder.msac, &mut self.coder.cdf.m);
        if read_flag(msac, &mut cdfs.use_filter_intra[size as usize]) {
            intra.y_mode = FILTER_PRED;
            intra.y_angle = msac.reader.symbol(&mut cdfs.filter_intra.0, 4) as i8;
        }
    }

    #[inline(always)]
    fn read_transform_size(&mut self, largest: TxfmSize) -> TxfmSize {
        let shape = &dav1d_txfm_dimensions[largest as usize];
        if self.header.txfm_mode != Rav1dTxfmMode::Switchable || shape.max == 0 {
            return largest;
        }
        let [above, left] = self.sides();
        let context = usize::from(above.has_transform_of_at_least(shape.lw))
            + usize::from(left.has_transform_of_at_least(shape.lh));
        let cdf = &mut self.coder.cdf.m.txsz[usize::from(shape.max - 1)][context];
        let depth = self.coder.msac.reader.symbol(cdf, shape.max.min(2).into());
        [largest, shape.sub, dav1d_txfm_dimensions[shape.sub as usize].sub][depth]
    }
}
