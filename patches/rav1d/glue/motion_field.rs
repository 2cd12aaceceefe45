//! The motion vectors that a frame leaves for later ones (7.19), and their projection (7.9).

use std::hint::select_unpredictable;
use std::rc::Rc;

use super::frame::Frame;
use crate::src::env::get_poc_diff;
use crate::src::internal::Rav1dFrameData;
use crate::src::levels::Mv;

/// A vector stays within its group of this many rows, and goes at most one group to either side.
const GROUP: usize = 8;
/// REFMVS_LIMIT.
const MAX_SAVED: u16 = (1 << 12) - 1;
/// MAX_FRAME_DISTANCE.
const MAX_DISTANCE: u32 = 31;

/// Div_Mult.
static RECIPROCALS: [u16; 32] = {
    let (mut reciprocals, mut distance) = ([0; 32], 1);
    while distance < 32 {
        reciprocals[distance] = 16384 / distance as u16;
        distance += 1;
    }
    reciprocals
};

/// The motion of 8x8 luma samples. From the top: 13 bits for each component of a vector, and how many
/// frames back it points. With none, the unit is empty.
#[derive(Clone, Copy, Default)]
pub struct Unit(u32);

impl Unit {
    #[inline(always)]
    fn new(Mv { x, y }: Mv, distance: u8) -> Self {
        Self((x as u32) << 19 | (y as u32) << 19 >> 13 | u32::from(distance))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.is_multiple_of(32)
    }

    /// The get MV projection process (7.9.3) but for its limit: the vector over this many frames.
    /// Its components then lose `dropped` more bits, towards zero.
    #[inline(always)]
    pub fn scaled(self, frames: i32, dropped: u32) -> [i32; 2] {
        let factor = frames * i32::from(RECIPROCALS[self.0 as usize % 32]);
        [self.0 as i32 >> 19, (self.0 << 13) as i32 >> 19].map(|component| {
            // Round2Signed and the division are one shift, with another bias below zero.
            let (product, half, shift) = (component * factor, 1 << 13, 14 + dropped);
            (product + half + (product >> 31 & ((1 << shift) - 1 - 2 * half))) >> shift
        })
    }
}

/// A whole frame's units, row by row.
pub type SavedMotion = Rc<Vec<Unit>>;

#[derive(Default)]
pub struct MotionField {
    /// The units in a row of the frame.
    width: usize,
    /// MotionFieldMvs, before they are scaled for a reference. A spare unit takes stray vectors.
    projected: Vec<Unit>,
    /// What this frame leaves, if it is an inter frame.
    pub saved: Option<SavedMotion>,
    /// For each reference, counted from 1: how many frames back it is, if a unit can say so.
    distances: [u8; 8],
}

impl MotionField {
    /// The motion field estimation process (7.9.1), from the motion that `references` have saved.
    pub fn start_frame(&mut self, f: &Rav1dFrameData, references: [Option<&SavedMotion>; 7]) {
        const LAST: usize = 0;
        const LAST2: usize = 1;
        const GOLDEN: usize = 3;
        const ALTREF: usize = 6;
        let (bits, header) = (f.seq_hdr().order_hint_n_bits, f.frame_hdr());
        let later =
            f.refpoc.map(|hint| get_poc_diff(bits, hint as i32, header.frame_offset.into()));
        for (distance, later) in self.distances[1..].iter_mut().zip(later) {
            *distance = if (-later) as u32 <= MAX_DISTANCE { -later as u8 } else { 0 };
        }
        self.width = f.bw as usize / 2;
        let len = self.width * f.bh as usize / 2;
        self.saved = Some(Rc::new(vec![Unit::default(); len]));
        if header.use_ref_frame_mvs == 0 {
            return;
        }
        self.projected.clear();
        self.projected.resize(len + 1, Unit::default());

        let source = |index: usize| Some((references[index]?, later[index]));
        let last = source(LAST).filter(|_| f.refrefpoc[LAST][ALTREF] != f.refpoc[GOLDEN]);
        let others = (GOLDEN + 1..=ALTREF).filter(|&index| later[index] > 0).chain([LAST2]);
        // The last frame to reach a unit has its way.
        for (saved, frames) in last.into_iter().chain(others.filter_map(source).take(2)) {
            if frames.unsigned_abs() <= MAX_DISTANCE {
                project(saved, frames, self.width, &mut self.projected);
            }
        }
    }

    /// A unit of the projected field.
    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> Unit {
        self.projected[y * self.width + x]
    }
}

impl Frame {
    /// Saves the vector of each unit in the row that has just been decoded.
    #[inline(never)]
    pub fn save_motion(&mut self) {
        let (rf, tiling, top) = (&self.f.rf, &self.f.ts[0].tiling, self.t.b.y);
        let bottom = (top + self.f.sb_step).min(self.f.bh);
        let [columns, rows] = [[tiling.col_start, tiling.col_end], [top, bottom]]
            .map(|[start, end]| start as usize / 2..end as usize / 2);
        let MotionField { width, saved, distances, .. } = &mut self.t.workspace.motion_field;
        let saved = saved.as_mut().and_then(Rc::get_mut).unwrap();
        // A bit for each reference, counted from 1, that is earlier than this frame.
        let earlier = rf.mfmv_sign.iter().rfold(0, |bits, &sign| (bits | u32::from(sign)) << 1);
        for y in rows {
            // A unit's vectors are those of its lower right mi unit. rav1d keeps five rows above.
            let blocks = &*rf.r.index(self.t.rt.r[5 + y % 16 * 2 + 1]..);
            let pairs = &blocks.as_chunks::<2>().0[columns.clone()];
            for (unit, [_, block]) in saved[y * *width..][columns.clone()].iter_mut().zip(pairs) {
                let is_kept = |list: usize| {
                    let Mv { x, y } = block.mv.mv[list];
                    (earlier.wrapping_shr(block.r#ref.r#ref[list] as u32) & 1 == 1)
                        & (x.unsigned_abs() | y.unsigned_abs() <= MAX_SAVED)
                };
                let list = usize::from(is_kept(1));
                let reference = select_unpredictable(is_kept(list), block.r#ref.r#ref[list], 0);
                *unit = Unit::new(block.mv.mv[list], distances[reference as usize % 8]);
            }
        }
    }
}

/// The projection process (7.9.2), for a frame that is this many `frames` later than the current one.
#[inline(never)]
fn project(saved: &[Unit], frames: i32, width: usize, targets: &mut [Unit]) {
    let (height, stray) = (saved.len() / width, saved.len());
    for (y, row) in saved.chunks(width).enumerate() {
        let (top, below) = (y % GROUP, GROUP.min(height - y / GROUP * GROUP));
        for (group, units) in row.chunks(GROUP).enumerate() {
            let left = (group * GROUP).saturating_sub(GROUP);
            let reach = width.min((group + 2) * GROUP) - left;
            let corner = (y - top) * width + left;
            for (x, &unit) in (group * GROUP - left..).zip(units) {
                // project (7.9.4). The limit of 7.9.3 applies only to vectors that go too far anyway.
                let [across, down] = unit.scaled(frames, 6);
                let (column, row) =
                    (x.wrapping_add(across as usize), top.wrapping_add(down as usize));
                let index = row.wrapping_mul(width).wrapping_add(column).wrapping_add(corner);
                let index = select_unpredictable(column < reach, index, stray);
                let index = select_unpredictable(row < below, index, stray);
                targets[select_unpredictable(unit.is_empty(), stray, index)] = unit;
            }
        }
    }
}
