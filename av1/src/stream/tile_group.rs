//! The tiles of a tile group (5.11.1), a superblock at a time, as their bytes arrive.
//!
//! Nothing says how long a superblock is. So in a tile that has not all arrived, one is tried when
//! there are twice as many bytes as the rest take on average. If it reads past them it is undone,
//! and waits for twice as many again. Few superblocks can be that large, which bounds the waste.

use std::ops::Range;

use avifill_kernels::entropy::SymbolReader;
use avifill_rav1d::include::dav1d::headers::Rav1dFrameHeader;

use super::frame::OpenFrame;
use crate::failure::{Failure, Result};
use crate::features::SKIPPING;
use crate::picture::Frame;
use crate::reconstruct::state::FrameState;
use crate::reconstruct::workspace::MAKES_SAMPLES;

/// How far the symbol reader may fetch ahead of what it has used.
const LOOKAHEAD: usize = 8;
/// Setting film grain up takes a while, so it waits for this many samples unless the bytes run out.
const GRAIN_BATCH: usize = 1 << 20;

/// Where [`Decoder::step`](super::Decoder::step) stopped.
pub enum Step {
    NeedsBytes,
    /// The next row has to come from a helper.
    NeedsRows,
    /// The budget is spent.
    Paused,
    /// The OBU is used up. If it finished a frame that is shown, that comes with it.
    Done(Option<Frame>),
}

/// An OBU of `len` bytes, as far as it has arrived.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub bytes: &'a [u8],
    pub len: usize,
}

impl<'a> Data<'a> {
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, len: bytes.len() }
    }
}

pub struct TileGroup {
    last_tile: usize,
    /// Where in the OBU the next tile starts, with its size.
    position: usize,
    tile: Option<Tile>,
}

/// The tile under way.
struct Tile {
    bytes: Range<usize>,
    superblocks_left: usize,
    /// How many of its bytes were too few for the next superblock, or 0.
    too_few: usize,
    /// A row has come from a helper, and so the rest must too.
    is_left_to_helper: bool,
    /// Nothing in it is wanted. The filters still pass over it, since they go along whole rows.
    is_skipped: bool,
}

impl TileGroup {
    pub fn new(last_tile: usize, position: usize) -> Self {
        Self { last_tile, position, tile: None }
    }

    /// `None` when every tile is done, and otherwise why it stopped.
    pub fn decode(
        &mut self,
        frame: &mut OpenFrame,
        data: Data,
        budget: &mut u32,
    ) -> Result<Option<Step>> {
        let count = frame.state.header().tile_count();
        if !frame.is_damaged
            && self.last_tile < count
            && let Ok(step) = self.decode_tiles(frame, data, budget)
        {
            return Ok(step);
        }
        if self.last_tile + 1 == count {
            return Err(Failure::Malformed);
        }
        (frame.is_damaged, frame.state.tile) = (true, self.last_tile + 1);
        Ok((data.bytes.len() < data.len).then_some(Step::NeedsBytes))
    }

    fn decode_tiles(
        &mut self,
        frame: &mut OpenFrame,
        data: Data,
        budget: &mut u32,
    ) -> Result<Option<Step>> {
        loop {
            if self.tile.is_none() {
                self.tile = self.start_tile(frame, data)?;
            }
            let Some(tile) = &mut self.tile else { break };
            if frame.helper.as_ref().is_some_and(|it| !it.has_tile(frame.state.tile)) {
                tile.superblocks_left = 0;
            } else {
                let superblocks = match frame.inbox.read_row(&mut frame.state) {
                    Some(superblocks) => {
                        tile.is_left_to_helper = true;
                        superblocks
                    }
                    None if tile.is_left_to_helper || frame.inbox.awaits_row(&frame.state) => {
                        return Ok(Some(Step::NeedsRows));
                    }
                    None if SKIPPING && tile.is_skipped => 1,
                    None if tile.decode_superblock(frame, data)? => 1,
                    None => break,
                };
                tile.superblocks_left -= superblocks;
                if let Some(recorder) = frame.state.work.recorder() {
                    recorder.end_superblock();
                    if tile.superblocks_left == 0 {
                        recorder.end_tile(data.bytes.get(tile.bytes.clone()).unwrap_or_default());
                    }
                }
                // Someone may be waiting to see the tile, or there is time to spare for it now.
                let is_wanted_early = data.bytes.len() < data.len
                    || (tile.is_left_to_helper && frame.inbox.keeps_up());
                frame.end_superblock(!is_wanted_early);
                frame.add_grain(GRAIN_BATCH);
                *budget = budget
                    .saturating_sub((16 * superblocks as u32) << (2 * frame.state.f.sb_shift));
            }
            if tile.superblocks_left == 0 {
                self.position = tile.bytes.end;
                self.tile = None;
                frame.end_tile();
            }
            if frame.state.tile > self.last_tile {
                return Ok(None);
            }
            if *budget == 0 {
                return Ok(Some(Step::Paused));
            }
        }
        frame.add_grain(0);
        Ok(Some(Step::NeedsBytes))
    }

