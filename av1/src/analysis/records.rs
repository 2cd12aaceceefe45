//! What is recorded of a frame, its tiles and its blocks.

use avifill_kernels::Size;
use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};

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
    pub(crate) fn of_mi_units(x: usize, y: usize, size: Size) -> Self {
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
    pub(super) sequence: Rav1dSequenceHeader,
    pub(super) header: Rav1dFrameHeader,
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
