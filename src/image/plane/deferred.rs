//! Planes whose samples are computed later, a piece at a time.
//!
//! Deriving an image only writes down how its planes are made. Before a task gives a result, it
//! calls [`Plane::advance`] until they are. So every derivation runs in short steps, pays for its
//! work and memory before it starts, and frees its inputs when it ends.

use super::{Canvas, Plane, Store};
use crate::budget::{Budget, Held};
use crate::error::Result;
use crate::features::BUDGETS;
use alloc::{boxed::Box, rc::Rc, vec::Vec};
use core::cell::{OnceCell, RefCell};

/// Does the next piece of work, and gives its cost, which is zero when none was left.
pub type NextPiece = Box<dyn FnMut(&mut [Canvas]) -> Result<u64>>;

/// How to make some planes of one size.
pub struct Recipe {
    pub size: (u32, u32),
    pub is_wide: bool,
    /// For each plane, the value that its samples start with.
    pub fills: Vec<u16>,
    /// The planes that `next_piece` reads.
    pub inputs: Vec<Plane>,
    /// What all the pieces cost.
    pub work: u64,
    pub next_piece: NextPiece,
}

pub struct Deferred {
    making: RefCell<Option<Making>>,
    made: OnceCell<(Vec<Canvas>, Held)>,
}

struct Making {
    recipe: Recipe,
    canvases: Vec<Canvas>,
    held: Held,
}

impl Recipe {
    /// The first plane. [`Plane::sibling`] gives the others.
    #[inline(never)]
    pub fn defer(self) -> Plane {
        let (size, is_wide) = (self.size, self.is_wide);
        let making = Making { recipe: self, canvases: Vec::new(), held: Held::default() };
        let store = Deferred { making: RefCell::new(Some(making)), made: OnceCell::new() };
        Plane::new(Rc::new(store), 0, size, is_wide)
    }
}

impl Store for Deferred {
    fn rows_from(&self, plane: usize, y: u32) -> (&[u8], usize) {
        self.made.get().expect("a plane is made before it is read").0[plane].rows_from(0, y)
    }

    fn advance(&self, budget: &Budget) -> Result<u64> {
        let mut slot = self.making.borrow_mut();
        let Some(Making { recipe, canvases, held }) = &mut *slot else { return Ok(0) };
        while let Some(input) = recipe.inputs.last() {
            match input.advance(budget)? {
                0 => recipe.inputs.pop(),
                work => return Ok(work),
            };
        }
        if canvases.is_empty() {
            let samples = u64::from(recipe.size.0) * u64::from(recipe.size.1);
            let bytes = (samples * recipe.fills.len() as u64) << u8::from(recipe.is_wide);
            budget.hold(held, bytes)?;
            budget.spend(recipe.work + bytes)?;
            for _ in &recipe.fills {
                canvases.push(Canvas::reserve(recipe.size, recipe.is_wide)?);
            }
        }
        for (canvas, &fill) in canvases.iter_mut().zip(&recipe.fills) {
            if let work @ 1.. = canvas.extend(fill, 1 << 18) {
                return Ok(work);
            }
        }
        let work = (recipe.next_piece)(canvases)?;
        if let Some(Making { canvases, held, .. }) = slot.take_if(|_| work == 0) {
            let _ = self.made.set((canvases, held));
        }
        Ok(work)
    }
}

impl Plane {
    /// Does a piece of the work that the samples still take, and gives its cost. They can be read
    /// once that is zero.
    pub fn advance(&self, budget: &Budget) -> Result<u64> {
        if BUDGETS { self.store.advance(budget) } else { Ok(0) }
    }

    /// Another plane of the same recipe.
    pub fn sibling(&self, index: usize) -> Self {
        Self { index, ..self.clone() }
    }

    /// A plane whose rows `fill` makes from this one, at a `cost` for each sample. The small decoder
    /// makes them at once.
    #[inline(always)]
    pub fn derive(
        &self,
        size: (u32, u32),
        is_wide: bool,
        cost: u64,
        mut fill: impl FnMut(&Self, u32, &mut [u16]) + 'static,
    ) -> Result<Self> {
        if !BUDGETS {
            return Self::from_rows(size, is_wide, &mut |y, row| fill(self, y, row));
        }
        let source = self.clone();
        let fill = Box::new(move |_, y, row: &mut [u16]| fill(&source, y, row));
        Ok(Self::from_runs(size, is_wide, alloc::vec![self.clone()], (size.0, cost), fill))
    }

    /// A plane that `fill` makes in reading order, in runs of a length, at a cost for each sample.
    #[inline(never)]
    pub fn from_runs(
        size @ (width, height): (u32, u32),
        is_wide: bool,
        inputs: Vec<Self>,
        (length, cost): (u32, u64),
        mut fill: Box<FillRun>,
    ) -> Self {
        /// A run has a cost of its own, however short it is.
        const RUN_COST: u64 = 64;
        let (mut x, mut y, mut samples) = (0, 0, Vec::new());
        let next_piece = Box::new(move |canvases: &mut [Canvas]| {
            if y == height {
                return Ok(0);
            }
            samples.resize(length.min(width - x) as usize, 0);
            fill(x, y, &mut samples);
            canvases[0].write(x, y, &samples);
            (x, y) = if x + length < width { (x + length, y) } else { (0, y + 1) };
            Ok(cost * samples.len() as u64 + RUN_COST)
        });
        let work = (cost * u64::from(width) + RUN_COST) * u64::from(height);
        Recipe { size, is_wide, fills: alloc::vec![0], inputs, work, next_piece }.defer()
    }
}

/// Fills the samples that start at a column and a row.
type FillRun = dyn FnMut(u32, u32, &mut [u16]);