    /// The bytes of the current tile and of each one after it, as far as the group has room for them.
    pub fn tiles_from(&self, state: &FrameState, data: Data) -> impl Iterator<Item = Range<usize>> {
        (state.tile..).scan(self.position, move |position, index| {
            let tile = self.tile_at(index, *position, state.header(), data)?;
            *position = tile.end;
            Some(tile)
        })
    }

    /// The bytes of tile `index`, whose size is at `position`, if the group has room for them.
    #[inline(never)]
    fn tile_at(
        &self,
        index: usize,
        position: usize,
        header: &Rav1dFrameHeader,
        data: Data,
    ) -> Option<Range<usize>> {
        let start = position + self.size_bytes(index, header);
        let field = data.bytes.get(position..start)?;
        let size_minus_1 = field.iter().rfold(0, |size, &byte| size << 8 | usize::from(byte));
        let end = || if field.is_empty() { data.len } else { start + size_minus_1 + 1 };
        (size_minus_1 < data.len - start).then(|| start..end())
    }

    /// The last tile takes the rest of the OBU, and gives no size.
    fn size_bytes(&self, index: usize, header: &Rav1dFrameHeader) -> usize {
        if index == self.last_tile { 0 } else { header.tiling.n_bytes.into() }
    }

    /// `None` until the tile's size and its first bytes have arrived.
    fn start_tile(&self, frame: &mut OpenFrame, data: Data) -> Result<Option<Tile>> {
        let (header, index) = (frame.state.header(), frame.state.tile);
        let wanted = self.position + self.size_bytes(index, header) + LOOKAHEAD;
        if data.bytes.len() < data.len.min(wanted) {
            return Ok(None);
        }
        let Range { start, end } =
            self.tile_at(index, self.position, header, data).ok_or(Failure::Malformed)?;
        let bytes = &data.bytes[start..end.min(data.bytes.len())];
        // SAFETY: the reader is given its data anew before each use.
        let reader = unsafe { SymbolReader::new(bytes, header.disable_cdf_update == 0) };
        let superblocks_left = frame.start_tile(reader, end - start);
        let is_skipped = frame.wanted().is_some_and(|it| !it.needs_tile(&frame.state));
        Ok(Some(Tile {
            bytes: start..end,
            superblocks_left,
            too_few: 0,
            is_left_to_helper: false,
            is_skipped,
        }))
    }
}

impl Tile {
    /// False if it has to wait for bytes.
    fn decode_superblock(&mut self, frame: &mut OpenFrame, data: Data) -> Result<bool> {
        let bytes = &data.bytes[self.bytes.start..self.bytes.end.min(data.bytes.len())];
        let is_whole = bytes.len() == self.bytes.len();
        let is_new_row = frame.state.is_at_start_of_row() && self.too_few == 0;
        if !is_whole {
            let fetched = frame.reader().fetched();
            let average = (self.bytes.len() - fetched) / self.superblocks_left;
            let wanted = average.max(self.too_few.saturating_sub(fetched)) + LOOKAHEAD;
            // A damaged block copy could find the samples of an attempt that was undone.
            let copies_blocks = MAKES_SAMPLES && frame.state.header().allow_intrabc;
            if (bytes.len() - fetched) / 2 < wanted || copies_blocks {
                return Ok(false);
            }
            frame.checkpoint.save(&mut frame.state);
        }
        if let Some(helper) = frame.helper.as_ref().filter(|_| is_new_row) {
            helper.move_to_row(&mut frame.state);
        }
        // SAFETY: the reader is used only within this call.
        unsafe { frame.reader().resume(bytes) };
        let outcome = frame.decode_superblock();
        if !is_whole && frame.reader().fetched() > bytes.len() {
            frame.checkpoint.restore(&mut frame.state);
            self.too_few = bytes.len();
            return Ok(false);
        }
        outcome?;
        if frame.reader().has_overrun() {
            return Err(Failure::Malformed);
        }
        self.too_few = 0;
        Ok(true)
    }
}
