//! What a tile does before and after each of its superblocks (5.11.2).

use std::ops::Range;

use avifill_kernels::entropy::{LevelCdf, SymbolReader};
use avifill_kernels::Size;

use super::decoded::Decoded;
use super::frame::Frame;
use super::intra_frame::Parser;
use super::one_thread::Context;
use super::residual::coefficient_cdfs;
use super::{ANALYSIS, COMPLETE};
use crate::include::dav1d::headers::Rav1dRestorationType;
use crate::src::decode::{decode_sb, read_restoration_info, reset_context, FrameThreadPassState};
use crate::src::internal::{Bxy, Rav1dTileStateTiling, TileStateRef};
use crate::src::intra_edge::EdgeIndex;
use crate::src::levels::BlockLevel;
use crate::src::lf_mask::Av1RestorationUnit;
use crate::src::refmvs::rav1d_refmvs_tile_sbrow_init;

/// Wiener_Taps_Mid and Sgrproj_Xqd_Mid, which each tile's first units are coded against.
const FIRST_UNIT: Av1RestorationUnit = Av1RestorationUnit {
    r#type: Rav1dRestorationType::None,
    filter_h: [3, -7, 15],
    filter_v: [3, -7, 15],
    sgr_weights: [-32, 31],
};

/// `t.b` is the position of the next superblock, in mi units.
impl Frame {
    pub fn reader(&mut self) -> &mut SymbolReader {
        &mut self.f.ts[0].context.get_mut().msac.reader
    }

    /// Starts the next tile, and says how many superblocks it has.
    pub fn start_tile(&mut self, reader: SymbolReader) -> usize {
        *self.reader() = reader;
        let (f, header) = (&mut self.f, self.finished.header());
        let (tiling, tile) = (&header.tiling, &mut f.ts[0]);
        let (row, column) =
            (self.next_tile / usize::from(tiling.cols), self.next_tile % usize::from(tiling.cols));
        let [left, right] =
            [tiling.col_start_sb[column], tiling.col_start_sb[column + 1]].map(i32::from);
        let [top, bottom] = [tiling.row_start_sb[row], tiling.row_start_sb[row + 1]].map(i32::from);
        tile.tiling = Rav1dTileStateTiling {
            col_start: left << f.sb_shift,
            col_end: f.bw.min(right << f.sb_shift),
            row_start: top << f.sb_shift,
            row_end: f.bh.min(bottom << f.sb_shift),
        };
        for plane in &mut self.t.workspace.planes {
            plane.start_tile(&tile.tiling);
        }
        let cdfs = &mut tile.context.get_mut().cdf;
        self.cdfs.load(cdfs);
        coefficient_cdfs(&mut cdfs.coef).for_levels(|it| it.spread(header.disable_cdf_update == 0));
        tile.last_qidx.set(header.quant.yac);
        tile.last_delta_lf.set([0; 4]);
        tile.dq.set(TileStateRef::Frame);
        tile.lflvl.set(TileStateRef::Frame);
        *tile.lr_ref.get_mut() = [FIRST_UNIT; 3];
        // clear_above_context. rav1d keeps one for every 128 samples.
        for above in &mut f.a
            [tile.tiling.col_start as usize / 32..(tile.tiling.col_end as usize).div_ceil(32)]
        {
            reset_context(above, header.frame_type.is_key_or_intra(), 0);
        }
        self.t.b = Bxy { x: tile.tiling.col_start, y: tile.tiling.row_start };
        self.progress.deblocked = self.t.b.x as usize;
        ((right - left) * (bottom - top)) as usize
    }

    pub fn end_tile(&mut self) {
        let header = self.finished.header();
        if COMPLETE && header.refresh_context != 0 && self.next_tile == header.tiling.update.into()
        {
            let cdfs = &mut self.f.ts[0].context.get_mut().cdf;
            coefficient_cdfs(&mut cdfs.coef).for_levels(LevelCdf::gather);
            self.cdfs.save(header, cdfs);
        }
        self.next_tile += 1;
    }

