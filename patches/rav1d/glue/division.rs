//! How a frame's work is divided between its owner and its [helpers](super::sharing).
//!
//! Work is estimated in the time that it takes to read one byte of a tile.

use std::ops::Range;

use super::filters::uses_cdef;
use super::frame::Frame;
use super::sharing::can_be_shared;
use super::tile_group::{Data, TileGroup};
use crate::src::internal::Rav1dTileStateTiling;

/// With fewer luma samples to go, the messages would cost about as much as they save. The fuzzer
/// has only small pictures.
const MIN_SHARED_SAMPLES: usize = if cfg!(fuzzing) { 1 } else { 1 << 20 };

/// Without vectors, the later stages take about twice as long, and symbols do not.
const SLOWDOWN: usize = if cfg!(target_feature = "simd128") { 1 } else { 2 };

/// How many luma samples are predicted and added to in the time of one byte.
const SAMPLES_RECONSTRUCTED: usize = if cfg!(target_feature = "simd128") { 60 } else { 18 };

/// How far a helper takes a row of superblocks before the owner takes over.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
#[repr(u8)]
pub enum Handover {
    /// It only reads the symbols, and lists [operations](super::operations).
    Symbols,
    /// It lists those for chroma, which cannot come before luma.
    Luma,
    Reconstructed,
    /// Also the way of a decoder that is no helper.
    #[default]
    Deblocked,
}

impl Handover {
    #[inline(always)]
    pub fn has_samples(self, plane: usize) -> bool {
        self as usize > plane.min(1)
    }
}

/// Prediction and transforms, for this many bytes of symbols and this many luma samples.
fn reconstructing(bytes: usize, samples: usize) -> usize {
    bytes / 5 * SLOWDOWN + samples / SAMPLES_RECONSTRUCTED
}

impl Frame {
    /// In luma. The limit on pixels keeps this within 31 bits.
    fn sample_count(&self) -> usize {
        16 * self.f.bw as usize * self.f.bh as usize
    }

    /// The filters and the conversion to RGBA. CDEF doubles that.
    fn finishing(&self) -> usize {
        (self.sample_count() / 26 * SLOWDOWN) << u8::from(uses_cdef(self.f.frame_hdr()))
    }

    /// For a helper's tile of this many bytes: the handover that lets both sides finish soonest.
    pub fn best_handover(&self, bytes: usize) -> Handover {
        let header = self.f.frame_hdr();
        // Deblocking crosses the edges of tiles, which can be divided instead.
        if header.tiling.cols | header.tiling.rows > 1 {
            return Handover::Reconstructed;
        }
        let samples = self.sample_count();
        let (third, deblocking) = (reconstructing(bytes, samples) / 3, samples / 80 * SLOWDOWN);
        // Each stage is the helper's if the middle of it comes before the middle of all the work.
        let half = (bytes + 3 * third + self.finishing()) / 2;
        // Palettes are not among the operations.
        let may_list = !header.allow_screen_content_tools;
        match half.saturating_sub(bytes) {
            spare if may_list && spare < third => Handover::Symbols,
            spare if may_list && spare < 2 * third + third / 2 => Handover::Luma,
            spare if spare < 3 * third + deblocking / 2 => Handover::Reconstructed,
            _ => Handover::Deblocked,
        }
    }

    /// The tiles that are worth giving to this many helpers. `bytes` is the OBU of the `group`.
    pub fn tiles_to_share(&self, helpers: u32, group: &TileGroup, bytes: &[u8]) -> Range<u32> {
        let header = self.f.frame_hdr();
        let count = usize::from(header.tiling.cols) * usize::from(header.tiling.rows);
        let (samples, data) = (self.sample_count() / count, Data { bytes, len: bytes.len() });
        let work = |bytes: usize, tiles: usize| bytes + reconstructing(bytes, tiles * samples);

        // The owner keeps as many tiles as let all finish most nearly together.
        let (mut first, mut position, mut own) = (self.next_tile, group.position, self.finishing());
        while let Some(tile) = group.tile_at(first, position, header, data) {
            own += work(tile.len(), 1);
            if own > work(bytes.len() - tile.start, count - first) / helpers as usize {
                break;
            }
            (first, position) = (first + 1, tile.end);
        }
        // A helper starts at the top of a tile, and could not catch up from far behind.
        let Rav1dTileStateTiling { row_start, row_end, .. } = self.f.ts[0].tiling;
        let is_far = ((3 * row_start + row_end) / 4 + 1..row_end).contains(&self.t.b.y);
        let first = first.max(self.next_tile + usize::from(is_far));
        let is_enough = samples * (count - first) >= MIN_SHARED_SAMPLES;
        let is_shared = self.sharing.frames == 1 && can_be_shared(header) && is_enough;
        first as u32..if is_shared { count as u32 } else { 0 }
    }
}
