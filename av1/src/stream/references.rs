//! The eight reference frames: what a frame takes from them (7.21), and leaves in them (7.20).

use std::rc::Rc;

use avifill_kernels::Size;
use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dFrameType};
use avifill_rav1d::pictures::{Picture, Shared, Slots};
use avifill_rav1d::src::disjoint_mut::DisjointMutArcSlice;
use avifill_rav1d::src::internal::Rav1dFrameData;
use avifill_rav1d::src::levels::SegmentId;

use super::cdfs::Source;
use crate::failure::{Failure, Result};
use crate::features::REFERENCE_SLOTS;
use crate::modes::motion_field::{MotionField, SavedMotion};
use crate::picture::Samples;
use crate::reconstruct::state::FrameState;

#[derive(Clone)]
pub struct Reference {
    header: Shared<Rav1dFrameHeader>,
    samples: Rc<Samples>,
    pub cdfs: Source,
    /// To rav1d, no map means one of zeros.
    segments: Option<DisjointMutArcSlice<SegmentId>>,
    /// Only an inter frame has any.
    motion: Option<Rc<SavedMotion>>,
}

impl Reference {
    /// Whether it has a frame's MiCols and MiRows, and so what it saved lines up with that frame.
    fn lines_up_with(&self, header: &Rav1dFrameHeader) -> bool {
        let mi_size =
            |it: &Rav1dFrameHeader| [it.size.width[0], it.size.height].map(|it| (it + 7) / 8);
        mi_size(&self.header) == mi_size(header)
    }
}

#[derive(Default)]
pub struct References {
    slots: [Option<Reference>; REFERENCE_SLOTS],
    /// The slots' headers again, as rav1d's header parser looks for them.
    pub headers: Slots,
}

impl References {
    /// The frame's reference `index`, which counts from 0 for LAST_FRAME.
    fn get(&self, header: &Rav1dFrameHeader, index: usize) -> Option<&Reference> {
        self.slots.get(*header.refidx.get(index)? as usize)?.as_ref()
    }

    pub fn header(&self, slot: u8) -> Option<&Rav1dFrameHeader> {
        Some(&self.slots.get(usize::from(slot))?.as_ref()?.header)
    }

    /// Each picture once, however many slots have it.
    pub fn pictures(&self) -> impl Iterator<Item = &Samples> {
        self.slots.iter().enumerate().filter_map(|(index, slot)| {
            let samples = &slot.as_ref()?.samples;
            let mut earlier = self.slots[..index].iter().flatten();
            (!earlier.any(|it| Rc::ptr_eq(&it.samples, samples))).then_some(&**samples)
        })
    }

    /// The frame that primary_ref_frame names, if any.
    pub fn primary(&self, header: &Rav1dFrameHeader) -> Option<&Reference> {
        self.get(header, header.primary_ref_frame.into())
    }

    /// Gives an inter frame its seven pictures, if they are fit for it.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn lend_pictures(&self, FrameState { f, work, .. }: &mut FrameState) -> Result {
        for (index, picture) in work.references.iter_mut().enumerate() {
            let header = f.frame_hdr();
            let Reference { header: its_header, samples, .. } =
                self.get(header, index).ok_or(Failure::Malformed)?;
            let size = Size::new(header.size.width[0] as usize, header.size.height as usize);
            if samples.format != f.cur.p || !can_be_scaled(samples.size, size) {
                return Err(Failure::Malformed);
            }
            f.set_reference_size(index, samples.size);
            f.refp[index].p.frame_hdr = Some(its_header.clone());
            f.refpoc[index] = its_header.frame_offset.into();
            *picture = Some(samples.clone());
        }
        Ok(())
    }

    /// Gives an inter frame the segments and the motion vectors that its own are predicted from.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn lend_predictions(&self, f: &mut Rav1dFrameData, field: &mut MotionField) {
        let header = f.frame_hdr.as_ref().unwrap();
        let lined_up = |index: usize| self.get(header, index).filter(|it| it.lines_up_with(header));
        if header.segmentation.enabled != 0 {
            // load_previous_segment_ids.
            let primary = lined_up(header.primary_ref_frame.into());
            f.prev_segmap = primary.and_then(|it| it.segments.clone());
            if header.segmentation.update_map == 0 {
                f.cur_segmap = f.prev_segmap.clone();
            }
        }
        field.start_frame(f, std::array::from_fn(|index| lined_up(index)?.motion.as_deref()));
    }

    /// The reference frame update process (7.20), for a frame that has all been decoded.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn store(&mut self, state: &FrameState, cdfs: &Source, motion: Option<Rc<SavedMotion>>) {
        let reference = Reference {
            header: state.f.frame_hdr.clone().unwrap(),
            samples: state.upscaled().clone(),
            cdfs: cdfs.clone(),
            segments: state.f.cur_segmap.clone(),
            motion,
        };
        self.refresh(&reference, reference.header.refresh_frame_flags);
    }

    /// show_existing_frame. A key frame then replaces every reference.
    pub fn show(&mut self, slot: u8) -> Result<(Rc<Samples>, Shared<Rav1dFrameHeader>)> {
        let reference = self.slots[usize::from(slot)].clone().ok_or(Failure::Malformed)?;
        if reference.header.frame_type == Rav1dFrameType::Key {
            self.refresh(&reference, 0xff);
        }
        Ok((reference.samples, reference.header))
    }

    fn refresh(&mut self, reference: &Reference, flags: u8) {
        for index in (0..REFERENCE_SLOTS).filter(|index| flags >> index & 1 == 1) {
            let frame_hdr = Some(reference.header.clone());
            self.headers.refs[index].p.p = Picture { p: reference.samples.format, frame_hdr };
            self.slots[index] = Some(reference.clone());
        }
    }
}

/// A reference is at most twice as large as the frame, and at least a sixteenth (6.8.6).
fn can_be_scaled(reference: Size, frame: Size) -> bool {
    let fits = |theirs: usize, ours: usize| theirs <= 2 * ours && ours <= 16 * theirs;
    fits(reference.width, frame.width) && fits(reference.height, frame.height)
}
