//! The tables of `meta`: what must be there, and whether they agree with one another.

use crate::boxes::location::is_external;
use crate::boxes::meta::Associations;
use crate::error::Code;
use crate::inspect::findings::Findings;
use crate::inspect::subject::Subject;
use crate::inspect::tree::Node;
use alloc::collections::BTreeSet;

/// For a file with no `meta` that could be read to its end.
pub fn check_absence(file: &Subject, f: &mut Findings) {
    let root = &file.tree.root;
    match root.find(&[b"meta"]) {
        None if !file.is_mini && !root.children.iter().any(|node| node.is_cut) => report!(
            f,
            Error,
            "C-required",
            root.body.end,
            "the file has no 'meta' box, and so no image item"
        ),
        Some(meta) if meta.children.is_empty() && !meta.is_cut => {
            report!(f, Error, "C-required", meta.offset, "the 'meta' box is empty")
        }
        _ => {}
    }
}

pub fn check(file: &Subject, f: &mut Findings) {
    let Some(node) = file.tree.root.find(&[b"meta"]) else { return };
    check_required(file, node, f);
    check_ids(file, f);
    check_locations(file, f);
    check_associations(file, node, f);
}

fn check_required(file: &Subject, node: &Node, f: &mut Findings) {
    let meta = &file.meta;
    for kind in [b"hdlr", b"pitm", b"iloc", b"iinf", b"iprp"] {
        shall!(
            f,
            "C-required",
            meta.offset,
            node.find(&[kind]).is_some(),
            "the 'meta' box has no '{}' box",
            crate::reader::FourCc(*kind)
        );
    }
    if let Some(iprp) = node.find(&[b"iprp"]) {
        let order = iprp.find(&[b"ipco"]).zip(iprp.find(&[b"ipma"]));
        shall!(
            f,
            "C-required",
            iprp.offset,
            order.is_some_and(|(ipco, ipma)| ipco.offset < ipma.offset),
            "the 'iprp' box must hold 'ipco' and then 'ipma'"
        );
    }
    match node.find(&[b"hdlr"]).zip(meta.handler) {
        Some((hdlr, handler)) => {
            shall!(
                f,
                "C-hdlr",
                hdlr.offset,
                handler == b"pict",
                "the 'hdlr' box names the handler '{handler}', not 'pict'"
            );
            shall!(
                f,
                "C-hdlr",
                hdlr.offset,
                meta.first_child == Some(hdlr.kind),
                "the 'hdlr' box is not the first in the 'meta' box"
            );
            if let Some(name) = file.unended_name(hdlr) {
                report!(
                    f,
                    Error,
                    "C-hdlr",
                    name,
                    "the name in the 'hdlr' box does not end with a zero byte"
                );
            }
        }
        None => report!(
            f,
            Error,
            "C-hdlr",
            meta.offset,
            "there is no 'hdlr' box to name the handler 'pict'"
        ),
    }
    let Some((pitm, id)) = node.find(&[b"pitm"]).zip(meta.primary) else { return };
    match file.items.find(id) {
        None => report!(f, Error, "C-primary", pitm.offset, "the primary item {id} does not exist"),
        Some(item) if !item.is_image() => {
            report!(f, Error, "C-primary", pitm.offset, "the primary item {id} is not an image")
        }
        Some(item) => {
            shall!(
                f,
                "C-primary",
                item.info.offset,
                !item.info.hidden,
                "the primary item {id} is hidden"
            );
            should!(
                f,
                "C-primary",
                pitm.offset,
                item.is_master(),
                "the primary item {id} is a thumbnail or an auxiliary image"
            );
        }
    }
}

