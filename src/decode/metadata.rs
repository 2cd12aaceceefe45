//! The ICC, Exif and XMP bytes of an image (HEIF annex A). What is broken is left out.

use super::Output;
use super::file::Opened;
use crate::input::{Poll, Span, Stall};
use crate::limits::Budget;
use crate::model::choice::Choice;
use crate::model::extents::Extents;
use crate::model::items::{Item, Items};
use alloc::vec::Vec;

pub fn read(file: Opened, item: Option<u32>) -> Poll<Output> {
    let structure = file.structure;
    let (mut subjects, mut track_items) = (Vec::new(), None);
    let icc = if let (true, Ok(tracks)) =
        (item.is_none() && structure.prefers_tracks(), &structure.tracks)
    {
        track_items = tracks.master().items.as_ref();
        subjects.extend(file.items().ok().and_then(|items| items.meta.primary));
        tracks.master().description.tags.icc
    } else {
        let mut choice = match item {
            Some(id) => Choice::only(id),
            None => Choice::primary(file.items()?, &structure.brands)?,
        };
        subjects.extend(choice.candidates());
        choice.recipe(file.context(None)?)?.root().outlook.tags.icc
    };

    let find = |is_wanted: fn(&Item) -> bool| {
        let is_about_us = |item: &Item| item.targets(b"cdsc").any(|id| subjects.contains(&id));
        let is_loose = |item: &Item| item.targets(b"cdsc").next().is_none();
        let search = |items, fits: &dyn Fn(&Item) -> bool| {
            let items: &Items = Option::as_ref(&items).copied()?;
            Some((items, items.list.iter().find(|item| is_wanted(item) && fits(item))?))
        };
        let own = file.items().ok();
        search(track_items, &|_| true).or(search(own, &is_about_us)).or(search(own, &is_loose))
    };

    let mut parts = Vec::new();
    if let Some(span) = icc {
        parts.push(("icc", file.input.read(span)?.into_owned()));
    }
    if let Some((items, item)) = find(|item| item.info.kind == b"Exif") {
        // The first four bytes give the offset of the TIFF header.
        parts.extend(payload(file, items, item, 4)?.map(|bytes| ("exif", bytes)));
    }
    if let Some((items, item)) = find(Item::is_xmp) {
        let name = if item.info.content_encoding == "deflate" { "deflatedXmp" } else { "xmp" };
        parts.extend(payload(file, items, item, 0)?.map(|bytes| (name, bytes)));
    }
    Ok(Output::bytes("metadata", parts))
}

fn payload(file: Opened, items: &Items, item: &Item, skip: u64) -> Poll<Option<Vec<u8>>> {
    let bytes =
        Extents::of_item(items, item, file.input, &mut Budget::new(file.limits)).and_then(|data| {
            Ok(data.read(file.input, Span::at(skip, data.len().saturating_sub(skip)))?.into_owned())
        });
    match bytes {
        Err(Stall::Failed(_)) => Ok(None),
        bytes => Ok(Some(bytes?).filter(|bytes| !bytes.is_empty() && !item.info.protected)),
    }
}
