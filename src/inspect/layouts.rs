//! Which parser reads each box for the tree. Most are the decoder's own; the fields that only a
//! person cares about are listed here.

use super::sample_groups::{Descriptions, Membership};
use crate::boxes::Child;
use crate::boxes::file_type::FileType;
use crate::boxes::fragment::{TrackDefaults, TrackFragment};
use crate::boxes::meta::{Associations, Group, ItemInfo, Meta, Reference, parse_handler};
use crate::boxes::mini::Mini;
use crate::boxes::movie::{
    EditList, SampleEntry, TrackHeader, parse_timescale, parse_track_reference,
};
use crate::boxes::property::Value;
use crate::boxes::sample_table::SampleTable;
use crate::error::Result;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;

/// What a box needs to know of its parent's fields.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    has_wide_ids: bool,
}

/// What a box needs to know of the boxes before it.
#[derive(Default)]
pub struct Layouts {
    handler: FourCc,
}

/// The width in bits and the name of each field.
type Layout = &'static [(u32, &'static str)];

fn read(r: &mut Reader, layout: Layout) -> Result<()> {
    layout.iter().try_for_each(|&(bits, name)| r.wide(bits, name).map(drop))
}

fn read_full(r: &mut Reader, layout: Layout) -> Result<()> {
    r.full_box(u8::MAX)?;
    read(r, layout)
}

impl Layouts {
    /// Reads the box's own fields, and tells whether boxes follow them.
    pub fn read(&mut self, child: &mut Child, parent: FourCc, scope: &mut Scope) -> Result<bool> {
        let (kind, r) = (child.kind, &mut child.body);
        match (&parent.0, &kind.0) {
            (_, b"free" | b"skip" | b"mdat" | b"idat") => {}
            (b"iref", _) => drop(Reference::parse(child, scope.has_wide_ids)?),
            (b"tref", _) => drop(parse_track_reference(child)?),
            (b"grpl", _) => drop(Group::parse(child)?),
            (b"stsd", _)
                if kind == b"av01" || matches!(&self.handler.0, b"pict" | b"vide" | b"auxv") =>
            {
                return SampleEntry::parse_visual(child).map(|_| true);
            }
            (
                _,
                b"moov" | b"trak" | b"mdia" | b"minf" | b"stbl" | b"dinf" | b"edts" | b"tref"
                | b"mvex" | b"moof" | b"traf" | b"mfra" | b"iprp" | b"ipco" | b"grpl" | b"sinf"
                | b"schi",
            ) => return Ok(true),
            (_, b"meta") => return r.full_box(0).map(|_| true),
            (_, b"iref") => {
                scope.has_wide_ids = r.full_box(1)?.0 == 1;
                return Ok(true);
            }
            (_, b"iinf") => {
                let (version, _) = r.full_box(1)?;
                return r.id(version == 1, "entry_count").map(|_| true);
            }
            (_, b"dref" | b"stsd") => return read_full(r, &[(32, "entry_count")]).map(|()| true),
            (_, b"ipro") => return read_full(r, &[(16, "protection_count")]).map(|()| true),
            (b"mdia", b"hdlr") => self.handler = parse_handler(r)?,
            _ => read_leaf(child)?,
        }
        Ok(false)
    }
}

fn read_leaf(child: &mut Child) -> Result<()> {
    let (kind, r) = (child.kind, &mut child.body);
    match &kind.0 {
        b"ftyp" | b"styp" => drop(FileType::parse(r)?),
        b"hdlr" | b"pitm" | b"iloc" => Meta::default().add(child.clone())?,
        b"mini" => drop(Mini::parse(r, r.span().end)?),
        b"infe" => drop(ItemInfo::parse(child)?),
        b"ipma" => Associations::parse(r, &mut Vec::new())?,
        b"url " | b"urn " => {
            if r.full_box(0)?.1 & 1 == 0 {
                r.string("location");
            }
        }
        b"mvhd" => {
            parse_timescale(r)?;
            read(r, &[(32, "rate"), (16, "volume"), (16, "reserved"), (64, "reserved")])?;
            (0..9).try_for_each(|_| r.i32("matrix").map(drop))?;
            r.bytes(24, "pre_defined")?;
            r.u32("next_track_ID")?;
        }
        b"mdhd" => {
            parse_timescale(r)?;
            read(r, &[(1, "pad"), (15, "language"), (16, "pre_defined")])?;
        }
        b"tkhd" => TrackHeader::parse(r).map(|_| ())?,
        b"elst" => drop(EditList::parse(r)?),
        b"stts" | b"ctts" | b"stsc" | b"stco" | b"co64" | b"stss" | b"stsz" | b"stz2" => {
            SampleTable::default().add(kind, r)?
        }
        b"sgpd" => drop(Descriptions::parse(r)?),
        b"sbgp" => drop(Membership::parse(r)?),
        b"sdtp" => {
            r.full_box(0)?;
            while !r.remaining().is_empty() {
                read(
                    r,
                    &[
                        (2, "is_leading"),
                        (2, "sample_depends_on"),
                        (2, "sample_is_depended_on"),
                        (2, "sample_has_redundancy"),
                    ],
                )?;
            }
        }
        b"trex" => drop(TrackDefaults::parse(r)?),
        b"tfhd" | b"tfdt" | b"trun" => TrackFragment::default().add(child, 0, &[])?,
        b"mehd" => {
            let (version, _) = r.full_box(1)?;
            r.wide(32 << version, "fragment_duration")?;
        }
        b"cslg" => {
            let (version, _) = r.full_box(1)?;
            for name in [
                "compositionToDTSShift",
                "leastDecodeToDisplayDelta",
                "greatestDecodeToDisplayDelta",
                "compositionStartTime",
                "compositionEndTime",
            ] {
                r.signed(32 << version, name)?;
            }
        }
        b"mfhd" => read_full(r, &[(32, "sequence_number")])?,
        b"vmhd" => read_full(
            r,
            &[(16, "graphicsmode"), (16, "opcolor"), (16, "opcolor"), (16, "opcolor")],
        )?,
        b"smhd" => read_full(r, &[(16, "balance"), (16, "reserved")])?,
        b"ccst" => read_full(
            r,
            &[
                (1, "all_ref_pics_intra"),
                (1, "intra_pred_used"),
                (4, "max_ref_per_pic"),
                (26, "reserved"),
            ],
        )?,
        b"btrt" => read(r, &[(32, "bufferSizeDB"), (32, "maxBitrate"), (32, "avgBitrate")])?,
        b"fiel" => read(r, &[(8, "field_count"), (8, "field_ordering")])?,
        b"rloc" => read_full(r, &[(32, "horizontal_offset"), (32, "vertical_offset")])?,
        b"cmin" | b"cmex" | b"nmhd" | b"iods" => read_full(r, &[])?,
        b"frma" => drop(r.code("data_format")?),
        b"udes" => {
            r.full_box(0)?;
            ["lang", "name", "description", "tags"]
                .into_iter()
                .for_each(|name| drop(r.string(name)));
        }
        _ => drop(Value::parse(kind, r)?),
    }
    Ok(())
}
