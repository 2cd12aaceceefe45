//! One superblock (5.11.2): its restoration units, and then its blocks by one parser or the other.

use avifill_kernels::Size;
use avifill_rav1d::src::decode::{FrameThreadPassState, decode_sb, read_restoration_info};
use avifill_rav1d::src::intra_edge::EdgeIndex;
use avifill_rav1d::src::levels::BlockLevel;

use super::backend::Blocks;
use super::intra::Parser;
use super::motion_field::MotionField;
use crate::reconstruct::decoded::Decoded;
use crate::reconstruct::state::FrameState;

/// Reads and reconstructs the next superblock. It can be run again after a return to a checkpoint.
#[inline(never)]
pub fn decode_superblock(state: &mut FrameState, motion_field: &MotionField) -> Result<(), ()> {
    if state.is_at_start_of_row() {
        state.f.start_row(&mut state.t);
    }
    read_restoration_units(state);
    let FrameState { f, t, work, .. } = state;
    let (start, side) = (t.b, f.sb_step as usize);
    for plane in &mut work.planes {
        plane.decoded = Decoded::new(Size::new(side, side).subsampled(plane.subsampling));
    }
    f.start_superblock(t);

    let level = if side == 32 { BlockLevel::Bl128x128 } else { BlockLevel::Bl64x64 };
    let coder = &mut *f.ts[0].context.lock();
    let outcome = if f.frame_hdr().frame_type.is_inter_or_switch() {
        let pass = &mut FrameThreadPassState::First(coder);
        decode_sb(&mut Blocks { work, motion_field }, t, f, pass, level, EdgeIndex::root())
    } else {
        Parser::new(f, t, work, motion_field, coder).decode_partition(level)
    };
    t.b = start;
    outcome
}

/// read_lr (5.11.57).
fn read_restoration_units(state: &mut FrameState) {
    let left = state.t.b.x as usize;
    for index in 0..3 {
        let [columns, rows] = state.restoration_units(index, left..left + state.f.sb_step as usize);
        let kind = state.header().restoration.r#type[index];
        let plane = &mut state.work.planes[index];
        for row in rows {
            for unit in &mut plane.units[row * plane.unit_count.width..][columns.clone()] {
                read_restoration_info(&state.f.ts[0], unit, index, kind, false);
            }
        }
    }
}
