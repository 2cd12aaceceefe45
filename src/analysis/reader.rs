//! Feeds items or samples to a decoder that records blocks.

use super::steps::end_step;
use crate::av1::obu;
use crate::budget::{Budget, Held, cost};
use crate::error::Result;
use crate::input::{Input, Span, settled};
use crate::limits::{Limits, out_of_memory};
use crate::model::extents::Extents;
use alloc::rc::Rc;
use avifill_av1::analysis::{FrameRecord, Recorder};
use avifill_av1::{Decoder, Failure, Settings, Step};

pub struct FrameReader<'a> {
    decoder: Decoder,
    input: &'a Input,
    max_pixels: u32,
    /// The last frame that the latest item or sample has shown.
    shown: Option<Rc<FrameRecord>>,
    /// Whether a frame of that item or sample has begun since.
    is_in_frame: bool,
    budget: Budget,
    /// The work at which a step of many OBUs or of small frames ends.
    step_end: u64,
    /// The decoder's memory, and that of the blocks so far.
    pictures: Held,
    records: Held,
    /// How many blocks of the frame under way have been paid for, and how many of all frames.
    paid_blocks: usize,
    all_blocks: u64,
    /// In any one frame.
    most_blocks: usize,
}

impl<'a> FrameReader<'a> {
    /// Each becomes an object in JavaScript. This is 33 megapixels of the smallest blocks.
    const MAX_BLOCKS: usize = 1 << 21;
    /// As in the decoder. A few bytes can code a huge frame.
    const MAX_FRAMES: u32 = 32;
    /// The luma samples of one step, and the work of one. Each takes a few milliseconds.
    const STEP_SAMPLES: u32 = 1 << 18;
    const STEP_WORK: u64 = 1 << 22;
    /// Reading and recording one block.
    const BLOCK_COST: u64 = 2048;
    /// Its record, which a reference frame may keep; and its row and its object in JavaScript.
    const RECORD_BYTES: u64 = 128;
    const RESULT_BYTES: u64 = 640;

    pub async fn new(
        configuration: &Extents,
        operating_point: u8,
        input: &'a Input,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Self> {
        let max_pixels = limits.max_pixels.min(u32::MAX.into()) as u32;
        let decoder = Decoder::new(Settings { operating_point, max_pixels }).map_err(|_| {
            error!(Unsupported, "the AV1 data has no operating point {operating_point}")
        })?;
        let mut reader = Self {
            decoder,
            input,
            max_pixels,
            shown: None,
            is_in_frame: false,
            budget: budget.clone(),
            step_end: Self::STEP_WORK,
            pictures: Held::default(),
            records: Held::default(),
            paid_blocks: 0,
            all_blocks: 0,
            most_blocks: 0,
        };
        // The sequence header may be in `av1C` alone. If not, damage there does not matter.
        let _ = reader.read(configuration, &mut |_| false).await;
        Ok(reader)
    }

    fn recorder(&mut self) -> &mut Recorder {
        self.decoder.recorder().expect("the feature `analyze` turns the recorder on")
    }

