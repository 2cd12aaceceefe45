//! Our copy of rav1d, through the decoder in `patches/rav1d/glue`.

use alloc::vec::Vec;
use core::ops::Range;

use rav1d::stepwise::{self, Error, Share, Shown};

use super::{Failure, Partial, Settings, Step};

pub struct Decoder(stepwise::Decoder);

impl Decoder {
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        Ok(Self(stepwise::Decoder::new(settings.operating_point, settings.max_pixels)))
    }

    pub fn step(&mut self, bytes: &[u8], len: usize, budget: &mut u32) -> Result<Step, Failure> {
        match self.0.step(bytes, len, budget) {
            Ok(stepwise::Step::NeedsBytes) => Ok(Step::NeedsBytes),
            Ok(stepwise::Step::NeedsRows) => Ok(Step::NeedsRows),
            Ok(stepwise::Step::Paused) => Ok(Step::Paused),
            Ok(stepwise::Step::Done(shown)) => Ok(Step::Done(shown.map(Frame))),
            Err(Error::ENOMEM) => Err(Failure::OutOfMemory),
            Err(Error::ERANGE) => Err(Failure::TooLarge),
            Err(Error::ENOPROTOOPT) => Err(Failure::NeedsCompleteDecoder),
            Err(_) => Err(Failure::Malformed),
        }
    }

    pub fn partial(&self) -> Option<Partial> {
        let (shown, finished) = self.0.partial()?;
        let finished = finished.map(|size| (size.width as u32, size.height as u32));
        Some(Partial { frame: Frame(shown), finished })
    }

    pub fn tiles_to_share(&self, helpers: u32, bytes: &[u8]) -> Range<u32> {
        self.0.tiles_to_share(helpers, bytes)
    }

    pub fn help(&mut self, first: u32, step: u32) {
        self.0.help(Share { first, step });
    }

    pub fn written_rows(&mut self) -> Option<&mut Vec<u8>> {
        Some(self.0.written_rows())
    }

    pub fn add_rows(&mut self, message: Vec<u8>, start: usize) {
        // SAFETY: the caller's promise is passed on. Rows only travel between our own instances.
        unsafe { self.0.add_rows(message, start) };
    }
}

/// A counted reference to one of the decoder's pictures. It may outlive the decoder.
pub struct Frame(Shown);

impl Frame {
    pub fn width(&self) -> u32 {
        self.0.samples.size.width as u32
    }

    pub fn height(&self) -> u32 {
        self.0.samples.size.height as u32
    }

    /// Bits per sample: 8, 10 or 12.
    #[inline]
    pub fn depth(&self) -> u8 {
        if cfg!(feature = "av1-complete") { self.0.samples.format.bpc } else { 8 }
    }

    /// Whether chroma is halved across and down; `None` for monochrome.
    pub fn subsampling(&self) -> Option<(bool, bool)> {
        let (format, chroma) = (self.0.samples.format, self.0.samples.format.subsampling(1));
        (format.plane_count() > 1).then_some((chroma.x == 1, chroma.y == 1))
    }

    pub fn spatial_id(&self) -> u8 {
        self.0.spatial_id
    }

    /// Plane 0, 1 or 2 from its first sample, and its stride in bytes.
    ///
    /// Every row is a whole stride long and 16-byte aligned. Above 8 bits, samples are native
    /// `u16`. The chroma planes of a monochrome frame are empty.
    pub fn plane(&self, index: usize) -> (&[u8], usize) {
        // SAFETY: an unfinished frame comes only in a `Partial`, which passes the condition on.
        unsafe { self.0.samples.plane(index) }
    }
}
