//! One AV1 stream, fed to a decoder as its bytes arrive.

use crate::av1::obu;
use crate::budget::{Budget, Held, cost};
use crate::error::{Error, Result};
use crate::features::{BUDGETS, FRAMING};
use crate::image::Image;
use crate::image::plane::{Plane, Store};
use crate::input::{Attempt, Blocked, Input, Span};
use crate::limits::out_of_memory;
use crate::model::coded::Preamble;
use crate::model::extents::Extents;
use alloc::rc::Rc;
use avifill_av1::{Claim, Decoder, Failure, Frame, Settings, Step, Wanted};

pub struct Stream {
    pub decoder: Decoder,
    operating_point: u8,
    pub max_pixels: u32,
    pub wanted: Option<Wanted>,
    configuration: Extents,
    preamble: Preamble,
    /// Why the decoder gave up on the open OBU.
    failure: Option<Failure>,
    /// The first step ends after one superblock, so that any helpers can start at once.
    step_samples: u32,
    budget: Budget,
    /// What the latest frame has taken, and the buffer for the open OBU.
    claim: Claim,
    pictures: Held,
    buffer: Held,
}

/// How far decoding has got in one item or sample.
#[derive(Default)]
pub struct Progress {
    /// The decoder has been given the bytes before this.
    pub position: u64,
    /// Where the OBU ends that is being waited for.
    pub awaited: u64,
    /// Where the OBU starts that the decoder is in the middle of.
    open_obu: Option<u64>,
    frames: u32,
}

pub struct Shown {
    pub image: Image,
    pub spatial_layer: u8,
}

#[expect(clippy::large_enum_variant, reason = "it is returned, and never stored")]
pub enum Decoded {
    Frame(Shown),
    /// One step's share of the work is done.
    Paused,
    /// The next row has to come from a helper.
    Waiting,
    EndOfData,
}

/// The part of a frame whose samples are final: three rectangles at its top left corner, as their
/// sizes in luma samples. Tiles are decoded in reading order, and each from the top.
#[derive(Clone, Copy)]
pub struct Finished(pub [(u32, u32); 3]);

impl Finished {
    pub const ALL: Self = Self([(u32::MAX, u32::MAX); 3]);

    /// How many rows are final in all of the first `width` columns.
    pub fn rows(&self, width: u32) -> u32 {
        self.0.iter().filter(|size| size.0 >= width).fold(0, |rows, size| rows.max(size.1))
    }
}

impl Store for Frame {
    fn rows_from(&self, plane: usize, y: u32) -> (&[u8], usize) {
        self.samples_from(plane, y)
    }
}

impl Stream {
    /// More than the layers and hidden frames of any real temporal unit. A few bytes can code a
    /// huge frame, so without this the work would have no bound.
    const MAX_FRAMES: u32 = 32;

    /// The luma samples that one step decodes. They take a few milliseconds. The fuzzer has only
    /// small pictures.
    pub const STEP_SAMPLES: u32 = if cfg!(fuzzing) { 1 << 12 } else { 1 << 17 };

    /// The OBUs that one step passes.
    const STEP_OBUS: u32 = 1 << 12;
    /// What a decoder takes whatever the size of its frames.
    const DECODER_BYTES: u64 = 1 << 19;

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn new(
        configuration: Extents,
        operating_point: u8,
        max_pixels: u32,
        input: &Input,
        budget: &Budget,
    ) -> Attempt<Self> {
        let mut preamble = Preamble::default();
        // Only the HDR metadata is wanted now, and damage here need not stop the picture.
        let _ = preamble.probe(&configuration, input);
        preamble.header = None;
        let decoder =
            Decoder::new(Settings { operating_point, max_pixels }).map_err(|_| out_of_memory())?;
        Ok(Self {
            decoder,
            operating_point,
            max_pixels,
            wanted: None,
            configuration,
            preamble,
            failure: None,
            step_samples: 1,
            budget: budget.clone(),
            claim: Claim::default(),
            pictures: Held::default(),
            buffer: Held::default(),
        })
    }

    /// Hands the decoder, and what it holds, to another call.
    pub fn charge_to(&mut self, budget: &Budget) -> Result<()> {
        (self.budget, self.buffer) = (budget.clone(), Held::default());
        budget.hold(&mut self.pictures, self.claim.bytes)
    }

    /// The layers of the chosen operating point, or 0 if there are none or it is too soon to say.
    pub fn layer_mask(&self) -> u16 {
        self.preamble
            .header
            .as_ref()
            .map_or(0, |header| header.operating_point(self.operating_point).idc)
    }

