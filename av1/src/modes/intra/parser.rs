//! What the parser of intra frames works on.

use avifill_rav1d::include::dav1d::headers::Rav1dFrameHeader;
use avifill_rav1d::src::internal::{Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateContext};

use super::sides::Side;
use crate::modes::motion_field::MotionField;
use crate::reconstruct::workspace::Workspace;

/// Reads one superblock. `t.b` is the position of the block at hand.
pub struct Parser<'a> {
    pub(super) f: &'a Rav1dFrameData,
    pub(super) header: &'a Rav1dFrameHeader,
    pub(super) t: &'a mut Rav1dTaskContext,
    pub(super) work: &'a mut Workspace,
    /// The search for vectors takes one, although an intra frame has no use for it.
    pub(super) motion_field: &'a MotionField,
    pub(super) coder: &'a mut Rav1dTileStateContext,
    /// ReadDeltas.
    pub(super) reads_deltas: bool,
}

impl<'a> Parser<'a> {
    pub fn new(
        f: &'a Rav1dFrameData,
        t: &'a mut Rav1dTaskContext,
        work: &'a mut Workspace,
        motion_field: &'a MotionField,
        coder: &'a mut Rav1dTileStateContext,
    ) -> Self {
        let header = f.frame_hdr();
        Self { f, header, t, work, motion_field, coder, reads_deltas: header.delta.q.present != 0 }
    }

    /// What is known above the block at hand, and to its left.
    #[inline(always)]
    pub(super) fn sides(&self) -> [Side<'_>; 2] {
        [Side::new(&self.f.a[self.t.a], self.t.b.x), Side::new(&self.t.l, self.t.b.y)]
    }
}
