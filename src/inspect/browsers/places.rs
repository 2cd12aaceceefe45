//! Finding things in a file, and the bytes that a note about them should lead to.

use crate::boxes::cicp::Cicp;
use crate::boxes::format::Format;
use crate::boxes::movie::Track;
use crate::boxes::property::{Property, Value};
use crate::inspect::subject::{Entry, Subject, TrackFacts, is_av1};
use crate::inspect::tree::Node;
use crate::inspect::units::Unit;
use crate::model::description::Auxiliary;
use alloc::vec::Vec;

/// The place that `find` gives for the first item for which it gives one.
pub fn first(entries: &[Entry], find: &dyn Fn(&Entry) -> Option<u64>) -> Option<u64> {
    entries.iter().find_map(find)
}

/// Likewise for the boxes at any depth in `root` that have one of these types.
pub fn first_box(
    root: &Node,
    kinds: &[&[u8; 4]],
    find: &dyn Fn(&Node) -> Option<u64>,
) -> Option<u64> {
    root.descendants().filter(|it| kinds.contains(&&it.1.kind.0)).find_map(|it| find(it.1))
}

/// The first field of this name that is not 0.
pub fn set_field(node: &Node, name: &str) -> Option<u64> {
    let mut fields = node.fields.list.iter();
    fields.find(|it| it.name == name && it.number != 0).map(|it| it.span.start)
}

/// An item's first property that passes the test, which is also told whether it is essential.
pub fn marked(
    file: &Subject,
    entry: &Entry,
    test: &dyn Fn(&Property, bool) -> bool,
) -> Option<u64> {
    let passing = |&association| {
        file.items.property(association).filter(|it| test(it, association.essential))
    };
    entry.item.associations.iter().find_map(passing).map(|it| it.offset)
}

pub fn is_any(property: &Property, kinds: &[&[u8; 4]]) -> bool {
    kinds.contains(&&property.kind.0)
}

/// Where `ipma` lists an item's properties, which is where a missing one is missing.
pub fn listing(file: &Subject, entry: &Entry) -> u64 {
    let own = file.meta.associations.iter().find(|it| it.item == entry.id).map(|it| it.offset);
    let table = || Some(file.tree.root.find(&[b"meta", b"iprp"])?.offset);
    own.or_else(table).unwrap_or(file.meta.offset)
}

/// The `dimg` reference that makes an item a derived one.
pub fn derivation(file: &Subject, entry: &Entry) -> u64 {
    let mut references = file.meta.references.iter();
    references
        .find(|it| it.kind == b"dimg" && it.from == entry.id)
        .map_or(entry.offset, |it| it.offset)
}

/// An item's first byte of data.
pub fn data(entry: &Entry) -> Option<u64> {
    Some(entry.facts.data.as_ref().ok().filter(|it| it.len() > 0)?.offset(0))
}

/// An item with all that it is derived from, and then the same for its alpha.
pub fn with_alpha<'a>(file: &'a Subject, entry: Entry<'a>) -> (Vec<Entry<'a>>, Vec<Entry<'a>>) {
    let alpha = file.items.alpha_of(entry.item).and_then(|it| file.entry(it.info.id));
    (entry.ancestry(), alpha.map_or(Vec::new(), |it| it.ancestry()))
}

/// A coded image or a track, as far as the two are alike.
#[derive(Clone)]
pub struct Stream<'a> {
    pub properties: Vec<&'a Property>,
    /// The item's data, or the first sample.
    pub unit: Option<&'a Unit>,
}

impl<'a> Stream<'a> {
    /// The item's own properties come first, and then those of the image that it is derived from.
    pub fn of_item(entry: &Entry<'a>) -> Self {
        let coded = entry.first_coded();
        let inherited = coded.iter().filter(|it| it.id != entry.id).flat_map(Entry::properties);
        let properties = entry.properties().chain(inherited).collect();
        Self { properties, unit: coded.map(|it| &it.facts.unit) }
    }

    pub fn of_track((track, facts): Movie<'a>) -> Self {
        let properties = track.entries.iter().take(1).flat_map(|it| &it.properties).collect();
        Self { properties, unit: facts.units.first() }
    }

    pub fn property(&self, kind: &[u8; 4]) -> Option<&'a Property> {
        self.properties.iter().copied().find(|it| it.kind == kind)
    }

    /// What `av1C` states, and where.
    pub fn stated(&self) -> Option<(Format, u64)> {
        match self.property(b"av1C")? {
            &Property { offset, value: Value::Configuration(it), .. } => Some((it.format, offset)),
            _ => None,
        }
    }

    /// What the sequence header has, and where it is.
    pub fn coded(&self) -> Option<(Format, Cicp, u64)> {
        let (obu, sequence) = self.unit?.sequences().next()?;
        Some((sequence.header.format, sequence.header.cicp, obu.offset))
    }

    /// The code points of `colr`, or else of the sequence header, and where they are.
    pub fn cicp(&self) -> Option<(Cicp, u64)> {
        let stated = self.properties.iter().find_map(|it| match it.value {
            Value::Cicp(cicp) => Some((cicp, it.offset)),
            _ => None,
        });
        stated.or(self.coded().map(|it| (it.1, it.2)))
    }

    /// That of the last frame that is shown.
    pub fn frame_size(&self) -> Option<(u32, u32)> {
        self.unit?.layers(0).last()?.size
    }
}

pub type Movie<'a> = (&'a Track, &'a TrackFacts);

/// The track that a browser plays, and its alpha. The brands decide between a track and an item.
pub fn played<'a>(file: &'a Subject) -> Option<(Movie<'a>, Option<Movie<'a>>)> {
    let brands = &file.brands;
    let mut tracks = file.tracks().filter(|it| is_av1(it.0));
    let colour = tracks.clone().find(|it| it.0.targets(b"auxl").is_empty())?;
    let is_alpha = |it: &Movie| {
        let is_other = |property: &Property| matches!(&property.value, Value::AuxiliaryType(urn) if Auxiliary::from_urn(urn) != Auxiliary::Alpha);
        it.0.targets(b"auxl").contains(&colour.0.header.id)
            && !it.0.entries.iter().flat_map(|entry| &entry.properties).any(is_other)
    };
    (brands.has(b"avis") && brands.major != b"avif").then(|| (colour, tracks.find(is_alpha)))
}
