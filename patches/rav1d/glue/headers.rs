//! rav1d keeps a copy of each header for its C interface. Only `spatial_id` is ever read from them.

use crate::include::dav1d::headers::{
    DRav1d, Dav1dFrameHeader, Dav1dSequenceHeader, Rav1dFrameHeader, Rav1dSequenceHeader,
};

pub fn sequence(rav1d: Rav1dSequenceHeader) -> DRav1d<Rav1dSequenceHeader, Dav1dSequenceHeader> {
    // SAFETY: the C form is all integers.
    DRav1d { rav1d, dav1d: unsafe { std::mem::zeroed() } }
}

pub fn frame(rav1d: Rav1dFrameHeader) -> DRav1d<Rav1dFrameHeader, Dav1dFrameHeader> {
    // SAFETY: the C form is all integers.
    let dav1d = Dav1dFrameHeader { spatial_id: rav1d.spatial_id, ..unsafe { std::mem::zeroed() } };
    DRav1d { rav1d, dav1d }
}
