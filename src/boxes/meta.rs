//! `meta` and its tables of items, references, associations and groups (ISOBMFF 8.11, HEIF 9).

use super::Child;
use super::location::{Location, parse_data_information, parse_locations};
use super::property::Property;
use crate::error::{Result, require};
use crate::features::GROUPS;
use crate::input::Span;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::{string::String, vec::Vec};

#[derive(Default)]
pub struct Meta {
    pub offset: u64,
    pub first_child: Option<FourCc>,
    pub handler: Option<FourCc>,
    pub primary: Option<u32>,
    pub infos: Vec<ItemInfo>,
    pub locations: Vec<Location>,
    pub references: Vec<Reference>,
    pub properties: Vec<Property>,
    pub associations: Vec<Associations>,
    pub groups: Vec<Group>,
    pub item_data: Option<Span>,
    pub data_references: Vec<bool>,
}

impl Meta {
    pub fn groups(&self) -> &[Group] {
        if GROUPS { &self.groups } else { &[] }
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn parse(mut meta: Child) -> Result<Self> {
        let mut tables = Self { offset: meta.offset, ..Self::default() };
        meta.body.full_box(0)?;
        while let Some(child) = meta.body.child()? {
            tables.add(child)?;
        }
        Ok(tables)
    }

    /// Reads one child. After an error, the tables keep all that came before it.
    pub fn add(&mut self, Child { kind, body: mut r, .. }: Child) -> Result<()> {
        let r = &mut r;
        if !matches!(&kind.0, b"free" | b"skip") {
            self.first_child.get_or_insert(kind);
        }
        match &kind.0 {
            b"hdlr" => self.handler = Some(parse_handler(r)?),
            b"pitm" => {
                let (version, _) = r.full_box(1)?;
                self.primary = Some(r.id(version == 1, "item_ID")?);
            }
            b"iloc" => parse_locations(r, &mut self.locations)?,
            b"dinf" => self.data_references = parse_data_information(r)?,
            b"idat" => self.item_data = Some(r.span()),
            b"iinf" => {
                let (version, _) = r.full_box(1)?;
                let count = r.id(version == 1, "entry_count")?;
                r.check_table(count, 64)?;
                while let Some(mut child) = r.child()? {
                    if child.kind == b"infe" {
                        self.infos.push(ItemInfo::parse(&mut child)?);
                    }
                }
            }
            b"iref" => {
                let (version, _) = r.full_box(1)?;
                while let Some(mut child) = r.child()? {
                    if !matches!(&child.kind.0, b"free" | b"skip") {
                        self.references.push(Reference::parse(&mut child, version == 1)?);
                    }
                }
            }
            b"iprp" => {
                while let Some(mut child) = r.child()? {
                    match &child.kind.0 {
                        b"ipco" => Property::parse_all(&mut child.body, &mut self.properties)?,
                        b"ipma" => Associations::parse(&mut child.body, &mut self.associations)?,
                        _ => {}
                    }
                }
            }
            b"grpl" => {
                require(GROUPS)?;
                while let Some(mut child) = r.child()? {
                    if matches!(&child.kind.0, b"altr" | b"ster") {
                        self.groups.push(Group::parse(&mut child)?);
                    } else {
                        // Unknown kinds may have any layout.
                        self.groups.extend(Group::parse(&mut child).ok());
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

pub fn parse_handler(r: &mut Reader) -> Result<FourCc> {
    r.full_box(0)?;
    r.u32("pre_defined")?;
    let handler = r.code("handler_type")?;
    if r.bytes(12, "reserved").is_ok() {
        r.string("name");
    }
    Ok(handler)
}

/// `infe`.
#[derive(Default)]
pub struct ItemInfo {
    pub offset: u64,
    pub id: u32,
    pub kind: FourCc,
    pub hidden: bool,
    pub protected: bool,
    pub name: String,
    /// The media type of a `mime` item, or the URI type of a `uri ` item.
    pub content_type: String,
    pub content_encoding: String,
}

impl ItemInfo {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn parse(Child { offset, body: r, .. }: &mut Child) -> Result<Self> {
        let (version, flags) = r.full_box(3)?;
        let mut info = Self { offset: *offset, hidden: flags & 1 == 1, ..Self::default() };
        info.id = r.id(version == 3, "item_ID")?;
        info.protected = r.u16("item_protection_index")? != 0;
        info.kind = if version < 2 { FourCc(*b"mime") } else { r.code("item_type")? };
        info.name = r.string("item_name");
        if info.kind == b"mime" {
            info.content_type = r.string("content_type");
            info.content_encoding = r.string("content_encoding");
        } else if info.kind == b"uri " {
            info.content_type = r.string("item_uri_type");
        }
        Ok(info)
    }
}

/// One child of `iref`.
pub struct Reference {
    pub offset: u64,
    pub kind: FourCc,
    pub from: u32,
    pub to: Vec<u32>,
}

impl Reference {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn parse(Child { kind, offset, body: r }: &mut Child, wide_ids: bool) -> Result<Self> {
        let from = r.id(wide_ids, "from_item_ID")?;
        let count = r.u16("reference_count")?;
        let to = parse_ids(r, count.into(), wide_ids, "to_item_ID")?;
        Ok(Self { offset: *offset, kind: *kind, from, to })
    }
}

/// One child of `grpl`.
pub struct Group {
    pub offset: u64,
    pub kind: FourCc,
    pub id: u32,
    /// Items or tracks.
    pub entities: Vec<u32>,
}

impl Group {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn parse(Child { kind, offset, body: r }: &mut Child) -> Result<Self> {
        r.full_box(u8::MAX)?;
        let (id, count) = (r.u32("group_id")?, r.u32("num_entities_in_group")?);
        let entities = parse_ids(r, count, true, "entity_id")?;
        Ok(Self { offset: *offset, kind: *kind, id, entities })
    }
}

pub fn parse_ids(r: &mut Reader, count: u32, wide: bool, name: &'static str) -> Result<Vec<u32>> {
    r.check_table(count, if wide { 32 } else { 16 })?;
    let mut ids = Vec::with_capacity(count as usize);
    for _ in 0..count {
        ids.push(r.id(wide, name)?);
    }
    Ok(ids)
}

/// One entry of `ipma`.
pub struct Associations {
    pub offset: u64,
    pub item: u32,
    pub list: Vec<Association>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Association {
    /// From 1; 0 means no property.
    pub index: u16,
    pub essential: bool,
}

impl Associations {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn parse(r: &mut Reader, all: &mut Vec<Self>) -> Result<()> {
        let (version, flags) = r.full_box(1)?;
        let count = r.u32("entry_count")?;
        r.check_table(count, 24)?;
        for _ in 0..count {
            let offset = r.offset();
            let item = r.id(version == 1, "item_ID")?;
            let mut list = Vec::new();
            for _ in 0..r.small(8, "association_count")? {
                let essential = r.flag("essential")?;
                let index = r.bits(if flags & 1 == 1 { 15 } else { 7 }, "property_index")? as u16;
                list.push(Association { index, essential });
            }
            all.push(Self { offset, item, list });
        }
        Ok(())
    }
}
