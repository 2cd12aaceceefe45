//! Fills in the state that rav1d's parsers expect at the start of a frame, a tile, a row and a
//! superblock. It also confines a damaged block copy as rav1d does.
//!
//! This follows the code in rav1d's `decode.rs`, which the patches leave out, and is under its licence:
//!
//! Copyright © 2018-2019, VideoLAN and dav1d authors
//! Copyright © 2023-2024, VideoLAN, dav1d authors, and Internet Security Research Group
//! SPDX-License-Identifier: BSD-2-Clause

use avifill_kernels::Size;

use crate::features::HIGH_BIT_DEPTH;
use crate::include::dav1d::headers::{
    Rav1dFrameHeader, Rav1dRestorationType, Rav1dSequenceHeader, Rav1dWarpedMotionType,
};
use crate::pictures::{Format, Picture, Shared};
use crate::src::decode::{init_quant_tables, reset_context};
use crate::src::internal::{
    Bxy, Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateTiling, ScalableMotionParams, TileStateRef,
};
use crate::src::levels::Mv;
use crate::src::lf_mask::{rav1d_calc_lf_values, Av1RestorationUnit};
use crate::src::refmvs::{rav1d_refmvs_init_frame, rav1d_refmvs_tile_sbrow_init};
use crate::src::warpmv::rav1d_get_shear_params;

/// Wiener_Taps_Mid and Sgrproj_Xqd_Mid, which each tile's first units are coded against.
const FIRST_UNIT: Av1RestorationUnit = Av1RestorationUnit {
    r#type: Rav1dRestorationType::None,
    filter_h: [3, -7, 15],
    filter_v: [3, -7, 15],
    sgr_weights: [-32, 31],
};

impl Rav1dFrameHeader {
    /// Whether the frame's blocks can have motion vectors.
    #[inline]
    pub fn has_motion(&self) -> bool {
        self.frame_type.is_inter_or_switch() || self.allow_intrabc
    }

    #[inline]
    pub fn tile_count(&self) -> usize {
        usize::from(self.tiling.cols) * usize::from(self.tiling.rows)
    }
}

