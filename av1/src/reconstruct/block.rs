//! The block being reconstructed, and its geometry in each plane.

use avifill_kernels::deblock::Area;
use avifill_kernels::transform::TxSize;
use avifill_kernels::{Size, Subsampling, Surface};

use super::workspace::{Handover, Workspace};
use avifill_rav1d::include::dav1d::headers::Rav1dFrameHeader;
use avifill_rav1d::src::env::BlockContext;
use avifill_rav1d::src::internal::{
    Bxy, Rav1dFrameData, Rav1dTileState, Rav1dTileStateContext, TileStateRef,
};
use avifill_rav1d::src::levels::{Av1Block, BlockSize, TxfmSize};
use avifill_rav1d::src::tables::dav1d_txfm_dimensions;

/// Positions and sizes are in mi units of 4x4 samples, unless they say otherwise.
pub struct Block<'a> {
    pub f: &'a Rav1dFrameData,
    pub header: &'a Rav1dFrameHeader,
    pub tile: &'a Rav1dTileState,
    pub coder: &'a mut Rav1dTileStateContext,
    pub work: &'a mut Workspace,
    pub above: &'a BlockContext,
    pub left: &'a BlockContext,
    pub modes: &'a Av1Block,
    /// In luma.
    pub x: usize,
    pub y: usize,
    pub size: Size,
    /// 1, or 3 if the block has chroma.
    pub planes: usize,
}

/// A block in one plane.
#[derive(Clone, Copy)]
pub struct Part {
    pub plane: usize,
    pub subsampling: Subsampling,
    pub x: usize,
    pub y: usize,
    pub size: Size,
    /// How much of it is inside the frame.
    pub inside: Size,
}

/// A transform size as rav1d numbers it, in the forms that we need.
#[derive(Clone, Copy)]
pub struct Transform {
    pub id: TxfmSize,
    pub size: TxSize,
    pub mi_size: Size,
}

impl From<TxfmSize> for Transform {
    #[inline(always)]
    fn from(id: TxfmSize) -> Self {
        let info = &dav1d_txfm_dimensions[id as usize];
        let size = TxSize { log2_width: info.lw + 2, log2_height: info.lh + 2 };
        Self { id, size, mi_size: Size::new(info.w.into(), info.h.into()) }
    }
}

#[inline(always)]
pub fn in_samples(mi_size: Size) -> Size {
    Size::new(4 * mi_size.width, 4 * mi_size.height)
}

/// The part of an area that lies within `bounds`, which may be none of it.
#[inline(always)]
pub fn clip(x: usize, y: usize, size: Size, bounds: Size) -> Size {
    Size::new(
        size.width.min(bounds.width.saturating_sub(x)),
        size.height.min(bounds.height.saturating_sub(y)),
    )
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub fn new(
        f: &'a Rav1dFrameData,
        (at, above, left): (Bxy, usize, &'a BlockContext),
        work: &'a mut Workspace,
        coder: &'a mut Rav1dTileStateContext,
        size: BlockSize,
        modes: &'a Av1Block,
    ) -> Self {
        let (x, y) = (at.x as usize, at.y as usize);
        let size = Size::new(size.dimensions()[0].into(), size.dimensions()[1].into());
        let planes = 1 + 2 * usize::from(work.has_chroma(at, size));
        let (header, tile, above) = (f.frame_hdr(), &f.ts[0], &f.a[above]);
        Self { f, header, tile, coder, work, above, left, modes, x, y, size, planes }
    }

    #[inline(always)]
    pub fn part(&self, index: usize) -> Part {
        let plane = &self.work.planes[index];
        let subsampling = if index == 0 { Subsampling::default() } else { plane.subsampling };
        let (x, y, size) =
            (self.x >> subsampling.x, self.y >> subsampling.y, self.size.subsampled(subsampling));
        Part { plane: index, subsampling, x, y, size, inside: clip(x, y, size, plane.mi_size) }
    }

    #[inline(always)]
    pub fn samples(&self, part: &Part, x: usize, y: usize) -> Surface {
        self.work.planes[part.plane].samples.at(4 * x, 4 * y)
    }

    #[inline(always)]
    pub fn is_lossless(&self) -> bool {
        self.header.segmentation.lossless[self.modes.seg_id.get()]
    }

    /// The loop filter's levels for luma across, luma down, U and V (7.14.4).
    #[inline(always)]
    pub fn filter_levels(&self, reference: usize, mode_type: usize) -> [u8; 4] {
        let local = self.tile.lflvlmem.read();
        let levels = match self.tile.lflvl.get() {
            TileStateRef::Frame => &self.f.lf.lvl,
            TileStateRef::Local => &*local,
        };
        let level = |index: usize| levels[self.modes.seg_id.get()][index][reference][mode_type];
        [level(0), level(1), level(2), level(3)]
    }

    /// Tells the loop filter of an area that is tiled by `transform`.
    #[inline(always)]
    pub fn add_edges(
        &mut self,
        part: &Part,
        transform: Size,
        has_inner_edges: bool,
        levels: [u8; 4],
    ) {
        let plane = &mut self.work.planes[part.plane];
        let size = clip(part.x, part.y, part.size, plane.visible_mi_size);
        if self.work.deblocks && size.width > 0 && size.height > 0 {
            let levels =
                if part.plane == 0 { [levels[0], levels[1]] } else { [levels[1 + part.plane]; 2] };
            let area = Area { x: part.x, y: part.y, size, transform, has_inner_edges, levels };
            if self.work.handover < Handover::Deblocked {
                plane.list_area(&area);
            } else {
                plane.edges.add(&area);
            }
        }
    }
}

impl Part {
    /// The mi units of this part that are in the frame and in a 64x64 chunk of the block, which is
    /// given in luma mi units from the block's first.
    #[inline(always)]
    pub fn chunk(&self, x: usize, y: usize) -> [std::ops::Range<usize>; 2] {
        let range = |start: usize, offset: usize, inside: usize, shift: u8| {
            start + (offset >> shift)..start + inside.min((offset + 16) >> shift)
        };
        [
            range(self.x, x, self.inside.width, self.subsampling.x),
            range(self.y, y, self.inside.height, self.subsampling.y),
        ]
    }
}

/// `range.step_by(step)`, without the division that sets it up.
#[inline(always)]
pub fn steps(mut range: std::ops::Range<usize>, step: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let next = range.start;
        range.start += step;
        (next < range.end).then_some(next)
    })
}
