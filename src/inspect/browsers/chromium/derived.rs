//! What Chromium asks of grids, overlays and tone maps.

use super::super::Notes;
use super::super::places::{Stream, data, derivation, first};
use crate::boxes::derivation::Grid;
use crate::error::Code;
use crate::inspect::subject::{Entry, Subject};
use crate::model::plan::Operation;
use alloc::{collections::BTreeSet, vec::Vec};

const MIN_CELL_SIDE: u32 = 64;

pub fn check_references(file: &Subject, notes: &mut Notes) {
    let mut inputs = BTreeSet::new();
    let mut derivations = file.meta.references.iter().filter(|it| it.kind == b"dimg");
    let shared = derivations.find(|it| !it.to.iter().all(|&id| inputs.insert(id)));
    let what = "an item that serves twice as a cell or an input";
    notes.refused("dimg", what, shared.map(|it| it.offset));
}

pub fn check(file: &Subject, shown: &[Entry], notes: &mut Notes) {
    let unreadable = first(shown, &|it| match it.facts.operation {
        Some(Err(_)) if !it.is(b"tmap") => data(it).or(Some(derivation(file, it))),
        _ => (it.is(b"iden") && it.targets(b"dimg").count() != 1).then(|| derivation(file, it)),
    });
    notes.refused("dimg", "a derived image whose data or inputs are faulty", unreadable);
    let misstated = first(shown, &|entry| {
        let size = match &entry.facts.operation {
            Some(Ok(Operation::Grid(grid))) => grid.size,
            Some(Ok(Operation::Overlay(overlay))) => overlay.size,
            _ => return None,
        };
        let ispe = entry.property(b"ispe")?;
        (Some(size) != entry.facts.description.size).then_some(ispe.offset)
    });
    notes.refused("ispe", "a grid or overlay whose 'ispe' is not its size", misstated);
    let overlong = first(shown, &|entry| {
        let read =
            entry.facts.fields.list.last().filter(|_| entry.facts.fields.omitted == 0)?.span.end;
        let bytes = entry.facts.data.as_ref().ok()?;
        (entry.is(b"iovl") && read < bytes.len()).then(|| bytes.offset(read))
    });
    notes.refused("iovl", "an overlay with bytes to spare", overlong);
    let mixed = first(shown, &|entry| {
        let format = |it: &Entry| Some(Stream::of_item(it).stated()?.0);
        let usual = format(entry);
        let is_odd = |it: Entry| !it.is(b"av01") || format(&it) != usual;
        let is_mixed =
            (entry.is(b"grid") || entry.is(b"iovl")) && entry.targets(b"dimg").any(is_odd);
        is_mixed.then(|| derivation(file, entry))
    });
    notes.refused("dimg", "cells or inputs that are derived, or differ in their 'av1C'", mixed);

    let grids: Vec<_> = shown
        .iter()
        .filter_map(|entry| match entry.facts.operation {
            Some(Ok(Operation::Grid(grid))) => Some((entry, grid)),
            _ => None,
        })
        .collect();
    if let Some((what, entry)) =
        grids.iter().find_map(|(entry, grid)| Some((grid_fault(entry, grid)?, entry)))
    {
        notes.refused("grid", what, data(entry));
    }
}

fn grid_fault(entry: &Entry, &Grid { rows, columns, size }: &Grid) -> Option<&'static str> {
    if entry.targets(b"dimg").count() != (rows * columns) as usize {
        return Some("a grid that has too few or too many cells");
    }
    let cell = entry.first_coded()?;
    let (side, format) =
        (cell.facts.description.size?, cell.facts.description.configuration?.format);
    let axes = [
        (size.0, side.0, columns, format.subsampling.0),
        (size.1, side.1, rows, format.subsampling.1),
    ];
    axes.into_iter().find_map(|(whole, side, count, is_subsampled)| {
        if is_subsampled && !format.monochrome && (whole | side) % 2 == 1 {
            Some("a grid that has subsampled chroma and an odd size")
        } else if side < MIN_CELL_SIDE {
            Some("a grid whose cells are smaller than 64x64")
        } else {
            (whole.div_ceil(side) != count).then_some("a grid whose cells do not fit its size")
        }
    })
}

/// With the brand, a tone map is read in place of the primary item, and must be sound.
pub fn check_tone_map(file: &Subject, primary: Entry, notes: &mut Notes) {
    if !file.brands.has(b"tmap") {
        let what = "a tone map as the primary item, without the brand 'tmap'";
        return notes.refused("tmap", what, primary.is(b"tmap").then_some(0));
    }
    let is_missing = !file.entries().any(|it| it.is(b"tmap"));
    notes.refused("tmap", "the brand 'tmap' without such an item", is_missing.then_some(0));
    let preferred = file.items.alternatives(primary.id).first().and_then(|&id| file.entry(id));
    let Some(map) = Some(preferred.unwrap_or(primary)).filter(|it| it.is(b"tmap")) else { return };
    if let Some(Err(error)) = &map.facts.operation {
        let place = data(&map).filter(|_| error.code() != Code::Unsupported);
        return notes.refused("tmap", "a gain map whose metadata is faulty", place);
    }
    let inputs = (map.targets(b"dimg").count() != 2).then(|| derivation(file, &map));
    notes.refused("tmap", "a tone map that does not have two inputs", inputs);
    let base = map.targets(b"dimg").next().and_then(|it| it.facts.description.size);
    let ispe = map.property(b"ispe").filter(|_| map.facts.description.size != base);
    notes.refused("tmap", "a tone map of another size than its base", ispe.map(|it| it.offset));
    let transform = map.properties().find(|it| it.is_transform()).map(|it| it.offset);
    notes.refused("tmap", "a tone map that is cropped, turned or mirrored", transform);
}
