//! The ICC, Exif and XMP bytes of an image (HEIF annex A). What is broken is left out.

use super::file::Opened;
use crate::error::Code;
use crate::input::{Attempt, Blocked};
use crate::limits::Quota;
use crate::model::choice::Choice;
use crate::model::extents::Extents;
use crate::model::items::{Item, Items};
use crate::model::metadata::{exif_offset_size, is_blank, tiff_start};
use crate::model::plan::Purpose;
use alloc::vec::Vec;

#[derive(Default)]
pub struct Metadata {
    pub icc: Option<Vec<u8>>,
    /// Without the offset that the item starts with.
    pub exif: Option<Vec<u8>>,
    /// Where in `exif` its TIFF header is.
    pub tiff_start: Option<u32>,
    pub xmp: Option<Vec<u8>>,
    /// `xmp` is compressed with deflate. Platforms can undo that, so we carry no code for it.
    pub is_xmp_deflated: bool,
}

#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn read(file: Opened, item: Option<u32>) -> Attempt<Metadata> {
    let structure = file.structure;
    let (mut subjects, mut track_items) = (Vec::new(), None);
    let icc = if let (true, Some(tracks)) =
        (item.is_none() && structure.prefers_tracks(), structure.readable_tracks())
    {
        track_items = tracks.master().items.as_ref();
        subjects.extend(file.items().ok().and_then(|items| items.meta.primary));
        tracks.master().description.color.icc
    } else {
        let mut choice = match item {
            Some(id) => Choice::only(id),
            None => Choice::primary(file.items()?, &structure.brands)?,
        };
        subjects.extend(choice.candidates());
        choice.plan(file.context(None, Purpose::Description)?)?.root().expected.color.icc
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

    let mut metadata = Metadata::default();
    if let Some(span) = icc {
        metadata.icc = Some(file.input.read(span)?.into_owned());
    }
    if let Some((items, item)) =
        find(|item| item.info.kind == b"Exif" && item.info.content_encoding.is_empty())
    {
        metadata.exif = payload(file, items, item, &mut |bytes| {
            let prefix = exif_offset_size(bytes);
            let start = tiff_start(bytes).and_then(|start| start.checked_sub(prefix));
            metadata.tiff_start = start.map(|start| start as u32);
            prefix
        })?;
    }
    if let Some((items, item)) = find(Item::is_xmp) {
        metadata.xmp = payload(file, items, item, &mut |_| 0)?;
        metadata.is_xmp_deflated = item.info.content_encoding == "deflate";
    }
    Ok(metadata)
}

/// `prefix` says how many bytes come before the content.
fn payload(
    file: Opened,
    items: &Items,
    item: &Item,
    prefix: &mut dyn FnMut(&[u8]) -> usize,
) -> Attempt<Option<Vec<u8>>> {
    let data = Extents::of_item(items, item, file.input, &mut Quota::new(file.limits));
    // It is copied twice here, and twice in JavaScript.
    let length = data.as_ref().map_or(0, |data| data.len().min(2 * file.input.held()));
    file.budget.check(0, 4 * length)?;
    let bytes = data.and_then(|data| {
        let bytes = data.read(file.input, data.all())?;
        Ok(bytes[prefix(&bytes)..].to_vec())
    });
    match bytes {
        Err(Blocked::Failed(error)) if error.code() != Code::NeedsCompleteDecoder => Ok(None),
        bytes => Ok(Some(bytes?).filter(|bytes| !is_blank(bytes) && !item.info.protected)),
    }
}
