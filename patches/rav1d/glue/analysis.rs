//! Records each block and what it cost, for the inspector. The decoders have none of this.
//!
//! Every bit of a tile goes to exactly one block. Symbols that belong to no block, such as
//! partitions and restoration units, go to the block that follows them.

mod header;

use std::rc::Rc;

use avifill_kernels::Size;

pub use self::header::Tool;
use super::block::{Block, Transform};
use crate::include::dav1d::headers::{Rav1dFrameHeader, Rav1dFrameType, Rav1dSequenceHeader};
use crate::src::internal::Rav1dTileStateTiling;
use crate::src::levels::{Av1BlockIntraInter, CompInterType, MotionMode, TxfmSize, TxfmType};

/// In luma samples of the frame as coded, which is before super-resolution. It may reach past the
/// frame's edge.
#[derive(Clone, Copy)]
pub struct Rectangle {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Rectangle {
    fn of_mi_units(x: usize, y: usize, size: Size) -> Self {
        let [x, y, width, height] = [x, y, size.width, size.height].map(|units| 4 * units as u32);
        Self { x, y, width, height }
    }
}

/// Modes have the specification's numbers, but for 13, which in luma stands for filter intra.
#[derive(Clone, Copy)]
pub enum Prediction {
    Intra {
        mode: u8,
        /// In steps of 3 degrees.
        angle_delta: i8,
        /// `None` if the block has no chroma.
        chroma_mode: Option<u8>,
        /// Of luma and of chroma.
        palette_sizes: [u8; 2],
    },
    /// Vectors are across and down, in eighths of a sample.
    Copy { vector: [i16; 2] },
    Inter {
        /// From NEARESTMV, or with two references from NEAREST_NEARESTMV.
        mode: u8,
        /// From 1 for LAST_FRAME; 0 is none.
        references: [u8; 2],
        vectors: [[i16; 2]; 2],
        is_overlapped: bool,
        is_warped: bool,
        is_inter_intra: bool,
        is_masked: bool,
    },
}

#[derive(Clone, Copy)]
pub struct BlockRecord {
    pub area: Rectangle,
    pub prediction: Prediction,
    /// The largest luma transform, in samples.
    pub transform: [u8; 2],
    /// How many of the frame's `split_transforms` are this block's.
    pub split_count: u16,
    pub is_skipped: bool,
    pub segment: u8,
    pub q_index: u8,
    pub cost: Cost,
}

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub mode_bits: f32,
    pub coefficient_bits: f32,
    /// A bit for the type of each luma transform that has coefficients.
    pub transform_types: u32,
}

pub struct TileRecord {
    pub area: Rectangle,
    pub bytes: usize,
    /// Its blocks ended before its data did, which no valid stream allows (8.2.4).
    pub has_unused_data: bool,
}

pub struct FrameRecord {
    sequence: Rav1dSequenceHeader,
    header: Rav1dFrameHeader,
    pub tiles: Vec<TileRecord>,
    /// In the order of decoding.
    pub blocks: Vec<BlockRecord>,
    /// The luma transforms of the blocks that have more than one size of them.
    pub split_transforms: Vec<Rectangle>,
    /// The bytes of the frame's OBUs. The recorder does not see those, so its user counts them.
    pub bytes: usize,
}

impl FrameRecord {
    /// As coded, and after super-resolution.
    pub fn widths(&self) -> [u32; 2] {
        self.header.size.width.map(|width| width as u32)
    }

    /// False for a frame that is kept to be shown later, or only to be predicted from.
    pub fn is_shown(&self) -> bool {
        self.header.show_frame != 0
    }

    pub fn height(&self) -> u32 {
        self.header.size.height as u32
    }

    pub fn superblock_size(&self) -> u32 {
        64 << self.sequence.sb128
    }
}

/// What the symbols since the last count were for.
pub enum Symbols {
    Modes,
    /// With the type, if they were those of a luma transform that is not all zero.
    Coefficients(Option<TxfmType>),
}

#[derive(Default)]
pub struct Recorder {
    frame: Option<FrameRecord>,
    /// How many of its blocks and split transforms are in superblocks that were read to their end.
    kept: [usize; 2],
    /// The bits of the tile that have been counted, as the symbol reader and as the sum has them.
    whole_bits: usize,
    bits: f64,
    /// Of the block under way.
    cost: Cost,
    transforms: Vec<Rectangle>,
    references: [Option<Rc<FrameRecord>>; 8],
    shown_again: Option<Rc<FrameRecord>>,
}

impl Recorder {
    /// The arithmetic coder's last bits, a one, and zeros up to a whole byte (8.2.4).
    const MAX_TRAILING_BITS: f64 = 10.0;

    /// The frame under way.
    pub fn frame(&mut self) -> Option<&mut FrameRecord> {
        self.frame.as_mut()
    }