    /// Reads `data` to its end, or until `is_last` accepts the spatial layer of a shown frame.
    pub async fn read(
        &mut self,
        data: &Extents,
        is_last: &mut dyn FnMut(u8) -> bool,
    ) -> Result<()> {
        (self.shown, self.is_in_frame) = (None, false);
        // This ends a frame that was not shown, which a later sample may show.
        self.recorder().take();
        let (mut position, mut frames) = (0, 0);
        while position < data.len() {
            let unit = settled(data.obu(self.input, position))?;
            let (kind, offset) = (unit.header.kind, data.offset(position));
            position = unit.whole.end;
            self.budget.spend(cost::OBU)?;
            if self.budget.work() >= self.step_end {
                self.step_end = self.budget.work() + Self::STEP_WORK;
                end_step().await;
            }
            if unit.header.starts_frame(self.decoder.is_in_frame()) {
                self.recorder().take();
                (self.is_in_frame, frames) = (true, frames + 1);
            }
            if frames > Self::MAX_FRAMES {
                bail!(Limit at offset, "one image or sample exceeds the limit of {} AV1 frames", Self::MAX_FRAMES);
            }
            let outcome = self.read_obu(data, unit.whole, offset).await;
            if matches!(kind, obu::FRAME | obu::FRAME_HEADER | obu::TILE_GROUP)
                && let Some(frame) = self.recorder().frame()
            {
                frame.bytes += unit.whole.len() as usize;
            }
            if let Some(spatial_id) = outcome? {
                (self.shown, self.is_in_frame) = (self.recorder().take(), false);
                if is_last(spatial_id) {
                    return Ok(());
                }
            }
        }
        if self.shown.is_none()
            && self.is_in_frame
            && self.recorder().frame().is_some_and(|it| it.is_shown())
        {
            bail!(Malformed at data.offset(0), "the AV1 data ends before the frame's last tile");
        }
        Ok(())
    }

    /// Gives the spatial layer of the frame that the OBU shows, if any.
    async fn read_obu(&mut self, data: &Extents, whole: Span, offset: u64) -> Result<Option<u8>> {
        self.decoder.start_obu(usize::try_from(whole.len()).map_err(|_| out_of_memory())?);
        for span in data.in_file(whole) {
            let part = self.input.read_some(span);
            self.budget.spend_on_coded_bytes(part.len() as u64)?;
            self.decoder.push(part).map_err(|_| out_of_memory())?;
            if part.len() as u64 != span.len() {
                break;
            }
        }
        loop {
            let mut verdict = Ok(());
            let step = self.decoder.step_if(&mut { Self::STEP_SAMPLES }, &mut |claim| {
                self.paid_blocks = 0;
                verdict = (self.budget.hold(&mut self.pictures, claim.bytes))
                    .and_then(|()| self.budget.spend(cost::frame(claim.samples, claim.is_deep)));
                verdict.is_ok()
            });
            verdict?;
            self.pay_for_blocks(offset)?;
            match step {
                Ok(Step::Done(shown)) => return Ok(shown.map(|it| it.spatial_id())),
                Ok(Step::Paused) => end_step().await,
                Ok(Step::NeedsBytes | Step::NeedsRows) => {
                    let length = self.input.length().unwrap_or(offset);
                    bail!(Truncated at length, "the file ends after {length} bytes, inside the AV1 data")
                }
                Err(Failure::OutOfMemory) => return Err(out_of_memory()),
                Err(Failure::TooLarge) => {
                    bail!(Limit at offset, "the AV1 data claims a frame larger than maxPixels ({})", self.max_pixels)
                }
                Err(_) => bail!(Malformed at offset, "the AV1 data is damaged"),
            }
        }
    }

    fn pay_for_blocks(&mut self, offset: u64) -> Result<()> {
        let count = self.recorder().frame().map_or(0, |it| it.blocks.len());
        if count > Self::MAX_BLOCKS {
            bail!(Limit at offset, "the frame exceeds the limit of {} blocks", Self::MAX_BLOCKS);
        }
        let new = count.saturating_sub(core::mem::replace(&mut self.paid_blocks, count)) as u64;
        self.all_blocks += new;
        self.budget.set_result_bytes(Self::RESULT_BYTES * count as u64);
        self.most_blocks = self.most_blocks.max(count);
        // The eight references and the frame under way.
        let kept = self.all_blocks.min(9 * self.most_blocks as u64);
        self.budget.hold(&mut self.records, Self::RECORD_BYTES * kept)?;
        self.budget.spend(Self::BLOCK_COST * new)
    }

    /// The frame that was shown last if all went well, or else the one that was under way.
    pub fn into_frame(mut self, went_well: bool) -> Option<Rc<FrameRecord>> {
        if went_well || !self.is_in_frame { self.shown } else { self.recorder().take() }
    }
}
