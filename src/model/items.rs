//! The tables of `meta`, joined by item id.

use super::description::{Auxiliary, Description};
use crate::boxes::location::Location;
use crate::boxes::meta::{Association, ItemInfo, Meta};
use crate::boxes::property::{Property, Value};
use crate::error::Result;
use crate::reader::FourCc;
use crate::sort::sort_by_key;
use alloc::vec::Vec;

pub struct Item {
    pub info: ItemInfo,
    pub location: Option<Location>,
    pub associations: Vec<Association>,
    /// The references from this item and to it, in file order: their type, and the other item.
    outgoing: Vec<(FourCc, u32)>,
    incoming: Vec<(FourCc, u32)>,
}

impl Item {
    pub fn targets(&self, kind: &'static [u8; 4]) -> impl Iterator<Item = u32> + Clone {
        of_kind(&self.outgoing, kind)
    }

    pub fn sources(&self, kind: &'static [u8; 4]) -> impl Iterator<Item = u32> + Clone {
        of_kind(&self.incoming, kind)
    }

    pub fn reference_count(&self) -> usize {
        self.outgoing.len()
    }

    /// `av1i` and the `uri ` alpha item come from the 2018 draft.
    pub fn is_av1(&self) -> bool {
        matches!(&self.info.kind.0, b"av01" | b"av1i") || self.is_draft_alpha()
    }

    fn is_draft_alpha(&self) -> bool {
        self.info.kind == b"uri "
            && Auxiliary::from_urn(&self.info.content_type) == Auxiliary::Alpha
    }

    pub fn is_derived(&self) -> bool {
        matches!(&self.info.kind.0, b"grid" | b"iovl" | b"iden" | b"sato" | b"tmap")
    }

    /// The name of the codec, for a coded image that is not AV1.
    pub fn foreign_codec(&self) -> Option<&'static str> {
        match &self.info.kind.0 {
            b"hvc1" | b"lhv1" => Some("HEVC (HEIC)"),
            b"avc1" => Some("AVC"),
            b"vvc1" => Some("VVC"),
            b"jpeg" => Some("JPEG"),
            b"j2k1" => Some("JPEG 2000"),
            b"av02" => Some("AV2"),
            _ => None,
        }
    }

    pub fn is_image(&self) -> bool {
        self.is_av1() || self.is_derived() || self.foreign_codec().is_some()
    }

    pub fn is_xmp(&self) -> bool {
        self.info.kind == b"mime" && self.info.content_type == "application/rdf+xml"
    }

    /// An image that is neither a thumbnail nor auxiliary.
    pub fn is_master(&self) -> bool {
        self.is_image() && self.targets(b"thmb").chain(self.targets(b"auxl")).next().is_none()
    }
}

fn of_kind(list: &[(FourCc, u32)], kind: &'static [u8; 4]) -> impl Iterator<Item = u32> + Clone {
    list.iter().filter(move |entry| entry.0 == kind).map(|entry| entry.1)
}

pub struct Items {
    /// Sorted by id.
    pub list: Vec<Item>,
    /// Its `infos` and `locations` have moved into `list`.
    pub meta: Meta,
}

impl Items {
    /// These bound the search for an item's alternatives.
    const MAX_GROUPS: usize = 1024;
    const MAX_ALTERNATIVES: usize = 64;

    /// The items of a file, refused where browsers refuse them too.
    pub fn new(meta: Meta) -> Result<Self> {
        let offset = meta.offset;
        match meta.handler {
            None => bail!(Malformed at offset, "the 'meta' box has no 'hdlr' box"),
            Some(handler) if handler != b"pict" => {
                bail!(Malformed at offset, "the 'hdlr' box names the handler '{handler}', not 'pict'")
            }
            _ if meta.first_child != Some(FourCc(*b"hdlr")) => {
                bail!(Malformed at offset, "the 'hdlr' box is not the first in the 'meta' box")
            }
            _ => {}
        }
        let (items, conflict) = Self::join(meta);
        conflict.map(|()| items)
    }

