//! The motion vectors that a frame leaves for later ones (7.19), and their projection (7.9.2).
//!
//! rav1d picks the frames to project, and reads the result. A unit is 8x8 luma samples.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::frame::Frame;
use crate::src::levels::Mv;
use crate::src::refmvs::RefMvsTemporalBlock as Unit;

/// rav1d keeps the projected field for this many rows of units.
const ROWS: usize = 16;
/// A vector stays within its group of this many rows, and goes at most one group to either side.
const GROUP: usize = 8;
/// REFMVS_LIMIT.
const MAX_SAVED: u16 = (1 << 12) - 1;

/// What a saved vector's reference means for its projection.
#[derive(Clone, Copy, Default)]
struct Scaling {
    /// refOffset, or 0 if the vector is of no use.
    distance: i8,
    /// From the vector to its movement in units, with 20 bits of fraction.
    factor: i32,
}

impl Scaling {
    /// The get MV projection process (7.9.3) and `project` (7.9.4) in one. The first one's limit
    /// applies only to vectors that go too far in any case.
    #[inline(always)]
    fn moved(self, position: usize, component: i16) -> usize {
        let scaled = i32::from(component) * self.factor;
        let (sign, units) = (scaled >> 31, (scaled.abs() + (1 << 13)) >> 20);
        position.wrapping_add_signed(((units ^ sign) - sign) as isize)
    }
}

impl Frame {
    /// The columns and the rows of units in the tile's current row of superblocks.
    fn units_of_row(&self) -> [Range<usize>; 2] {
        let (tiling, y) = (&self.f.ts[0].tiling, self.t.b.y);
        let bottom = (y + self.f.sb_step).min(self.f.bh);
        [[tiling.col_start, tiling.col_end], [y, bottom]]
            .map(|[start, end]| start as usize / 2..end as usize / 2)
    }

    /// Fills in MotionFieldMvs for the row, as each unit's saved vector and its refOffset.
    #[inline(never)]
    pub fn project_motion(&self) {
        let (rf, [columns, rows]) = (&self.f.rf, self.units_of_row());
        let (field, stride) = (&mut *rf.rp_proj.index_mut(..), rf.rp_stride as usize);
        for y in rows.clone() {
            let row = &mut field[y % ROWS * stride..][columns.clone()];
            row.iter_mut().for_each(|unit| unit.mv = Mv::INVALID);
        }
        // The last frame to reach a unit has its way.
        for source in (0..rf.n_mfmvs as usize).filter(|&it| rf.mfmv_ref2cur[it] != i32::MIN) {
            let reference = usize::from(rf.mfmv_ref[source]);
            let saved = &*self.f.ref_mvs[reference].as_ref().unwrap().inner.index(..);
            // dstSign is negative for the four forward references.
            let frames = rf.mfmv_ref2cur[source] * if reference < 4 { -1 } else { 1 };
            let mut scalings = [Scaling::default(); 8];
            for (scaling, distance) in scalings[1..].iter_mut().zip(rf.mfmv_ref2ref[source]) {
                // The quotient is Div_Mult.
                let factor = frames * 16384i32.checked_div(distance).unwrap_or(0);
                *scaling = Scaling { distance: distance as i8, factor };
            }
            for y in rows.clone() {
                let group = y / GROUP * GROUP..rows.end.min((y / GROUP + 1) * GROUP);
                let targets = &mut field[group.start % ROWS * stride..];
                let (saved, y) = (&saved[y * stride..][..rf.iw8 as usize], y % GROUP);
                project_row(saved, &scalings, y, &columns, targets, [stride, group.len()]);
            }
        }
    }

    /// Saves the vector of each unit in the row that has just been decoded.
    #[inline(never)]
    pub fn save_motion(&self) {
        let (rf, [columns, rows]) = (&self.f.rf, self.units_of_row());
        let saved = &mut *self.f.mvs.as_ref().unwrap().inner.index_mut(..);
        // A bit for each reference, counted from 1, that is earlier than this frame.
        let earlier = rf.mfmv_sign.iter().rfold(0, |bits, &sign| (bits | u32::from(sign)) << 1);
        for y in rows {
            // A unit's vectors are those of its lower right mi unit. rav1d keeps five rows above.
            let blocks = &*rf.r.index(self.t.rt.r[5 + y % ROWS * 2 + 1]..);
            let pairs = &blocks.as_chunks::<2>().0[columns.clone()];
            let units = &mut saved[y * rf.rp_stride as usize..][columns.clone()];
            for (unit, [_, block]) in units.iter_mut().zip(pairs) {
                let is_kept = |list: usize| {
                    let Mv { x, y } = block.mv.mv[list];
                    (earlier.wrapping_shr(block.r#ref.r#ref[list] as u32) & 1 == 1)
                        & (x.unsigned_abs() | y.unsigned_abs() <= MAX_SAVED)
                };
                let list = usize::from(is_kept(1));
                let reference = select_unpredictable(is_kept(list), block.r#ref.r#ref[list], 0);
                let mv = select_unpredictable(reference != 0, block.mv.mv[list], Mv::ZERO);
                *unit = Unit { mv, r#ref: reference };
            }
        }
    }
}

/// Moves each unit of row `y` of a group to its place among the group's `targets`, if that is in
/// `columns`.
#[inline(never)]
fn project_row(
    saved: &[Unit],
    scalings: &[Scaling; 8],
    y: usize,
    columns: &Range<usize>,
    targets: &mut [Unit],
    [stride, height]: [usize; 2],
) {
    let first = columns.start.saturating_sub(GROUP);
    for (x, unit) in (first..).zip(&saved[first..saved.len().min(columns.end + GROUP)]) {
        let (mv, scaling) = (unit.mv, scalings[unit.r#ref as usize % 8]);
        let (column, row) = (scaling.moved(x, mv.x), scaling.moved(y, mv.y));
        let is_valid = scaling.distance != 0
            && row < height
            && columns.contains(&column)
            && (column / GROUP).abs_diff(x / GROUP) <= 1;
        if is_valid {
            targets[row * stride + column] = Unit { mv, r#ref: scaling.distance };
        }
    }
}
