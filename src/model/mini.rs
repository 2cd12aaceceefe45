//! The `meta` box that a `mini` box stands for (HEIF annex O). Nothing after this knows the difference.

use crate::boxes::cicp::Cicp;
use crate::boxes::location::{Extent, Location};
use crate::boxes::meta::{Association, Associations, Group, ItemInfo, Meta, Reference};
use crate::boxes::mini::{Colour, Mini, Picture};
use crate::boxes::property::{Property, Value};
use crate::input::Span;
use crate::reader::FourCc;
use alloc::{string::String, vec, vec::Vec};

const MAIN: u32 = 1;
const ALPHA: u32 = 2;
const TONE_MAP: u32 = 3;
const GAIN_MAP: u32 = 4;
const ALTERNATIVES: u32 = 5;
const EXIF: u32 = 6;
const XMP: u32 = 7;

/// For each orientation, the `irot` angle and then the `imir` axis.
const TRANSFORMS: [(u8, Option<u8>); 8] = [
    (0, None),
    (0, Some(1)),
    (2, None),
    (0, Some(0)),
    (1, Some(0)),
    (3, None),
    (3, Some(0)),
    (1, None),
];

/// Every entry of the tables gets `offset`, which is that of the `mini` box.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn expand(mini: Mini, offset: u64) -> Meta {
    let mut tables = Tables(Meta {
        offset,
        first_child: Some(FourCc(*b"hdlr")),
        handler: Some(FourCc(*b"pict")),
        primary: Some(MAIN),
        ..Meta::default()
    });
    let codec = mini.codec.unwrap_or(FourCc(*b"av01"));
    let (turns, mirror) = TRANSFORMS[usize::from(mini.orientation)];
    let has_gain_map = mini.gain_map.data.len() > 0 && mini.gain_map_metadata.len() > 0;

    tables.add_picture(MAIN, codec, mini.main);
    tables.add_colour(mini.colour);
    tables.add_transforms(turns, mirror);
    if mini.alpha.data.len() > 0 {
        tables.add_picture(ALPHA, codec, mini.alpha);
        let urn = String::from("urn:mpeg:mpegB:cicp:systems:auxiliary:alpha");
        tables.add_property(b"auxC", Value::AuxiliaryType(urn));
        tables.add_transforms(turns, mirror);
        tables.add_reference(b"auxl", ALPHA, &[MAIN]);
        if mini.is_premultiplied {
            tables.add_reference(b"prem", MAIN, &[ALPHA]);
        }
    }
    if has_gain_map {
        // A `tmap` item has a version before the metadata, and that is 0. So is the first byte of
        // any metadata that we can read, which therefore serves twice.
        let metadata = mini.gain_map_metadata;
        tables.add_item(TONE_MAP, FourCc(*b"tmap"), &[Span::at(metadata.start, 1), metadata]);
        let (width, height) = mini.main.size;
        let size =
            if turns % 2 == 1 { Value::Size(height, width) } else { Value::Size(width, height) };
        tables.add_property(b"ispe", size);
        tables.add_depths(mini.main);
        tables.add_colour(mini.alternate);
        tables.add_reference(b"dimg", TONE_MAP, &[MAIN, GAIN_MAP]);
        let (kind, entities) = (FourCc(*b"altr"), vec![TONE_MAP, MAIN]);
        tables.0.groups.push(Group { offset, kind, id: ALTERNATIVES, entities });

        tables.add_picture(GAIN_MAP, codec, mini.gain_map);
        tables.add_cicp(mini.gain_map_cicp);
        tables.add_transforms(turns, mirror);
    }
    for (id, kind, content_type, data) in
        [(EXIF, b"Exif", "", mini.exif), (XMP, b"mime", "application/rdf+xml", mini.xmp)]
    {
        if data.len() > 0 {
            let info = tables.add_item(id, FourCc(*kind), &[data]);
            info.content_type = content_type.into();
            info.content_encoding = if mini.is_metadata_deflated { "deflate" } else { "" }.into();
            tables.add_reference(b"cdsc", id, &[MAIN]);
        }
    }
    tables.0
}

/// A property goes to the item that was added last.
struct Tables(Meta);

impl Tables {
    fn add_item(&mut self, id: u32, kind: FourCc, data: &[Span]) -> &mut ItemInfo {
        let Meta { offset, infos, locations, associations, .. } = &mut self.0;
        let (offset, index) = (*offset, infos.len());
        let extent = |span: &Span| Extent { index: 1, start: span.start, length: span.len() };
        let extents = data.iter().map(extent).collect();
        locations.push(Location { offset, item: id, method: 0, data_reference: 0, extents });
        associations.push(Associations { offset, item: id, list: Vec::new() });
        let hidden = !matches!(id, MAIN | TONE_MAP);
        infos.push(ItemInfo { offset, id, kind, hidden, ..ItemInfo::default() });
        &mut infos[index]
    }

    fn add_property(&mut self, kind: &[u8; 4], value: Value) {
        let property = Property { offset: self.0.offset, kind: FourCc(*kind), value };
        let essential = property.is_transform() || kind == b"av1C";
        self.0.properties.push(property);
        if let Some(entry) = self.0.associations.last_mut() {
            entry.list.push(Association { index: self.0.properties.len() as u16, essential });
        }
    }

    fn add_reference(&mut self, kind: &[u8; 4], from: u32, to: &[u32]) {
        let (offset, kind) = (self.0.offset, FourCc(*kind));
        self.0.references.push(Reference { offset, kind, from, to: to.into() });
    }

    fn add_picture(&mut self, id: u32, codec: FourCc, picture: Picture) {
        self.add_item(id, codec, &[picture.data]);
        if let Some(configuration) = picture.configuration {
            self.add_property(b"av1C", Value::Configuration(configuration));
        }
        self.add_property(b"ispe", Value::Size(picture.size.0, picture.size.1));
        self.add_depths(picture);
    }

    fn add_depths(&mut self, picture: Picture) {
        let channels = if picture.is_monochrome { 1 } else { 3 };
        self.add_property(b"pixi", Value::Depths(vec![picture.depth; channels]));
    }

    fn add_cicp(&mut self, cicp: Cicp) {
        self.add_property(b"colr", Value::Cicp(cicp));
    }

    fn add_colour(&mut self, colour: Colour) {
        self.add_cicp(colour.cicp);
        if colour.icc.len() > 0 {
            self.add_property(b"colr", Value::Icc(FourCc(*b"prof"), colour.icc));
        }
        colour.hdr.into_iter().for_each(|(kind, value)| self.add_property(kind, value));
    }

    fn add_transforms(&mut self, turns: u8, mirror: Option<u8>) {
        if turns > 0 {
            self.add_property(b"irot", Value::Rotation(turns));
        }
        if let Some(axis) = mirror {
            self.add_property(b"imir", Value::Mirror(axis));
        }
    }
}
