//! The eight reference frames: what a frame takes from them (7.21), and leaves in them (7.20).

use super::cdfs::Source;
use super::frame::Frame;
use super::motion_field::{MotionField, SavedMotion};
use super::picture::{Picture, Stored};
use super::COMPLETE;
use crate::include::dav1d::headers::{Rav1dFrameHeader, Rav1dFrameType, Rav1dWarpedMotionType};
use crate::src::disjoint_mut::DisjointMutArcSlice;
use crate::src::error::Rav1dError::EINVAL;
use crate::src::error::Rav1dResult;
use crate::src::internal::{Rav1dFrameData, ScalableMotionParams};
use crate::src::levels::SegmentId;
use crate::src::refmvs::rav1d_refmvs_init_frame;
use crate::src::warpmv::rav1d_get_shear_params;

#[derive(Clone, Default)]
pub struct Reference {
    pub p: Stored,
    pub cdfs: Source,
    segments: Option<DisjointMutArcSlice<SegmentId>>,
    motion: Option<SavedMotion>,
    /// SavedOrderHints.
    order_hints: [u32; 7],
}

/// Takes the place of `Rav1dState` in the header parser. The small decoder keeps none.
#[derive(Default)]
pub struct References {
    pub refs: [Reference; if COMPLETE { 8 } else { 0 }],
}

impl References {
    /// The frame that primary_ref_frame names, if any.
    pub fn primary(&self, header: &Rav1dFrameHeader) -> Option<&Reference> {
        self.refs.get(*header.refidx.get(usize::from(header.primary_ref_frame))? as usize)
    }

    /// Gives an inter frame its seven pictures, if they are fit for it (6.8.2).
    pub fn lend_pictures(&self, f: &mut Rav1dFrameData) -> Rav1dResult {
        let header = f.frame_hdr.as_ref().unwrap();
        if header.frame_type.is_key_or_intra() {
            return Ok(());
        }
        for (index, &slot) in header.refidx.iter().enumerate() {
            let stored = &self.refs[slot as usize].p;
            let size =
                stored.p.samples.as_ref().filter(|_| stored.p.p == f.cur.p).ok_or(EINVAL)?.size;
            let sides = [
                (size.width as i32, header.size.width[0]),
                (size.height as i32, header.size.height),
            ];
            if sides.iter().any(|&(theirs, ours)| theirs > 2 * ours || ours > 16 * theirs) {
                return Err(EINVAL);
            }
            // xScale and stepX, and the same downwards (7.11.3.3). To rav1d, 0 means no scaling.
            let is_scaled = sides.iter().any(|(theirs, ours)| theirs != ours);
            f.svc[index] = sides.map(|(theirs, ours)| {
                let scale = if is_scaled { ((theirs << 14) + ours / 2) / ours } else { 0 };
                ScalableMotionParams { scale, step: (scale + 8) >> 4 }
            });
            // The call works out the shear, and says whether it is invalid.
            let global = &header.gmv[index];
            let can_warp =
                global.r#type > Rav1dWarpedMotionType::Translation && !header.force_integer_mv;
            f.gmv_warp_allowed[index] =
                (can_warp && !is_scaled && !rav1d_get_shear_params(global)).into();
            f.refp[index] = stored.clone();
        }
        Ok(())
    }

    /// Gives a frame the segments and the motion vectors that its own are predicted from.
    pub fn lend_predictions(&self, f: &mut Rav1dFrameData, field: &mut MotionField) -> Rav1dResult {
        let header = f.frame_hdr.as_ref().unwrap();
        let mi_size = |header: &Rav1dFrameHeader| {
            [header.size.width[0], header.size.height].map(|side| (side + 7) / 8)
        };
        let fits = |reference: &&Reference| mi_size(reference.p.p.header()) == mi_size(header);
        if header.segmentation.enabled != 0 {
            // load_previous_segment_ids. To rav1d, no map means one of zeros.
            f.prev_segmap = self.primary(header).filter(fits).and_then(|it| it.segments.clone());
            if header.segmentation.update_map == 0 {
                f.cur_segmap = f.prev_segmap.clone();
            }
        }
        f.refpoc = [0; 7];
        if header.frame_type.is_inter_or_switch() {
            let mut motion = [None; 7];
            for (index, &slot) in header.refidx.iter().enumerate() {
                let reference = &self.refs[slot as usize];
                f.refpoc[index] = reference.p.p.header().frame_offset.into();
                f.refrefpoc[index] = reference.order_hints;
                motion[index] = reference.motion.as_ref().filter(|_| fits(&reference));
            }
            field.start_frame(f, motion);
        } else if !header.allow_intrabc {
            return Ok(());
        }
        let sequence = f.seq_hdr.as_ref().unwrap();
        rav1d_refmvs_init_frame(
            &mut f.rf,
            sequence,
            header,
            &f.refpoc,
            &f.refrefpoc,
            const { &[None, None, None, None, None, None, None] },
            1,
            1,
        )
    }

    pub fn store(&mut self, frame: &Frame) {
        let reference = Reference {
            p: Stored { p: frame.finished.clone() },
            cdfs: frame.cdfs.last.clone(),
            segments: frame.f.cur_segmap.clone(),
            motion: frame.t.workspace.motion_field.saved.clone(),
            order_hints: frame.f.refpoc,
        };
        self.refresh(&reference, frame.finished.header().refresh_frame_flags);
    }

    /// show_existing_frame. A key frame then replaces every reference.
    pub fn show(&mut self, slot: u8) -> Rav1dResult<Picture> {
        let reference = self.refs[usize::from(slot)].clone();
        if reference.p.p.frame_hdr.as_ref().ok_or(EINVAL)?.frame_type == Rav1dFrameType::Key {
            self.refresh(&reference, 0xff);
        }
        Ok(reference.p.p)
    }

    fn refresh(&mut self, reference: &Reference, flags: u8) {
        for (index, slot) in self.refs.iter_mut().enumerate() {
            if flags >> index & 1 == 1 {
                *slot = reference.clone();
            }
        }
    }
}
