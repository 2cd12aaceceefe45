//! The coded images that lie under a picture, where each pixel depends only on the samples at its
//! own place. Only such a picture can be converted before all of it has been decoded.

use super::composition::Composition;
use crate::boxes::derivation::Grid;
use crate::features::DERIVED_IMAGES;
use crate::image::view::Area;
use crate::image::{Image, grid};
use crate::model::plan::{DecodePlan, Operation, Step};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The colour or the alpha of a picture, as a grid of coded images that are used as they come. A
/// single image is a grid of one cell.
pub struct Cells {
    pub layout: Grid,
    pub cell_size: (u32, u32),
    /// Indexes of the plan's coded images, in reading order.
    coded: Vec<usize>,
}

impl Cells {
    /// The picture's colour, and then any alpha. `None` if it is made in some other way.
    pub fn under(plan: &DecodePlan) -> Option<Vec<Self>> {
        let mut step = plan.root();
        while let (Operation::Identity | Operation::GainMap(_), &[input], None) =
            (&step.operation, &step.inputs[..], step.alpha)
        {
            step = &plan.steps[input];
        }
        let colour = Self::of(plan, step, Some)?;
        let alpha = match step.alpha.map(|index| &plan.steps[index]) {
            Some(alpha) if alpha.transforms.is_empty() || alpha.transforms == step.transforms => {
                Self::of(plan, alpha, Some)?
            }
            Some(_) => return None,
            None if DERIVED_IMAGES && step.expected.has_alpha => {
                let alpha = Self::of(plan, step, |cell| Some(&plan.steps[cell.alpha?]))?;
                (alpha.cell_size == colour.cell_size).then_some(alpha)?
            }
            None => return Some(vec![colour]),
        };
        (alpha.layout.size == colour.layout.size).then(|| vec![colour, alpha])
    }

    /// `choose` gives the image that is wanted of each cell of a grid.
    fn of<'a>(
        plan: &'a DecodePlan,
        step: &'a Step,
        choose: impl Fn(&'a Step) -> Option<&'a Step>,
    ) -> Option<Self> {
        match step.operation {
            Operation::Decode(index) => {
                let size = plan.coded[index].size?;
                let layout = Grid { rows: 1, columns: 1, size };
                Some(Self { layout, cell_size: size, coded: vec![index] })
            }
            Operation::Grid(layout) if DERIVED_IMAGES => {
                let (mut coded, mut size) = (Vec::new(), (1, 1));
                for &input in &step.inputs {
                    let cell = choose(&plan.steps[input])?;
                    let (&Operation::Decode(index), []) = (&cell.operation, &cell.transforms[..])
                    else {
                        return None;
                    };
                    let own_size = plan.coded[index].size?;
                    if !coded.is_empty() && own_size != size {
                        return None;
                    }
                    size = own_size;
                    coded.push(index);
                }
                // A cell that lies wholly outside the grid would never be checked.
                let needed = (layout.size.0.div_ceil(size.0), layout.size.1.div_ceil(size.1));
                let cells = Self { layout, cell_size: size, coded };
                (needed == (layout.columns, layout.rows)).then_some(cells)
            }
            _ => None,
        }
    }

    pub fn is_single(&self) -> bool {
        !DERIVED_IMAGES || self.coded.len() == 1
    }

    /// The first cell, once its decoding has got far enough to tell its format.
    pub fn first<'a>(&self, composition: &'a Composition) -> Option<&'a Image> {
        composition.goal_image(self.coded[0]).map(|(image, _)| image)
    }

    /// The coded images that a window needs.
    pub fn coded_under(&self, window: &Area) -> impl Iterator<Item = usize> {
        let places = match self.is_single() {
            true => vec![0],
            false => grid::places(&self.layout, self.cell_size, window),
        };
        places.into_iter().map(|place| self.coded[place as usize])
    }

    /// Where the final samples end, going down from row `top` in all of `columns`.
    pub fn finished_rows(&self, composition: &Composition, columns: &Range<u32>, top: u32) -> u32 {
        let ((width, height), mut bottom) = (self.cell_size, self.layout.size.1);
        for column in columns.start / width..columns.end.div_ceil(width) {
            let right = width.min(columns.end - column * width);
            let mut row = top / height;
            while row * height < bottom {
                let coded = self.coded[(row * self.layout.columns + column) as usize];
                let rows = composition.goal_image(coded).map_or(0, |it| it.1.rows(right));
                if rows < height {
                    bottom = bottom.min(row * height + rows);
                    break;
                }
                row += 1;
            }
        }
        bottom
    }

    /// The columns at which the final part of the cell at `x` and `y` becomes less tall.
    pub fn steps(&self, composition: &Composition, x: u32, y: u32) -> [u32; 3] {
        let (column, row) = (x / self.cell_size.0, y / self.cell_size.1);
        let coded = self.coded[(row * self.layout.columns + column) as usize];
        let sizes = composition.goal_image(coded).map_or([(0, 0); 3], |it| it.1.0);
        sizes.map(|size| column * self.cell_size.0 + size.0.min(self.cell_size.0))
    }
}
