//! All the coded images of a recipe, brought to the same layer in the order of the file.

use super::job;
use super::layers::Layers;
use crate::image::Image;
use crate::input::{Input, Poll, Span};
use crate::model::recipe::Recipe;
use crate::sort::sort_by_key;
use alloc::vec::Vec;

/// A goal of every layer.
pub const ALL: u32 = u32::MAX;

pub struct Composition {
    pub recipe: Recipe,
    /// One for each of `recipe.coded`.
    parts: Vec<Part>,
    /// Indexes of `parts`, in file order. Those before `next` have reached the goal, or are lent.
    order: Vec<usize>,
    next: usize,
    /// Parts are lent in order, so that a picture fills from one end. Those before this have
    /// been considered.
    unlent: usize,
    begun: usize,
    loans: usize,
    /// How many layers each part should have.
    goal: u32,
    /// An item with `lsel` shows no other layer, unless the caller asks for one by number.
    honours_selection: bool,
}

#[derive(Default)]
struct Part {
    layers: Layers,
    /// Here or on loan.
    is_begun: bool,
    is_lent: bool,
}

pub enum Advance {
    Worked,
    Waiting,
    Reached,
}

impl Composition {
    /// Layer by layer, every part keeps a decoder alive. With more parts than this, each is
    /// finished before the next is begun.
    const MOST_LIVE: usize = 512;

    pub fn new(recipe: Recipe, goal: u32, honours_selection: bool) -> Self {
        let count = recipe.coded.len();
        let mut order: Vec<usize> = (0..count).collect();
        sort_by_key(&mut order, |&index| recipe.coded[index].data.offset(0));
        let parts = (0..count).map(|_| Part::default()).collect();
        let goal = if count > Self::MOST_LIVE { ALL } else { goal };
        Self {
            recipe,
            parts,
            order,
            next: 0,
            unlent: 0,
            begun: 0,
            loans: 0,
            goal,
            honours_selection,
        }
    }

    pub fn goal(&self) -> u32 {
        self.goal
    }

    pub fn set_goal(&mut self, goal: u32) {
        (self.goal, self.next) = (goal, 0);
    }

    pub fn is_finished(&self) -> bool {
        self.parts.iter().all(|part| part.layers.is_finished)
    }

    /// The most layers that any part has.
    pub fn layer_count(&self) -> u32 {
        self.parts.iter().map(|part| part.layers.count).max().unwrap_or(0)
    }

    /// How many parts have reached the goal, out of how many.
    pub fn tally(&self) -> (usize, usize) {
        (self.next.saturating_sub(self.loans), self.parts.len())
    }

    pub fn image(&self, coded: usize) -> Option<&Image> {
        self.parts[coded].layers.latest.as_ref().filter(|_| self.is_presentable(coded))
    }

    pub fn has_finished(&self, coded: usize) -> bool {
        self.parts[coded].layers.is_finished
    }

    /// Frees a finished image that nothing will read again.
    pub fn release(&mut self, coded: usize) {
        self.parts[coded].layers.latest = None;
    }

    /// The first image speaks for the colour of the whole, in ways that a job does not report.
    fn leader(&self) -> usize {
        self.recipe.root().outlook.coded
    }

    fn is_presentable(&self, index: usize) -> bool {
        let awaits_selection =
            self.honours_selection && self.recipe.coded[index].selected_layer.is_some();
        self.parts[index].layers.is_finished || !awaits_selection
    }

    fn has_reached_goal(&self, index: usize) -> bool {
        let layers = &self.parts[index].layers;
        layers.is_finished || (layers.count >= self.goal && self.is_presentable(index))
    }

    fn next_part(&mut self) -> Option<usize> {
        loop {
            let index = *self.order.get(self.next)?;
            if !self.has_reached_goal(index) && !self.parts[index].is_lent {
                return Some(index);
            }
            self.next += 1;
        }
    }

    /// Decodes at most one frame.
    pub fn advance(&mut self, input: &Input) -> Poll<Advance> {
        // No patch can be made without the leader, which some writers put last in the file.
        let leader = Some(self.leader()).filter(|&leader| {
            self.goal == ALL
                && !self.has_finished(leader)
                && self.recipe.coded[leader].is_at_hand(input)
        });
        if let Some(index) = leader.or_else(|| self.next_part()) {
            self.begin(index);
            self.parts[index].layers.advance(&self.recipe.coded[index], input)?;
        }
        Ok(match self.next_part() {
            Some(_) => Advance::Worked,
            None if self.loans > 0 => Advance::Waiting,
            None => Advance::Reached,
        })
    }

    fn begin(&mut self, index: usize) {
        self.begun += usize::from(!core::mem::replace(&mut self.parts[index].is_begun, true));
    }

    /// Appends the missing bytes of the first `layers` layers, or of all of them.
    pub fn plan(&self, layers: Option<u32>, input: &Input, gaps: &mut Vec<Span>) {
        for (Part { layers: part, .. }, coded) in self.parts.iter().zip(&self.recipe.coded) {
            if !part.is_finished && layers.is_none_or(|layers| part.count < layers) {
                coded.data.gaps(input, part.plan(coded, layers), gaps);
            }
        }
    }

    pub fn is_at_hand(&self, input: &Input) -> bool {
        self.recipe.coded.iter().all(|coded| coded.is_at_hand(input))
    }

    /// How many parts may be lent, apart from one for us to do next.
    pub fn spare(&self) -> usize {
        if self.goal == ALL { (self.parts.len() - self.begun).saturating_sub(1) } else { 0 }
    }

    pub fn lend(&mut self, input: &Input) -> Option<Vec<u8>> {
        while self.spare() > 0 {
            let index = *self.order.get(self.unlent)?;
            if self.parts[index].is_begun || index == self.leader() {
                self.unlent += 1;
                continue;
            }
            let job = job::describe(index, &self.recipe.coded[index], input)?;
            self.begin(index);
            self.parts[index].is_lent = true;
            self.loans += 1;
            return Some(job);
        }
        None
    }

    /// A job that failed, or came back undone, is done here, where its error has a place in the file.
    pub fn collect(&mut self, result: &[u8]) {
        let Some((index, layers)) = job::read_result(result, &self.recipe.coded) else { return };
        let part = &mut self.parts[index];
        if core::mem::take(&mut part.is_lent) {
            self.loans -= 1;
            match layers {
                Some(layers) => part.layers = layers,
                None => self.next = 0,
            }
        }
    }
}
