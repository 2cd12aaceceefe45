//! Candidates from the motion of earlier frames.

use std::hint::select_unpredictable;

use super::search::MvSearch;
use super::stack::{pair_of, vectors_of};
use crate::modes::motion_field::Unit;
use avifill_rav1d::src::env::fix_mv_precision;
use avifill_rav1d::src::levels::Mv;

impl MvSearch<'_> {
    /// A unit of the motion field as a vector for one list, at the frame's precision (7.10.2.10).
    #[inline(always)]
    fn projected(&self, unit: Unit, list: usize) -> Mv {
        let header = self.f.frame_hdr();
        let frames = self.f.rf.pocdiff[(self.references[list] - 1) as usize];
        let limit = (1 << 14) - 1;
        let [x, y] = unit.scaled(frames.into(), 0).map(|it| it.clamp(-limit, limit) as i16);
        let mut vector = Mv { x, y };
        fix_mv_precision(header, &mut vector);
        vector
    }

    /// ZeroMvContext (7.10.2.6), for a single reference.
    #[inline(always)]
    pub(super) fn zero_context(&self) -> bool {
        if self.f.frame_hdr().use_ref_frame_mvs == 0 {
            return false;
        }
        let unit = self.motion_field.at(self.place[0] / 2, self.place[1] / 2);
        let (vector, [global, _]) = (self.projected(unit, 0), vectors_of(self.global));
        unit.is_empty() | (vector.x.abs_diff(global.x) | vector.y.abs_diff(global.y) >= 16)
    }

    /// The temporal scan process (7.10.2.5), in units of the motion field.
    #[inline(always)]
    pub(super) fn scan_temporal(&mut self) {
        let ([x, y], field) = (self.place.map(|it| it / 2), self.motion_field);
        let [width, height] = self.scanned.map(|side| side.div_ceil(2));
        let [across, down] = self.size.map(|side| 1 + usize::from(side >= 16));
        let mut units = [Unit::default(); 4 * 4 + 3];
        let (mut count, mut row, mut column) = (0, 0, 0);
        let mut note = |unit: Unit, is_wanted: bool| {
            units[count] = unit;
            count += usize::from(is_wanted & !unit.is_empty());
        };
        // One loop has one exit to mispredict, where nested ones have one for each row.
        while row < height {
            note(field.at(x + column, y + row), true);
            let is_last = column + across >= width;
            column = select_unpredictable(is_last, 0, column + across);
            row += down * usize::from(is_last);
        }
        if self.size.iter().all(|side| (2..16).contains(side)) {
            // These count if they are in the same tile, and in the same area of 64x64 samples.
            let tile = &self.f.ts[0].tiling;
            let (right, below) = (x + self.size[0] / 2, y + self.size[1] / 2);
            let has_right = (right % 8 != 0) & (2 * right < tile.col_end as usize);
            let has_below = (below % 8 != 0) & (2 * below < tile.row_end as usize);
            let has_above_end = 2 * (below - 1) < tile.row_end as usize;
            for (column, row, is_wanted) in [
                (x.wrapping_sub(1), below, has_below & (x % 8 != 0)),
                (right, below, has_below & has_right),
                (right, below - 1, has_above_end & has_right),
            ] {
                note(
                    field.at(column * usize::from(is_wanted), row * usize::from(is_wanted)),
                    is_wanted,
                );
            }
        }
        for &unit in &units[..count] {
            let second = if self.is_compound() { self.projected(unit, 1) } else { Mv::ZERO };
            self.stack.add(pair_of([self.projected(unit, 0), second]), 2);
        }
    }
}