    /// Ends the frame under way, even if it is incomplete, or gives the one that was shown again.
    pub fn take(&mut self) -> Option<Rc<FrameRecord>> {
        let Some(mut frame) = self.frame.take() else { return self.shown_again.take() };
        frame.blocks.truncate(self.kept[0]);
        frame.split_transforms.truncate(self.kept[1]);
        let frame = Rc::new(frame);
        for (slot, reference) in self.references.iter_mut().enumerate() {
            if frame.header.refresh_frame_flags >> slot & 1 == 1 {
                *reference = Some(frame.clone());
            }
        }
        Some(frame)
    }

    pub(super) fn show_existing(&mut self, slot: u8) {
        self.take();
        self.shown_again = self.references[usize::from(slot)].clone();
        if self.shown_again.as_ref().is_some_and(|it| it.header.frame_type == Rav1dFrameType::Key) {
            self.references.fill(self.shown_again.clone());
        }
    }

    pub(super) fn start_frame(
        &mut self,
        sequence: &Rav1dSequenceHeader,
        header: &Rav1dFrameHeader,
    ) {
        self.take();
        self.kept = [0; 2];
        self.frame = Some(FrameRecord {
            sequence: sequence.clone(),
            header: header.clone(),
            tiles: Vec::new(),
            blocks: Vec::new(),
            split_transforms: Vec::new(),
            bytes: 0,
        });
    }

    pub(super) fn start_tile(&mut self, tiling: &Rav1dTileStateTiling, bytes: usize) {
        let [left, top, right, bottom] =
            [tiling.col_start, tiling.row_start, tiling.col_end, tiling.row_end]
                .map(|it| it as usize);
        let area = Rectangle::of_mi_units(left, top, Size::new(right - left, bottom - top));
        if let Some(frame) = &mut self.frame {
            frame.tiles.push(TileRecord { area, bytes, has_unused_data: false });
        }
        (self.bits, self.cost) = (0.0, Cost::default());
    }

    pub(super) fn end_superblock(&mut self) {
        if let Some(frame) = &self.frame {
            self.kept = [frame.blocks.len(), frame.split_transforms.len()];
        }
    }

    pub(super) fn end_tile(&mut self, data: &[u8]) {
        let Some(frame) = &mut self.frame else { return };
        let (Some(tile), Some(block)) = (frame.tiles.last_mut(), frame.blocks.last_mut()) else {
            return;
        };
        let left = (8 * tile.bytes) as f64 - self.bits;
        block.cost.mode_bits += left.clamp(0.0, Self::MAX_TRAILING_BITS) as f32;
        let padding = data.get(self.whole_bits / 8 + 1..).unwrap_or_default();
        tile.has_unused_data = padding.iter().any(|&byte| byte != 0);
    }
}

impl Block<'_> {
    /// Adds the symbols since the last count to this block's cost.
    #[inline(always)]
    pub fn count_symbols(&mut self, symbols: Symbols) {
        let Some(recorder) = self.work.recorder.first_mut() else { return };
        let (whole_bits, range) = self.coder.msac.reader.position();
        let bits = whole_bits as f64 + 15.0 - f64::from((range as f32).log2());
        let (spent, cost) = ((bits - recorder.bits).max(0.0) as f32, &mut recorder.cost);
        (recorder.whole_bits, recorder.bits) = (whole_bits, bits);
        match symbols {
            Symbols::Modes => cost.mode_bits += spent,
            Symbols::Coefficients(kind) => {
                cost.coefficient_bits += spent;
                cost.transform_types |= kind.map_or(0, |kind| 1 << kind);
            }
        }
    }

    /// Notes one luma transform of an inter block.
    #[inline(always)]
    pub fn record_transform(&mut self, x: usize, y: usize, mi_size: Size) {
        if let Some(recorder) = self.work.recorder.first_mut() {
            recorder.transforms.push(Rectangle::of_mi_units(x, y, mi_size));
        }
    }

    /// Ends the block's record, after its last symbol.
    #[inline(always)]
    pub fn record(&mut self) {
        if self.work.recorder.is_empty() {
            return;
        }
        self.count_symbols(Symbols::Modes);
        let (prediction, q_index) = (self.prediction(), self.q_index());
        let stated = Transform::from(match &self.modes.ii {
            _ if self.is_lossless() => TxfmSize::S4x4,
            Av1BlockIntraInter::Intra(intra) => intra.tx,
            Av1BlockIntraInter::Inter(inter) => inter.max_ytx,
        });
        let Some(Recorder { frame: Some(frame), cost, transforms, .. }) =
            self.work.recorder.first_mut()
        else {
            return;
        };
        let largest = transforms.iter().copied().max_by_key(|it| it.width * it.height);
        let largest = largest.unwrap_or(Rectangle::of_mi_units(0, 0, stated.mi_size));
        if transforms.iter().all(|it| (it.width, it.height) == (largest.width, largest.height)) {
            transforms.clear();
        }
        frame.blocks.push(BlockRecord {
            area: Rectangle::of_mi_units(self.x, self.y, self.size),
            prediction,
            transform: [largest.width as u8, largest.height as u8],
            split_count: transforms.len() as u16,
            is_skipped: self.modes.skip != 0,
            segment: self.modes.seg_id.get() as u8,
            q_index,
            cost: std::mem::take(cost),
        });
        frame.split_transforms.append(transforms);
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
                }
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
