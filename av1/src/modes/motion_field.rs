//! The motion vectors that a frame leaves for later ones (7.19), and their projection (7.9).

use std::hint::select_unpredictable;
use std::rc::Rc;

use avifill_rav1d::src::env::get_poc_diff;
use avifill_rav1d::src::internal::{Rav1dFrameData, Rav1dTaskContext};
use avifill_rav1d::src::levels::Mv;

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

/// What an inter frame leaves for the frames that refer to it.
pub struct SavedMotion {
    /// Row by row.
    units: Vec<Unit>,
    /// Of its SavedOrderHints, the one for ALTREF_FRAME.
    altref_hint: u32,
}

#[derive(Default)]
pub struct MotionField {
    /// The units in a row of the frame.
    width: usize,
    /// MotionFieldMvs, before they are scaled for a reference. A spare unit takes stray vectors.
    projected: Vec<Unit>,
    /// What this frame leaves, if it is an inter frame.
    pub saved: Option<Rc<SavedMotion>>,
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
        self.distances = distances(bits, header.frame_offset.into(), f.refpoc);
        self.width = f.bw as usize / 2;
        let len = self.width * f.bh as usize / 2;
        let units = vec![Unit::default(); len];
        self.saved = Some(Rc::new(SavedMotion { units, altref_hint: f.refpoc[ALTREF] }));
        if header.use_ref_frame_mvs == 0 {
            return;
        }
        self.projected.clear();
        self.projected.resize(len + 1, Unit::default());

        let source = |index: usize| Some((references[index]?, later[index]));
        let last = source(LAST).filter(|(saved, _)| saved.altref_hint != f.refpoc[GOLDEN]);
        let others = (GOLDEN + 1..=ALTREF).filter(|&index| later[index] > 0).chain([LAST2]);
        // The last frame to reach a unit has its way.
        for (saved, frames) in last.into_iter().chain(others.filter_map(source).take(2)) {
            if frames.unsigned_abs() <= MAX_DISTANCE {
                project(&saved.units, frames, self.width, &mut self.projected);
            }
        }
    }

    /// A unit of the projected field.
    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> Unit {
        self.projected[y * self.width + x]
    }

    /// Saves the vector of each unit in the row that has just been decoded.
    #[inline(never)]
    pub fn save_row(&mut self, f: &Rav1dFrameData, t: &Rav1dTaskContext) {
        let (rf, tiling, top) = (&f.rf, &f.ts[0].tiling, t.b.y);
        let bottom = (top + f.sb_step).min(f.bh);
        let [columns, rows] = [[tiling.col_start, tiling.col_end], [top, bottom]]
            .map(|[start, end]| start as usize / 2..end as usize / 2);
        let MotionField { width, saved, distances, .. } = self;
        let saved = &mut saved.as_mut().and_then(Rc::get_mut).unwrap().units;
        // A bit for each reference, counted from 1, that is earlier than this frame.
        let earlier = rf.mfmv_sign.iter().rfold(0, |bits, &sign| (bits | u32::from(sign)) << 1);
        for y in rows {
            // A unit's vectors are those of its lower right mi unit. rav1d keeps five rows above.
            let blocks = &*rf.r.index(t.rt.r[5 + y % 16 * 2 + 1]..);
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

/// For each reference, counted from 1: refOffset (7.9.2), or 0 if that is out of range.
///
/// It is not the negative of how much later the reference is. Order hints wrap around, and two that
/// are half their range apart each count as the earlier one.
fn distances(bits: u8, own_hint: i32, hints: [u32; 7]) -> [u8; 8] {
    let mut distances = [0; 8];
    for (distance, hint) in distances[1..].iter_mut().zip(hints) {
        let offset = get_poc_diff(bits, own_hint, hint as i32) as u32;
        *distance = if offset <= MAX_DISTANCE { offset as u8 } else { 0 };
    }
    distances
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Round2Signed of the vector, the frames and Div_Mult (7.9.3).
    fn projection(component: i16, frames: i32, distance: u8) -> i32 {
        let product = i32::from(component) * frames * (16384 / i32::from(distance));
        product.signum() * ((product.abs() + (1 << 13)) >> 14)
    }

    #[test]
    fn a_unit_scales_as_in_the_specification() {
        for (x, distance) in (-4095..=4095).zip((1..=31).cycle()) {
            let unit = Unit::new(Mv { x, y: -x / 3 }, distance);
            for frames in [-31, -7, -1, 0, 1, 2, 31] {
                let expected = [x, -x / 3].map(|component| projection(component, frames, distance));
                assert_eq!(unit.scaled(frames, 0), expected);
                assert_eq!(unit.scaled(frames, 6), expected.map(|it| it / 64));
            }
        }
    }

    #[test]
    fn a_reference_half_the_range_of_hints_away_has_no_distance() {
        // With three bits, get_relative_dist gives -4 to 3.
        assert_eq!(distances(3, 5, [4, 3, 2, 1, 0, 5, 6]), [0, 1, 2, 3, 0, 0, 0, 0]);
        assert_eq!(distances(8, 2, [255, 227, 226, 2, 3, 130, 0]), [0, 3, 31, 0, 0, 0, 0, 2]);
    }

    #[test]
    fn a_projection_stays_within_its_group_of_rows() {
        let (width, mut saved) = (24, [Unit::default(); 24 * 16]);
        // Two units right and one down. The first stays in rows 0 to 7, and the second would not.
        let unit = Unit::new(Mv { x: 128, y: 64 }, 1);
        (saved[3 * width + 7], saved[7 * width + 7]) = (unit, unit);
        let mut targets = [Unit::default(); 24 * 16 + 1];
        project(&saved, 1, width, &mut targets);
        let reached = (0..saved.len()).filter(|&index| !targets[index].is_empty());
        assert_eq!(reached.collect::<Vec<_>>(), [4 * width + 9]);
    }
}