    /// Joins what can be joined, and reports the last conflict. Entries that name no item are dropped.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn join(mut meta: Meta) -> (Self, Result<()>) {
        let mut conflict = Ok(());
        let mut twice = |offset: u64, table: &str, id: u32| {
            conflict =
                Err(error!(Malformed at offset, "item {id} has duplicate '{table}' entries"));
        };
        sort_by_key(&mut meta.infos, |info| info.id.into());
        let mut list: Vec<Item> = Vec::new();
        for info in meta.infos.drain(..) {
            if list.last().is_some_and(|last| last.info.id == info.id) {
                twice(info.offset, "infe", info.id);
                continue;
            }
            let (associations, outgoing, incoming) = Default::default();
            list.push(Item { info, location: None, associations, outgoing, incoming });
        }
        for location in meta.locations.drain(..) {
            match position(&list, location.item).map(|index| &mut list[index].location) {
                Some(Some(_)) => twice(location.offset, "iloc", location.item),
                Some(slot) => *slot = Some(location),
                None => {}
            }
        }
        for entry in &meta.associations {
            match position(&list, entry.item).map(|index| &mut list[index].associations) {
                Some(slot) if slot.is_empty() => slot.clone_from(&entry.list),
                Some(slot) if *slot != entry.list => twice(entry.offset, "ipma", entry.item),
                _ => {}
            }
        }
        for reference in &meta.references {
            let Some(from) = position(&list, reference.from) else { continue };
            for &to in &reference.to {
                list[from].outgoing.push((reference.kind, to));
                if let Some(target) = position(&list, to) {
                    list[target].incoming.push((reference.kind, reference.from));
                }
            }
        }
        (Self { list, meta }, conflict)
    }

    pub fn position(&self, id: u32) -> Option<usize> {
        position(&self.list, id)
    }

    pub fn find(&self, id: u32) -> Option<&Item> {
        self.position(id).map(|index| &self.list[index])
    }

    /// The item that `pitm` names, or without `pitm` the first that could be primary.
    pub fn primary(&self) -> Result<&Item> {
        let offset = self.meta.offset;
        match self.meta.primary {
            Some(id) => self.find(id).ok_or_else(
                || error!(Malformed at offset, "the 'pitm' box names item {id}, which does not exist"),
            ),
            None => (self.list.iter())
                .find(|item| item.is_master() && !item.info.hidden && item.sources(b"dimg").next().is_none())
                .ok_or_else(|| error!(Malformed at offset, "the file has no primary item ('pitm')")),
        }
    }

    /// The members of the `altr` group that holds `id`, best first; empty if there is none.
    #[inline]
    pub fn alternatives(&self, id: u32) -> &[u32] {
        let groups =
            self.meta.groups().iter().take(Self::MAX_GROUPS).filter(|group| group.kind == b"altr");
        let mut members =
            groups.map(|group| &group.entities[..group.entities.len().min(Self::MAX_ALTERNATIVES)]);
        members.find(|members| members.contains(&id)).unwrap_or_default()
    }

    pub fn ranks_a_track_first(&self, is_track: impl Fn(u32) -> bool) -> bool {
        let first = self.meta.primary.and_then(|id| self.alternatives(id).first());
        first.is_some_and(|&id| self.find(id).is_none() && is_track(id))
    }

    pub fn property(&self, association: Association) -> Option<&Property> {
        self.meta.properties.get(usize::from(association.index).checked_sub(1)?)
    }

    /// The item's properties in their order, without any checks.
    pub fn properties<'a>(&'a self, item: &'a Item) -> impl Iterator<Item = &'a Property> + Clone {
        item.associations.iter().filter_map(|&association| self.property(association))
    }

    pub fn auxiliary_type<'a>(&'a self, item: &'a Item) -> Option<&'a str> {
        let urn = self.properties(item).find_map(|property| match &property.value {
            Value::AuxiliaryType(urn) => Some(urn.as_str()),
            _ => None,
        });
        urn.or(item.is_draft_alpha().then_some(item.info.content_type.as_str()))
    }

    pub fn alpha_of(&self, item: &Item) -> Option<&Item> {
        let is_alpha =
            |it: &&Item| self.auxiliary_type(it).map(Auxiliary::from_urn) == Some(Auxiliary::Alpha);
        item.sources(b"auxl").filter_map(|id| self.find(id)).find(is_alpha)
    }

    /// What the item's properties say, if we can honour all the essential ones (HEIF 9.3.1).
    pub fn describe(&self, item: &Item) -> Result<Description> {
        let id = item.info.id;
        let (mut description, mut is_orientation_essential) = (Description::default(), None);
        for &association in item.associations.iter().filter(|it| it.index != 0) {
            let Some(property @ Property { offset, kind, .. }) = self.property(association) else {
                let index = u32::from(association.index);
                bail!(Malformed at item.info.offset, "'ipma' gives item {id} property index {index}, which does not exist");
            };
            match (&property.value, association.essential) {
                (Value::Unknown, true) => {
                    bail!(Unsupported at *offset, "item {id} has the unknown essential property '{kind}'")
                }
                (Value::Unreadable(error), true) => return Err(error.clone()),
                (Value::LayerSizes(_), true) => {
                    bail!(Malformed at *offset, "the '{kind}' property of item {id} must not be essential")
                }
                // libheif before 1.19.8 marks neither of these, and means both. No writer marks only one.
                (Value::Rotation(_) | Value::Mirror(_), essential)
                    if *is_orientation_essential.get_or_insert(essential) != essential =>
                {
                    bail!(Malformed at *offset, "the 'irot' and 'imir' properties of item {id} must be marked essential")
                }
                (Value::OperatingPoint(_) | Value::Layer(_), false) => {
                    bail!(Malformed at *offset, "the '{kind}' property of item {id} must be marked essential")
                }
                _ => description.add(property)?,
            }
        }
        Ok(description)
    }
}

fn position(list: &[Item], id: u32) -> Option<usize> {
    list.binary_search_by_key(&id, |item| item.info.id).ok()
}
