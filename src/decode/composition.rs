//! All the coded images of a plan, brought to the same layer in the order of the file.

use super::job::{self, JobResult, Kind};
use super::layers::{Layers, Outcome};
use super::stream::Finished;
use crate::budget::{Budget, Held};
use crate::features::{BUDGETS, DERIVED_IMAGES};
use crate::image::Image;
use crate::input::{Attempt, Input, Span};
use crate::model::plan::DecodePlan;
use crate::sort::sort_by_key;
use alloc::vec::Vec;

/// A goal of every layer.
pub const ALL_LAYERS: u32 = u32::MAX;

pub struct Composition {
    pub plan: DecodePlan,
    /// One for each of `plan.coded`.
    parts: Vec<Part>,
    /// Indexes of `parts`, in file order. Those before `next` have reached the goal, or are
    /// pending jobs.
    order: Vec<usize>,
    next: usize,
    /// Parts become jobs in order, so that a picture fills from one end. Those before this have
    /// been considered.
    next_job: usize,
    begun: usize,
    pending_jobs: usize,
    /// The part whose tiles were last offered to helpers.
    shared: usize,
    /// How many layers each part should have.
    goal: u32,
    /// An item with `lsel` shows no other layer, unless the caller asks for one by number.
    honours_selection: bool,
    budget: Budget,
}

#[derive(Default)]
struct Part {
    layers: Layers,
    /// Here or as a job.
    is_begun: bool,
    /// Another instance is decoding it.
    is_pending: bool,
    job_memory: Held,
}

pub enum Advance {
    /// In the middle of a frame.
    Paused,
    /// Likewise, and helpers could now take this many of its tiles.
    Shareable(u32),
    Worked,
    Waiting,
    Reached,
}

impl Composition {
    /// Layer by layer, every part keeps a decoder alive. With more parts than this, each is
    /// finished before the next is begun.
    const MAX_LIVE_DECODERS: usize = 512;

