//! What each item is for, in the terms of the public API.

use super::description::Auxiliary;
use super::items::{Item, Items};
use crate::image::view::View;
use crate::json::Json;
use alloc::{vec, vec::Vec};

pub struct Roles<'a> {
    pub items: &'a Items,
    pub primary: Option<u32>,
    /// For each item, the member that stands for its `altr` group, if that is another one.
    leaders: Vec<Option<u32>>,
}

impl<'a> Roles<'a> {
    pub fn new(items: &'a Items) -> Self {
        let primary = items.primary().ok().map(|item| item.info.id);
        let mut leaders = vec![None; items.list.len()];
        for group in items.meta.groups.iter().filter(|group| group.kind == b"altr") {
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
    fn of(&self, item: &Item) -> (&'static str, Option<u32>) {
        let (items, id) = (self.items, item.info.id);
        let leader = items.position(id).and_then(|index| self.leaders[index]);
        let parent = item.sources(b"dimg").next().and_then(|id| items.find(id));
        if Some(id) == self.primary {
            ("primary", None)
        } else if !item.is_image() {
            ("metadata", item.targets(b"cdsc").next())
        } else if let master @ Some(_) = item.targets(b"thmb").next() {
            ("thumbnail", master)
        } else if let master @ Some(_) = item.targets(b"auxl").next() {
            (
                items.auxiliary_type(item).map_or(Auxiliary::Other, Auxiliary::from_urn).name(),
                master,
            )
        } else if leader.is_some() {
            ("alternative", leader)
        } else if let Some(parent) = parent {
            let role = match &parent.info.kind.0 {
                b"tmap" if parent.targets(b"dimg").nth(1) == Some(id) => "gainMap",
                // Writers do not always hide cells. A visible input of anything else is a picture too.
                b"grid" => "input",
                _ if item.info.hidden => "input",
                _ => "image",
            };
            (role, Some(parent.info.id))
        } else {
            ("image", None)
        }
    }

    pub fn write(&self, item: &Item, json: &mut Json) {
        let (info, (role, owner)) = (&item.info, self.of(item));
        json.field("id", info.id).field("type", info.kind).field("name", &info.name);
        json.field("role", role).field("hidden", info.hidden).optional("of", owner);
        json.optional("auxiliaryType", self.items.auxiliary_type(item));
        if let Ok(description) = self.items.describe(item)
            && let Some(size) = description.size
        {
            let (width, height) = View::whole(size).then(&description.transforms).size();
            json.field("width", width).field("height", height);
        }
    }
}
