//! Undoing a superblock that ran out of bytes.
//!
//! What is kept here is what a superblock both reads and changes. All else that it writes (samples,
//! segments, motion vectors, restoration units) the next attempt writes again before it is read.

use std::mem::MaybeUninit;

use avifill_kernels::deblock::Mark;

use crate::features::INTER_FRAMES;
use crate::reconstruct::state::FrameState;
use avifill_rav1d::src::env::BlockContext;

#[derive(Default)]
pub struct Checkpoint {
    /// The parts of `visit_changing_state`, one after another.
    bytes: Vec<MaybeUninit<u8>>,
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
    if INTER_FRAMES {
        fields!(skip, tx_intra, partition, seg_pred, skip_mode, intra, comp_type, tx);
        fields!(r#ref[0], r#ref[1], filter[0], filter[1]);
    }
}

/// # Safety
///
/// As for [`visit_bytes`].
unsafe fn visit_changing_state(FrameState { f, t, .. }: &mut FrameState, visit: Visit) {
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

impl Checkpoint {
    /// Taken before the next superblock.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn save(&mut self, state: &mut FrameState) {
        self.bytes.clear();
        // SAFETY: it only reads.
        unsafe { visit_changing_state(state, &mut |part| self.bytes.extend_from_slice(part)) };
        let (x, y) = (state.t.b.x as usize, state.t.b.y as usize);
        let planes = &state.work.planes[..state.f.cur.p.plane_count()];
        for (plane, mark) in planes.iter().zip(&mut self.edges) {
            *mark = plane.edges.mark(x >> plane.subsampling.x, y >> plane.subsampling.y);
        }
    }

    /// Undoes the superblock that has been tried since.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn restore(&self, state: &mut FrameState) {
        let mut rest = &self.bytes[..];
        let mut restore =
            |part: &mut [_]| part.copy_from_slice(rest.split_off(..part.len()).unwrap());
        // SAFETY: the parts come in the order in which they were saved.
        unsafe { visit_changing_state(state, &mut restore) };
        let planes = &mut state.work.planes[..state.f.cur.p.plane_count()];
        for (plane, mark) in planes.iter_mut().zip(&self.edges) {
            plane.edges.rewind(mark);
        }
    }
}
