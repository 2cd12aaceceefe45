//! The in-loop filters, which trail each superblock row of each tile.

use avifill_kernels::Size;
use avifill_kernels::cdef::{Run, Strength};
use avifill_kernels::restoration::Unit;
use avifill_kernels::stripes::{self, Plane, Upscaling, WINDOW_LAG};

use super::state::FrameState;
use super::workspace::{self, Handover, uses_cdef};
use crate::features::SUPER_RESOLUTION;
use crate::picture::Samples;
use avifill_rav1d::include::dav1d::headers::Rav1dRestorationType;
use avifill_rav1d::src::internal::Rav1dFrameData;

impl FrameState {
    /// Deblocks the current row as far as an mi column, while its samples are still in the cache.
    #[inline(never)]
    pub fn deblock_up_to(&mut self, right: usize) {
        let left = std::mem::replace(&mut self.deblocked, right);
        if left == right {
            return;
        }
        let (f, work) = (&self.f, &mut *self.work);
        let (top, bottom) = (self.t.b.y as usize, (self.t.b.y + f.sb_step) as usize);
        for plane in &mut work.planes[..f.cur.p.plane_count()] {
            let columns = left >> plane.subsampling.x..right >> plane.subsampling.x;
            let rows = top >> plane.subsampling.y..bottom >> plane.subsampling.y;
            let (x, last_row) = (4 * columns.start, Size::new(4 * columns.len(), 1));
            // SAFETY: the last row, and every edge's block, are within whole superblocks of the frame.
            unsafe {
                // Intra prediction in the next row needs these samples as they are before the filters.
                plane.saved_row.at(x, 0).copy_from(plane.samples.at(x, 4 * rows.end - 1), last_row);
                if work.deblocks && work.handover == Handover::Deblocked {
                    plane.edges.filter(
                        plane.samples,
                        columns,
                        rows.start..rows.end.min(plane.mi_size.height.next_multiple_of(8)),
                        f.frame_hdr().loopfilter.sharpness,
                    );
                }
            }
        }
    }

    /// Runs CDEF and restoration as far as the row that has just been deblocked allows.
    ///
    /// If nothing is gained by finishing a tile early, CDEF and restoration wait for the last tile
    /// of the row and save the work of seams. Stripes before `first_stripe` are not wanted.
    #[inline(never)]
    pub fn filter_row(&mut self, waits_for_last_tile: bool, first_stripe: usize) {
        let (f, work) = (&self.f, &mut *self.work);
        let (tile, samples) = (&f.ts[0].tiling, self.upscaled.as_ref().unwrap());
        let (left, right) = (tile.col_start as usize, tile.col_end as usize);
        let (top, bottom) = (self.t.b.y as usize, (self.t.b.y + f.sb_step) as usize);
        let parameters = Parameters::new(f, work.current().size, samples, &work.planes);
        let window = &mut self.window;
        if self.t.b.y == tile.row_start {
            let start = if left == 0 { 0 } else { window.end };
            let waits = waits_for_last_tile || parameters.planes[0].upscaling.is_some();
            *window = match tile.col_end == f.bw {
                true => start..samples.size.width.next_multiple_of(8),
                false if waits => start..start,
                false => start..4 * right - WINDOW_LAG,
            };
        }
        if window.start == window.end {
            return;
        }
        // Stripes lag 8 rows behind superblocks, so the last row may finish one more.
        let is_last = bottom >= f.bh as usize;
        for stripe in first_stripe.max(top / 16)..bottom / 16 + usize::from(is_last) {
            // SAFETY: deblocking the next row changes at most the last 6 rows of this one, and the
            // window lags as it must.
            unsafe { work.stripes.filter(&parameters, stripe, window.clone()) };
        }

        let height = if is_last { samples.size.height } else { 4 * bottom - 8 };
        let done = Size::new(window.end.min(samples.size.width), height);
        let mut finished = samples.finished.get();
        finished[1] = done;
        if tile.col_end == f.bw {
            finished[0] = done;
        }
        if height >= finished[2].height {
            finished[2] = done;
        }
        samples.finished.set(finished);
    }
}

struct Parameters<'a> {
    f: &'a Rav1dFrameData,
    finished_size: Size,
    planes: [Plane; 3],
    work: &'a [workspace::Plane; 3],
}

impl<'a> Parameters<'a> {
    fn new(
        f: &'a Rav1dFrameData,
        coded: Size,
        finished: &Samples,
        work: &'a [workspace::Plane; 3],
    ) -> Self {
        let restoration = &f.frame_hdr().restoration;
        let planes = std::array::from_fn(|index| {
            let subsampling = work[index].subsampling;
            let [from, to] = [coded, finished.size].map(|size| size.subsampled(subsampling).width);
            let restores = restoration.r#type[index] != Rav1dRestorationType::None;
            Plane {
                decoded: work[index].samples,
                finished: finished.planes[index],
                subsampling,
                upscaling: (SUPER_RESOLUTION && coded != finished.size)
                    .then(|| Upscaling::new(from, to)),
                log2_unit_size: restores.then_some(restoration.unit_size[index.min(1)]),
            }
        });
        Self { f, finished_size: finished.size, planes, work }
    }
}

impl stripes::Frame for Parameters<'_> {
    fn planes(&self) -> &[Plane] {
        &self.planes[..self.f.cur.p.plane_count()]
    }

    fn decoded_size(&self) -> Size {
        Size::new(4 * self.f.bw as usize, 4 * self.f.bh as usize)
    }

    fn finished_size(&self) -> Size {
        self.finished_size
    }

    fn uses_cdef(&self) -> bool {
        uses_cdef(self.f.frame_hdr())
    }

    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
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

    fn unit(&self, plane: usize, column: usize, row: usize) -> Option<Unit> {
        let unit = self.work[plane].units[row * self.work[plane].unit_count.width + column];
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_is_filtered_if_either_of_its_columns_is_coded() {
        for bits in 0..=u16::MAX {
            let blocks = (0..8).filter(|block| bits >> (2 * block) & 3 != 0);
            assert_eq!(either_of_each_pair(bits), blocks.map(|block| 1 << block).sum());
        }
    }
}