    pub fn new(plan: DecodePlan, goal: u32, honours_selection: bool, budget: &Budget) -> Self {
        let count = plan.coded.len();
        let mut order: Vec<usize> = (0..count).collect();
        sort_by_key(&mut order, |&index| plan.coded[index].data.offset(0));
        let parts = (0..count).map(|_| Part::default()).collect();
        let goal = if count > Self::MAX_LIVE_DECODERS { ALL_LAYERS } else { goal };
        Self {
            plan,
            parts,
            order,
            next: 0,
            next_job: 0,
            begun: 0,
            pending_jobs: 0,
            shared: 0,
            goal,
            honours_selection,
            budget: budget.clone(),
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

    /// The best whole layer so far.
    pub fn image(&self, coded: usize) -> Option<&Image> {
        self.parts[coded].layers.latest.as_ref().filter(|_| self.is_presentable(coded))
    }

    /// The layer that meets the goal, even if it is still being decoded, and what is final of it.
    pub fn goal_image(&self, coded: usize) -> Option<(&Image, Finished)> {
        let layers = &self.parts[coded].layers;
        if self.has_reached_goal(coded) {
            return Some((layers.latest.as_ref()?, Finished::ALL));
        }
        let partial = layers.partial.as_ref()?;
        let meets_goal = layers.count + 1 >= self.goal && self.is_presentable(coded);
        (partial.is_last || meets_goal).then_some((&partial.image, partial.finished))
    }

    fn has_finished(&self, coded: usize) -> bool {
        self.parts[coded].layers.is_finished
    }

    /// Frees an image that this layer's picture will not read again, unless a later one might.
    pub fn release(&mut self, coded: usize) {
        if self.goal == ALL_LAYERS {
            self.parts[coded].layers.latest = None;
        }
    }

    /// The first input's colour description applies to the derived image. A job's result does not
    /// carry all of it, so this image is always decoded here.
    fn first_input(&self) -> usize {
        self.plan.root().expected.coded
    }

    fn is_presentable(&self, index: usize) -> bool {
        let awaits_selection =
            self.honours_selection && self.plan.coded[index].selected_layer.is_some();
        self.parts[index].layers.is_finished || !awaits_selection
    }

    pub fn has_reached_goal(&self, index: usize) -> bool {
        let layers = &self.parts[index].layers;
        layers.is_finished || (layers.count >= self.goal && self.is_presentable(index))
    }

    fn next_part(&mut self) -> Option<usize> {
        loop {
            let index = *self.order.get(self.next)?;
            if !self.has_reached_goal(index) && !self.parts[index].is_pending {
                return Some(index);
            }
            self.next += 1;
        }
    }

    /// Decodes for one step.
    pub fn advance(&mut self, input: &Input) -> Attempt<Advance> {
        // No region can be converted without the first input, which some writers put last in the file.
        let first_input = Some(self.first_input()).filter(|&first_input| {
            self.goal == ALL_LAYERS
                && !self.has_finished(first_input)
                && self.plan.coded[first_input].has_arrived(input)
        });
        if let Some(index) = first_input.or_else(|| self.next_part()) {
            self.begin(index);
            match self.parts[index].layers.advance(&self.plan.coded[index], input, &self.budget)? {
                // Whole parts are better jobs than tiles, as they take their filters with them.
                Outcome::Shareable(tiles @ 1..) if self.available_jobs() == 0 => {
                    self.shared = index;
                    return Ok(Advance::Shareable(tiles));
                }
                Outcome::Paused | Outcome::Shareable(_) => return Ok(Advance::Paused),
                Outcome::Waiting => return Ok(Advance::Waiting),
                Outcome::LayerEnded => {}
            }
        }
        Ok(match self.next_part() {
            Some(_) => Advance::Worked,
            None if self.pending_jobs > 0 => Advance::Waiting,
            None => Advance::Reached,
        })
    }

    fn begin(&mut self, index: usize) {
        self.begun += usize::from(!core::mem::replace(&mut self.parts[index].is_begun, true));
    }

    /// Appends the missing bytes of the first `layers` layers, or of all of them.
    pub fn expected_bytes(&self, layers: Option<u32>, input: &Input, gaps: &mut Vec<Span>) {
        for (Part { layers: part, .. }, coded) in self.parts.iter().zip(&self.plan.coded) {
            if !part.is_finished && layers.is_none_or(|layers| part.count < layers) {
                coded.data.gaps(input, part.expected_bytes(coded, layers), gaps);
            }
        }
    }

    pub fn has_arrived(&self, input: &Input) -> bool {
        self.plan.coded.iter().all(|coded| coded.has_arrived(input))
    }

    /// How many parts other instances may take, leaving one for us to do next.
    pub fn available_jobs(&self) -> usize {
        if DERIVED_IMAGES && self.goal == ALL_LAYERS {
            (self.parts.len() - self.begun).saturating_sub(1)
        } else {
            0
        }
    }

    pub fn take_job(&mut self, attempt: u32, input: &Input) -> Option<Vec<u8>> {
        while self.available_jobs() > 0 {
            let index = *self.order.get(self.next_job)?;
            if self.parts[index].is_begun || index == self.first_input() {
                self.next_job += 1;
                continue;
            }
            let coded = &self.plan.coded[index];
            // Jobs must not take the memory that the task's own work needs.
            let bytes = job::memory_for(coded);
            self.budget.check(0, 4 * bytes).ok()?;
            let job = job::describe([index as u32, attempt], coded, None, input)?;
            self.budget.hold(&mut self.parts[index].job_memory, bytes).ok()?;
            self.begin(index);
            self.parts[index].is_pending = true;
            self.pending_jobs += 1;
            return Some(job);
        }
        None
    }

    /// The tiles for helper `rank` of `count`, which take turns.
    pub fn take_tiles(
        &mut self,
        [rank, count]: [u32; 2],
        attempt: u32,
        input: &Input,
    ) -> Option<Vec<u8>> {
        let (layers, coded) = (&mut self.parts[self.shared].layers, &self.plan.coded[self.shared]);
        if BUDGETS {
            self.budget.check(0, job::memory_for(coded)).ok()?;
        }
        let first = layers.tiles_to_share(count).nth(rank as usize)?;
        let job = job::describe([self.shared as u32, attempt], coded, Some([first, count]), input)?;
        layers.add_helper().then_some(job)
    }

    pub fn has_helpers(&self) -> bool {
        self.parts[self.shared].layers.has_helpers()
    }

    /// A job that ends without its work is done here, where its error has a place in the file.
    pub fn finish_job(&mut self, result: JobResult, attempt: u32) {
        let Some((index, kind)) = job::identify(result.as_bytes(), attempt) else { return };
        let Some(part) = self.parts.get_mut(index) else { return };
        match kind {
            Kind::Rows => {
                if let JobResult::Rows(rows) = result {
                    part.layers.add_rows(rows);
                }
            }
            Kind::EndOfTiles => part.layers.remove_helper(),
            _ if !DERIVED_IMAGES || !part.is_pending => {}
            Kind::Planes | Kind::EndOfWhole => {
                part.is_pending = false;
                self.pending_jobs -= 1;
                let has_planes = matches!(kind, Kind::Planes);
                part.job_memory = Held::default();
                let (bytes, coded) = (result.as_bytes(), &self.plan.coded[index]);
                match has_planes.then(|| job::read_planes(bytes, coded, &self.budget)) {
                    Some(Some(layers)) => part.layers = layers,
                    _ => self.next = 0,
                }
            }
        }
    }
}
