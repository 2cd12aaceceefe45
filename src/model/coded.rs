//! One coded AV1 image item: its bytes, and which of its layers count (AVIF 2.3).

use super::description::Description;
use super::extents::Extents;
use crate::av1::obu::{self, ObuHeader};
use crate::av1::sequence_header::SequenceHeader;
use crate::boxes::hdr::HdrMetadata;
use crate::boxes::property::ANY_LAYER;
use crate::error::{Result, require};
use crate::features::{FRAMING, LAYERS};
use crate::image::view::Area;
use crate::input::{Attempt, Blocked, Input, Span};
use crate::reader::Reader;
use alloc::vec::Vec;

#[derive(Clone, Default)]
pub struct Coded {
    pub data: Extents,
    /// The OBUs in `av1C`.
    pub configuration: Extents,
    /// From `ispe`, which old alpha items lack.
    pub size: Option<(u32, u32)>,
    pub operating_point: u8,
    /// The one spatial layer to show, from `lsel`.
    pub selected_layer: Option<u8>,
    /// Whether any property speaks of layers. A stream may have them all the same.
    pub is_layered: bool,
    /// Where `a1lx` says that each layer but the last ends. It guides requests, never decoding.
    pub layer_ends: Vec<u64>,
    /// The largest frame that may be decoded.
    pub max_pixels: u32,
    /// The only samples that will be used, if not all will.
    pub wanted: [Option<Area>; FRAMING as usize],
}

impl Coded {
    pub fn new(data: Extents, description: &Description) -> Result<Self> {
        let selected_layer = match description.layer {
            None | Some(ANY_LAYER) => None,
            Some(layer @ 0..=3) => Some(layer as u8),
            Some(layer) => {
                bail!(Malformed, "the 'lsel' property selects layer {layer}; AV1 has 0 to 3")
            }
        };
        let operating_point = description.operating_point.unwrap_or(0);
        if operating_point > 31 {
            bail!(
                Malformed,
                "the 'a1op' property selects point {operating_point}; AV1 has 0 to 31"
            );
        }
        let mut layer_ends = Vec::new();
        let mut end = 0;
        for size in description.layer_sizes.unwrap_or_default() {
            end += u64::from(size);
            if size == 0 || end >= data.len() {
                break;
            }
            layer_ends.push(end);
        }
        Ok(Self {
            data,
            configuration: description.configuration_obus(),
            size: description.size,
            operating_point,
            selected_layer,
            is_layered: description.layer.is_some()
                || description.operating_point.is_some()
                || description.layer_sizes.is_some_and(|sizes| sizes[0] != 0),
            layer_ends,
            max_pixels: 0,
            wanted: Default::default(),
        })
    }

    pub fn has_arrived(&self, input: &Input) -> bool {
        self.data.require(input, self.data.all()).is_ok()
    }

    /// Whether the frame has the stated size, but on its side. Damage is for decoding to report.
    pub fn is_transposed(&self, input: &Input) -> Attempt<bool> {
        let Some((width, height)) = self.size.filter(|size| size.0 != size.1) else {
            return Ok(false);
        };
        let preamble = Preamble::read(&self.configuration, &self.data, input, true)?;
        Ok(preamble.header.is_some_and(|header| header.max_size == (height, width)))
    }

    /// How many pictures decoding gives, up to the one that is shown in the end.
    pub fn layer_count(&self, header: Option<&SequenceHeader>) -> u32 {
        let below_selection = self.selected_layer.map_or(0xf, |layer| (2 << layer) - 1);
        let layers = match header {
            _ if !self.is_layered => 1,
            Some(header) => header.operating_point(self.operating_point).spatial_layers(),
            None => (2 << self.layer_ends.len()) - 1,
        };
        (layers & below_selection).count_ones().max(1)
    }

    /// The same where no property speaks of layers. A sequence header may announce more of them
    /// than the item holds, so this goes by the OBUs. Damage is for decoding to report.
    pub fn unlisted_layer_count(&self, header: &SequenceHeader, input: &Input) -> Attempt<u32> {
        /// More than any real item has.
        const MAX_OBUS: usize = 256;
        let announced = header.operating_point(0).spatial_layers();
        if self.is_layered || announced == 1 {
            return Ok(1);
        }
        require(LAYERS)?;
        let (mut position, mut found) = (0, 1u16);
        for _ in 0..MAX_OBUS {
            if position == self.data.len() || found == announced {
                break;
            }
            let obu = match self.data.obu(input, position) {
                Err(Blocked::Failed(_)) => break,
                obu => obu?,
            };
            (position, found) =
                (obu.whole.end, found | 1 << obu.header.layers.unwrap_or_default().1);
        }
        Ok((found & announced).count_ones())
    }

