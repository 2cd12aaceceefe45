//! Intra prediction (7.11.2), palettes (7.11.4) and chroma from luma (7.11.5).
//!
//! # Safety
//!
//! The private functions have the contract of the public one that calls them. Edges passed as
//! pointers hold an entry for each column or row of the block, and room for whole lanes.

mod chroma_from_luma;
mod directional;
mod edges;
mod recursive;
mod smooth;
pub mod tables;

pub use chroma_from_luma::SubsampledLuma;
use edges::Edge;
pub use edges::IntraEdges;

use crate::lanes::{LANES, Lanes, Sample};
use crate::surface::{FOUR, Rows, for_depth};
use crate::{Size, Surface};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Dc,
    /// The angle is in degrees.
    Directional {
        angle: u16,
        edge_filter: EdgeFilter,
    },
    Smooth,
    SmoothVertical,
    SmoothHorizontal,
    Paeth,
    /// With its filter_intra_mode. For blocks up to 32x32.
    Recursive(u8),
}

impl Mode {
    /// All of it in 16 bits: what it takes, and below that its kind.
    #[inline(always)]
    pub fn to_bits(self) -> u16 {
        match self {
            Self::Dc => 0,
            Self::Directional { angle, edge_filter } => 1 | (edge_filter as u16) << 3 | angle << 5,
            Self::Smooth => 2,
            Self::SmoothVertical => 3,
            Self::SmoothHorizontal => 4,
            Self::Paeth => 5,
            Self::Recursive(filter) => 6 | u16::from(filter) << 3,
        }
    }

    #[inline(always)]
    pub fn from_bits(bits: u16) -> Self {
        let edge_filter = match bits >> 3 & 3 {
            0 => EdgeFilter::Off,
            1 => EdgeFilter::Normal,
            _ => EdgeFilter::BesideSmooth,
        };
        match bits % 8 {
            0 => Self::Dc,
            1 => Self::Directional { angle: bits >> 5, edge_filter },
            2 => Self::Smooth,
            3 => Self::SmoothVertical,
            4 => Self::SmoothHorizontal,
            5 => Self::Paeth,
            _ => Self::Recursive((bits >> 3) as u8),
        }
    }
}

/// How directional modes treat the edges first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EdgeFilter {
    Off,
    Normal,
    /// A neighbouring block has a smooth mode.
    BesideSmooth,
}

/// Predicts a block of a transform's size.
///
/// # Safety
///
/// `block` is writable, and the samples that `around` describes are readable.
#[inline(always)]
pub unsafe fn predict(block: Surface, size: Size, mode: Mode, around: &IntraEdges) {
    for_depth!(block, predict_rows(block.rows(), size, mode, around));
}

#[inline(never)]
unsafe fn predict_rows<S: Sample>(block: Rows<S>, size: Size, mode: Mode, around: &IntraEdges) {
    match mode {
        Mode::Dc => {
            let average = around.average::<S>(size);
            return match LANES {
                1 => block.paint_fours(size, |_, _| FOUR * average as u64),
                _ => block.paint(size, |_| move |_| Lanes::splat(average)),
            };
        }
        Mode::Directional { angle, edge_filter } if angle % 90 != 0 => {
            return directional::predict(block, size, angle.into(), edge_filter, around);
        }
        _ => {}
    }
    let (mut above, mut left) = (Edge::new(), Edge::new());
    let above = around.read_above::<S>(&mut above, size.width);
    if let Mode::Directional { angle: 90, .. } = mode {
        return block.paint(size, |_| move |x| i16::load(above.add(x)));
    }
    let left = around.read_left::<S>(&mut left, size.height);
    match mode {
        Mode::Smooth => smooth::both_ways(block, size, above, left),
        Mode::SmoothVertical => smooth::vertical(block, size, above, left),
        Mode::SmoothHorizontal => smooth::horizontal(block, size, above, left),
        Mode::Paeth => paeth(block, size, above, left, around.corner::<S>()),
        Mode::Recursive(filter) => {
            recursive::predict(block, size, above, left, around.corner::<S>(), filter)
        }
        _ => block.paint(size, |y| {
            let sample = Lanes::splat(*left.add(y));
            move |_| sample
        }),
    }
}

/// 7.11.2.2.
#[inline(always)]
unsafe fn paeth<S: Sample>(
    block: Rows<S>,
    size: Size,
    above: *const i16,
    left: *const i16,
    corner: i16,
) {
    let corner = Lanes::splat(corner);
    block.paint(size, |y| {
        let left = Lanes::splat(*left.add(y));
        let (down, to_above) = (left - corner, left.abs_diff(corner));
        move |x| {
            let above = i16::load(above.add(x));
            let (to_left, to_corner) = (above.abs_diff(corner), (above - corner + down).abs());
            let other = to_above.exceeds(to_corner).select(corner, above);
            to_left.exceeds(to_above.min(to_corner)).select(other, left)
        }
    });
}

/// Paints a block from indices into its palette.
///
/// # Safety
///
/// `block` is writable, and `indices` holds one for each of its samples, row by row, and four more.
pub unsafe fn paint_palette(block: Surface, size: Size, palette: &[i16; 8], indices: *const u8) {
    unsafe fn paint<S: Sample>(block: Rows<S>, size: Size, palette: &[i16; 8], indices: *const u8) {
        block.paint(size, |y| move |x| u8::load(indices.add(y * size.width + x)).look_up(palette));
    }
    for_depth!(block, paint(block.rows(), size, palette, indices));
}