    /// Decodes until a frame is shown, for one step at most.
    pub fn advance(
        &mut self,
        data: &Extents,
        progress: &mut Progress,
        input: &Input,
    ) -> Attempt<Decoded> {
        let mut samples = core::mem::replace(&mut self.step_samples, Self::STEP_SAMPLES);
        let mut obus = 0;
        loop {
            let Some(start) = progress.open_obu else {
                if progress.position == data.len() {
                    return Ok(Decoded::EndOfData);
                } else if BUDGETS && obus == Self::STEP_OBUS {
                    return Ok(Decoded::Paused);
                }
                self.open_obu(data, progress, input)?;
                obus += 1;
                continue;
            };
            let offset = data.offset(start);
            if let Some(failure) = self.failure {
                // How far the decoder gets in an OBU that is cut off depends on how its bytes came.
                // So that the error does not, being cut off counts before any damage.
                if failure != Failure::NeedsCompleteDecoder {
                    data.require(input, Span { start, end: progress.awaited })?;
                }
                return Err(self.error_for(failure, offset).into());
            }
            let missing = self.push_arrived(data, progress, input, offset)?;
            let mut verdict = Ok(());
            let step = self.decoder.step_if(&mut samples, &mut |claim| {
                if BUDGETS {
                    // The caller may still have the picture of an earlier layer.
                    let earlier = if progress.frames > 1 { self.claim.picture_bytes } else { 0 };
                    self.claim = claim;
                    verdict = (self.budget.hold(&mut self.pictures, claim.bytes + earlier))
                        .and_then(|()| {
                            self.budget.spend(cost::frame(claim.samples, claim.is_deep))
                        });
                }
                verdict.is_ok()
            });
            if BUDGETS {
                verdict?;
            }
            let Ok(step) = step.map_err(|it| self.failure = Some(it)) else { continue };
            match step {
                Step::NeedsBytes => {
                    let rest = Span { start: progress.position, end: progress.awaited };
                    return Err(wait_for(missing.unwrap_or(rest), progress.awaited - start, input));
                }
                Step::NeedsRows => return Ok(Decoded::Waiting),
                Step::Paused => return Ok(Decoded::Paused),
                Step::Done(frame) => {
                    (progress.position, progress.open_obu) = (progress.awaited, None);
                    if let Some(frame) = frame {
                        return Ok(Decoded::Frame(self.shown(frame)));
                    }
                }
            }
        }
    }

    /// The memory of the last frame's picture.
    pub fn picture_bytes(&self) -> u64 {
        self.claim.picture_bytes
    }

    /// The frame that is under way, once any of it is final.
    pub fn partial(&self) -> Option<(Shown, Finished)> {
        let frame = self.failure.is_none().then(|| self.decoder.partial())??;
        let finished = Finished(frame.finished());
        Some((self.shown(frame), finished))
    }

    /// Reads the next OBU's header, and either skips the OBU or starts the decoder on it.
    fn open_obu(&mut self, data: &Extents, progress: &mut Progress, input: &Input) -> Attempt<()> {
        progress.awaited = progress.position + 1;
        let unit = data.obu(input, progress.position)?;
        progress.awaited = unit.whole.end;
        self.budget.spend(cost::OBU)?;
        let (kind, offset) = (unit.header.kind, data.offset(unit.whole.start));
        let starts_frame = unit.header.starts_frame(self.decoder.is_in_frame());
        let is_wanted = match kind {
            obu::SEQUENCE_HEADER | obu::METADATA => {
                let payload = Span { start: unit.payload_start, end: unit.whole.end };
                self.add_header(kind, &data.read(input, payload)?, offset)?;
                self.budget.spend(payload.len())?;
                kind == obu::SEQUENCE_HEADER
            }
            _ if starts_frame || kind == obu::TILE_GROUP => unit.header.is_in(self.layer_mask()),
            _ => false,
        };
        if !is_wanted {
            progress.position = unit.whole.end;
            return Ok(());
        }
        if self.preamble.header.is_none() {
            self.use_configuration(input, offset)?;
        }
        progress.frames += u32::from(starts_frame);
        if progress.frames > Self::MAX_FRAMES {
            bail!(Limit at offset, "one image or sample exceeds the limit of {} AV1 frames", Self::MAX_FRAMES);
        }
        // No other frame can be predicted from one that ends the data.
        if FRAMING && unit.whole.end == data.len() {
            self.decoder.want_only(self.wanted.take());
        }
        self.decoder.start_obu(usize::try_from(unit.whole.len()).map_err(|_| out_of_memory())?);
        progress.open_obu = Some(unit.whole.start);
        Ok(())
    }

