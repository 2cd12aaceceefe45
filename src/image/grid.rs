//! Grids (HEIF 6.6.2.3). Cells are joined as planes, so that chroma upsampling leaves no seams.

use super::plane::{Canvas, Plane, Recipe};
use super::view::Area;
use super::{ALPHA, GainMap, Image};
use crate::boxes::derivation::Grid;
use crate::error::Result;
use alloc::{boxed::Box, rc::Rc, vec, vec::Vec};

pub fn check_layout(
    grid: &Grid,
    mut cells: impl Iterator<Item = (u32, u32)>,
    offset: u64,
) -> Result<()> {
    let size @ (width, height) = cells.next().unwrap_or_default();
    if cells.any(|other| other != size) {
        bail!(Malformed at offset, "the cells of the grid differ in size");
    }
    if width.saturating_mul(grid.columns) < grid.size.0
        || height.saturating_mul(grid.rows) < grid.size.1
    {
        bail!(Malformed at offset, "cells of {width}x{height} do not cover the grid's {}x{}", grid.size.0, grid.size.1);
    }
    Ok(())
}

/// A cell, and its place in reading order.
pub type Cell = (u32, Image);

/// Joins all the cells.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn assemble(grid: &Grid, mut cells: Vec<Cell>, offset: u64) -> Result<Image> {
    check_formats(&cells, offset)?;
    if cells.iter().any(|(_, cell)| !cell.is_untransformed()) {
        map_all(&mut cells, |cell| cell.upright()?.without_subsampling())?;
    }
    // The cells of an early layer are joined as they are, if they are all alike.
    let first = &cells[0].1;
    if splits_chroma(grid, first)
        || cells.iter().any(|(_, cell)| cell.luma.size() != first.luma.size())
    {
        map_all(&mut cells, Image::at_full_size)?;
    }
    if splits_chroma(grid, &cells[0].1) {
        map_all(&mut cells, Image::without_subsampling)?;
    }

    let first = &cells[0].1;
    let reduce = |whole: u32, own: u32, full: u32| {
        (u64::from(whole) * u64::from(own)).div_ceil(full.into()) as u32
    };
    let size = (
        reduce(grid.size.0, first.luma.width, first.size.0),
        reduce(grid.size.1, first.luma.height, first.size.1),
    );
    let join = |index: usize| join_planes(grid, &cells, index, &[0..size.0, 0..size.1]);
    let mut image =
        Image { alpha: None, ..first.clone() }.map_planes(&mut |index, _| join(index))?;
    if cells.iter().any(|(_, cell)| cell.alpha.is_some()) {
        image.alpha = Some(join(ALPHA)?);
    }
    image.gain_map = join_gain_maps(grid, &cells, offset)?;
    Ok(image.standing_for(grid.size))
}

/// Whether [`assemble_window`] gives the samples that [`assemble`] does.
pub fn has_windows(grid: &Grid, first: &Image) -> bool {
    first.luma.size() == first.size && !splits_chroma(grid, first)
}

/// The places of the cells that a window needs: the first, whose colour description
/// applies to all, and those under the window.
pub fn places(grid: &Grid, cell: (u32, u32), [x, y]: &Area) -> Vec<u32> {
    let mut places = vec![0];
    for row in y.start / cell.1..y.end.div_ceil(cell.1) {
        for column in x.start / cell.0..x.end.div_ceil(cell.0) {
            places.extend(Some(row * grid.columns + column).filter(|&place| place > 0));
        }
    }
    places
}

/// An image with the size of the grid, whose planes hold only `window`. The cells are those at
/// [`places`], have no transform or gain map, and either all or none have alpha.
pub fn assemble_window(
    grid: &Grid,
    mut cells: Vec<Cell>,
    window: &Area,
    offset: u64,
) -> Result<Image> {
    check_formats(&cells, offset)?;
    map_all(&mut cells, Image::at_full_size)?;
    let image = cells[0].1.map_planes(&mut |index, _| join_planes(grid, &cells, index, window))?;
    Ok(image.standing_for(grid.size))
}

fn check_formats(cells: &[Cell], offset: u64) -> Result<()> {
    let first = &cells[0].1;
    if cells.iter().any(|(_, cell)| !cell.has_layout_of(first) || cell.depth != first.depth) {
        bail!(Malformed at offset, "the cells of the grid differ in depth or chroma format");
    }
    Ok(())
}

/// Plane `index` of cells of one size, as far as it lies in an area of their luma.
fn join_planes(grid: &Grid, cells: &[Cell], index: usize, [x, y]: &Area) -> Result<Plane> {
    /// Of copying a row of a cell, however short it is.
    const ROW_COST: u32 = 16;
    let first = &cells[0].1;
    let (is_wide, cell_size) = (first.luma.is_wide, first.plane_size(index, first.luma.size()));
    let origin = first.plane_size(index, (x.start, y.start));
    let size = first.plane_size(index, (x.end - x.start, y.end - y.start));
    // A cell without alpha is opaque.
    let fills = vec![if index == ALPHA { first.max_sample() as u16 } else { 0 }];
    let (mut inputs, mut placed) = (Vec::new(), Vec::new());
    for (place, cell) in cells {
        let Some(plane) = cell.plane(index) else { continue };
        let x = i64::from(place % grid.columns) * i64::from(cell_size.0) - i64::from(origin.0);
        let y = i64::from(place / grid.columns) * i64::from(cell_size.1) - i64::from(origin.1);
        inputs.push(plane.clone());
        placed.push((plane.clone(), x, y));
    }
    let work = u64::from(size.0 + ROW_COST * grid.columns) * u64::from(size.1);
    let next_piece = Box::new(move |canvases: &mut [Canvas]| {
        let Some((plane, x, y)) = placed.last_mut() else { return Ok(0) };
        // A band off the bottom of the last cell.
        let top = plane.height.saturating_sub(64);
        let band = plane.part((0, top), (plane.width, plane.height - top));
        canvases[0].paste(&band, *x, *y + i64::from(top));
        plane.height = top;
        if top == 0 {
            placed.pop();
        }
        Ok(u64::from(band.width) * u64::from(band.height))
    });
    Ok(Recipe { size, is_wide, fills, inputs, work, next_piece }.defer())
}

fn map_all(cells: &mut [Cell], map: fn(Image) -> Result<Image>) -> Result<()> {
    for (_, cell) in cells {
        *cell = map(cell.clone())?;
    }
    Ok(())
}

/// Whether a chroma sample would straddle two cells, which MIAF forbids.
fn splits_chroma(grid: &Grid, cell: &Image) -> bool {
    (cell.subsampling.0 && grid.columns > 1 && cell.luma.width % 2 == 1)
        || (cell.subsampling.1 && grid.rows > 1 && cell.luma.height % 2 == 1)
}

/// When every cell has a gain map, they form a grid too.
fn join_gain_maps(grid: &Grid, cells: &[Cell], offset: u64) -> Result<Option<Rc<GainMap>>> {
    let mut maps = Vec::new();
    for (place, cell) in cells {
        let Some(map) = &cell.gain_map else { return Ok(None) };
        maps.push((*place, map.image.clone().standing_for(cell.size)));
    }
    let image = assemble(grid, maps, offset)?;
    Ok(cells[0].1.gain_map.as_ref().map(|first| Rc::new(GainMap { image, ..**first })))
}
