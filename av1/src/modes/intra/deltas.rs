//! What a block can change for itself or its surroundings: its segment, CDEF's strength, the
//! quantiser and the loop filter's levels.

use avifill_kernels::Size;

use super::parser::Parser;
use avifill_rav1d::contexts::fill;
use avifill_rav1d::src::decode::{init_quant_tables, neg_deinterleave};
use avifill_rav1d::src::env::get_cur_frame_segid;
use avifill_rav1d::src::internal::TileStateRef;
use avifill_rav1d::src::levels::SegmentId;
use avifill_rav1d::src::lf_mask::rav1d_calc_lf_values;
use avifill_rav1d::src::msac::{MsacContext, rav1d_msac_decode_bools as read_literal};

impl Parser<'_> {
    /// intra_segment_id (5.11.8) and read_skip (5.11.11), in the order that the header gives.
    #[inline(never)]
    pub(super) fn read_segment_and_skip(&mut self, size: Size) -> (SegmentId, bool) {
        let (segments, tiling, at) =
            (&self.header.segmentation.seg_data, &self.f.ts[0].tiling, self.t.b);
        let (map, stride) = (&self.f.cur_segmap.as_ref().unwrap().inner, self.f.b4_stride as usize);
        let (has_above, has_left) = (at.y > tiling.row_start, at.x > tiling.col_start);
        let (mut segment, context) = get_cur_frame_segid(at, has_above, has_left, map, stride);
        let mut is_skipped = segments.preskip == 0 && self.read_skip();
        if !is_skipped {
            let cdf = &mut self.coder.cdf.m.seg_id[usize::from(context)];
            let (difference, count) = (
                self.coder.msac.reader.symbol(cdf, 7) as u8,
                (segments.last_active_segid + 1) as u8,
            );
            let id = Some(neg_deinterleave(difference, segment, count)).filter(|&id| id < count);
            segment = id.and_then(SegmentId::new).unwrap_or_default();
        }
        if segments.preskip != 0 {
            is_skipped = segments.d[segment.get()].skip != 0 || self.read_skip();
        }
        for row in map.index_mut(at.y as usize * stride..).chunks_mut(stride).take(size.height) {
            fill(row, at.x as usize, size.width, segment);
        }
        (segment, is_skipped)
    }

    /// read_cdef (5.11.56) for a block that is not skipped, which CDEF therefore filters.
    ///
    /// rav1d keeps an index for every 64x64 samples, and a bit for each mi column of every 8 rows.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub(super) fn read_cdef(&mut self, size: Size) {
        let area = &self.f.lf.mask[self.t.lf_mask.unwrap()];
        let (x, y) = (self.t.b.x as usize % 32, self.t.b.y as usize % 32);
        let first = y / 16 * 2 + x / 16;
        if area.cdef_idx[first].get() < 0 {
            let index = read_literal(&mut self.coder.msac, self.header.cdef.n_bits) as i8;
            let (right, below) = (size.width / 32, size.height / 32 * 2);
            for offset in [0, right, below, right + below] {
                area.cdef_idx[(first + offset) % 4].set(index);
            }
        }
        let columns = u32::MAX >> (32 - size.width) << x;
        for [left, right] in &area.noskip_mask[y / 2..][..size.height.div_ceil(2)] {
            left.update(|it| it | columns as u16);
            right.update(|it| it | (columns >> 16) as u16);
        }
    }

    /// read_delta_qindex and read_delta_lf (5.11.12 and 5.11.13), in a superblock's first block.
    #[inline(never)]
    pub(super) fn read_deltas(&mut self, is_all_skipped: bool) {
        self.reads_deltas = false;
        if is_all_skipped {
            return;
        }
        let (tile, deltas) = (&self.f.ts[0], &self.header.delta);
        let (msac, cdfs) = (&mut self.coder.msac, &mut self.coder.cdf.m);
        let step = read_delta(msac, &mut cdfs.delta_q.0) << deltas.q.res_log2;
        let index = (i32::from(tile.last_qidx.get()) + step).clamp(1, 255) as u8;
        if index != tile.last_qidx.get() {
            tile.last_qidx.set(index);
            init_quant_tables(self.f.seq_hdr(), self.header, index, &tile.dqmem);
            tile.dq.set(TileStateRef::Local);
        }
        if deltas.lf.present == 0 {
            return;
        }
        let (mut levels, is_multiple) = (tile.last_delta_lf.get(), deltas.lf.multi != 0);
        let count = if is_multiple { self.f.cur.p.plane_count() + 1 } else { 1 };
        for (level, cdf) in
            levels[..count].iter_mut().zip(&mut cdfs.delta_lf.0[is_multiple.into()..])
        {
            let step = read_delta(msac, cdf) << deltas.lf.res_log2;
            *level = (i32::from(*level) + step).clamp(-63, 63) as i8;
        }
        if levels != tile.last_delta_lf.get() {
            tile.last_delta_lf.set(levels);
            rav1d_calc_lf_values(&mut tile.lflvlmem.write(), self.header, &levels);
            tile.lflvl.set(TileStateRef::Local);
        }
    }
}

#[inline(never)]
fn read_delta(msac: &mut MsacContext, cdf: &mut [u16; 4]) -> i32 {
    let mut size = msac.reader.symbol(cdf, 3) as i32;
    if size == 3 {
        let bits = read_literal(msac, 3) as u8 + 1;
        size = read_literal(msac, bits) as i32 + (1 << bits) + 1;
    }
    if size != 0 && read_literal(msac, 1) == 1 { -size } else { size }
}
