//! Derived images: the graph, grids, overlays, identities and gain maps.

use super::sample_transforms;
use crate::boxes::derivation::Grid;
use crate::error::Code;
use crate::image::view::View;
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Entry, Subject};
use crate::model::plan::Operation;
use alloc::{vec, vec::Vec};

/// What needs a walk over the whole graph: cycles, and transforms anywhere below a grid.
pub fn check_graph(file: &Subject, f: &mut Findings) {
    let (items, count) = (&file.items, file.items.list.len());
    let inputs =
        |index: usize| items.list[index].targets(b"dimg").filter_map(|id| items.position(id));
    let (mut users, mut boxes) = (vec![0; count], vec![0; count]);
    (0..count).flat_map(inputs).for_each(|input| users[input] += 1);

    // Peeling off the items that nothing left uses leaves only cycles, and what they are made from.
    let mut ready: Vec<usize> = (0..count).filter(|&index| users[index] == 0).collect();
    let mut feeds_grid = vec![false; count];
    while let Some(index) = ready.pop() {
        for input in inputs(index) {
            feeds_grid[input] |= feeds_grid[index] || items.list[index].info.kind == b"grid";
            users[input] -= 1;
            ready.extend((users[input] == 0).then_some(input));
        }
    }
    for reference in file.meta.references.iter().filter(|it| it.kind == b"dimg") {
        items.position(reference.from).into_iter().for_each(|index| boxes[index] += 1);
    }
    for (index, entry @ Entry { id, offset, item, .. }) in file.entries().enumerate() {
        if item.is_derived() {
            shall!(
                f,
                "C-dimg",
                offset,
                boxes[index] == 1,
                "the derived item {id} has {} 'dimg' references instead of one",
                boxes[index]
            );
            shall!(
                f,
                "C-dimg",
                offset,
                users[index] == 0,
                "item {id} is part of a cycle of 'dimg' references"
            );
        }
        if let Some(transform) =
            entry.properties().find(|it| it.is_transform() && feeds_grid[index])
        {
            report!(
                f,
                Error,
                "C-grid-xform",
                transform.offset,
                "item {id} feeds a grid, so it may not have '{}'",
                transform.kind
            );
        }
    }
    let has_tone_map = file.entries().any(|entry| entry.is(b"tmap"));
    shall!(
        f,
        "C-tmap",
        8,
        has_tone_map == file.brands.has(b"tmap") || file.is_mini,
        "the 'tmap' brand and a 'tmap' item must come together"
    );
}

pub fn check(file: &Subject, entry: Entry, f: &mut Findings) {
    let Entry { id, offset, item, facts, .. } = entry;
    if !item.is_derived() {
        return;
    }
    let inputs: Vec<Entry> = entry.targets(b"dimg").collect();
    for input in &inputs {
        shall!(
            f,
            "C-dimg",
            offset,
            input.item.is_image(),
            "item {id} is derived from item {}, which is not an image",
            input.id
        );
    }
    let payload = facts.data.as_ref().ok().filter(|data| data.len() > 0);
    let (at, size) = (payload.map_or(offset, |data| data.offset(0)), facts.description.size);
    if let Some(flags) = facts.fields.number("flags") {
        should!(f, "C-reserved", at + 1, flags < 2, "reserved flags of item {id} are not 0");
    }
    if let Some(reserved) = facts.fields.number("reserved").filter(|&bits| bits != 0) {
        report!(
            f,
            if entry.is(b"sato") { Error } else { Warning },
            "C-reserved",
            at,
            "reserved bits of item {id} are {reserved}, not 0"
        );
    }
    match (&item.info.kind.0, &facts.operation) {
        (b"iden", _) => {
            shall!(
                f,
                "C-iden",
                offset,
                inputs.len() == 1,
                "the 'iden' item {id} has {} inputs instead of one",
                inputs.len()
            );
            shall!(
                f,
                "C-iden",
                offset,
                item.location.as_ref().is_none_or(|it| it.extents.is_empty()),
                "the 'iden' item {id} has extents"
            );
        }
        (b"sato", _) => sample_transforms::check(entry, &inputs, at, f),
        (b"tmap", _) => check_tone_map(file, entry, &inputs, at, f),
        (b"grid", Some(Err(error))) => report!(f, Error, "C-grid", at, "{error}"),
        (b"iovl", Some(Err(error))) => report!(f, Error, "C-iovl", at, "{error}"),
        (_, Some(Ok(Operation::Grid(grid)))) => check_grid(file, entry, grid, &inputs, at, f),
        (_, Some(Ok(Operation::Overlay(overlay)))) => {
            let read = facts.fields.list.last().map_or(0, |field| field.span.end);
            shall!(
                f,
                "C-iovl",
                at,
                facts.fields.omitted > 0 || Some(read) == payload.map(|it| it.len()),
                "the overlay {id} has more offsets than inputs"
            );
            shall!(
                f,
                "C-iovl",
                at,
                size.is_none_or(|size| size == overlay.size),
                "the 'ispe' of the overlay {id} differs from its canvas"
            );
        }
        _ => {}
    }
}

