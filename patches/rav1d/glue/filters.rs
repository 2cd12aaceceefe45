//! The in-loop filters of a superblock row.

use avifill_kernels::cdef::{Run, Strength};
use avifill_kernels::restoration::Unit;
use avifill_kernels::stripes::{Frame, Plane, Upscaling};
use avifill_kernels::Size;

use super::workspace::{luma_size, plane_count, subsampling, surface};
use crate::include::dav1d::headers::Rav1dRestorationType;
use crate::src::internal::{Rav1dContext, Rav1dFrameData, Rav1dTaskContext};

pub fn filter_superblock_row(
    _: &Rav1dContext,
    f: &Rav1dFrameData,
    t: &mut Rav1dTaskContext,
    row: i32,
) {
    let work = &mut *t.workspace;
    let (top, bottom) = ((row * f.sb_step) as usize, ((row + 1) * f.sb_step) as usize);
    if work.deblocks {
        for plane in &mut work.planes[..plane_count(&f.cur)] {
            let rows = top >> plane.subsampling.y..bottom >> plane.subsampling.y;
            // SAFETY: every edge belongs to a block of this row, which is in the frame.
            unsafe { plane.edges.filter(plane.samples, rows, f.frame_hdr().loopfilter.sharpness) };
        }
    }
    // Stripes lag 8 rows behind superblocks, so the last row may finish one more.
    let parameters = Parameters::new(f);
    for stripe in top / 16..bottom / 16 + usize::from(row + 1 == f.sbh) {
        // SAFETY: deblocking the next row changes at most the last 6 rows of this one.
        unsafe { work.stripes.filter(&parameters, stripe) };
    }
}

struct Parameters<'a> {
    f: &'a Rav1dFrameData,
    planes: [Plane; 3],
}

impl<'a> Parameters<'a> {
    fn new(f: &'a Rav1dFrameData) -> Self {
        let header = f.frame_hdr();
        let planes = std::array::from_fn(|index| {
            let kind = index.min(1);
            let upscaling = Upscaling {
                first: f.resize_start[kind] as usize,
                step: f.resize_step[kind] as usize,
            };
            let restores = header.restoration.r#type[index] != Rav1dRestorationType::None;
            Plane {
                decoded: surface(&f.cur, index),
                finished: surface(&f.sr_cur.p, index),
                subsampling: subsampling(&f.cur, index),
                upscaling: (header.size.width[0] != header.size.width[1]).then_some(upscaling),
                log2_unit_size: restores.then_some(header.restoration.unit_size[kind]),
            }
        });
        Self { f, planes }
    }
}

impl Frame for Parameters<'_> {
    fn planes(&self) -> &[Plane] {
        &self.planes[..plane_count(&self.f.cur)]
    }

    fn decoded_size(&self) -> Size {
        Size::new(4 * self.f.bw as usize, 4 * self.f.bh as usize)
    }

    fn finished_size(&self) -> Size {
        luma_size(&self.f.sr_cur.p)
    }

    fn uses_cdef(&self) -> bool {
        let cdef = &self.f.frame_hdr().cdef;
        (0..1 << cdef.n_bits).any(|index| cdef.y_strength[index] | cdef.uv_strength[index] != 0)
    }

    #[optimize(speed)]
    fn cdef_run(&self, x: usize, y: usize) -> Run {
        // rav1d keeps these by 128x128 area.
        let area = &self.f.lf.mask[y / 128 * self.f.sb128w as usize + x / 128];
        let Ok(index) = usize::try_from(area.cdef_idx[y / 64 % 2 * 2 + x / 64 % 2].get()) else {
            return Run::default();
        };
        let coded_units = area.noskip_mask[y / 8 % 16][x / 64 % 2].get();
        let blocks = either_of_each_pair(coded_units);
        let strength =
            |packed: u8| Strength { primary: packed >> 2, secondary: (1 << (packed % 4)) >> 1 };
        let cdef = &self.f.frame_hdr().cdef;
        Run {
            blocks,
            luma: strength(cdef.y_strength[index]),
            chroma: strength(cdef.uv_strength[index]),
            damping: cdef.damping,
        }
    }

    fn unit(&self, plane: usize, x: usize, y: usize) -> Option<Unit> {
        let area = &self.f.lf.lr_mask[y / 128 * self.f.sr_sb128w as usize + x / 128];
        let unit = *area.lr[plane][y / 64 % 2 * 2 + x / 64 % 2].read();
        match unit.r#type {
            Rav1dRestorationType::Wiener => {
                Some(Unit::Wiener { horizontal: unit.filter_h, vertical: unit.filter_v })
            }
            Rav1dRestorationType::SgrProj(set) => {
                Some(Unit::SelfGuided { set: set as u8, weights: unit.sgr_weights })
            }
            _ => None,
        }
    }
}

/// Bit `i` of the result is set if bit `2 * i` or `2 * i + 1` of `bits` is.
fn either_of_each_pair(bits: u16) -> u8 {
    let ones = (bits | bits >> 1) & 0x5555;
    let twos = (ones | ones >> 1) & 0x3333;
    let fours = (twos | twos >> 2) & 0x0f0f;
    (fours | fours >> 4) as u8
}
