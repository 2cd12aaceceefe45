//! The safe adapter over rav1d. It takes a stream an OBU at a time, in pieces of any size.
//!
//! The wasm builds and the fuzz targets have our patched copy of rav1d, which decodes as the bytes
//! arrive. Other builds have the published crate, which waits for each whole OBU.

#[cfg(any(target_arch = "wasm32", fuzzing))]
mod patched;
#[cfg(not(any(target_arch = "wasm32", fuzzing)))]
mod published;

use alloc::vec::Vec;
use core::ops::Range;

pub use backend::Frame;
#[cfg(any(target_arch = "wasm32", fuzzing))]
use patched as backend;
#[cfg(not(any(target_arch = "wasm32", fuzzing)))]
use published as backend;

/// What a [`Decoder`] decodes and what it refuses.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// An index into the sequence header's operating points.
    pub operating_point: u8,
    /// Larger frames fail with [`Failure::TooLarge`] before anything is allocated for them.
    pub max_pixels: u32,
}

/// Why decoding stopped. The decoder is of no further use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Malformed,
    TooLarge,
    Unsupported,
    OutOfMemory,
    /// A frame's header asks for something that comes with the feature `av1-complete`.
    NeedsCompleteDecoder,
}

/// Where [`Decoder::step`] stopped.
pub enum Step {
    NeedsBytes,
    /// The next row has to come from a helper.
    #[cfg_attr(not(any(target_arch = "wasm32", fuzzing)), expect(dead_code))]
    NeedsRows,
    /// The budget is spent.
    #[cfg_attr(not(any(target_arch = "wasm32", fuzzing)), expect(dead_code))]
    Paused,
    /// The OBU is used up. If it finished a frame that is shown, that comes with it.
    Done(Option<Frame>),
}

/// A frame that is still being decoded.
pub struct Partial {
    /// It has the planes that the finished frame will have. No slice of them may be in use during
    /// a step.
    pub frame: Frame,
    /// The sizes of three rectangles at the frame's top left, in luma samples. What is in any of
    /// them is final. Widths fall and heights rise along the list, and the whole only ever grows.
    pub finished: [(u32, u32); 3],
}

/// Decodes one AV1 stream on the calling thread, with film grain.
///
/// The shown frame of every spatial layer is output as soon as it is complete. Neither the frames
/// nor the failures depend on how the bytes are split, or on the budgets.
pub struct Decoder {
    backend: backend::Decoder,
    /// As much of the current OBU as has arrived.
    obu: Vec<u8>,
    obu_len: usize,
}

impl Decoder {
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        if settings.operating_point > 31 {
            return Err(Failure::Unsupported);
        }
        Ok(Self { backend: backend::Decoder::new(settings)?, obu: Vec::new(), obu_len: 0 })
    }

    /// Says that the next OBU has `len` bytes, its header included. The one before must be done.
    pub fn start_obu(&mut self, len: usize) {
        self.obu_len = len;
    }

    /// Takes the OBU's next bytes.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let (have, missing) = (self.obu.len(), self.obu_len - self.obu.len());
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
    pub fn step(&mut self, budget: &mut u32) -> Result<Step, Failure> {
        let step = self.backend.step(&self.obu, self.obu_len, budget);
        if !matches!(step, Ok(Step::NeedsBytes | Step::NeedsRows | Step::Paused)) {
            (self.obu, self.obu_len) = (Vec::new(), 0);
        }
        step
    }

    /// The shown frame that is under way, once any of it is final.
    pub fn partial(&self) -> Option<Partial> {
        self.backend.partial()
    }

    /// The tiles of the frame under way that this many helpers should reconstruct, if that is worth it. A
    /// decoder that has had help cannot go on to a later frame.
    pub fn tiles_to_share(&self, helpers: u32) -> Range<u32> {
        self.backend.tiles_to_share(helpers, &self.obu)
    }

    /// Makes a new decoder a helper for tile `first` of its first frame, and every `step`th after it.
    pub fn help(&mut self, first: u32, step: u32) {
        self.backend.help(first, step);
    }

    /// Where a helper appends each row of superblocks that it finishes.
    pub fn written_rows(&mut self) -> Option<&mut Vec<u8>> {
        self.backend.written_rows()
    }

    /// Takes in rows, which start at `start` in `message`. They must be what a helper wrote for
    /// the same stream, as they are not checked like a file's bytes.
    pub fn add_rows(&mut self, message: Vec<u8>, start: usize) {
        self.backend.add_rows(message, start);
    }
}