    /// Reads and reconstructs a superblock. It can be run again after a return to a checkpoint.
    #[inline(never)]
    pub fn decode_superblock(&mut self) -> Result<(), ()> {
        if self.t.b.x == self.f.ts[0].tiling.col_start {
            self.start_row();
        }
        self.read_restoration_units();
        let (f, t) = (&self.f, &mut self.t);
        let (start, side) = (t.b, f.sb_step as usize);
        for plane in &mut t.workspace.planes {
            plane.decoded = Decoded::new(Size::new(side, side).subsampled(plane.subsampling));
        }

        // clear_cdef. rav1d keeps four indices for each area of 128x128.
        let (x, y) = (start.x as usize, start.y as usize);
        let area = y / 32 * f.sb128w as usize + x / 32;
        (t.a, t.lf_mask, t.cur_sb_cdef_idx) = (x / 32, Some(area), y / 16 % 2 * 2 + x / 16 % 2);
        let indices = &f.lf.mask[area].cdef_idx[t.cur_sb_cdef_idx..][..side * side / 256];
        indices.iter().for_each(|index| index.set(-1));

        let level = if side == 32 { BlockLevel::Bl128x128 } else { BlockLevel::Bl64x64 };
        let (coder, header) = (&mut *f.ts[0].context.lock(), f.frame_hdr());
        let outcome =
            if COMPLETE && (header.frame_type.is_inter_or_switch() || header.allow_intrabc) {
                let pass = &mut FrameThreadPassState::First(coder);
                decode_sb(&Context, t, f, pass, level, EdgeIndex::root())
            } else {
                Parser::new(f, t, coder).decode_partition(level)
            };
        t.b = start;
        outcome
    }

    /// clear_left_context, and the motion vectors that the row is predicted from.
    fn start_row(&mut self) {
        if self.is_helper() {
            self.move_to_row();
        }
        let (f, t, header) = (&self.f, &mut self.t, self.finished.header());
        reset_context(&mut t.l, header.frame_type.is_key_or_intra(), 0);
        t.pal_sz_uv[1] = Default::default();
        if !COMPLETE {
            return;
        }
        let Rav1dTileStateTiling { col_start, col_end, row_start, row_end } = f.ts[0].tiling;
        if header.frame_type.is_inter_or_switch() || header.allow_intrabc {
            let row = t.b.y >> f.sb_shift;
            t.rt = rav1d_refmvs_tile_sbrow_init(
                &f.rf, col_start, col_end, row_start, row_end, row, 0, 0,
            );
        }
    }

    /// The columns and rows of a plane's restoration units whose top left corners lie in these mi
    /// columns of the current superblock row.
    pub fn restoration_units(&self, index: usize, columns: Range<usize>) -> [Range<usize>; 2] {
        let (header, plane) = (self.finished.header(), &self.t.workspace.planes[index]);
        if header.restoration.r#type[index] == Rav1dRestorationType::None {
            return [0..0, 0..0];
        }
        let denominator = if COMPLETE { header.size.super_res.width_scale_denominator } else { 8 };
        let log2_size = header.restoration.unit_size[index.min(1)];
        // The first unit that starts at or after a position, which is scaled by eighths.
        let unit_from = |mi: usize, subsampling: u8, eighths: u8| {
            let scaled = ((4 * mi) >> subsampling) * usize::from(eighths);
            (scaled + (8 << log2_size) - 1) >> (log2_size + 3)
        };
        let row = |mi| unit_from(mi, plane.subsampling.y, 8).min(plane.unit_count.height);
        let column =
            |mi| unit_from(mi, plane.subsampling.x, denominator).min(plane.unit_count.width);
        let (top, side) = (self.t.b.y as usize, self.f.sb_step as usize);
        [column(columns.start)..column(columns.end), row(top)..row(top + side)]
    }

    /// read_lr (5.11.57).
    fn read_restoration_units(&mut self) {
        let left = self.t.b.x as usize;
        for index in 0..3 {
            let [columns, rows] =
                self.restoration_units(index, left..left + self.f.sb_step as usize);
            let kind = self.finished.header().restoration.r#type[index];
            let plane = &mut self.t.workspace.planes[index];
            for row in rows {
                for unit in &mut plane.units[row * plane.unit_count.width..][columns.clone()] {
                    read_restoration_info(&self.f.ts[0], unit, index, kind, false);
                }
            }
        }
    }

    /// Moves on, and at the end of a row runs the filters. The flag is as they take it.
    pub fn end_superblock(&mut self, waits_for_last_tile: bool) {
        let Rav1dTileStateTiling { col_start, col_end, .. } = self.f.ts[0].tiling;
        let start = self.t.b.x;
        self.t.b.x += self.f.sb_step;
        // The next superblock is predicted from this one as it is, but those before are done with.
        self.deblock_up_to(if self.t.b.x < col_end { start } else { col_end } as usize);
        if self.t.b.x < col_end {
            return;
        }
        if self.f.frame_hdr().frame_type.is_inter_or_switch() {
            self.save_motion();
        }
        if self.is_helper() {
            self.write_row();
        } else if !ANALYSIS {
            self.filter_row(waits_for_last_tile);
        }
        self.t.b = Bxy { x: col_start, y: self.t.b.y + self.f.sb_step };
        self.progress.deblocked = col_start as usize;
    }
}
