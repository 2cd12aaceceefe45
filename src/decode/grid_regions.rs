//! Each finished part of a grid is converted and given out while the other cells decode.
//!
//! A pixel needs the samples next to it, so the picture is cut one pixel to either side of the
//! cells' edges. The inside of a cell then waits for no neighbour, and the thin seams follow when
//! both their sides are there. No whole plane is ever made.

use super::composition::Composition;
use super::evaluate::evaluate_window;
use super::picture::Region;
use crate::boxes::derivation::Grid;
use crate::color::Target;
use crate::color::convert::Converter;
use crate::color::profile::Profiles;
use crate::image::view::Area;
use crate::image::{Image, grid};
use crate::input::Attempt;
use crate::model::plan::{DecodePlan, Operation, Step};
use crate::render::raster::Raster;
use alloc::{vec, vec::Vec};
use core::ops::Range;

pub struct GridRegions {
    /// The colour's, and perhaps the alpha's.
    grids: Vec<Cells>,
    pending: Vec<PendingRegion>,
    /// For each coded image, how many pending regions read it.
    readers: Vec<u32>,
    /// Partial pictures need the cells whose regions have been given out.
    keeps_cells: bool,
    /// Made for the first region, from an image that has the whole picture's view.
    converter: Option<Converter>,
}

/// A grid whose cells are coded images as they come, all of them at least partly inside it.
struct Cells {
    layout: Grid,
    size: (u32, u32),
    /// In reading order.
    coded: Vec<usize>,
}

struct PendingRegion {
    area: Area,
    /// The samples that `area` is made from.
    window: Area,
    coded: Vec<usize>,
    /// How many of `coded`, from the start, are known to have been decoded.
    decoded: usize,
}

impl GridRegions {
    /// More cells than this along an axis are taken several at a time.
    const MAX_BLOCKS: u32 = 8;

    /// `None` unless the picture is one grid, with no alpha or with a grid of it that lines up.
    pub fn new(plan: &DecodePlan, keeps_cells: bool) -> Option<Self> {
        let mut step = plan.root();
        while let (Operation::Identity | Operation::GainMap(_), &[input], None) =
            (&step.operation, &step.inputs[..], step.alpha)
        {
            step = &plan.steps[input];
        }
        let mut grids = vec![Cells::of(plan, step)?];
        let Cells { layout: Grid { size, .. }, size: cell, .. } = grids[0];
        if let Some(alpha) = step.alpha.map(|index| &plan.steps[index]) {
            let lines_up = alpha.transforms.is_empty() || alpha.transforms == step.transforms;
            grids.push(Cells::of(plan, alpha).filter(|it| lines_up && it.layout.size == size)?);
        }

        let (mut pending, mut readers) = (Vec::new(), vec![0; plan.coded.len()]);
        let columns = Self::cut(size.0, cell.0);
        for (rows, window_rows) in Self::cut(size.1, cell.1) {
            for (columns, window_columns) in columns.iter().cloned() {
                let (window, mut coded) = ([window_columns, window_rows.clone()], Vec::new());
                for cells in &grids {
                    for place in grid::places(&cells.layout, cells.size, &window) {
                        coded.push(cells.coded[place as usize]);
                        readers[cells.coded[place as usize]] += 1;
                    }
                }
                pending.push(PendingRegion {
                    area: [columns, rows.clone()],
                    window,
                    coded,
                    decoded: 0,
                });
            }
        }
        Some(Self { grids, pending, readers, keeps_cells, converter: None })
    }

    /// The insides and seams along one axis, each with the samples that it needs. Where cells are
    /// subsampled their edges are even, and so those samples start with a whole chroma sample.
    fn cut(length: u32, cell: u32) -> Vec<(Range<u32>, Range<u32>)> {
        let block = length.div_ceil(Self::MAX_BLOCKS).max(2).div_ceil(cell).saturating_mul(cell);
        let (mut spans, mut start, mut edge) = (Vec::new(), 0u32, 0u32);
        while start < length {
            edge = edge.saturating_add(block);
            let inside_end = if edge < length { edge - 1 } else { length };
            for end in [inside_end, edge.saturating_add(1).min(length)] {
                if start < end {
                    let samples = start.saturating_sub(1)..end.saturating_add(1).min(length);
                    spans.push((start..end, samples));
                    start = end;
                }
            }
        }
        spans
    }

    /// False once a first cell has shown that the grid must be joined whole after all. No region
    /// comes before the first cells do.
    pub fn is_possible(&self, composition: &Composition) -> bool {
        self.grids.iter().all(|cells| {
            let first = composition.image(cells.coded[0]);
            first.is_none_or(|first| grid::has_windows(&cells.layout, first))
        })
    }

    /// A region whose cells have all been decoded.
    pub fn next(
        &mut self,
        composition: &mut Composition,
        target: Target,
        profiles: &Profiles,
    ) -> Attempt<Option<Region>> {
        while let Some(index) = self.pending.iter_mut().position(|it| it.is_ready(composition)) {
            self.widen(index, composition);
            let window = &self.pending[index].window;
            let image = evaluate_window(composition, composition.plan.root(), window)?;
            let converter = match &self.converter {
                Some(converter) => converter,
                None => self.converter.insert(Converter::new(image.clone(), target, profiles)?),
            };

            let PendingRegion { area, window, coded, .. } = self.pending.remove(index);
            for coded in coded {
                self.readers[coded] -= 1;
                if self.readers[coded] == 0 && !self.keeps_cells {
                    composition.release(coded);
                }
            }
            // A crop may leave nothing of it.
            if let Some((view, [x, y])) = image.view.within(&area, &window) {
                let picture_size = image.view.size();
                let raster = Raster::with(converter.for_alike(Image { view, ..image }))?;
                return Ok(Some(Region::new(raster, (x, y), picture_size)));
            }
        }
        Ok(None)
    }

    /// Takes in the ready regions to the right, as a seam's short rows are slow on their own.
    fn widen(&mut self, index: usize, composition: &Composition) {
        while let [region, next, ..] = &mut self.pending[index..]
            && (region.area[0].end, &region.area[1]) == (next.area[0].start, &next.area[1])
            && next.is_ready(composition)
        {
            (region.area[0].end, region.window[0].end) = (next.area[0].end, next.window[0].end);
            region.coded.append(&mut next.coded);
            self.pending.remove(index + 1);
        }
    }

    /// Describes the picture, once there has been a region. Its planes are not the picture's.
    pub fn picture(&self) -> Option<&Image> {
        self.converter.as_ref().map(Converter::image)
    }
}

impl Cells {
    fn of(plan: &DecodePlan, step: &Step) -> Option<Self> {
        let Operation::Grid(layout) = step.operation else { return None };
        let (mut coded, mut size) = (Vec::new(), (1, 1));
        for cell in step.inputs.iter().map(|&index| &plan.steps[index]) {
            let (Operation::Decode(index), None, []) =
                (&cell.operation, cell.alpha, &cell.transforms[..])
            else {
                return None;
            };
            size = plan.coded[*index].size?;
            coded.push(*index);
        }
        let needed = (layout.size.0.div_ceil(size.0), layout.size.1.div_ceil(size.1));
        (needed == (layout.columns, layout.rows)).then_some(Self { layout, size, coded })
    }
}

impl PendingRegion {
    fn is_ready(&mut self, composition: &Composition) -> bool {
        while let Some(&coded) = self.coded.get(self.decoded) {
            if !composition.has_finished(coded) {
                return false;
            }
            self.decoded += 1;
        }
        true
    }
}