    /// Gives the decoder what has arrived of the open OBU. Returns the range of the file that it
    /// lacks next.
    fn push_arrived(
        &mut self,
        data: &Extents,
        progress: &mut Progress,
        input: &Input,
        offset: u64,
    ) -> Result<Option<Span>> {
        for mut span in data.in_file(Span { start: progress.position, end: progress.awaited }) {
            while span.len() > 0 {
                let bytes @ [_, ..] = input.read_some(span) else { return Ok(Some(span)) };
                if BUDGETS {
                    // The buffer doubles as it grows, up to the OBU's length.
                    let start = progress.open_obu.unwrap_or(0);
                    let arrived = progress.position - start + bytes.len() as u64;
                    let buffer = (2 * arrived).min(progress.awaited - start);
                    self.budget.hold(&mut self.buffer, Self::DECODER_BYTES + buffer)?;
                    self.budget.spend_on_coded_bytes(bytes.len() as u64)?;
                }
                self.decoder.push(bytes).map_err(|it| self.error_for(it, offset))?;
                span.start += bytes.len() as u64;
                progress.position += bytes.len() as u64;
            }
        }
        Ok(None)
    }

    fn add_header(&mut self, kind: u8, payload: &[u8], offset: u64) -> Result<()> {
        self.preamble.add(kind, payload, offset)?;
        let (width, height) =
            self.preamble.header.as_ref().map_or((0, 0), |header| header.max_size);
        if u64::from(width) * u64::from(height) > self.max_pixels.into() {
            return Err(self.too_large(offset));
        }
        Ok(())
    }

    /// A sequence header may be in `av1C` alone (AV1 ISOBMFF binding 2.3.4).
    fn use_configuration(&mut self, input: &Input, offset: u64) -> Attempt<()> {
        let first =
            (self.configuration.len() > 0).then(|| self.configuration.obu(input, 0)).transpose()?;
        let Some(unit) = first.filter(|unit| unit.header.kind == obu::SEQUENCE_HEADER) else {
            bail!(Malformed at offset, "the AV1 data has no sequence header before its first frame");
        };
        let payload = self
            .configuration
            .read(input, Span { start: unit.payload_start, end: unit.whole.end })?;
        self.add_header(obu::SEQUENCE_HEADER, &payload, offset)?;
        let header = self.configuration.read(input, unit.whole)?;
        self.decoder.start_obu(header.len());
        let outcome = self.decoder.push(&header).and_then(|()| self.decoder.step(&mut 0));
        outcome.map_err(|failure| self.error_for(failure, offset))?;
        Ok(())
    }

    fn too_large(&self, offset: u64) -> Error {
        error!(Limit at offset, "the AV1 data claims a frame larger than maxPixels allows here ({})", self.max_pixels)
    }

    fn error_for(&self, failure: Failure, offset: u64) -> Error {
        match failure {
            Failure::Malformed => error!(Malformed at offset, "the AV1 data is damaged"),
            Failure::Unsupported => {
                error!(Unsupported at offset, "the AV1 data uses a feature that is not supported")
            }
            Failure::NeedsCompleteDecoder => Error::needs_complete_decoder(),
            Failure::TooLarge => self.too_large(offset),
            Failure::OutOfMemory => out_of_memory(),
        }
    }

    fn shown(&self, frame: Frame) -> Shown {
        let spatial_layer = frame.spatial_id();
        let (size, depth, subsampling) = (frame.size(), frame.depth(), frame.subsampling());
        let store: Rc<dyn Store> = Rc::new(frame);
        let plane =
            |index: usize, size: (u32, u32)| Plane::new(store.clone(), index, size, depth > 8);
        let chroma = subsampling.map(|(x, y)| {
            let size = (size.0.div_ceil(1 << u32::from(x)), size.1.div_ceil(1 << u32::from(y)));
            [plane(1, size), plane(2, size)]
        });
        let cicp = self.preamble.header.as_ref().map(|header| header.cicp).unwrap_or_default();
        let mut image =
            Image::new(plane(0, size), chroma, subsampling.unwrap_or_default(), depth, cicp);
        image.color.hdr = self.preamble.hdr;
        Shown { image, spatial_layer }
    }
}

/// Asks for the start of `missing`, which is part of an OBU of `obu_size` bytes.
///
/// The file counts as cut off only once the decoder has had every byte that there is, so that
/// what they hold can be shown.
fn wait_for(missing: Span, obu_size: u64, input: &Input) -> Blocked {
    // Each wait costs a step, so it is for more than a few bytes, but for a small part of the OBU.
    let end = missing.end.min(missing.start + (obu_size / 256).clamp(16, 4096));
    let wanted = match input.length() {
        Some(length) if missing.start >= length => missing,
        length => Span { end: end.min(length.unwrap_or(end)), ..missing },
    };
    input.require(wanted).err().unwrap_or_else(|| Blocked::need(wanted))
}