fn output_size(entry: &Entry) -> Option<(u32, u32)> {
    let description = &entry.facts.description;
    description.size.map(|size| View::whole(size).then(&description.transforms).size())
}

fn check_grid(
    file: &Subject,
    entry: Entry,
    grid: &Grid,
    cells: &[Entry],
    at: u64,
    f: &mut Findings,
) {
    let (id, Grid { rows, columns, size: (width, height) }) = (entry.id, *grid);
    shall!(
        f,
        "C-grid",
        at,
        cells.len() == (rows * columns) as usize,
        "the grid {id} has {columns}x{rows} places but {} cells",
        cells.len()
    );
    shall!(
        f,
        "C-grid",
        at,
        entry.facts.description.size.is_none_or(|size| size == grid.size),
        "the 'ispe' of the grid {id} differs from its output size"
    );
    let Some((first, cell)) = cells.first().and_then(|first| Some((first, output_size(first)?)))
    else {
        return;
    };
    if let Err(error) =
        crate::image::grid::check_layout(grid, cells.iter().filter_map(output_size), at)
    {
        report!(f, Error, "C-grid", at, "in item {id}, {error}");
    }

    let kind = |cell: &Entry| {
        let stated = cell.facts.description.configuration.map(|it| it.format);
        (cell.item.info.kind, stated, cell.facts.sequence().map(|it| it.header.format))
    };
    if let Some(other) = cells.iter().find(|cell| kind(cell) != kind(first)) {
        report!(
            f,
            Error,
            "C-grid-miaf",
            other.offset,
            "the cells of the grid {id} differ: item {} has another type, chroma format or 'av1C' than item {}",
            other.id,
            first.id
        );
    }
    if let Some(alpha) = file.items.alpha_of(entry.item)
        && let Some(shared) = cells
            .iter()
            .find(|cell| cell.item.sources(b"dimg").take(16).any(|id| id == alpha.info.id))
    {
        report!(
            f,
            Error,
            "C-grid-miaf",
            shared.offset,
            "item {} is a cell of both the grid {id} and its alpha grid",
            shared.id
        );
    }
    shall!(
        f,
        "C-grid-miaf",
        at,
        cell.0 >= 64 && cell.1 >= 64,
        "the cells of the grid {id} are smaller than 64x64"
    );
    let all_touch =
        cell.0.saturating_mul(columns - 1) < width && cell.1.saturating_mul(rows - 1) < height;
    shall!(
        f,
        "C-grid-miaf",
        at,
        all_touch,
        "some cells of the grid {id} lie wholly outside its canvas"
    );
    let (x, y) = kind(first)
        .1
        .filter(|format| !format.monochrome)
        .map_or((false, false), |format| format.subsampling);
    let is_even = !(x && (cell.0 | width) % 2 == 1 || y && (cell.1 | height) % 2 == 1);
    shall!(
        f,
        "C-grid-miaf",
        at,
        is_even,
        "the grid {id} has subsampled chroma, so its own size and its cells' must be even"
    );
    should!(
        f,
        "C-grid-miaf",
        at,
        (cell.0 | cell.1) % 64 == 0,
        "the cells of the grid {id} are {}x{}, not multiples of 64",
        cell.0,
        cell.1
    );
}

fn check_tone_map(file: &Subject, entry: Entry, inputs: &[Entry], at: u64, f: &mut Findings) {
    let (id, facts) = (entry.id, entry.facts);
    match &facts.operation {
        Some(Err(error)) if error.code() == Code::Unsupported => {
            report!(f, Note, "C-tmap", at, "{error}, so the base image is shown")
        }
        Some(Err(error)) => report!(f, Error, "C-tmap", at, "{error}"),
        _ => {}
    }
    let [base, map] = inputs else {
        return report!(
            f,
            Error,
            "C-tmap",
            entry.offset,
            "the 'tmap' item {id} has {} inputs instead of two",
            inputs.len()
        );
    };
    shall!(
        f,
        "C-tmap",
        entry.offset,
        base.id != map.id,
        "the base and the gain map of item {id} are the same item"
    );
    let size = facts.description.size;
    shall!(
        f,
        "C-tmap",
        entry.offset,
        size.is_none() || size == base.facts.description.size || size == output_size(base),
        "the 'ispe' of the 'tmap' item {id} differs from its base's"
    );
    should!(
        f,
        "C-tmap-altr",
        entry.offset,
        file.items.alternatives(id).contains(&base.id),
        "the 'tmap' item {id} and its base are not in one 'altr' group"
    );
    should!(
        f,
        "C-tmap-hidden",
        map.offset,
        map.item.info.hidden,
        "the gain map, item {}, is not hidden",
        map.id
    );
}
