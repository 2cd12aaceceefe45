//! Converts each finished part of a picture and gives it out, while the rest is being decoded.
//!
//! The picture is a list of pending rectangles. Where chroma is subsampled, a pixel needs the
//! samples next to it, so the rectangles are cut one pixel to either side of the cells' edges. The
//! inside of a cell then waits for no neighbour, and the thin seams follow when both their sides are
//! there. While the decoder waits for bytes, the finished corner of a rectangle is split off it.

use super::cells::Cells;
use super::composition::Composition;
use super::evaluate::evaluate_window;
use super::picture::Region;
use crate::color::Target;
use crate::color::convert::Converter;
use crate::color::profile::Profiles;
use crate::features::{DERIVED_IMAGES, RARE_PROFILES};
use crate::image::view::Area;
use crate::image::{Image, grid};
use crate::input::Attempt;
use crate::model::plan::DecodePlan;
use crate::render::raster::Raster;
use alloc::{vec, vec::Vec};
use core::ops::Range;

pub struct Regions {
    /// The colour's, and perhaps the alpha's.
    layers: Vec<Cells>,
    state: State,
    /// How far a pixel reaches for its samples, across and down: 1 along a subsampled axis.
    reach: [u32; 2],
    pending: Vec<Pending>,
    /// For each coded image, how many pending rectangles read it.
    readers: Vec<u32>,
    /// Made for the first region, from an image that has the whole picture's view.
    converter: Option<Converter>,
    pixels_given: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Their format decides where the picture is cut.
    AwaitingFirstCells,
    Cut,
    /// The cells must be scaled or joined whole after all, or their colour depends on all of them.
    Impossible,
}

struct Pending {
    area: Area,
    coded: Vec<usize>,
    /// How many of `coded`, from the start, are known to have been decoded.
    decoded: usize,
}

impl Regions {
    /// More cells than this along an axis are taken several at a time.
    const MAX_BLOCKS: u32 = 8;

    /// `None` if the picture can only be made in one piece.
    pub fn new(plan: &DecodePlan) -> Option<Self> {
        Some(Self {
            layers: Cells::under(plan)?,
            state: State::AwaitingFirstCells,
            reach: [0; 2],
            pending: Vec::new(),
            readers: vec![0; plan.coded.len()],
            converter: None,
            pixels_given: 0,
        })
    }

    pub fn is_grid(&self) -> bool {
        !self.layers[0].is_single()
    }

    /// Whether any of the first cells is final yet, in both colour and alpha.
    pub fn can_start(&self, composition: &Composition) -> bool {
        self.layers.iter().all(|cells| cells.first(composition).is_some())
    }

    /// Describes the picture, once there has been a region. Its planes are not the picture's.
    pub fn picture(&self) -> Option<&Image> {
        self.converter.as_ref().map(Converter::image)
    }

    /// The share of the picture that has been given out.
    pub fn coverage(&self) -> f64 {
        let (width, height) = self.picture().map_or((1, 1), |image| image.view.size());
        self.pixels_given as f64 / (f64::from(width) * f64::from(height))
    }

    /// The next region whose samples are all final. Only if it `splits` does it look inside cells
    /// that are still being decoded.
    pub fn next(
        &mut self,
        composition: &mut Composition,
        splits: bool,
        target: Target,
        profiles: &Profiles,
    ) -> Attempt<Option<Region>> {
        if self.state == State::AwaitingFirstCells {
            self.cut(composition);
        }
        while let Some(index) = self.find_finished(composition, splits) {
            let window = self.window(&self.pending[index].area);
            let image = evaluate_window(composition, composition.plan.root(), Some(&window))?;
            let converter = match &self.converter {
                Some(converter) => converter,
                None if RARE_PROFILES && profiles.depends_on_samples(&image)? => {
                    self.state = State::Impossible;
                    self.pending.clear();
                    break;
                }
                None => self.converter.insert(Converter::new(image.clone(), target, profiles)?),
            };

            let Pending { area, coded, .. } = self.pending.remove(index);
            for coded in coded {
                self.readers[coded] -= 1;
                if self.readers[coded] == 0 && DERIVED_IMAGES {
                    composition.release(coded);
                }
            }
            // A crop may leave nothing of it.
            if let Some((view, [x, y])) = image.view.within(&area, &window) {
                let (picture_size, is_first) = (image.view.size(), self.pixels_given == 0);
                self.pixels_given += u64::from(view.size().0) * u64::from(view.size().1);
                let raster = Raster::with(converter.for_alike(Image { view, ..image }))?;
                return Ok(Some(Region::new(raster, (x, y), picture_size, is_first)));
            }
        }
        Ok(None)
    }

