//! What our side keeps for a decoder, and for the frame that it is working on.

use std::rc::Rc;

use avifill_kernels::deblock::{Area, Edges};
use avifill_kernels::entropy::CoefficientReader;
use avifill_kernels::inter::Mask;
use avifill_kernels::intra::{IntraEdges, SubsampledLuma};
use avifill_kernels::restoration::Unit;
use avifill_kernels::stripes::Stripes;
use avifill_kernels::transform::Coefficients;
use avifill_kernels::{OVERREAD, Size, Subsampling, Surface};

use super::decoded::Decoded;
use crate::analysis::{RECORDS_BLOCKS, Recorder};
use crate::features::INTER_FRAMES;
use crate::picture::Samples;
use crate::tables::Matrices;
use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dRestorationType};
use avifill_rav1d::src::internal::{Bxy, Rav1dFrameData, Rav1dTileStateTiling};
use avifill_rav1d::src::lf_mask::Av1RestorationUnit;

/// False in the inspector's module, which only reads symbols. No symbol depends on a sample.
pub const MAKES_SAMPLES: bool = cfg!(feature = "samples");

/// How far a helper takes a row of superblocks before the owner takes over.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
#[repr(u8)]
pub enum Handover {
    /// It only reads the symbols, and lists operations.
    Symbols,
    /// It lists those for chroma, which cannot come before luma.
    Luma,
    Reconstructed,
    /// Also the way of a decoder that is no helper.
    #[default]
    Deblocked,
}

impl Handover {
    #[inline(always)]
    pub fn has_samples(self, plane: usize) -> bool {
        self as usize > plane.min(1)
    }
}

/// ColorMapY and ColorMapUV, each as wide as its block, with room for a load at the end.
pub struct PaletteIndices(pub [[u8; 64 * 64 + 8]; 2]);

impl Default for PaletteIndices {
    fn default() -> Self {
        Self([[0; _]; 2])
    }
}

pub fn uses_cdef(Rav1dFrameHeader { cdef, .. }: &Rav1dFrameHeader) -> bool {
    (0..1 << cdef.n_bits).any(|index| cdef.y_strength[index] | cdef.uv_strength[index] != 0)
}

/// One plane of the frame being decoded.
#[derive(Default)]
pub struct Plane {
    pub samples: Surface,
    pub subsampling: Subsampling,
    /// In mi units of 4x4 samples: the size as decoded, and the part of it that is deblocked.
    pub mi_size: Size,
    pub visible_mi_size: Size,
    /// The last row of the superblocks above, from before deblocking, for intra prediction.
    pub saved_row: Surface,
    /// The height of a superblock in mi units, less one.
    superblock_mask: usize,
    /// The current tile's first mi column and row, and those after its last.
    tile: [[usize; 2]; 2],
    /// V goes by U's.
    pub decoded: Decoded,
    pub edges: Edges,
    /// In a helper that does not deblock, these take the place of `edges`.
    pub areas: Vec<u64>,
    pub matrices: Option<Matrices>,
    /// The restoration units, row by row.
    pub units: Vec<Av1RestorationUnit>,
    pub unit_count: Size,
}

impl Plane {
    pub fn start_tile(&mut self, tile: &Rav1dTileStateTiling) {
        self.tile = [[tile.col_start, tile.row_start], [tile.col_end, tile.row_end]]
            .map(|[x, y]| [x as usize >> self.subsampling.x, y as usize >> self.subsampling.y]);
    }

    /// How many mi units intra prediction at `x`, `y` may use along the top and down the left: those
    /// that are `decoded` and in the tile.
    #[inline(always)]
    pub fn intra_reach(&self, x: usize, y: usize, decoded: Size) -> Size {
        let [[left, top], [right, bottom]] = self.tile;
        Size::new(
            if y > top { decoded.width.min(right - x) } else { 0 },
            if x > left { decoded.height.min(bottom - y) } else { 0 },
        )
    }

    /// What intra prediction at `x`, `y` may use, given how far decoded samples reach along the
    /// top and down the left. All are in mi units.
    #[inline(always)]
    pub fn intra_edges(&self, x: usize, y: usize, reach: Size) -> IntraEdges {
        let origin = self.samples.at(4 * x, 4 * y);
        let is_at_top = y & self.superblock_mask == 0;
        let above = if is_at_top { self.saved_row.at(4 * x, 0) } else { origin.offset(0, -1) };
        IntraEdges {
            origin,
            above: above.start,
            above_len: 4 * reach.width,
            left_len: 4 * reach.height,
        }
    }

