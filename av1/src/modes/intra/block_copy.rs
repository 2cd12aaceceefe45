//! A block that is a copy of an earlier part of its frame: its vector (5.11.7, 5.11.26, 5.11.31).

use avifill_kernels::Size;
use avifill_rav1d::backend::MotionSearch;
use avifill_rav1d::motion_rows::record_motion;
use avifill_rav1d::src::cdf::CdfMvComponent;
use avifill_rav1d::src::internal::Bxy;
use avifill_rav1d::src::intra_edge::EdgeFlags;
use avifill_rav1d::src::levels::{BlockSize, Mv};
use avifill_rav1d::src::msac::{MsacContext, rav1d_msac_decode_bool_adapt as read_flag};
use avifill_rav1d::src::refmvs::{RefMvsBlock, RefMvsMvPair};

use super::parser::Parser;
use crate::modes::mv_stack::MvSearch;

/// RefFrame of a copy: INTRA_FRAME, and no second reference.
const OWN_FRAME: [i8; 2] = [0, -1];
/// INTRABC_DELAY_PIXELS.
const DELAY: i16 = 256;

impl Parser<'_> {
    /// In eighths of a sample, as all vectors are. An error if it cannot be made to point at a source.
    pub(super) fn read_copy_vector(
        &mut self,
        block_size: BlockSize,
        size: Size,
        has_chroma: bool,
    ) -> Result<Mv, ()> {
        let Mv { mut x, mut y } = self.predict_vector(block_size, size);
        let (msac, cdfs) = (&mut self.coder.msac, &mut self.coder.cdf.mv);
        let joint = msac.reader.symbol(&mut cdfs.joint.0, 3);
        for ((component, cdfs), bit) in [&mut y, &mut x].into_iter().zip(&mut cdfs.comp).zip([2, 1])
        {
            if joint & bit != 0 {
                *component = component.wrapping_add(read_component(msac, cdfs));
            }
        }
        let sub = self.work.planes[1].subsampling;
        // Chroma that is shared with the block before starts one mi unit earlier.
        let reaches_back = [size.width == 1 && sub.x == 1, size.height == 1 && sub.y == 1];
        self.f.confine_block_copy(
            self.t.b,
            size,
            reaches_back.map(|it| it && has_chroma),
            Mv { x, y },
        )
    }

    /// Leaves the block's vector, or `Mv::INVALID` for none, for later blocks to be predicted from.
    pub(super) fn record_vector(&self, vector: Mv, bs: BlockSize, size: Size) {
        let mv = RefMvsMvPair { mv: [vector, Mv::ZERO] };
        let block = RefMvsBlock { mv, r#ref: OWN_FRAME.into(), bs, mf: 0 };
        record_motion(&self.f.rf, &self.t.rt, block, self.t.b, [size.width, size.height]);
    }

    /// PredMv: the first of the two best candidates that is not zero, or else a superblock away.
    fn predict_vector(&self, block_size: BlockSize, size: Size) -> Mv {
        let Bxy { x, y } = self.t.b;
        let [has_top_right, _] = self.work.planes[0].decoded.corners(x as usize, y as usize, size);
        let mut search = MvSearch::new(self.f, self.t, self.motion_field, OWN_FRAME, block_size);
        search.scan_nearest(if has_top_right {
            EdgeFlags::I444_TOP_HAS_RIGHT
        } else {
            EdgeFlags::empty()
        });
        let mut stack = Default::default();
        search.finish(false, &mut stack);
        let superblock = 4 * self.f.sb_step as i16;
        let is_in_first_row = y - self.f.sb_step < self.f.ts[0].tiling.row_start;
        match [stack[0].mv.mv[0], stack[1].mv.mv[0]].into_iter().find(|&it| it != Mv::ZERO) {
            Some(vector) => vector,
            None if is_in_first_row => Mv { x: -8 * (superblock + DELAY), y: 0 },
            None => Mv { x: 0, y: -8 * superblock },
        }
    }
}

/// read_mv_component (5.11.32), with force_integer_mv.
fn read_component(msac: &mut MsacContext, cdfs: &mut CdfMvComponent) -> i16 {
    let is_negative = read_flag(msac, &mut cdfs.sign.0);
    let class = msac.reader.symbol(&mut cdfs.classes.0, 10);
    let mut samples =
        if class == 0 { read_flag(msac, &mut cdfs.class_0.0).into() } else { 1 << class };
    for (bit, cdf) in cdfs.class_n.0.iter_mut().take(class).enumerate() {
        samples |= i16::from(read_flag(msac, cdf)) << bit;
    }
    if is_negative { -8 * (samples + 1) } else { 8 * (samples + 1) }
}