impl Rav1dFrameData {
    /// Takes the headers, and the sizes that follow from them. It allocates nothing.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn set_headers(
        &mut self,
        sequence: &Shared<Rav1dSequenceHeader>,
        header: &Shared<Rav1dFrameHeader>,
    ) {
        (self.seq_hdr, self.frame_hdr) = (Some(sequence.clone()), Some(header.clone()));
        let bpc = if HIGH_BIT_DEPTH { 8 + 2 * sequence.hbd } else { 8 };
        let format = Format { layout: sequence.layout, bpc };
        self.cur = Picture { p: format, frame_hdr: Some(header.clone()) };
        // MiCols and MiRows (5.9.5), and the same in the other units that rav1d counts in.
        self.bw = (header.size.width[0] + 7) >> 3 << 1;
        self.bh = (header.size.height + 7) >> 3 << 1;
        self.sb128w = (self.bw + 31) >> 5;
        self.b4_stride = 32 * self.sb128w as isize;
        self.sb_shift = 4 + i32::from(sequence.sb128);
        self.sb_step = 1 << self.sb_shift;
    }

    /// Makes room for the contexts, and works out the quantiser's steps and the filter's levels.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn start_frame(&mut self) {
        let header = self.frame_hdr.as_ref().unwrap();
        // rav1d keeps much by areas of 128x128 samples.
        let areas = self.sb128w as usize * (self.bh as usize).div_ceil(32);
        self.a.resize_with(self.sb128w as usize, Default::default);
        self.lf.mask.clear();
        self.lf.mask.resize_with(areas, Default::default);
        if header.segmentation.update_map != 0 {
            self.cur_segmap = Some((0..32 * 32 * areas).map(|_| Default::default()).collect());
        }
        init_quant_tables(self.seq_hdr(), header, header.quant.yac, &self.dq);
        rav1d_calc_lf_values(&mut self.lf.lvl, header, &[0; 4]);
    }

    /// Notes how reference `index`, of this size, is scaled (7.11.3.3) and whether it can be warped.
    pub fn set_reference_size(&mut self, index: usize, size: Size) {
        let header = self.frame_hdr.as_ref().unwrap();
        let sides =
            [(size.width as i32, header.size.width[0]), (size.height as i32, header.size.height)];
        // To rav1d, a scale of 0 means none.
        let is_scaled = sides.iter().any(|(theirs, ours)| theirs != ours);
        self.svc[index] = sides.map(|(theirs, ours)| {
            let scale = if is_scaled { ((theirs << 14) + ours / 2) / ours } else { 0 };
            ScalableMotionParams { scale, step: (scale + 8) >> 4 }
        });
        // The call works out the shear, and says whether it is invalid.
        let global = &header.gmv[index];
        let can_warp =
            global.r#type > Rav1dWarpedMotionType::Translation && !header.force_integer_mv;
        self.gmv_warp_allowed[index] =
            (can_warp && !is_scaled && !rav1d_get_shear_params(global)).into();
    }

    /// Makes room for a row of motion vectors, once `refpoc` is set.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn start_motion(&mut self) {
        let (sequence, header) = (self.seq_hdr.as_ref().unwrap(), self.frame_hdr.as_ref().unwrap());
        rav1d_refmvs_init_frame(&mut self.rf, sequence, header, &self.refpoc);
    }

    /// Resets all of the tile's state but its CDFs and its symbol reader. Gives how many
    /// superblocks it has.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn start_tile(&mut self, t: &mut Rav1dTaskContext, index: usize) -> usize {
        let header = self.frame_hdr.as_ref().unwrap();
        let (tiling, tile) = (&header.tiling, &mut self.ts[0]);
        let (row, column) = (index / usize::from(tiling.cols), index % usize::from(tiling.cols));
        let [left, right] =
            [tiling.col_start_sb[column], tiling.col_start_sb[column + 1]].map(i32::from);
        let [top, bottom] = [tiling.row_start_sb[row], tiling.row_start_sb[row + 1]].map(i32::from);
        let (col_start, col_end) = (left << self.sb_shift, self.bw.min(right << self.sb_shift));
        let (row_start, row_end) = (top << self.sb_shift, self.bh.min(bottom << self.sb_shift));
        tile.tiling = Rav1dTileStateTiling { col_start, col_end, row_start, row_end };
        tile.last_qidx.set(header.quant.yac);
        tile.last_delta_lf.set([0; 4]);
        tile.dq.set(TileStateRef::Frame);
        tile.lflvl.set(TileStateRef::Frame);
        *tile.lr_ref.get_mut() = [FIRST_UNIT; 3];
        // clear_above_context.
        for above in &mut self.a[col_start as usize / 32..(col_end as usize).div_ceil(32)] {
            reset_context(above, header.frame_type.is_key_or_intra(), 0);
        }
        t.b = Bxy { x: col_start, y: row_start };
        ((right - left) * (bottom - top)) as usize
    }

    /// clear_left_context, and the rows that hold the motion vectors of the superblocks at `t.b`.
    pub fn start_row(&self, t: &mut Rav1dTaskContext) {
        let header = self.frame_hdr();
        reset_context(&mut t.l, header.frame_type.is_key_or_intra(), 0);
        t.pal_sz_uv[1] = Default::default();
        if header.has_motion() {
            let Rav1dTileStateTiling { col_start, col_end, row_start, row_end } = self.ts[0].tiling;
            let row = t.b.y >> self.sb_shift;
            t.rt = rav1d_refmvs_tile_sbrow_init(
                &self.rf, col_start, col_end, row_start, row_end, row, 0, 0,
            );
        }
    }

    /// Points `t` at the contexts of the superblock at `t.b`, and does clear_cdef.
    pub fn start_superblock(&self, t: &mut Rav1dTaskContext) {
        let (x, y, side) = (t.b.x as usize, t.b.y as usize, self.sb_step as usize);
        let area = y / 32 * self.sb128w as usize + x / 32;
        (t.a, t.lf_mask, t.cur_sb_cdef_idx) = (x / 32, Some(area), y / 16 % 2 * 2 + x / 16 % 2);
        let indices = &self.lf.mask[area].cdef_idx[t.cur_sb_cdef_idx..][..side * side / 256];
        indices.iter().for_each(|index| index.set(-1));
    }

    /// Moves the source of a block copy into the tile and out of the current superblock, where a
    /// valid stream has it already. An error if there is no such place.
    ///
    /// `reaches_back` says, across and down, whether the block's chroma starts an mi unit before it.
    #[expect(clippy::result_unit_err, reason = "as in rav1d's parser")]
    pub fn confine_block_copy(
        &self,
        at: Bxy,
        size: Size,
        reaches_back: [bool; 2],
        vector: Mv,
    ) -> Result<Mv, ()> {
        // All in luma samples.
        let (tile, side) = (&self.ts[0].tiling, 4 * self.sb_step);
        let (width, height) = (4 * size.width as i32, 4 * size.height as i32);
        let least_x = 4 * (tile.col_start + i32::from(reaches_back[0]));
        let least_y = 4 * (tile.row_start + i32::from(reaches_back[1]));
        let most_x = (4 * tile.col_end - 1) & -width;
        let (x, y) = (4 * at.x + i32::from(vector.x >> 3), 4 * at.y + i32::from(vector.y >> 3));
        let (mut x, mut y) = (x.min(most_x).max(least_x), y.max(least_y));

        // A source is clear of the superblock if it is above it, or to its left and no lower.
        let (above, before) = (((4 * at.y) & -side) - height, ((4 * at.x) & -side) - width);
        if y > above && x > before {
            match (above >= least_y, before >= least_x) {
                (true, _) => y = above,
                (_, true) => x = before,
                _ => return Err(()),
            }
        }
        y = y.min(above + side);
        Ok(Mv { x: (8 * (x - 4 * at.x)) as i16, y: (8 * (y - 4 * at.y)) as i16 })
    }
}
