//! `moov` and its tracks (ISOBMFF 8.2 to 8.6).

use super::Child;
use super::fragment::TrackDefaults;
use super::location::parse_data_information;
use super::meta::{Meta, Reference, parse_handler, parse_ids};
use super::property::Property;
use super::sample_table::SampleTable;
use crate::error::Result;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;

/// A duration of all ones.
pub const FOREVER: u64 = u64::MAX;

/// Every track is matched against every fragment, so there must be few.
pub const MAX_TRACKS: usize = 64;

#[derive(Default)]
pub struct Movie {
    pub offset: u64,
    pub timescale: u32,
    pub tracks: Vec<Track>,
    /// Present when `moof` boxes may follow.
    pub fragment_defaults: Option<Vec<TrackDefaults>>,
}

impl Movie {
    pub fn parse(mut moov: Child) -> Result<Self> {
        let mut movie = Self { offset: moov.offset, ..Self::default() };
        while let Some(child) = moov.body.child()? {
            movie.add(child)?;
        }
        Ok(movie)
    }

    /// Reads one child. After an error, the movie keeps all that came before it.
    pub fn add(&mut self, Child { kind, offset, body: mut r }: Child) -> Result<()> {
        match &kind.0 {
            b"mvhd" => self.timescale = parse_timescale(&mut r)?,
            b"trak" if self.tracks.len() == MAX_TRACKS => {
                bail!(Limit at offset, "the file exceeds the limit of {MAX_TRACKS} tracks")
            }
            b"trak" => {
                let mut track = Track { offset, ..Track::default() };
                let outcome = track.add_children(&mut r);
                self.tracks.push(track);
                outcome?;
            }
            b"mvex" => {
                let defaults = self.fragment_defaults.insert(Vec::new());
                while let Some(mut child) = r.child()? {
                    if child.kind == b"trex" && defaults.len() < MAX_TRACKS {
                        defaults.push(TrackDefaults::parse(&mut child.body)?);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// Reads the version, flags and dates that start `mvhd`, `tkhd` and `mdhd`; gives the width of times.
fn parse_dates(r: &mut Reader) -> Result<(u32, u32)> {
    let (version, flags) = r.full_box(1)?;
    let bits = 32 << version;
    r.wide(bits, "creation_time")?;
    r.wide(bits, "modification_time")?;
    Ok((bits, flags))
}

fn parse_duration(r: &mut Reader, bits: u32) -> Result<u64> {
    let duration = r.wide(bits, "duration")?;
    Ok(if duration == FOREVER >> (64 - bits) { FOREVER } else { duration })
}

/// The start of `mvhd` and `mdhd`.
pub fn parse_timescale(r: &mut Reader) -> Result<u32> {
    let (bits, _) = parse_dates(r)?;
    let timescale = r.u32("timescale")?;
    parse_duration(r, bits)?;
    Ok(timescale)
}

#[derive(Default)]
pub struct Track {
    pub offset: u64,
    pub header: TrackHeader,
    pub handler: FourCc,
    pub timescale: u32,
    /// `from` is unused.
    pub references: Vec<Reference>,
    pub edits: Option<EditList>,
    pub data_references: Vec<bool>,
    pub entries: Vec<SampleEntry>,
    pub table: SampleTable,
    pub meta: Option<Meta>,
}

impl Track {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn add_children(&mut self, parent: &mut Reader) -> Result<()> {
        while let Some(mut child) = parent.child()? {
            let r = &mut child.body;
            // Matching on the parent as well bounds the recursion.
            match (&parent.owner().0, &child.kind.0) {
                (b"trak", b"mdia" | b"edts" | b"tref")
                | (b"mdia", b"minf")
                | (b"minf", b"stbl") => self.add_children(r)?,
                (b"trak", b"tkhd") => self.header = TrackHeader::parse(r)?,
                // Bad metadata does not stop the picture.
                (b"trak", b"meta") => self.meta = Meta::parse(child).ok(),
                (b"tref", _) => self.references.push(parse_track_reference(&mut child)?),
                (b"edts", b"elst") => self.edits = Some(EditList::parse(r)?),
                (b"mdia", b"mdhd") => self.timescale = parse_timescale(r)?,
                (b"mdia", b"hdlr") => self.handler = parse_handler(r)?,
                (b"minf", b"dinf") => self.data_references = parse_data_information(r)?,
                (b"stbl", b"stsd") => {
                    r.full_box(1)?;
                    r.u32("entry_count")?;
                    while let Some(entry) = r.child()? {
                        self.entries.push(SampleEntry::parse(entry, self.handler)?);
                    }
                }
                (b"stbl", _) => self.table.add(child.kind, r)?,
                _ => {}
            }
        }
        Ok(())
    }

    pub fn targets(&self, kind: &[u8; 4]) -> &[u32] {
        self.references.iter().find(|reference| reference.kind == kind).map_or(&[], |r| &r.to)
    }
}

pub fn parse_track_reference(Child { kind, offset, body }: &mut Child) -> Result<Reference> {
    let to = parse_ids(body, (body.remaining().len() / 4) as u32, true, "track_ID")?;
    Ok(Reference { offset: *offset, kind: *kind, from: 0, to })
}

/// `tkhd`.
#[derive(Default)]
pub struct TrackHeader {
    pub id: u32,
    /// 1: enabled; 2: in the movie; 4: in the preview.
    pub flags: u32,
    /// In the movie's timescale.
    pub duration: u64,
    pub alternate_group: u16,
    pub matrix: [i32; 9],
    /// In 16.16 fixed point.
    pub size: (u32, u32),
}

impl TrackHeader {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let (bits, flags) = parse_dates(r)?;
        let mut header = Self { id: r.u32("track_ID")?, flags, ..Self::default() };
        r.u32("reserved")?;
        header.duration = parse_duration(r, bits)?;
        r.bytes(8, "reserved")?;
        r.u16("layer")?;
        header.alternate_group = r.u16("alternate_group")?;
        r.u16("volume")?;
        r.u16("reserved")?;
        for element in &mut header.matrix {
            *element = r.i32("matrix")?;
        }
        header.size = (r.u32("width")?, r.u32("height")?);
        Ok(header)
    }
}

/// `elst`.
pub struct EditList {
    pub repeats: bool,
    pub edits: Vec<Edit>,
}

pub struct Edit {
    /// In the movie's timescale.
    pub duration: u64,
    /// In the media's timescale; -1 for an empty edit.
    pub media_time: i64,
    /// In 16.16 fixed point; 0 holds one frame.
    pub rate: i32,
}

impl EditList {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let (version, flags) = r.full_box(1)?;
        let (bits, count) = (32 << version, r.u32("entry_count")?);
        r.check_table(count, 2 * bits + 32)?;
        let mut edits = Vec::new();
        for _ in 0..count {
            edits.push(Edit {
                duration: r.wide(bits, "segment_duration")?,
                media_time: r.signed(bits, "media_time")?,
                rate: r.i32("media_rate")?,
            });
        }
        Ok(Self { repeats: flags & 1 == 1, edits })
    }
}

#[derive(Default)]
pub struct SampleEntry {
    pub offset: u64,
    pub kind: FourCc,
    pub data_reference: u16,
    pub size: (u32, u32),
    pub properties: Vec<Property>,
}

impl SampleEntry {
    fn parse(mut child: Child, handler: FourCc) -> Result<Self> {
        if child.kind != b"av01" && handler != b"pict" {
            return Ok(Self { offset: child.offset, kind: child.kind, ..Self::default() });
        }
        let mut entry = Self::parse_visual(&mut child)?;
        Property::parse_all(&mut child.body, &mut entry.properties)?;
        Ok(entry)
    }

    /// The fields of a visual sample entry, up to its child boxes (ISOBMFF 12.1.3).
    pub fn parse_visual(Child { kind, offset, body: r }: &mut Child) -> Result<Self> {
        r.bytes(6, "reserved")?;
        let data_reference = r.u16("data_reference_index")?;
        r.bytes(16, "pre_defined")?;
        let size = (r.bits(16, "width")?, r.bits(16, "height")?);
        r.u32("horizresolution")?;
        r.u32("vertresolution")?;
        r.u32("reserved")?;
        r.u16("frame_count")?;
        r.small(8, "compressorname_length")?;
        r.split(31, *kind)?.string("compressorname");
        r.u16("depth")?;
        r.u16("pre_defined")?;
        Ok(Self { offset: *offset, kind: *kind, data_reference, size, properties: Vec::new() })
    }
}
