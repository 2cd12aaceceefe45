//! Thumbnails and lesser alternatives, shown while the main image loads (HEIF annex K).

use super::composition::{ALL_LAYERS, Advance, Composition};
use super::evaluate::evaluate;
use crate::color::Target;
use crate::color::profile::Profiles;
use crate::image::Image;
use crate::input::{Attempt, Blocked, Input, Span};
use crate::model::choice::Choice;
use crate::model::plan::{Context, DecodePlan};
use alloc::vec::Vec;

/// The previews that are still to be shown. The best is first, so the next one is the last.
pub struct Previews {
    queue: Vec<Composition>,
    /// Where the main image's data ends. Bytes after that are not worth waiting for.
    main_end: u64,
}

impl Previews {
    pub fn new(context: Context, choice: &Choice, main: &DecodePlan) -> Self {
        // An image that the main one is made from would be decoded twice.
        let is_part = |it: &DecodePlan| main.steps.iter().any(|step| step.item == it.root().item);
        let plans = choice.previews(context).into_iter().rev().filter(|it| !is_part(it));
        let queue =
            plans.map(|plan| Composition::new(plan, ALL_LAYERS, true, context.budget)).collect();
        Self { queue, main_end: main.file_end() }
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Drops the previews that are worse than one whose bytes have all arrived.
    pub fn skip_outdated(&mut self, input: &Input) {
        if let Some(best) = self.queue.iter().position(|preview| preview.has_arrived(input)) {
            self.queue.truncate(best + 1);
        }
    }

    /// Works on the next preview, and gives it once it is whole. It stays the next until
    /// [`Self::pop`].
    pub fn advance(&mut self, target: Target, profiles: &Profiles) -> Attempt<Option<Image>> {
        let Some(preview) = self.queue.last_mut() else { return Ok(None) };
        let outcome = match preview.advance(profiles.input) {
            Ok(Advance::Reached) => evaluate(preview, target, profiles)?,
            Ok(_) => return Ok(None),
            Err(Blocked::Need(span)) if span.start >= self.main_end => None,
            Err(blocked) => return Err(blocked),
        };
        if outcome.is_none() {
            self.pop();
        }
        Ok(outcome)
    }

    pub fn pop(&mut self) {
        self.queue.pop();
    }

    pub fn expected_bytes(&self, input: &Input, gaps: &mut Vec<Span>) {
        for preview in self.queue.iter().filter(|it| it.plan.file_end() <= self.main_end) {
            preview.expected_bytes(None, input, gaps);
        }
    }
}
