//! The decoder's entry point: one OBU at a time, as far as its bytes have arrived.

use std::ops::Range;

use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};
use avifill_rav1d::pictures::Shared;
use avifill_rav1d::src::getbits::GetBits;

use super::claim::Claim;
use super::frame::OpenFrame;
use super::headers::{Context, Headers};
use super::references::References;
use super::tile_group::{Data, Step, TileGroup};
use super::wanted::Wanted;
use crate::analysis::Recorder;
use crate::failure::{Failure, Result};
use crate::features::INTER_FRAMES;
use crate::picture::Frame;
use crate::reconstruct::grain::Output;
use crate::reconstruct::workspace::MAKES_SAMPLES;
use crate::share::division::{can_be_shared, tiles_to_share};
use crate::share::{Helper, Rows, Share};

/// rav1d's sums of sizes stay within 31 bits below this.
const MAX_PIXELS: u32 = 1 << 30;

/// What a [`Decoder`] decodes and what it refuses.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// An index into the sequence header's operating points.
    pub operating_point: u8,
    /// Larger frames fail with [`Failure::TooLarge`] before anything is allocated for them.
    pub max_pixels: u32,
}

/// Decodes one AV1 stream on the calling thread, with film grain.
///
/// The shown frame of every spatial layer is output as soon as it is complete. Neither the frames
/// nor the failures depend on how the bytes are split, or on the budgets.
pub struct Decoder {
    settings: Settings,
    /// As much of the current OBU as has arrived.
    obu: Vec<u8>,
    obu_len: usize,
    /// The rest of the current OBU, once its headers have been read.
    tile_group: Option<TileGroup>,
    sequence: Option<Shared<Rav1dSequenceHeader>>,
    references: References,
    frame: Box<OpenFrame>,
    /// How many frames have been opened. Only the first can be shared.
    frames: u32,
    /// The bytes of the headers up to that frame's. Decoders that agree in them can share it.
    first_headers: Vec<u8>,
}

impl Decoder {
    pub fn new(settings: Settings) -> Result<Self> {
        if settings.operating_point > 31 {
            return Err(Failure::Unsupported);
        }
        Ok(Self {
            settings: Settings { max_pixels: settings.max_pixels.min(MAX_PIXELS), ..settings },
            obu: Vec::new(),
            obu_len: 0,
            tile_group: None,
            sequence: None,
            references: References::default(),
            frame: Box::default(),
            frames: 0,
            first_headers: Vec::new(),
        })
    }

    /// Says that the next OBU has `len` bytes, its header included. The one before must be done.
    #[inline]
    pub fn start_obu(&mut self, len: usize) {
        self.obu_len = len;
    }

    /// Lets the samples of the stream's first frame be anything outside `wanted`, where damage may then
    /// go unnoticed. Later frames come out wrong. Once a frame has begun, this does nothing.
    #[inline]
    pub fn want_only(&mut self, wanted: Option<Wanted>) {
        if self.frames == 0 {
            self.frame.wanted.fill(wanted);
        }
    }

    /// Takes the OBU's next bytes.
    pub fn push(&mut self, bytes: &[u8]) -> Result {
        let (have, missing) = (self.obu.len(), self.obu_len.saturating_sub(self.obu.len()));
        let bytes = &bytes[..bytes.len().min(missing)];
        if bytes.len() > self.obu.capacity() - have {
            // Room grows with what has arrived, since the OBU's length is only a claim.
            let more = have.max(bytes.len()).min(missing);
            self.obu.try_reserve_exact(more).map_err(|_| Failure::OutOfMemory)?;
        }
        self.obu.extend_from_slice(bytes);
        Ok(())
    }

    /// Decodes what has arrived, and takes the luma samples that it decodes off `budget`.
    ///
    /// It pauses after the superblock that uses the budget up.
    pub fn step(&mut self, budget: &mut u32) -> Result<Step> {
        self.step_if(budget, &mut |_| true)
    }