fn check_ids(file: &Subject, f: &mut Findings) {
    let meta = &file.meta;
    let mut seen = BTreeSet::new();
    for info in &meta.infos {
        shall!(f, "C-ids", info.offset, info.id != 0, "an item has the id 0");
        shall!(
            f,
            "C-ids",
            info.offset,
            seen.insert(info.id),
            "more than one item has the id {}",
            info.id
        );
    }
    let locations = meta.locations.iter().map(|it| ("iloc", it.offset, it.item));
    let associations = meta.associations.iter().map(|it| ("ipma", it.offset, it.item));
    let references = meta
        .references
        .iter()
        .flat_map(|it| it.to.iter().chain([&it.from]).map(|&id| ("iref", it.offset, id)));
    for (table, offset, id) in locations.chain(associations).chain(references) {
        shall!(
            f,
            "C-ids",
            offset,
            seen.contains(&id),
            "'{table}' names item {id}, which does not exist"
        );
    }
    for reference in &meta.references {
        if let Some(id) = super::repeated(reference.to.iter().copied()) {
            report!(
                f,
                Error,
                "C-ids",
                reference.offset,
                "the '{}' reference from item {} repeats item {id}",
                reference.kind,
                reference.from
            );
        }
    }
}

fn check_locations(file: &Subject, f: &mut Findings) {
    let mut seen = BTreeSet::new();
    for location in &file.meta.locations {
        shall!(
            f,
            "C-iloc",
            location.offset,
            seen.insert(location.item),
            "item {} has duplicate 'iloc' entries",
            location.item
        );
    }
    for entry in file.entries().filter(|entry| !entry.is(b"iden")) {
        let location = entry.item.location.as_ref();
        let (offset, length) = (location.map_or(entry.offset, |it| it.offset), file.bytes.len());
        match &entry.facts.data {
            Err(_)
                if location.is_some_and(|it| {
                    is_external(it.data_reference, &file.meta.data_references)
                }) => {}
            Err(error) if error.code() == Code::Limit => {
                report!(f, Warning, "C-iloc", offset, "{error}")
            }
            Err(error) => report!(f, Error, "C-iloc", offset, "{error}"),
            Ok(data) => {
                let end = data.file_end();
                shall!(
                    f,
                    "C-iloc",
                    offset,
                    end <= length as u64,
                    "the data of item {} runs to byte {end}, but the file ends after {length}",
                    entry.id
                );
            }
        }
    }
}

fn check_associations(file: &Subject, meta: &Node, f: &mut Findings) {
    let (all, properties) = (&file.meta.associations, &file.meta.properties);
    let (mut forms, mut items) = (BTreeSet::new(), BTreeSet::new());
    for ipma in meta.all(b"iprp").flat_map(|iprp| iprp.all(b"ipma")) {
        let (version, flags) =
            (ipma.fields.number("version").unwrap_or(0), ipma.fields.number("flags").unwrap_or(0));
        shall!(
            f,
            "C-ipma",
            ipma.offset,
            forms.insert((version << 24 | flags) as u32),
            "two 'ipma' boxes have the same version and flags"
        );
        let entries = &all[all.partition_point(|it| it.offset < ipma.offset)
            ..all.partition_point(|it| it.offset < ipma.body.end)];
        shall!(
            f,
            "C-ipma",
            ipma.offset,
            entries.is_sorted_by_key(|it| it.item),
            "the item ids in 'ipma' do not ascend"
        );
        should!(
            f,
            "C-ipma-small",
            ipma.offset,
            version == 0 || entries.iter().any(|it| it.item > 0xffff),
            "'ipma' has 32-bit item ids where 16 bits would do"
        );
        should!(
            f,
            "C-ipma-small",
            ipma.offset,
            flags & 1 == 0 || properties.len() > 127,
            "'ipma' has 15-bit property indexes where 7 bits would do"
        );
    }
    for Associations { offset, item, list } in all {
        shall!(
            f,
            "C-ipma",
            *offset,
            items.insert(*item),
            "item {item} has duplicate 'ipma' entries"
        );
        for association in list {
            let (index, count) = (usize::from(association.index), properties.len());
            shall!(
                f,
                "C-ipma",
                *offset,
                index <= count,
                "'ipma' gives item {item} property index {index}, but there are only {count} properties"
            );
            shall!(
                f,
                "C-ipma",
                *offset,
                index != 0 || !association.essential,
                "'ipma' marks the empty property index 0 of item {item} as essential"
            );
            let is_free = file
                .items
                .property(*association)
                .is_some_and(|it| matches!(&it.kind.0, b"free" | b"skip"));
            should!(
                f,
                "C-ipma-small",
                *offset,
                !is_free,
                "item {item} is associated with free space"
            );
        }
    }
}
