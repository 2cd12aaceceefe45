//! Undoing a superblock that ran out of bytes.
//!
//! What is kept here is what a superblock both reads and changes. All else that it writes (samples,
//! segments, motion vectors, restoration units) the next attempt writes again before it is read.

use std::mem::MaybeUninit;

use avifill_kernels::deblock::Mark;

use super::frame::Frame;
use super::COMPLETE;
use crate::src::env::BlockContext;

#[derive(Default)]
pub struct Checkpoint {
    /// The parts of `Frame::visit_changing_state`, one after another.
    state: Vec<MaybeUninit<u8>>,
    edges: [Mark; 3],
}

type Visit<'a> = &'a mut dyn FnMut(&mut [MaybeUninit<u8>]);

/// rav1d's types cannot be cloned, but these own nothing, so their bytes are all there is to them.
///
/// # Safety
///
/// `visit` leaves the bytes alone, or puts back those of an earlier value.
#[inline(always)]
unsafe fn visit_bytes<T>(value: &mut T, visit: Visit) {
    const { assert!(!std::mem::needs_drop::<T>()) };
    let start = std::ptr::from_mut(value).cast();
    // SAFETY: those are the value's own bytes, and the caller keeps it valid.
    visit(unsafe { std::slice::from_raw_parts_mut(start, size_of::<T>()) });
}

/// Field by field, because with debug assertions each has a list of its borrows beside it.
///
/// # Safety
///
/// As for [`visit_bytes`].
unsafe fn visit_context(context: &mut BlockContext, visit: Visit) {
    macro_rules! fields {
        ($($field:ident $([$index:literal])?),*) => {
            // SAFETY: the caller's promise is passed on.
            unsafe { $(visit_bytes(context.$field$([$index])?.get_mut(), visit);)* }
        };
    }
    fields!(mode, uvmode, lcoef, ccoef[0], ccoef[1], pal_sz);
    if COMPLETE {
        fields!(skip, tx_intra, partition, seg_pred, skip_mode, intra, comp_type, tx);
        fields!(r#ref[0], r#ref[1], filter[0], filter[1]);
    }
}

impl Frame {
    /// # Safety
    ///
    /// As for [`visit_bytes`].
    unsafe fn visit_changing_state(&mut self, visit: Visit) {
        let (f, t) = (&mut self.f, &mut self.t);
        let (column, row) = (t.b.x as usize / 32, t.b.y as usize / 32);
        // SAFETY: the caller's promise is passed on.
        unsafe {
            visit_bytes(&mut f.ts, visit);
            visit_bytes(&mut f.lf.mask[row * f.sb128w as usize + column], visit);
            visit_context(&mut f.a[column], visit);
            visit_context(&mut t.l, visit);
            visit_bytes(&mut t.al_pal, visit);
            visit_bytes(&mut t.pal_sz_uv, visit);
            visit_bytes(&mut t.tl_4x4_filter, visit);
        }
    }

    pub fn save_checkpoint(&mut self) {
        let mut state = std::mem::take(&mut self.checkpoint.state);
        state.clear();
        // SAFETY: it only reads.
        unsafe { self.visit_changing_state(&mut |part| state.extend_from_slice(part)) };
        self.checkpoint.state = state;
        let (x, y) = (self.t.b.x as usize, self.t.b.y as usize);
        let planes = &self.t.workspace.planes[..self.f.cur.p.plane_count()];
        for (plane, mark) in planes.iter().zip(&mut self.checkpoint.edges) {
            *mark = plane.edges.mark(x >> plane.subsampling.x, y >> plane.subsampling.y);
        }
    }

    pub fn return_to_checkpoint(&mut self) {
        let state = std::mem::take(&mut self.checkpoint.state);
        let mut rest = &state[..];
        let mut restore =
            |part: &mut [_]| part.copy_from_slice(rest.split_off(..part.len()).unwrap());
        // SAFETY: the parts come in the order in which they were saved.
        unsafe { self.visit_changing_state(&mut restore) };
        let planes = &mut self.t.workspace.planes[..self.f.cur.p.plane_count()];
        for (plane, mark) in planes.iter_mut().zip(&self.checkpoint.edges) {
            plane.edges.rewind(mark);
        }
    }
}
