//! A recorded frame's headers (5.5, 5.9) in words: its coding tools, and their settings.

use super::records::{BlockRecord, FrameRecord, Prediction};
use avifill_rav1d::include::dav1d::headers::{
    Rav1dFrameType, Rav1dRestorationType, Rav1dTxfmMode, Rav1dWarpedMotionType,
};
use avifill_rav1d::src::levels::{
    CFL_PRED, DCT_DCT, FILTER_PRED, PAETH_PRED, SMOOTH_H_PRED, SMOOTH_PRED,
};
use avifill_rav1d::src::levels::{VERT_LEFT_PRED, VERT_PRED, WHT_WHT};

pub struct Tool {
    pub name: &'static str,
    /// Whether the headers allow it in this frame.
    pub is_enabled: bool,
    /// How many blocks use it, if it is chosen block by block.
    pub blocks: Option<usize>,
}

fn list(values: impl IntoIterator<Item = impl ToString>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(", ")
}

impl FrameRecord {
    #[rustfmt::skip]
    pub fn tools(&self) -> Vec<Tool> {
        use Prediction::*;
        let (sequence, header) = (&self.sequence, &self.header);
        let frame = |name, is_enabled| Tool { name, is_enabled, blocks: None };
        let is_visible = |it: &BlockRecord| it.area.x < self.widths()[0] && it.area.y < self.height();
        let block = |name, is_enabled, uses: fn(&BlockRecord) -> bool| Tool {
            name,
            is_enabled,
            blocks: Some(self.blocks.iter().filter(|&it| is_visible(it) && uses(it)).count()),
        };
        let (is_inter, is_screen) =
            (header.frame_type.is_inter_or_switch(), header.allow_screen_content_tools);
        let is_compound = is_inter && header.switchable_comp_refs != 0;
        let has_motion_modes = is_inter && header.switchable_motion_mode != 0;
        let has_cdef = header.cdef.y_strength.iter().chain(&header.cdef.uv_strength).any(|&it| it != 0);
        let restores = header.restoration.r#type.iter().any(|&it| it != Rav1dRestorationType::None);
        let moves_globally = header.gmv.iter().any(|it| it.r#type != Rav1dWarpedMotionType::Identity);
        vec![
            block("Rectangular blocks", true, |it| it.area.width != it.area.height),
            block("Directional prediction", true, |it| matches!(it.prediction, Intra { mode: VERT_PRED..=VERT_LEFT_PRED, .. })),
            block("Smooth prediction", true, |it| matches!(it.prediction, Intra { mode: SMOOTH_PRED..=SMOOTH_H_PRED, .. })),
            block("Paeth prediction", true, |it| matches!(it.prediction, Intra { mode: PAETH_PRED, .. })),
            block("Filter intra", sequence.filter_intra != 0, |it| matches!(it.prediction, Intra { mode: FILTER_PRED, .. })),
            block("Chroma from luma", sequence.monochrome == 0, |it| matches!(it.prediction, Intra { chroma_mode: Some(CFL_PRED), .. })),
            block("Palette", is_screen, |it| matches!(it.prediction, Intra { palette_sizes: [1..=8, _] | [_, 1..=8], .. })),
            block("Intra block copy", header.allow_intrabc, |it| matches!(it.prediction, Copy { .. })),
            block("Inter prediction", is_inter, |it| matches!(it.prediction, Inter { .. })),
            block("Compound prediction", is_compound, |it| matches!(it.prediction, Inter { references: [_, 1..=8], .. })),
            block("Masked compound", is_compound && sequence.masked_compound != 0, |it| matches!(it.prediction, Inter { is_masked: true, .. })),
            block("Inter-intra", is_inter && sequence.inter_intra != 0, |it| matches!(it.prediction, Inter { is_inter_intra: true, .. })),
            block("Overlapped motion", has_motion_modes, |it| matches!(it.prediction, Inter { is_overlapped: true, .. })),
            block("Warped motion", has_motion_modes && header.warp_motion != 0, |it| matches!(it.prediction, Inter { is_warped: true, .. })),
            block("Transforms other than DCT", !header.all_lossless, |it| it.cost.transform_types & !(1 << DCT_DCT | 1 << WHT_WHT) != 0),
            frame("Global motion", is_inter && moves_globally),
            frame("Intra edge filter", sequence.intra_edge_filter != 0),
            frame("Lossless", header.all_lossless),
            frame("Segmentation", header.segmentation.enabled != 0),
            frame("Quantiser deltas", header.delta.q.present != 0),
            frame("Quantiser matrices", header.quant.qm != 0),
            frame("Deblocking", header.loopfilter.level_y != [0; 2]),
            frame("CDEF", has_cdef),
            frame("Loop restoration", restores),
            frame("Super-resolution", header.size.super_res.enabled),
            frame("Film grain", header.film_grain.present != 0),
            frame("Adaptive probabilities", header.disable_cdf_update == 0),
        ]
    }

    /// Names and values. A tool that is off has no line.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let header = &self.header;
        let kind = match header.frame_type {
            Rav1dFrameType::Key => "key",
            Rav1dFrameType::Inter => "inter",
            Rav1dFrameType::Intra => "intra-only",
            Rav1dFrameType::Switch => "switch",
        };
        let timing = if header.show_frame == 0 { ", coded ahead of its turn" } else { "" };
        let (tiling, side) = (&header.tiling, self.superblock_size());
        let spacing = if tiling.uniform != 0 { "uniform" } else { "explicit" };
        let sizes = match header.txfm_mode {
            Rav1dTxfmMode::Only4x4 => "4x4 only",
            Rav1dTxfmMode::Largest => "the largest that fits",
            Rav1dTxfmMode::Switchable => "chosen for each block",
        };
        let types = if header.reduced_txtp_set != 0 { "reduced" } else { "full" };
        let mut lines = vec![
            ("Frame type", format!("{kind}{timing}")),
            ("Superblocks", format!("{side}x{side}")),
            ("Tiles", format!("{} across, {} down; {spacing} spacing", tiling.cols, tiling.rows)),
            ("Transform sizes", sizes.into()),
            ("Transform types", format!("the {types} set")),
        ];
        self.add_quantiser(&mut lines);
        self.add_filters(&mut lines);
        lines
    }