    /// Makes the first rectangles, if the first cells have shown their format.
    fn cut(&mut self, composition: &Composition) {
        for cells in &self.layers {
            let Some(first) = cells.first(composition) else { return };
            if !grid::has_windows(&cells.layout, first) {
                self.state = State::Impossible;
                return;
            }
            self.reach[0] |= u32::from(first.subsampling.0);
            self.reach[1] |= u32::from(first.subsampling.1);
        }
        self.state = State::Cut;
        let Cells { layout, cell_size, .. } = self.layers[0];
        if !self.is_grid() {
            return self.insert(0, [0..layout.size.0, 0..layout.size.1]);
        }
        let columns = Self::cut_axis(layout.size.0, cell_size.0, self.reach[0]);
        for rows in Self::cut_axis(layout.size.1, cell_size.1, self.reach[1]) {
            for columns in &columns {
                self.insert(self.pending.len(), [columns.clone(), rows.clone()]);
            }
        }
    }

    /// The insides and seams along one axis. Where cells are subsampled their edges are even, so
    /// the samples that each part needs start with a whole chroma sample.
    fn cut_axis(length: u32, cell: u32, reach: u32) -> Vec<Range<u32>> {
        let block = length.div_ceil(Self::MAX_BLOCKS).max(2).div_ceil(cell).saturating_mul(cell);
        let (mut parts, mut start, mut edge) = (Vec::new(), 0u32, 0u32);
        while start < length {
            edge = edge.saturating_add(block);
            let inside_end = if edge < length { edge - reach } else { length };
            for end in [inside_end, edge.saturating_add(reach).min(length)] {
                if start < end {
                    parts.push(start..end);
                    start = end;
                }
            }
        }
        parts
    }

    fn size(&self) -> [u32; 2] {
        self.layers[0].layout.size.into()
    }

    /// The samples that `area` is made from.
    fn window(&self, area: &Area) -> Area {
        core::array::from_fn(|axis| {
            let (Range { start, end }, reach) = (&area[axis], self.reach[axis]);
            start.saturating_sub(reach)..(end + reach).min(self.size()[axis])
        })
    }

    /// Where the pixels end that the samples before `end` are enough for.
    fn pixels_end(&self, axis: usize, end: u32) -> u32 {
        let reach = self.reach[axis];
        // Only whole chroma samples count.
        if end >= self.size()[axis] { end } else { (end & !reach).saturating_sub(reach) }
    }

    fn insert(&mut self, index: usize, area: Area) {
        if area.iter().any(Range::is_empty) {
            return;
        }
        let (window, mut coded) = (self.window(&area), Vec::new());
        self.layers.iter().for_each(|cells| coded.extend(cells.coded_under(&window)));
        coded.iter().for_each(|&coded| self.readers[coded] += 1);
        self.pending.insert(index, Pending { area, coded, decoded: 0 });
    }

    fn find_finished(&mut self, composition: &Composition, splits: bool) -> Option<usize> {
        if let Some(index) = self.pending.iter_mut().position(|it| it.is_decoded(composition)) {
            self.widen(index, composition);
            return Some(index);
        }
        (0..self.pending.len()).find(|&index| splits && self.split(index, composition))
    }

    /// Takes in the decoded rectangles to the right, as a seam's short rows are slow on their own.
    fn widen(&mut self, index: usize, composition: &Composition) {
        while let [left, right, ..] = &mut self.pending[index..]
            && DERIVED_IMAGES
            && (left.area[0].end, &left.area[1]) == (right.area[0].start, &right.area[1])
            && right.is_decoded(composition)
        {
            left.area[0].end = right.area[0].end;
            left.coded.append(&mut right.coded);
            self.pending.remove(index + 1);
        }
    }

    /// Cuts a rectangle down to its finished top left corner, if it has one. What lies to the right
    /// of that and below it becomes two new rectangles.
    fn split(&mut self, index: usize, composition: &Composition) -> bool {
        let [columns, rows] = self.pending[index].area.clone();
        let Some([right, bottom]) = self.finished_corner(&columns, &rows, composition) else {
            return false;
        };
        self.pending[index].area = [columns.start..right, rows.start..bottom];
        self.insert(index + 1, [columns.start..right, bottom..rows.end]);
        self.insert(index + 1, [right..columns.end, rows]);
        true
    }

    /// The right and bottom edges of the widest finished corner of an area.
    fn finished_corner(
        &self,
        columns: &Range<u32>,
        rows: &Range<u32>,
        composition: &Composition,
    ) -> Option<[u32; 2]> {
        let corner_up_to = |right: u32| {
            let [x, y] = self.window(&[columns.start..right, rows.clone()]);
            let finished = |cells: &Cells| cells.finished_rows(composition, &x, y.start);
            let bottom = self.pixels_end(1, self.layers.iter().map(finished).min()?).min(rows.end);
            (bottom > rows.start).then_some([right, bottom])
        };
        let mut widest = corner_up_to(columns.end);
        for cells in &self.layers {
            for step in cells.steps(composition, columns.start, rows.start) {
                let right = self.pixels_end(0, step).min(columns.end);
                if right > widest.map_or(columns.start, |corner| corner[0]) {
                    widest = corner_up_to(right).or(widest);
                }
            }
        }
        widest
    }
}

impl Pending {
    fn is_decoded(&mut self, composition: &Composition) -> bool {
        while let Some(&coded) = self.coded.get(self.decoded) {
            if !composition.has_reached_goal(coded) {
                return false;
            }
            self.decoded += 1;
        }
        true
    }
}