    /// The bytes to ask for from `position` on. With `stop`, the caller wants only that many layers,
    /// and is waiting for the bytes up to `awaited`.
    pub fn expected_bytes(&self, position: u64, awaited: u64, stop: Option<u32>) -> Span {
        /// Enough for the next OBU header, and not much to waste.
        const LOOK_AHEAD: u64 = 4096;
        let end = match stop.map(|layers| self.layer_ends.get(layers as usize - 1)) {
            None => u64::MAX,
            Some(Some(&end)) if end >= awaited => end,
            Some(None) if !self.layer_ends.is_empty() => u64::MAX,
            Some(_) => (awaited + ObuHeader::MAX_SIZE).max(position + LOOK_AHEAD),
        };
        Span { start: position, end: end.min(self.data.len()) }
    }

    /// Whether only the sequence header can tell [`Self::layer_count`] of layers.
    pub fn hides_its_layers(&self) -> bool {
        self.layer_ends.is_empty() || self.operating_point != 0
    }
}

/// What the OBUs ahead of the first frame say.
#[derive(Default)]
pub struct Preamble {
    pub header: Option<SequenceHeader>,
    pub hdr: HdrMetadata,
}

impl Preamble {
    /// More than any real preamble has, so that a probe never walks a whole file.
    const MAX_OBUS: usize = 64;

    /// Reads `av1C` and the start of `data`, whose sequence header beats it. That is worth waiting
    /// for only if `needs_header`. Damage is for decoding to report.
    pub fn read(
        configuration: &Extents,
        data: &Extents,
        input: &Input,
        needs_header: bool,
    ) -> Attempt<Self> {
        let mut preamble = Self::default();
        let _ = preamble.probe(configuration, input);
        match preamble.probe(data, input) {
            Err(need @ Blocked::Need(_)) if needs_header && preamble.header.is_none() => Err(need),
            _ => Ok(preamble),
        }
    }

    /// Reads up to the first frame. When it is blocked, it keeps all that came before.
    pub fn probe(&mut self, data: &Extents, input: &Input) -> Attempt<()> {
        let mut position = 0;
        for _ in 0..Self::MAX_OBUS {
            if position == data.len() {
                break;
            }
            let obu = data.obu(input, position)?;
            let payload = Span { start: obu.payload_start, end: obu.whole.end };
            match obu.header.kind {
                obu::FRAME | obu::FRAME_HEADER => break,
                kind @ (obu::SEQUENCE_HEADER | obu::METADATA) => {
                    self.add(kind, &data.read(input, payload)?, data.offset(payload.start))?
                }
                _ => {}
            }
            position = obu.whole.end;
        }
        Ok(())
    }

    pub fn add(&mut self, kind: u8, payload: &[u8], offset: u64) -> Result<()> {
        let r = &mut Reader::new(payload, offset, obu::OWNER);
        match kind {
            obu::SEQUENCE_HEADER => self.header = Some(SequenceHeader::parse(r)?),
            // Bad metadata does not stop the picture.
            _ => drop(self.hdr.add_obu(r)),
        }
        Ok(())
    }
}

/// Whether decoding can start at a sample: it has a sequence header, and then a key frame that is
/// shown (AV1 ISOBMFF binding 2.4). A track without `stss` claims that of every sample.
pub fn is_entry_point(sample: &Extents, input: &Input) -> Attempt<bool> {
    /// More than come before the frame in any real sample.
    const MAX_OBUS: usize = 64;
    /// In a sequence header's first byte. It makes every frame a shown key frame.
    const REDUCED_STILL_PICTURE_HEADER: u8 = 1 << 3;
    /// The first bits of a frame header: show_existing_frame, frame_type and show_frame.
    const SHOWN_KEY_FRAME: u8 = 0b0001;

    let (mut position, mut is_reduced) = (0, None);
    for _ in 0..MAX_OBUS {
        if position == sample.len() {
            break;
        }
        let unit = sample.obu(input, position)?;
        position = unit.whole.end;
        let first_byte = || -> Attempt<u8> {
            let byte =
                Span { start: unit.payload_start, end: position.min(unit.payload_start + 1) };
            Ok(sample.read(input, byte)?.first().copied().unwrap_or(0))
        };
        match (unit.header.kind, is_reduced) {
            (obu::SEQUENCE_HEADER, _) => {
                is_reduced = Some(first_byte()? & REDUCED_STILL_PICTURE_HEADER != 0)
            }
            (obu::FRAME | obu::FRAME_HEADER, None) => break,
            (obu::FRAME | obu::FRAME_HEADER, Some(is_reduced)) => {
                return Ok(is_reduced || first_byte()? >> 4 == SHOWN_KEY_FRAME);
            }
            _ => {}
        }
    }
    Ok(false)
}
