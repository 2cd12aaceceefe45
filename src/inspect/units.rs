//! The OBUs of an item, a sample or an `av1C`, with their headers read.

use crate::av1::frame_header::{self, FrameHeader, References};
use crate::av1::obu::{self, ObuHeader};
use crate::av1::sequence_header::SequenceHeader;
use crate::boxes::hdr::HdrMetadata;
use crate::error::Error;
use crate::input::{Attempt, Blocked, Input, Span};
use crate::inspect::json::Json;
use crate::model::extents::Extents;
use crate::reader::Reader;
use crate::reader::trace::Fields;
use crate::reader::trace::Trace;
use alloc::{rc::Rc, vec::Vec};

pub struct Obu {
    pub header: ObuHeader,
    /// In the file.
    pub offset: u64,
    /// In the unit.
    pub span: Span,
    pub fields: Fields,
    pub content: Content,
    /// Zero bytes follow its trailing bits.
    pub is_padded: bool,
}

pub enum Content {
    Sequence(Rc<Sequence>),
    Frame(FrameHeader),
    /// The `metadata_type`, and the first three bytes after it.
    Metadata(u32, u32),
    Other,
}

pub struct Sequence {
    pub header: SequenceHeader,
    pub payload: Vec<u8>,
}

#[derive(Default)]
pub struct Unit {
    pub data: Extents,
    pub obus: Vec<Obu>,
    pub hdr: HdrMetadata,
    /// Why the list ends early.
    pub fault: Option<Error>,
}

/// What carries over from one unit of a stream to the next.
#[derive(Default)]
pub struct Walker {
    sequence: Option<Rc<Sequence>>,
    references: References,
}

/// What is shared by all the units of a file.
pub struct Survey<'a> {
    pub input: &'a Input,
    pub trace: &'a Trace,
    /// Items and samples may overlap, so the file's size does not bound this.
    pub obus_left: usize,
}

impl Walker {
    /// Longer than any header that we read.
    const HEAD: u64 = 1024;

    /// Fields are kept only `with_fields`; their positions count from the start of `data`.
    pub fn read(&mut self, data: Extents, survey: &mut Survey, with_fields: bool) -> Unit {
        let (mut unit, mut position) = (Unit::default(), 0);
        while position < data.len() {
            if survey.obus_left == 0 {
                unit.fault = Some(
                    error!(Limit at data.offset(position), "the file exceeds the limit of OBUs that are read"),
                );
                break;
            }
            survey.obus_left -= 1;
            match self.read_obu(&data, position, survey, with_fields, &mut unit) {
                Ok(end) => position = end,
                Err(blocked) => {
                    survey.trace.take();
                    unit.fault =
                        if let Blocked::Failed(error) = blocked { Some(error) } else { None };
                    break;
                }
            }
        }
        Unit { data, ..unit }
    }

    fn read_obu(
        &mut self,
        data: &Extents,
        position: u64,
        survey: &Survey,
        with_fields: bool,
        unit: &mut Unit,
    ) -> Attempt<u64> {
        let found = data.obu(survey.input, position)?;
        let (span, offset) = (found.whole, data.offset(position));
        // The head of a frame that is cut off can still be shown.
        let is_present = data.require(survey.input, span);
        let mut length = span.len().min(Self::HEAD);
        while data.require(survey.input, Span::at(position, length)).is_err() {
            length /= 2;
        }
        let bytes = data.read(survey.input, Span::at(position, length))?;
        let mut reader = Reader::new(&bytes, position, obu::OWNER);
        if with_fields {
            reader = reader.traced(survey.trace);
        }
        let content = ObuHeader::parse(&mut reader)
            .and_then(|header| self.read_payload(header, &mut reader, &mut unit.hdr));

        let has_trailing_bits =
            matches!(found.header.kind, obu::SEQUENCE_HEADER | obu::FRAME_HEADER | obu::METADATA);
        let last_byte = data.read(survey.input, Span::at(span.end - 1, 1));
        let is_padded = has_trailing_bits
            && span.end > found.payload_start
            && last_byte.is_ok_and(|byte| byte[0] == 0);
        let (content, is_readable) =
            content.map_or((Content::Other, false), |content| (content, true));
        unit.obus.push(Obu {
            header: found.header,
            offset,
            span,
            fields: survey.trace.take(),
            content,
            is_padded,
        });
        is_present?;
        if !is_readable {
            bail!(Malformed at offset, "the {} OBU cannot be read", name(found.header.kind));
        }
        Ok(span.end)
    }

