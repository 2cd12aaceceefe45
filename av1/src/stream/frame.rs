//! The frame being decoded, from its header to its place among the references.

use std::rc::Rc;

use avifill_kernels::Size;
use avifill_kernels::entropy::{LevelCdf, SymbolReader};
use avifill_kernels::stripes::Stripes;
use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};
use avifill_rav1d::pictures::Shared;
use avifill_rav1d::src::internal::{Bxy, Rav1dTileStateTiling};

use super::cdfs::Cdfs;
use super::checkpoint::Checkpoint;
use super::references::References;
use super::wanted::Wanted;
use crate::failure::{Failure, Result};
use crate::features::{HIGH_BIT_DEPTH, INTER_FRAMES, SKIPPING, SUPER_RESOLUTION};
use crate::modes::{self, motion_field::MotionField};
use crate::picture::{Frame, Samples};
use crate::reconstruct::grain::Output;
use crate::reconstruct::residual::coefficient_cdfs;
use crate::reconstruct::state::FrameState;
use crate::reconstruct::workspace::MAKES_SAMPLES;
use crate::share::division::best_handover;
use crate::share::{Helper, Inbox};

/// One serves for frame after frame, and keeps its buffers.
#[derive(Default)]
pub struct OpenFrame {
    pub state: FrameState,
    /// If the frame is shown.
    pub output: Option<Output>,
    pub checkpoint: Checkpoint,
    pub helper: Option<Helper>,
    pub inbox: Inbox,
    /// The frame cannot be decoded. That is reported with its last tile group, since a frame that
    /// never gets one is dropped without a word.
    pub is_damaged: bool,
    /// Whether any frame so far has been abandoned with some of its tiles.
    pub has_dropped_tiles: bool,
    pub wanted: [Option<Wanted>; SKIPPING as usize],
    cdfs: Cdfs,
    motion_field: MotionField,
}

impl OpenFrame {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn open(
        &mut self,
        sequence: &Shared<Rav1dSequenceHeader>,
        header: &Shared<Rav1dFrameHeader>,
        references: &References,
    ) -> Result {
        let [coded, upscaled] =
            header.size.width.map(|width| Size::new(width as usize, header.size.height as usize));
        if (!HIGH_BIT_DEPTH && sequence.hbd != 0) || (!SUPER_RESOLUTION && coded != upscaled) {
            return Err(Failure::NeedsCompleteDecoder);
        }
        self.state.f.set_headers(sequence, header);
        let (skips_tiles, state) = (self.skips_tiles(), &mut self.state);
        state.tile = 0;
        if header.frame_type.is_inter_or_switch() && references.lend_pictures(state).is_err() {
            self.is_damaged = true;
            return Ok(());
        }

        let (format, is_helper) = (state.f.cur.p, self.helper.is_some());
        let allocate = |size: Size| {
            Samples::new(
                if is_helper { Size::new(size.width, Helper::HEIGHT) } else { size },
                format,
            )
        };
        let mut current = allocate(coded)?;
        // Samples that have not been decoded are read only by a damaged block copy, and by the filters
        // beside a skipped tile.
        if header.allow_intrabc || skips_tiles {
            Rc::get_mut(&mut current).unwrap().clear();
        }
        let is_upscaled = SUPER_RESOLUTION && coded != upscaled;
        state.upscaled = Some(if is_upscaled { allocate(upscaled)? } else { current.clone() });
        state.work.current = Some(current);
        if header.show_frame != 0 && !is_helper {
            self.output = Some(Output::new(state.upscaled(), header, sequence)?);
        }
        check_memory(upscaled)?;

        state.f.start_frame();
        if header.frame_type.is_inter_or_switch() {
            references.lend_predictions(&mut state.f, &mut self.motion_field);
        }
        if header.has_motion() {
            state.f.start_motion();
        }
        self.cdfs = Cdfs::for_frame(header, references.primary(header).map(|it| &it.cdfs));
        state.work.start_frame(&state.f, [coded, upscaled]);
        Ok(())
    }

    /// If every tile has been decoded, closes the frame, and gives it if it is shown.
    pub fn finish(&mut self, references: &mut References) -> Option<Frame> {
        if self.state.tile != self.state.header().tile_count() {
            return None;
        }
        if INTER_FRAMES {
            references.store(&self.state, &self.cdfs.last, self.motion_field.saved.take());
        }
        self.add_grain(0);
        let shown = self.output.as_ref().map(Output::frame);
        self.close();
        shown
    }

    /// Makes way for another frame, whether or not this one has had all its tiles.
    pub fn abandon(&mut self) {
        self.has_dropped_tiles |= self.state.is_open() && self.state.tile > 0;
        self.close();
    }