    #[inline(never)]
    pub fn list_area(&mut self, area: &Area) {
        self.areas.push(area.to_bits());
    }
}

#[derive(Default)]
pub struct Workspace {
    pub planes: [Plane; 3],
    is_monochrome: bool,
    pub deblocks: bool,
    /// Whether CDEF has an index to read, or anything to do.
    pub has_cdef: bool,
    pub handover: Handover,
    /// Those of the current row, on their way from a helper to the frame's owner.
    pub operations: Vec<u32>,
    pub reader: CoefficientReader,
    pub coefficients: Coefficients,
    pub subsampled_luma: SubsampledLuma,
    pub palette_indices: PaletteIndices,
    pub stripes: Stripes,
    /// The luma transform types of an inter block's 64x64 chunk, by mi unit. A row has room to spare.
    pub tx_types: [[u8; 32]; 16],
    pub mask: Option<Box<Mask>>,
    /// The picture that blocks are decoded into, which is before upscaling.
    pub current: Option<Rc<Samples>>,
    /// The pictures that an inter frame is predicted from, from LAST_FRAME on.
    pub references: [Option<Rc<Samples>>; if INTER_FRAMES { 7 } else { 0 }],
    recorder: [Recorder; RECORDS_BLOCKS as usize],
    /// What each plane's `saved_row` points into.
    saved_rows: Vec<i16>,
}

impl Workspace {
    /// `None` in the decoders.
    #[inline(always)]
    pub fn recorder(&mut self) -> Option<&mut Recorder> {
        self.recorder.first_mut()
    }

    #[inline(always)]
    pub fn current(&self) -> &Samples {
        self.current.as_ref().unwrap()
    }

    /// HasChroma (5.11.5). Of the blocks that share a chroma mi unit, the last one has it.
    #[inline(always)]
    pub fn has_chroma(&self, at: Bxy, size: Size) -> bool {
        let sub = self.planes[1].subsampling;
        let is_shared = (size.width & !at.x as usize & usize::from(sub.x))
            | (size.height & !at.y as usize & usize::from(sub.y));
        (is_shared == 0) & !self.is_monochrome
    }

    /// For the `current` picture, with the frame's size before and after upscaling.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn start_frame(&mut self, f: &Rav1dFrameData, [coded, upscaled]: [Size; 2]) {
        let (header, samples) = (f.frame_hdr(), self.current().planes);
        if let Some(recorder) = self.recorder() {
            recorder.start_frame(f.seq_hdr(), header);
        }
        self.deblocks = MAKES_SAMPLES && header.loopfilter.level_y != [0; 2];
        self.has_cdef = header.cdef.n_bits > 0 || uses_cdef(header);
        self.is_monochrome = f.cur.p.plane_count() == 1;
        let levels = [header.quant.qm_y, header.quant.qm_u, header.quant.qm_v];
        let visible = Size::new(coded.width.div_ceil(4), coded.height.div_ceil(4));
        // With room for loads that stray.
        let row_len = 4 * f.bw as usize + OVERREAD;
        self.saved_rows.resize(3 * row_len + OVERREAD, 0);
        let saved_rows = self.saved_rows.as_mut_ptr().wrapping_add(OVERREAD);

        for (index, plane) in self.planes.iter_mut().enumerate().take(f.cur.p.plane_count()) {
            plane.samples = samples[index];
            plane.subsampling = f.cur.p.subsampling(index);
            plane.superblock_mask = (f.sb_step as usize >> plane.subsampling.y) - 1;
            plane.mi_size = Size::new(f.bw as usize, f.bh as usize).subsampled(plane.subsampling);
            plane.visible_mi_size = visible.subsampled(plane.subsampling);
            plane.saved_row =
                Surface { start: saved_rows.wrapping_add(index * row_len).cast(), ..plane.samples };
            plane.edges.start_frame(plane.visible_mi_size, index > 0);
            let weighs = header.quant.qm != 0 && levels[index] < 15;
            plane.matrices = weighs.then(|| Matrices::new(levels[index], index > 0));
            if header.restoration.r#type[index] != Rav1dRestorationType::None {
                let log2_size = header.restoration.unit_size[index.min(1)];
                plane.unit_count = Unit::count(upscaled.subsampled(plane.subsampling), log2_size);
                let count = plane.unit_count.width * plane.unit_count.height;
                plane.units.resize(count, Av1RestorationUnit::default());
            }
        }
    }
}
