//! What each item is for, in the terms of the public API.

use super::description::Auxiliary;
use super::items::{Item, Items};
use crate::features::GROUPS;
use crate::image::view::View;
use crate::reader::FourCc;
use alloc::{string::String, vec, vec::Vec};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ItemRole {
    Primary,
    Image,
    Alternative,
    Thumbnail,
    Alpha,
    Depth,
    Auxiliary,
    GainMap,
    /// A part of a derived image, which is not meant to be shown alone.
    Input,
    Metadata,
}

impl From<Auxiliary> for ItemRole {
    fn from(kind: Auxiliary) -> Self {
        match kind {
            Auxiliary::Alpha => Self::Alpha,
            Auxiliary::Depth => Self::Depth,
            Auxiliary::Other => Self::Auxiliary,
        }
    }
}

/// An entry in the list of a file's items.
pub struct ItemSummary {
    pub id: u32,
    pub kind: FourCc,
    pub name: String,
    pub role: ItemRole,
    pub is_hidden: bool,
    /// The item that this one belongs to.
    pub owner: Option<u32>,
    pub auxiliary_type: Option<String>,
    /// After crop and rotation.
    pub size: Option<(u32, u32)>,
}

pub struct Roles<'a> {
    pub items: &'a Items,
    pub primary: Option<u32>,
    /// For each item, the member that stands for its `altr` group, if that is another one.
    leaders: Vec<Option<u32>>,
}

impl<'a> Roles<'a> {
    pub fn new(items: &'a Items) -> Self {
        let primary = items.primary().ok().map(|item| item.info.id);
        let mut leaders = if GROUPS { vec![None; items.list.len()] } else { Vec::new() };
        for group in items.meta.groups().iter().filter(|group| group.kind == b"altr") {
            let leader = primary
                .filter(|id| group.entities.contains(id))
                .or(group.entities.first().copied());
            for index in group
                .entities
                .iter()
                .filter(|&&id| Some(id) != leader)
                .filter_map(|&id| items.position(id))
            {
                leaders[index] = leader;
            }
        }
        Self { items, primary, leaders }
    }

    /// The role, and the item that this one belongs to.
    fn of(&self, item: &Item) -> (ItemRole, Option<u32>) {
        let (items, id) = (self.items, item.info.id);
        let leader = items.position(id).filter(|_| GROUPS).and_then(|index| self.leaders[index]);
        let parent = item.sources(b"dimg").next().and_then(|id| items.find(id));
        if Some(id) == self.primary {
            (ItemRole::Primary, None)
        } else if !item.is_image() {
            (ItemRole::Metadata, item.targets(b"cdsc").next())
        } else if let master @ Some(_) = item.targets(b"thmb").next() {
            (ItemRole::Thumbnail, master)
        } else if let master @ Some(_) = item.targets(b"auxl").next() {
            (
                items.auxiliary_type(item).map_or(Auxiliary::Other, Auxiliary::from_urn).into(),
                master,
            )
        } else if leader.is_some() {
            (ItemRole::Alternative, leader)
        } else if let Some(parent) = parent {
            let role = match &parent.info.kind.0 {
                b"tmap" if parent.targets(b"dimg").nth(1) == Some(id) => ItemRole::GainMap,
                // Writers do not always hide cells. A visible input of anything else is a picture too.
                b"grid" => ItemRole::Input,
                _ if item.info.hidden => ItemRole::Input,
                _ => ItemRole::Image,
            };
            (role, Some(parent.info.id))
        } else {
            (ItemRole::Image, None)
        }
    }

    pub fn summarise(&self, item: &Item) -> ItemSummary {
        let (info, (role, owner)) = (&item.info, self.of(item));
        let description = self.items.describe(item).ok();
        ItemSummary {
            id: info.id,
            kind: info.kind,
            name: info.name.clone(),
            role,
            is_hidden: info.hidden,
            owner,
            auxiliary_type: self.items.auxiliary_type(item).map(String::from),
            size: description
                .and_then(|it| Some(View::whole(it.size?).then(&it.transforms).size())),
        }
    }
}