    /// Lets go of every picture.
    #[inline(never)]
    pub fn close(&mut self) {
        let FrameState { f, work, upscaled, .. } = &mut self.state;
        (f.frame_hdr, f.cur_segmap, work.current, *upscaled) = (None, None, None, None);
        (self.output, self.inbox, self.is_damaged) = (None, Inbox::default(), false);
        if INTER_FRAMES {
            (f.refp, f.prev_segmap, work.references, self.motion_field.saved) = Default::default();
        }
    }

    /// Adds film grain to the rows that the filters have finished, if they have this many samples.
    pub fn add_grain(&self, at_least: usize) {
        self.output.iter().for_each(|output| output.add_grain(at_least));
    }

    /// The part of the open frame that is wanted, if the rest can be skipped.
    #[inline]
    pub fn wanted(&self) -> Option<&Wanted> {
        self.wanted.first()?.as_ref()
    }

    #[inline]
    pub fn skips_tiles(&self) -> bool {
        self.wanted().is_some() && self.state.header().tile_count() > 1
    }

    pub fn reader(&mut self) -> &mut SymbolReader {
        &mut self.state.f.ts[0].context.get_mut().msac.reader
    }

    /// Starts the next tile, which has `len` bytes, and says how many superblocks it has.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn start_tile(&mut self, reader: SymbolReader, len: usize) -> usize {
        *self.reader() = reader;
        let state = &mut self.state;
        let superblocks = state.f.start_tile(&mut state.t, state.tile);
        let adapts = state.header().disable_cdf_update == 0;
        let tile = &mut state.f.ts[0];
        let cdfs = &mut tile.context.get_mut().cdf;
        self.cdfs.load(cdfs);
        coefficient_cdfs(&mut cdfs.coef).for_levels(|it| it.spread(adapts));
        state.work.planes.iter_mut().for_each(|plane| plane.start_tile(&tile.tiling));
        if let Some(recorder) = state.work.recorder() {
            recorder.start_tile(&tile.tiling, len);
        }
        if self.helper.is_some() {
            state.work.handover = best_handover(state, len);
        }
        state.deblocked = state.t.b.x as usize;
        superblocks
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn end_tile(&mut self) {
        let FrameState { f, tile, .. } = &mut self.state;
        let header = f.frame_hdr.as_ref().unwrap();
        if INTER_FRAMES && header.refresh_context != 0 && *tile == header.tiling.update.into() {
            let cdfs = &mut f.ts[0].context.get_mut().cdf;
            coefficient_cdfs(&mut cdfs.coef).for_levels(LevelCdf::gather);
            self.cdfs.save(header, cdfs);
        }
        *tile += 1;
    }

    /// Reads and reconstructs the next superblock.
    pub fn decode_superblock(&mut self) -> Result {
        modes::decode_superblock(&mut self.state, &self.motion_field)
            .map_err(|()| Failure::Malformed)
    }

    /// Moves on, and at the end of a row runs the filters. The flag is as they take it.
    pub fn end_superblock(&mut self, waits_for_last_tile: bool) {
        let (first_stripe, state) =
            (self.wanted().map_or(0, Wanted::first_stripe), &mut self.state);
        let Rav1dTileStateTiling { col_start, col_end, .. } = *state.tiling();
        let start = state.t.b.x;
        state.t.b.x += state.f.sb_step;
        // The next superblock is predicted from this one as it is, but those before are done with.
        state.deblock_up_to(if state.t.b.x < col_end { start } else { col_end } as usize);
        if state.t.b.x < col_end {
            return;
        }
        if state.header().frame_type.is_inter_or_switch() {
            self.motion_field.save_row(&state.f, &state.t);
        }
        match &mut self.helper {
            _ if !MAKES_SAMPLES => {}
            Some(helper) => helper.write_row(state),
            None => state.filter_row(waits_for_last_tile, first_stripe),
        }
        state.t.b = Bxy { x: col_start, y: state.t.b.y + state.f.sb_step };
        state.deblocked = col_start as usize;
    }
}

/// The allocations for a frame's side buffers cannot fail, so this tries for as much as they come
/// to. WebAssembly memory never shrinks, so what it frees is there for them.
fn check_memory(size: Size) -> Result {
    let Size { width, height } = size;
    // The segment map, motion vectors, CDEF's masks and restoration units.
    let by_area = (width + 128) * (height + 128) / 4;
    // Saved rows, edges, and rows of contexts and of motion vectors.
    let by_sides = 256 * width + 8 * height;
    let mut probe = Vec::<u8>::new();
    let reserved =
        probe.try_reserve_exact(by_area + by_sides + Stripes::memory_for(size) + (1 << 18));
    // Or the compiler would drop the allocation and call it a success.
    std::hint::black_box(probe.as_ptr());
    reserved.map_err(|_| Failure::OutOfMemory)
}
