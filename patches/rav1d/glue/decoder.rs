//! The decoder's entry point: one OBU at a time, as far as its bytes have arrived (5.3).

use std::ops::Range;
use std::rc::Rc;

use avifill_kernels::Size;

pub use super::analysis;
use super::frame::Frame;
use super::grain::Output;
pub use super::picture::Samples;
use super::picture::{share, Shared};
use super::references::References;
pub use super::sharing::Share;
use super::tile_group::{Data, TileGroup};
use super::COMPLETE;
use crate::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};
pub use crate::src::error::Rav1dError as Error;
use crate::src::error::Rav1dError::{EINVAL, ENOPROTOOPT, ERANGE};
use crate::src::error::Rav1dResult;
use crate::src::getbits::GetBits;
use crate::src::obu::{parse_frame_hdr, parse_seq_hdr, parse_tile_hdr};

const SEQUENCE_HEADER: u32 = 1;
const FRAME_HEADER: u32 = 3;
const TILE_GROUP: u32 = 4;
const FRAME: u32 = 6;

/// rav1d's sums of sizes stay within 31 bits below this.
const MAX_PIXELS: u32 = 1 << 30;

pub enum Step {
    NeedsBytes,
    /// The next row has to come from a helper.
    NeedsRows,
    /// The budget is spent.
    Paused,
    /// The OBU is used up. It may have finished a frame that is shown.
    Done(Option<Shown>),
}

pub struct Shown {
    pub samples: Rc<Samples>,
    pub spatial_id: u8,
}

/// The headers that an OBU starts with.
#[derive(Default)]
struct Headers {
    sequence: Option<Shared<Rav1dSequenceHeader>>,
    frame: Option<Shared<Rav1dFrameHeader>>,
    tile_group: Option<TileGroup>,
}

/// In the small decoder, `ENOPROTOOPT` means that the stream needs the complete one.
pub struct Decoder {
    operating_point: u8,
    max_pixels: u32,
    sequence: Option<Shared<Rav1dSequenceHeader>>,
    references: References,
    frame: Box<Frame>,
    /// The rest of the current OBU, once its headers have been read.
    tile_group: Option<TileGroup>,
}

impl Decoder {
    pub fn new(operating_point: u8, max_pixels: u32) -> Self {
        Self {
            operating_point,
            max_pixels: max_pixels.min(MAX_PIXELS),
            sequence: None,
            references: References::default(),
            frame: Frame::new(),
            tile_group: None,
        }
    }

    /// Goes on with an OBU of `len` bytes, which starts with `bytes`. Those only grow from call to
    /// call, until it is done. The luma samples that are decoded come off `budget`.
    pub fn step(&mut self, bytes: &[u8], len: usize, budget: &mut u32) -> Rav1dResult<Step> {
        let step = self.try_step(Data { bytes, len }, budget);
        if step.is_err() {
            self.tile_group = None;
            self.frame.close();
        }
        step
    }

    /// The shown frame that is under way, and the rectangles from its top left that are final.
    pub fn partial(&self) -> Option<(Shown, [Size; 3])> {
        self.frame.partial()
    }

    /// The tiles of the open frame that helpers could take. No later frame can be decoded after that.
    /// `bytes` is the current OBU.
    pub fn tiles_to_share(&self, helpers: u32, bytes: &[u8]) -> Range<u32> {
        let Some(group) = &self.tile_group else { return 0..0 };
        self.frame.tiles_to_share(helpers, group, bytes)
    }

    /// Makes a new decoder a helper for its stream's first frame. It will show nothing.
    pub fn help(&mut self, share: Share) {
        self.frame.sharing.share = Some(share);
    }

    /// Where a helper appends each row that it finishes.
    pub fn written_rows(&mut self) -> &mut Vec<u8> {
        &mut self.frame.sharing.written
    }

    /// Takes a helper's rows, which start at `start` in `batch`.
    ///
    /// # Safety
    ///
    /// They are from [`Self::written_rows`] of a decoder that was given the same stream.
    pub unsafe fn add_rows(&mut self, batch: Vec<u8>, start: usize) {
        self.frame.receive(batch, start);
    }

    /// `None` in the decoders.
    pub fn recorder(&mut self) -> Option<&mut analysis::Recorder> {
        self.frame.t.workspace.recorder.first_mut()
    }

