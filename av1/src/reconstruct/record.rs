//! Tells the recorder of a block. Without one, all of this compiles to nothing.

use avifill_kernels::Size;
use avifill_rav1d::src::levels::{Av1BlockIntraInter, CompInterType, MotionMode, TxfmSize};

use super::block::{Block, Transform};
use crate::analysis::{BlockRecord, Cost, Prediction, RECORDS_BLOCKS, Rectangle, Symbols};

impl Block<'_> {
    /// Adds the symbols since the last count to this block's cost.
    #[inline(always)]
    pub fn count_symbols(&mut self, symbols: Symbols) {
        if let Some(recorder) = self.work.recorder() {
            recorder.count(self.coder.msac.reader.position(), symbols);
        }
    }

    /// Notes one luma transform of an inter block.
    #[inline(always)]
    pub fn record_transform(&mut self, x: usize, y: usize, mi_size: Size) {
        if let Some(recorder) = self.work.recorder() {
            recorder.add_transform(Rectangle::of_mi_units(x, y, mi_size));
        }
    }

    /// Ends the block's record, after its last symbol.
    #[inline(always)]
    pub fn record(&mut self) {
        if !RECORDS_BLOCKS {
            return;
        }
        self.count_symbols(Symbols::Modes);
        let transform = Transform::from(match &self.modes.ii {
            _ if self.is_lossless() => TxfmSize::S4x4,
            Av1BlockIntraInter::Intra(intra) => intra.tx,
            Av1BlockIntraInter::Inter(inter) => inter.max_ytx,
        });
        let block = BlockRecord {
            area: Rectangle::of_mi_units(self.x, self.y, self.size),
            prediction: self.prediction(),
            transform: [1 << transform.size.log2_width, 1 << transform.size.log2_height],
            split_count: 0,
            is_skipped: self.modes.skip != 0,
            segment: self.modes.seg_id.get() as u8,
            q_index: self.q_index(),
            cost: Cost::default(),
        };
        if let Some(recorder) = self.work.recorder() {
            recorder.add_block(block);
        }
    }

    /// get_qidx (7.12.2), with the superblock's delta.
    fn q_index(&self) -> u8 {
        let segment = &self.header.segmentation.seg_data.d[self.modes.seg_id.get()];
        let delta = if self.header.segmentation.enabled != 0 { segment.delta_q } else { 0 };
        (i16::from(self.tile.last_qidx.get()) + delta).clamp(0, 255) as u8
    }

    fn prediction(&self) -> Prediction {
        let inter = match &self.modes.ii {
            Av1BlockIntraInter::Inter(inter) => inter,
            Av1BlockIntraInter::Intra(intra) => {
                return Prediction::Intra {
                    mode: intra.y_mode,
                    angle_delta: intra.y_angle,
                    chroma_mode: (self.planes > 1).then_some(intra.uv_mode),
                    palette_sizes: intra.pal_sz,
                };
            }
        };
        let mut vectors = inter.nd.one_d.mv.map(|vector| [vector.x, vector.y]);
        if self.header.frame_type.is_key_or_intra() {
            return Prediction::Copy { vector: vectors[0] };
        }
        let mut references = inter.r#ref.map(|index| (index + 1) as u8);
        if inter.comp_type.is_none() {
            (references[1], vectors[1]) = (0, [0; 2]);
        }
        Prediction::Inter {
            mode: inter.inter_mode,
            references,
            vectors,
            is_overlapped: inter.motion_mode == MotionMode::Obmc,
            is_warped: inter.motion_mode == MotionMode::Warp,
            is_inter_intra: inter.interintra_type.is_some(),
            is_masked: matches!(inter.comp_type, Some(CompInterType::Seg | CompInterType::Wedge)),
        }
    }
}