    fn read_payload(
        &mut self,
        header: ObuHeader,
        r: &mut Reader,
        hdr: &mut HdrMetadata,
    ) -> Result<Content, Error> {
        let payload = r.remaining();
        Ok(match (header.kind, &self.sequence) {
            (obu::SEQUENCE_HEADER, _) => {
                let sequence =
                    Sequence { header: SequenceHeader::parse(r)?, payload: payload.into() };
                Content::Sequence(self.sequence.insert(Rc::new(sequence)).clone())
            }
            (obu::FRAME | obu::FRAME_HEADER, Some(sequence)) => Content::Frame(
                frame_header::parse(r, header, &sequence.header, &mut self.references)?,
            ),
            (obu::METADATA, _) => {
                let start = payload
                    .iter()
                    .skip(1)
                    .take(3)
                    .fold(0, |start, &byte| start << 8 | u32::from(byte));
                Content::Metadata(hdr.add_obu(r)?, start)
            }
            _ => Content::Other,
        })
    }
}

impl Unit {
    pub fn sequences(&self) -> impl Iterator<Item = (&Obu, &Sequence)> {
        self.obus.iter().filter_map(|obu| match &obu.content {
            Content::Sequence(sequence) => Some((obu, &**sequence)),
            _ => None,
        })
    }

    pub fn sequence(&self) -> Option<&Sequence> {
        self.sequences().next().map(|found| found.1)
    }

    pub fn frames(&self) -> impl Iterator<Item = (&Obu, &FrameHeader)> {
        self.obus.iter().filter_map(|obu| match &obu.content {
            Content::Frame(frame) => Some((obu, frame)),
            _ => None,
        })
    }

    /// The frames that a decoder shows at the operating point with this `idc`.
    pub fn layers(&self, idc: u16) -> Vec<Layer> {
        let (mut layers, mut is_shown) = (Vec::<Layer>::new(), false);
        for obu in self.obus.iter().filter(|obu| obu.header.is_in(idc)) {
            if let Content::Frame(frame) = obu.content {
                is_shown = frame.is_shown;
                let id = obu.header.layers.map_or(0, |layers| layers.1);
                layers.extend(is_shown.then_some(Layer {
                    id,
                    size: frame.sizes.map(|it| it.frame),
                    end: obu.span.end,
                }));
            } else if let Some(last) =
                layers.last_mut().filter(|_| is_shown && obu.header.kind == obu::TILE_GROUP)
            {
                last.end = obu.span.end;
            }
        }
        layers
    }

    pub fn write(&self, key: &str, json: &mut Json) {
        /// More than any real unit has.
        const MAX_OBUS: usize = 8192;
        json.key(key).objects(self.obus.iter().take(MAX_OBUS), |json, obu| {
            json.field("type", obu.header.kind).field("name", name(obu.header.kind));
            json.field("offset", obu.offset).field("size", obu.span.len());
            json.optional("temporalId", obu.header.layers.map(|it| it.0))
                .optional("spatialId", obu.header.layers.map(|it| it.1));
            obu.fields.write(json, &|position| self.data.offset(position));
        });
    }
}

pub struct Layer {
    /// The `spatial_id`.
    pub id: u8,
    pub size: Option<(u32, u32)>,
    /// In the unit.
    pub end: u64,
}

pub fn name(kind: u8) -> &'static str {
    match kind {
        obu::SEQUENCE_HEADER => "sequence header",
        obu::TEMPORAL_DELIMITER => "temporal delimiter",
        obu::FRAME_HEADER => "frame header",
        obu::TILE_GROUP => "tile group",
        obu::METADATA => "metadata",
        obu::FRAME => "frame",
        obu::REDUNDANT_FRAME_HEADER => "redundant frame header",
        obu::TILE_LIST => "tile list",
        obu::PADDING => "padding",
        _ => "reserved",
    }
}