    fn try_step(&mut self, data: Data, budget: &mut u32) -> Rav1dResult<Step> {
        if self.tile_group.is_none() {
            let is_whole = data.bytes.len() == data.len;
            if data.bytes.is_empty() {
                return Ok(if is_whole { Step::Done(None) } else { Step::NeedsBytes });
            }
            // Reading headers changes nothing, so it is simply tried again with more bytes.
            let (mut bits, mut headers) = (GetBits::new(data.bytes), Headers::default());
            let read = self.read_headers(&mut bits, &mut headers);
            if bits.has_error() != 0 {
                return if is_whole { Err(EINVAL) } else { Ok(Step::NeedsBytes) };
            }
            read?;
            if headers.tile_group.is_none() && !is_whole {
                return Ok(Step::NeedsBytes);
            }
            if let Some(sequence) = headers.sequence {
                self.set_sequence(sequence)?;
            }
            if let (Some(sequence), Some(header)) = (&self.sequence, headers.frame) {
                self.frame.abandon()?;
                if COMPLETE && header.show_existing_frame != 0 && !self.frame.is_helper() {
                    let picture = self.references.show(header.existing_frame_idx)?;
                    if let Some(recorder) = self.frame.t.workspace.recorder.first_mut() {
                        recorder.show_existing(header.existing_frame_idx);
                    }
                    let mut output = Output::new(&picture, sequence)?;
                    output.add_grain(&picture, picture.samples().size.height);
                    return Ok(Step::Done(Some(output.shown(&picture))));
                }
                self.frame.open(sequence, header, &self.references)?;
            }
            self.tile_group = headers.tile_group;
        }
        let Some(group) = &mut self.tile_group else { return Ok(Step::Done(None)) };
        if let Some(step) = group.decode(&mut self.frame, data, budget)? {
            return Ok(step);
        }
        self.tile_group = None;
        Ok(Step::Done(self.frame.finish(&mut self.references)))
    }

    fn read_headers(&self, bits: &mut GetBits, headers: &mut Headers) -> Rav1dResult {
        let first = bits.get_bits(8);
        let (kind, has_extension, has_size) = (first >> 3 & 15, first & 4 != 0, first & 2 != 0);
        let extension = if has_extension { bits.get_bits(8) as u8 } else { 0 };
        let (temporal_id, spatial_id) = (extension >> 5, extension >> 3 & 3);
        if has_size {
            bits.get_uleb128();
        }
        if kind == SEQUENCE_HEADER {
            headers.sequence = Some(share(parse_seq_hdr(bits, false)?));
        }
        if !matches!(kind, FRAME_HEADER | TILE_GROUP | FRAME) {
            return Ok(());
        }

        let sequence = self.sequence.as_ref().ok_or(EINVAL)?;
        let point = Some(self.operating_point).filter(|&it| it < sequence.num_operating_points);
        let layers = sequence.operating_points[usize::from(point.unwrap_or(0))].idc;
        if has_extension
            && layers != 0
            && layers >> temporal_id & layers >> (8 + spatial_id) & 1 == 0
        {
            return Ok(());
        }

        if kind != TILE_GROUP {
            let header =
                parse_frame_hdr(&self.references, sequence, temporal_id, spatial_id, bits)?;
            let header = headers.frame.insert(share(header));
            if header.size.width[1] as u64 * header.size.height as u64 > self.max_pixels.into() {
                return Err(ERANGE);
            }
            if kind == FRAME_HEADER {
                // trailing_one_bit must be there, whatever it is.
                bits.get_bit();
                return Ok(());
            }
            if header.show_existing_frame != 0 {
                return Err(EINVAL);
            }
            bits.bytealign();
        }
        let (header, next_tile) = match &headers.frame {
            Some(header) => (header, 0),
            None => (self.frame.f.frame_hdr.as_ref().ok_or(EINVAL)?, self.frame.next_tile),
        };
        let tiles = parse_tile_hdr(&header.tiling, bits);
        let (first, last) = (tiles.start as usize, tiles.end as usize);
        let count = usize::from(header.tiling.cols) * usize::from(header.tiling.rows);
        if first != next_tile || !(first..count).contains(&last) {
            return Err(EINVAL);
        }
        bits.bytealign();
        headers.tile_group = Some(TileGroup::new(last, bits.byte_pos()));
        Ok(())
    }

    /// A different header starts a new sequence, which can use nothing of the old (7.5).
    fn set_sequence(&mut self, new: Shared<Rav1dSequenceHeader>) -> Rav1dResult {
        if !COMPLETE && self.frame.f.frame_hdr.is_some() {
            return Err(ENOPROTOOPT);
        }
        let differs = |old: &Shared<_>| !new.eq_without_operating_parameter_info(old);
        if COMPLETE && self.sequence.as_ref().is_some_and(differs) {
            self.frame.abandon()?;
            self.references = References::default();
        }
        self.sequence = Some(new);
        Ok(())
    }
}
