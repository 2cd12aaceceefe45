//! One AV1 stream, fed to a decoder an OBU at a time as its bytes arrive.

use crate::av1::decoder::{Decoder, Failure, Frame, Settings};
use crate::av1::obu;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::image::plane::{Plane, Store};
use crate::input::{Attempt, Input, Span};
use crate::limits::out_of_memory;
use crate::model::coded::Preamble;
use crate::model::extents::Extents;
use alloc::rc::Rc;

pub struct Stream {
    decoder: Decoder,
    operating_point: u8,
    max_pixels: u32,
    configuration: Extents,
    preamble: Preamble,
}

/// How far decoding has got in one item or sample.
#[derive(Default)]
pub struct Progress {
    pub position: u64,
    /// Where the OBU ends that is being waited for.
    pub awaited: u64,
    frames: u32,
}

pub struct Shown {
    pub image: Image,
    pub spatial_layer: u8,
}

impl Store for Frame {
    fn plane(&self, index: usize) -> (&[u8], usize) {
        Frame::plane(self, index)
    }
}

impl Stream {
    /// More than the layers and hidden frames of any real temporal unit. A few bytes can code a
    /// huge frame, so without this the work would have no bound.
    const MAX_FRAMES: u32 = 32;

    pub fn new(
        configuration: Extents,
        operating_point: u8,
        max_pixels: u32,
        input: &Input,
    ) -> Attempt<Self> {
        let mut preamble = Preamble::default();
        // Only the HDR metadata is wanted now, and damage here need not stop the picture.
        let _ = preamble.probe(&configuration, input);
        preamble.header = None;
        let decoder =
            Decoder::new(Settings { operating_point, max_pixels }).map_err(|_| out_of_memory())?;
        Ok(Self { decoder, operating_point, max_pixels, configuration, preamble })
    }

    /// The layers of the chosen operating point, or 0 if there are none or it is too soon to say.
    pub fn layer_mask(&self) -> u16 {
        self.preamble
            .header
            .as_ref()
            .map_or(0, |header| header.operating_point(self.operating_point).idc)
    }

    /// Decodes until a frame is shown, or gives `None` at the end of `data`.
    pub fn next_frame(
        &mut self,
        data: &Extents,
        progress: &mut Progress,
        input: &Input,
    ) -> Attempt<Option<Shown>> {
        while progress.position < data.len() {
            progress.awaited = progress.position + 1;
            let unit = data.obu(input, progress.position)?;
            progress.awaited = unit.whole.end;
            let (kind, offset) = (unit.header.kind, data.offset(unit.whole.start));
            let is_header = matches!(kind, obu::SEQUENCE_HEADER | obu::METADATA);
            let starts_frame = matches!(kind, obu::FRAME | obu::FRAME_HEADER);
            let mut shown = None;
            if is_header
                || ((starts_frame || kind == obu::TILE_GROUP)
                    && unit.header.is_in(self.layer_mask()))
            {
                let bytes = data.read(input, unit.whole)?;
                progress.frames += u32::from(starts_frame);
                if progress.frames > Self::MAX_FRAMES {
                    bail!(Limit at offset, "one image or sample exceeds the limit of {} AV1 frames", Self::MAX_FRAMES);
                }
                if is_header {
                    let payload = &bytes[(unit.payload_start - unit.whole.start) as usize..];
                    self.add_header(kind, payload, offset)?;
                } else if self.preamble.header.is_none() {
                    self.use_configuration(input, offset)?;
                }
                if kind != obu::METADATA {
                    shown = self.decode(&bytes, offset)?;
                }
            }
            progress.position = unit.whole.end;
            if shown.is_some() {
                return Ok(shown);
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
        self.decode(&self.configuration.read(input, unit.whole)?, offset)?;
        Ok(())
    }

    fn too_large(&self, offset: u64) -> Error {
        error!(Limit at offset, "the AV1 data claims a frame larger than maxPixels allows here ({})", self.max_pixels)
    }

    fn decode(&mut self, bytes: &[u8], offset: u64) -> Result<Option<Shown>> {
        let mut frame = None;
        self.decoder.decode(bytes, &mut |shown| frame = Some(shown)).map_err(|failure| match failure {
            Failure::Malformed => error!(Malformed at offset, "the AV1 data is damaged"),
            Failure::Unsupported | Failure::NeedsCompleteDecoder => error!(Unsupported at offset, "the AV1 data uses a feature that is not supported"),
            Failure::TooLarge => self.too_large(offset),
            Failure::OutOfMemory => out_of_memory(),
        })?;
        Ok(frame
            .map(|frame| Shown { spatial_layer: frame.spatial_id(), image: self.image_of(frame) }))
    }

    fn image_of(&self, frame: Frame) -> Image {
        let (size, depth, subsampling) =
            ((frame.width(), frame.height()), frame.depth(), frame.subsampling());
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
        image
    }
}
