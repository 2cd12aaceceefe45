//! How a frame's work is divided between its owner and its helpers.
//!
//! Work is estimated in the time that it takes to read one byte of a tile.

use std::ops::Range;

use avifill_rav1d::include::dav1d::headers::Rav1dFrameHeader;
use avifill_rav1d::src::internal::Rav1dTileStateTiling;

use crate::reconstruct::state::FrameState;
use crate::reconstruct::workspace::{Handover, uses_cdef};

/// With fewer luma samples to go, the messages would cost about as much as they save. The fuzzer
/// has only small pictures.
const MIN_SHARED_SAMPLES: usize = if cfg!(fuzzing) { 1 } else { 1 << 20 };

/// Without vectors, the later stages take about twice as long, and symbols do not.
const SLOWDOWN: usize = if cfg!(target_feature = "simd128") { 1 } else { 2 };

/// How many luma samples are predicted and added to in the time of one byte.
const SAMPLES_RECONSTRUCTED: usize = if cfg!(target_feature = "simd128") { 60 } else { 18 };

/// Prediction and transforms, for this many bytes of symbols and this many luma samples.
fn reconstructing(bytes: usize, samples: usize) -> usize {
    bytes / 5 * SLOWDOWN + samples / SAMPLES_RECONSTRUCTED
}

/// In luma. The limit on pixels keeps this within 31 bits.
fn sample_count(state: &FrameState) -> usize {
    16 * state.f.bw as usize * state.f.bh as usize
}

/// The filters and the conversion to RGBA. CDEF doubles that.
fn finishing(state: &FrameState) -> usize {
    (sample_count(state) / 26 * SLOWDOWN) << u8::from(uses_cdef(state.header()))
}

/// Such a frame is made from its own bytes alone, and from no samples above the row at hand.
pub fn can_be_shared(header: &Rav1dFrameHeader) -> bool {
    !header.has_motion() && header.show_frame != 0
}

/// For a helper's tile of this many bytes: the handover that lets both sides finish soonest.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn best_handover(state: &FrameState, bytes: usize) -> Handover {
    let header = state.header();
    // Deblocking crosses the edges of tiles, which can be divided instead.
    if header.tile_count() > 1 {
        return Handover::Reconstructed;
    }
    let samples = sample_count(state);
    let (third, deblocking) = (reconstructing(bytes, samples) / 3, samples / 80 * SLOWDOWN);
    // Each stage is the helper's if the middle of it comes before the middle of all the work.
    let half = (bytes + 3 * third + finishing(state)) / 2;
    // Palettes are not among the operations.
    let may_list = !header.allow_screen_content_tools;
    match half.saturating_sub(bytes) {
        spare if may_list && spare < third => Handover::Symbols,
        spare if may_list && spare < 2 * third + third / 2 => Handover::Luma,
        spare if spare < 3 * third + deblocking / 2 => Handover::Reconstructed,
        _ => Handover::Deblocked,
    }
}

/// The tiles that are worth giving to this many helpers. `tiles` are the bytes of the current tile
/// and of those after it, in an OBU of `len` bytes.
pub fn tiles_to_share(
    state: &FrameState,
    helpers: u32,
    tiles: impl Iterator<Item = Range<usize>>,
    len: usize,
) -> Range<u32> {
    let count = state.header().tile_count();
    let samples = sample_count(state) / count;
    let work = |bytes: usize, tiles: usize| bytes + reconstructing(bytes, tiles * samples);

    // The owner keeps as many tiles as let all finish most nearly together.
    let (mut first, mut own) = (state.tile, finishing(state));
    for tile in tiles {
        own += work(tile.len(), 1);
        if own > work(len - tile.start, count - first) / helpers.max(1) as usize {
            break;
        }
        first += 1;
    }
    // A helper starts at the top of a tile, and could not catch up from far behind.
    let Rav1dTileStateTiling { row_start, row_end, .. } = *state.tiling();
    let is_far = ((3 * row_start + row_end) / 4 + 1..row_end).contains(&state.t.b.y);
    let first = first.max(state.tile + usize::from(is_far));
    let is_enough = samples * (count - first) >= MIN_SHARED_SAMPLES;
    first as u32..if is_enough { count as u32 } else { 0 }
}
