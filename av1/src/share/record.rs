//! One row of superblocks as bytes. A single function walks it, for the helper and for the owner.

use std::ops::Range;

use crate::reconstruct::state::FrameState;
use crate::reconstruct::workspace::Handover;

/// A helper keeps this many luma rows above its superblocks, for deblocking.
pub const ROWS_ABOVE: usize = 8;

/// A batch of a helper's records, after a label that its user chose and the headers of its stream.
///
/// Records say where to write and what to read, and checking them would cost much of what sharing
/// gains. So only a helper makes this type, and only a decoder with the same headers takes it.
pub struct Rows {
    pub(super) bytes: Vec<u8>,
    pub(super) label_len: usize,
}

impl Rows {
    /// For sending to another worker. They start with the label.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// # Safety
    ///
    /// After the label, `bytes` are a copy of what [`Self::as_bytes`] gave after its own, in a
    /// build for the same target.
    pub unsafe fn from_bytes(bytes: Vec<u8>, label_len: usize) -> Self {
        Self { bytes, label_len }
    }
}

/// What a record starts with: its tile, its first mi row, and its whole length in bytes.
pub type Start = [[u8; 4]; 3];

type Visit<'a> = &'a mut dyn FnMut(&mut [u8]);

/// # Safety
///
/// The values have no padding. `visit` leaves their bytes alone, or puts in those of other values.
#[inline(always)]
unsafe fn visit_plain<T>(values: &mut [T], visit: Visit) {
    // SAFETY: those are the values' own bytes, and the caller keeps them valid.
    visit(unsafe {
        std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), size_of_val(values))
    });
}

/// # Safety
///
/// As for [`visit_plain`].
#[inline(always)]
unsafe fn visit_list<T: Clone + Default>(list: &mut Vec<T>, visit: Visit) {
    let mut len = [list.len() as u32];
    // SAFETY: the caller's promise is passed on.
    unsafe {
        visit_plain(&mut len, visit);
        list.resize(len[0] as usize, T::default());
        visit_plain(list, visit);
    }
}

/// The parts of the record for the current tile's current row, after its [`Start`].
///
/// # Safety
///
/// `visit` leaves the bytes alone, or puts in those that it was shown in a helper, for the same row
/// of a frame with the same headers.
pub unsafe fn visit_row(state: &mut FrameState, visit: Visit) {
    let (left, right) = (state.tiling().col_start as usize, state.tiling().col_end as usize);
    let Range { start: top, end: bottom } = state.rows();
    let mut handover = [state.work.handover];
    // SAFETY: a helper gives a valid handover, and operations are integers.
    unsafe {
        visit_plain(&mut handover, visit);
        visit_list(&mut state.work.operations, visit);
    }
    let above = if handover[0] == Handover::Deblocked { ROWS_ABOVE } else { 0 };
    let sample_rows = (4 * top).saturating_sub(above)..4 * bottom;
    // Chroma from luma can read beyond the frame, as far as a transform block goes.
    let width = (4 * (right - left)).next_multiple_of(64);
    for index in 0..state.f.cur.p.plane_count() {
        let [columns, rows] = state.restoration_units(index, left..right);
        let plane = &mut state.work.planes[index];
        let sub = plane.subsampling;
        let first = plane.samples.at((4 * left) >> sub.x, 0);
        let row_bytes = width >> sub.x << u8::from(first.is_deep());
        // SAFETY: the samples are within whole superblocks of the frame. The other parts are
        // integers, but for a unit's type, which a helper gives a valid value.
        unsafe {
            if handover[0].has_samples(index) {
                for y in sample_rows.start >> sub.y..sample_rows.end >> sub.y {
                    visit(std::slice::from_raw_parts_mut(first.at(0, y).start, row_bytes));
                }
            }
            visit_list(&mut plane.areas, visit);
            for row in rows {
                let units = &mut plane.units[row * plane.unit_count.width..];
                visit_plain(&mut units[columns.clone()], visit);
            }
        }
    }
    // CDEF's index and skip flags, by 64x64 samples. rav1d keeps them by 128x128.
    for y in (top..bottom).step_by(16) {
        for x in left / 16..right.div_ceil(16) {
            let area = &mut state.f.lf.mask[y / 32 * state.f.sb128w as usize + x / 2];
            // SAFETY: these are integers.
            unsafe {
                visit_plain(&mut area.cdef_idx[y / 16 % 2 * 2 + x % 2..][..1], visit);
                for halves in &mut area.noskip_mask[y / 2 % 16..][..8] {
                    visit_plain(&mut halves[x % 2..][..1], visit);
                }
            }
        }
    }
}