    fn add_quantiser(&self, lines: &mut Vec<(&'static str, String)>) {
        let (quant, segmentation) = (&self.header.quant, &self.header.segmentation);
        lines.push(("Base quantiser index", quant.yac.to_string()));
        let offsets @ [y, u_dc, u_ac, v_dc, v_ac] =
            [quant.ydc_delta, quant.udc_delta, quant.uac_delta, quant.vdc_delta, quant.vac_delta];
        if offsets != [0; 5] {
            let text = format!("Y DC {y}; U DC {u_dc}, AC {u_ac}; V DC {v_dc}, AC {v_ac}");
            lines.push(("Quantiser offsets", text));
        }
        if self.header.delta.q.present != 0 {
            let step = 1 << self.header.delta.q.res_log2;
            lines.push(("Quantiser deltas", format!("in steps of {step}")));
        }
        if quant.qm != 0 {
            let text = format!("levels Y {}, U {}, V {}", quant.qm_y, quant.qm_u, quant.qm_v);
            lines.push(("Quantiser matrices", text));
        }
        if segmentation.enabled != 0 {
            let count = (segmentation.seg_data.last_active_segid + 1).max(1) as usize;
            lines.push(("Segment quantiser indexes", list(segmentation.qidx.iter().take(count))));
        }
    }

    fn add_filters(&self, lines: &mut Vec<(&'static str, String)>) {
        let header = &self.header;
        let filter = &header.loopfilter;
        if filter.level_y != [0; 2] {
            let (y, u, v) = (list(filter.level_y), filter.level_u, filter.level_v);
            let deltas = if header.delta.lf.present != 0 { "; with deltas" } else { "" };
            let text =
                format!("levels Y {y}; U {u}; V {v}; sharpness {}{deltas}", filter.sharpness);
            lines.push(("Deblocking", text));
        }
        let cdef = &header.cdef;
        if cdef.y_strength.iter().chain(&cdef.uv_strength).any(|&it| it != 0) {
            // A secondary strength of 3 means 4 (5.9.19).
            let pair = |it: &u8| format!("{}/{}", it / 4, [0, 1, 2, 4][usize::from(it % 4)]);
            let pairs = |all: &[u8]| list(all.iter().take(1 << cdef.n_bits).map(pair));
            let (y, uv) = (pairs(&cdef.y_strength), pairs(&cdef.uv_strength));
            let text = format!("primary/secondary Y {y}; UV {uv}; damping {}", cdef.damping);
            lines.push(("CDEF", text));
        }
        let names = ["Restoration, Y", "Restoration, U", "Restoration, V"];
        for (plane, name) in names.into_iter().enumerate() {
            let kind = match header.restoration.r#type[plane] {
                Rav1dRestorationType::None => continue,
                Rav1dRestorationType::Switchable => "Wiener or self-guided",
                Rav1dRestorationType::Wiener => "Wiener",
                Rav1dRestorationType::SgrProj(_) => "self-guided",
            };
            let side = 1 << header.restoration.unit_size[plane.min(1)];
            lines.push((name, format!("{kind}, in units of {side}")));
        }
        if header.size.super_res.enabled {
            let [coded, upscaled] = self.widths();
            lines.push(("Super-resolution", format!("from a width of {coded} to {upscaled}")));
        }
        if header.film_grain.present != 0 {
            let grain = &header.film_grain.data;
            let chroma = match grain.num_uv_points {
                _ if grain.chroma_scaling_from_luma => "chroma as luma".into(),
                [u, v] => format!("U {u}, V {v}"),
            };
            let (points, lag, seed) = (grain.num_y_points, grain.ar_coeff_lag, grain.seed);
            let overlap = if grain.overlap_flag { "; overlapped" } else { "" };
            let text = format!("points Y {points}, {chroma}; lag {lag}; seed {seed}{overlap}");
            lines.push(("Film grain", text));
        }
    }
}