    /// Likewise, but a frame that `admits` refuses fails with [`Failure::TooLarge`]. Without inter
    /// frames, the decoder holds one picture at a time, and does not ask.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn step_if(
        &mut self,
        budget: &mut u32,
        admits: &mut dyn FnMut(Claim) -> bool,
    ) -> Result<Step> {
        let step = self.try_step(budget, admits);
        if step.is_err() {
            self.frame.close();
        }
        if matches!(step, Ok(Step::Done(_)) | Err(_)) {
            (self.obu, self.obu_len, self.tile_group) = (Vec::new(), 0, None);
        }
        step
    }

    /// The shown frame that is under way, once any of it is [final](Frame::finished).
    pub fn partial(&self) -> Option<Frame> {
        let frame = self.frame.output.as_ref()?.frame();
        (frame.finished()[2].1 > 0).then_some(frame)
    }

    /// Whether a frame has had its header, and waits for tiles.
    #[inline]
    pub fn is_in_frame(&self) -> bool {
        self.frame.state.is_open()
    }

    /// Whether another header has ever come in the middle of a frame's tiles. Such a frame is
    /// dropped, as other decoders drop it, although [`Self::partial`] may have shown some of it.
    #[inline]
    pub fn has_dropped_tiles(&self) -> bool {
        self.frame.has_dropped_tiles
    }

    /// The tiles of the frame under way that this many helpers should reconstruct, if that is worth it.
    pub fn tiles_to_share(&self, helpers: u32) -> Range<u32> {
        match &self.tile_group {
            Some(group) if self.can_be_helped() => {
                let (state, data) = (&self.frame.state, Data::whole(&self.obu));
                tiles_to_share(state, helpers, group.tiles_from(state, data), data.len)
            }
            _ => 0..0,
        }
    }

    /// Makes a new decoder a helper for its stream's first frame. It will show nothing, and each
    /// batch of its rows will start with `label`. Once a frame has begun, this does nothing.
    pub fn help(&mut self, share: Share, label: &[u8]) {
        if MAKES_SAMPLES && self.frames == 0 {
            self.frame.helper = Some(Helper::new(share, label));
        }
    }

    /// The rows of superblocks that a helper has finished since the last call, if any.
    pub fn take_rows(&mut self) -> Option<Rows> {
        self.frame.helper.as_mut()?.take_rows()
    }

    /// Takes in a helper's rows. Those of any frame but the one under way are dropped. After a
    /// frame that has had help, the later ones come out wrong, since it leaves them too little.
    pub fn add_rows(&mut self, rows: Rows) {
        if self.can_be_helped() {
            self.frame.inbox.receive(rows, &self.first_headers, &self.frame.state);
        }
    }

    /// `None` without the cargo feature `analysis`.
    pub fn recorder(&mut self) -> Option<&mut Recorder> {
        self.frame.state.work.recorder()
    }

    fn can_be_helped(&self) -> bool {
        let OpenFrame { state, helper, is_damaged, .. } = &*self.frame;
        self.frames == 1
            && helper.is_none()
            && !is_damaged
            && state.is_open()
            && can_be_shared(state.header())
            && !self.frame.skips_tiles()
    }

    fn try_step(
        &mut self,
        budget: &mut u32,
        admits: &mut dyn FnMut(Claim) -> bool,
    ) -> Result<Step> {
        if self.tile_group.is_none() {
            let Some(headers) = self.read_headers()? else { return Ok(Step::NeedsBytes) };
            if let Some(sequence) = headers.sequence {
                self.set_sequence(sequence)?;
            }
            if INTER_FRAMES
                && let (Some(header), Some(sequence)) = (&headers.frame, &self.sequence)
                && !admits(Claim::new(header, sequence, &self.references))
            {
                return Err(Failure::TooLarge);
            }
            if let Some(header) = headers.frame
                && let shown @ Some(_) = self.start_frame(&header)?
            {
                return Ok(Step::Done(shown));
            }
            self.tile_group = headers.tile_group;
        }
        let Some(group) = &mut self.tile_group else { return Ok(Step::Done(None)) };
        let data = Data { bytes: &self.obu, len: self.obu_len };
        Ok(match group.decode(&mut self.frame, data, budget)? {
            Some(step) => step,
            None => Step::Done(self.frame.finish(&mut self.references)),
        })
    }

    /// `None` if more bytes are needed. Reading is then simply tried again.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn read_headers(&mut self) -> Result<Option<Headers>> {
        let (is_whole, mut headers) = (self.obu.len() >= self.obu_len, Headers::default());
        if self.obu.is_empty() {
            return Ok(is_whole.then_some(headers));
        }
        let context = Context {
            operating_point: self.settings.operating_point,
            max_pixels: self.settings.max_pixels,
            sequence: self.sequence.as_ref().map(|it| &it.rav1d),
            references: &self.references.headers,
            state: &self.frame.state,
        };
        let mut bits = GetBits::new(&self.obu);
        let outcome = headers.read(&mut bits, &context);
        if bits.has_error() != 0 {
            return if is_whole { Err(Failure::Malformed) } else { Ok(None) };
        }
        outcome?;
        if headers.tile_group.is_none() && !is_whole {
            return Ok(None);
        }
        if self.frames == 0 && (headers.sequence.is_some() || headers.frame.is_some()) {
            bits.bytealign();
            self.first_headers.extend_from_slice(&self.obu[..bits.byte_pos()]);
        }
        Ok(Some(headers))
    }

    /// A different header starts a new sequence, which can use nothing of the old (7.5).
    fn set_sequence(&mut self, new: Shared<Rav1dSequenceHeader>) -> Result {
        // Comparing headers takes much code, and matters to a lone key frame only in its middle.
        if !INTER_FRAMES && self.frame.state.is_open() {
            return Err(Failure::NeedsCompleteDecoder);
        }
        let differs = |old: &Shared<_>| !new.eq_without_operating_parameter_info(old);
        if INTER_FRAMES && self.sequence.as_ref().is_some_and(differs) {
            self.frame.abandon();
            self.references = References::default();
        }
        self.sequence = Some(new);
        Ok(())
    }

    /// Opens a frame, or gives the reference that its header says to show.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn start_frame(&mut self, header: &Shared<Rav1dFrameHeader>) -> Result<Option<Frame>> {
        let sequence = self.sequence.as_ref().ok_or(Failure::Malformed)?;
        self.frame.abandon();
        self.frames = self.frames.saturating_add(1);
        for wanted in &mut self.frame.wanted {
            wanted.take_if(|it| self.frames > 1 || !it.suits(header));
        }
        if let Some(helper) = &mut self.frame.helper {
            if self.frames > 1 || !can_be_shared(header) {
                return Err(Failure::Malformed);
            }
            helper.set_headers(&self.first_headers);
        }
        if INTER_FRAMES && header.show_existing_frame != 0 {
            let (samples, its_header) = self.references.show(header.existing_frame_idx)?;
            if let Some(recorder) = self.frame.state.work.recorder() {
                recorder.show_existing(header.existing_frame_idx);
            }
            let output = Output::new(&samples, &its_header, sequence)?;
            output.add_grain(0);
            return Ok(Some(output.frame()));
        }
        self.frame.open(sequence, header, &self.references).map(|()| None)
    }
}

#[cfg(test)]
mod tests;
