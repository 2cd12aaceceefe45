//! What our side keeps for a decoder, and for the frame that it is working on.

use avifill_kernels::deblock::Edges;
use avifill_kernels::entropy::CoefficientReader;
use avifill_kernels::inter::Mask;
use avifill_kernels::intra::SubsampledLuma;
use avifill_kernels::stripes::Stripes;
use avifill_kernels::transform::Coefficients;
use avifill_kernels::{Size, Subsampling, Surface};

use super::decoded::Decoded;
use super::matrices::Matrices;
use crate::include::dav1d::headers::{Rav1dFrameHeader, Rav1dPixelLayout};
use crate::include::dav1d::picture::Rav1dPicture;
use crate::src::error::{Rav1dError, Rav1dResult};
use crate::src::internal::{Rav1dFrameData, Rav1dTileState};
use crate::src::pixels::Pixels as _;

/// One plane of the frame being decoded.
#[derive(Default)]
pub struct Plane {
    pub samples: Surface,
    pub subsampling: Subsampling,
    /// In mi units of 4x4 samples: the size as decoded, and the part of it that is deblocked.
    pub mi_size: Size,
    pub visible_mi_size: Size,
    /// The last row of each superblock row from before deblocking, for intra prediction.
    pub saved_rows: Surface,
    pub decoded: Decoded,
    pub edges: Edges,
    pub matrices: Option<Box<Matrices>>,
}

#[derive(Default)]
pub struct Workspace {
    pub planes: [Plane; 3],
    pub deblocks: bool,
    pub reader: CoefficientReader,
    pub coefficients: Coefficients,
    pub subsampled_luma: SubsampledLuma,
    pub stripes: Stripes,
    /// The luma transform types of an inter block's 64x64 chunk, by mi unit. A row has room to spare.
    pub tx_types: [[u8; 32]; 16],
    pub mask: Option<Box<Mask>>,
}

// SAFETY: there is no other thread.
unsafe impl Send for Workspace {}

impl Workspace {
    pub fn start_frame(&mut self, f: &Rav1dFrameData) {
        let header = f.frame_hdr();
        self.deblocks = header.loopfilter.level_y != [0; 2];
        let levels = [header.quant.qm_y, header.quant.qm_u, header.quant.qm_v];
        let saved_rows = Surface {
            start: f.ipred_edge.as_mut_ptr(),
            stride: (128 * f.sb128w as usize) << u8::from(f.cur.p.bpc > 8),
            depth: f.cur.p.bpc,
        };
        for (index, plane) in self.planes.iter_mut().enumerate().take(plane_count(&f.cur)) {
            plane.samples = surface(&f.cur, index);
            plane.subsampling = subsampling(&f.cur, index);
            plane.mi_size = Size::new(f.bw as usize, f.bh as usize).subsampled(plane.subsampling);
            plane.visible_mi_size =
                Size::new(f.w4 as usize, f.h4 as usize).subsampled(plane.subsampling);
            plane.saved_rows = saved_rows.at(index * f.ipred_edge_off, 0);
            plane.edges.start_frame(plane.visible_mi_size.width, index > 0);
            let weighs = header.quant.qm != 0 && levels[index] < 15;
            plane.matrices = weighs.then(|| Matrices::unpack(levels[index], index > 0));
        }
    }
}

/// rav1d's allocations for a frame cannot fail, so this tries for as much as they and ours come to.
/// WebAssembly memory never shrinks, so what it frees is there for them.
pub fn check_memory(header: &Rav1dFrameHeader) -> Rav1dResult {
    let [width, height] =
        [header.size.width[1], header.size.height].map(|side| (side as u64).next_multiple_of(128));
    let tiles = u64::from(header.tiling.cols) * u64::from(header.tiling.rows);
    let has_motion = header.frame_type.is_inter_or_switch() || header.allow_intrabc;
    // Saved rows, filter masks, the segment map, and perhaps motion vectors.
    let by_area = width * height / if has_motion { 2 } else { 3 };
    // Line buffers, edges, and rows of contexts and of motion vectors.
    let by_width = width * (320 + 8 * u64::from(header.tiling.rows))
        + Stripes::memory_for(width as usize) as u64;
    let total = by_area + by_width + tiles * size_of::<Rav1dTileState>() as u64 + (1 << 18);
    let mut probe = Vec::<u8>::new();
    let reserved = usize::try_from(total).is_ok_and(|total| probe.try_reserve_exact(total).is_ok());
    // Or the compiler would drop the allocation and call it a success.
    std::hint::black_box(probe.as_ptr());
    if reserved {
        Ok(())
    } else {
        Err(Rav1dError::ENOMEM)
    }
}

pub fn plane_count(picture: &Rav1dPicture) -> usize {
    if picture.p.layout == Rav1dPixelLayout::I400 {
        1
    } else {
        3
    }
}

pub fn subsampling(picture: &Rav1dPicture, plane: usize) -> Subsampling {
    let layout = if plane == 0 { Rav1dPixelLayout::I444 } else { picture.p.layout };
    Subsampling {
        x: (layout != Rav1dPixelLayout::I444).into(),
        y: (layout == Rav1dPixelLayout::I420).into(),
    }
}

pub fn luma_size(picture: &Rav1dPicture) -> Size {
    Size::new(picture.p.w as usize, picture.p.h as usize)
}

/// The adapter allocates every plane in whole superblocks of 128, with a margin for stray loads.
pub fn surface(picture: &Rav1dPicture, plane: usize) -> Surface {
    let start = picture.data.as_ref().unwrap().data[plane].as_byte_mut_ptr();
    Surface { start, stride: picture.stride[plane.min(1)] as usize, depth: picture.p.bpc }
}
