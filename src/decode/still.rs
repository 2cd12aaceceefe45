//! A still image as a task: its previews, cells and layers, and then the finished picture.

use super::composition::{ALL, Advance, Composition};
use super::evaluate::evaluate;
use super::output::{Output, Stamp};
use super::patchwork::Patchwork;
use super::{Request, Results, Step};
use crate::color::PixelFormat;
use crate::color::profile::Profiles;
use crate::error::Error;
use crate::image::Image;
use crate::input::{Input, Poll, Span, Stall};
use crate::model::choice::Choice;
use crate::model::recipe::{Context, Recipe};
use alloc::vec::Vec;

pub struct Still {
    request: Request,
    pub main: Composition,
    /// A thumbnail stands in for the main image, because of the size hint.
    pub is_thumbnail: bool,
    /// Of the main image, even when a thumbnail stands in for it.
    display_size: (u32, u32),
    /// Best first, so the next one to show is the last.
    previews: Vec<Composition>,
    /// The preview last shown, which fills the holes of a grid.
    backdrop: Option<Image>,
    patchwork: Option<Patchwork>,
    /// The last step gave a patch.
    is_patching: bool,
    due: Due,
    /// How many cells the last partial picture had.
    cells_shown: usize,
    /// Whether a small layer could still turn out to satisfy the size hint.
    seeks_small_layer: bool,
    /// Held back until the last good layer has been shown.
    failure: Option<Error>,
}

/// Whether there is a picture that has not been given out.
#[derive(Clone, Copy, PartialEq)]
enum Due {
    Nothing,
    /// Only if nothing better can be had without waiting.
    IfStalled,
    Now,
    Last,
}

impl Still {
    /// A partial picture costs as much to draw as the whole, so there are at most this many.
    const MOST_PARTIALS: usize = 12;

    pub fn new(context: Context, request: Request, choice: &mut Choice) -> Poll<Self> {
        let mut recipe = choice.recipe(context)?;
        let display_size = recipe.root().outlook.size;
        let (mut previews, mut is_thumbnail) = (Vec::new(), false);
        let is_enough = |thumbnail: &Recipe| request.is_satisfied_by(thumbnail.root().outlook.size);
        if request.size_hint.is_some()
            && request.layer.is_none()
            && let Some(thumbnail) = choice.thumbnails(context).into_iter().find(is_enough)
        {
            (recipe, is_thumbnail) = (thumbnail, true);
        } else if request.refines() && !recipe.is_layered() {
            // One that the main image is made from would be decoded twice.
            let is_part =
                |preview: &Recipe| recipe.steps.iter().any(|step| step.item == preview.root().item);
            let others = choice.previews(context).into_iter().rev().filter(|it| !is_part(it));
            previews = others.map(|preview| Composition::new(preview, ALL, true)).collect();
        }

        let seeks_small_layer = request.size_hint.is_some() && recipe.is_layered();
        // Colour and alpha may have layers that no property tells of. A grid is better off lending its cells.
        let may_have_layers = recipe.is_layered() || recipe.coded.len() <= 2;
        let goal = match request.layer {
            _ if seeks_small_layer || (request.refines() && may_have_layers) => 1,
            Some(layer) => layer.saturating_add(1),
            None => ALL,
        };
        // Layers and thumbnails may have to be scaled, which takes the whole image.
        let is_unscaled =
            goal == ALL && request.layer.is_none() && !recipe.is_layered() && !is_thumbnail;
        let patchwork = (request.takes_patches && request.format.is_some() && is_unscaled)
            .then(|| Patchwork::new(&recipe, request.refines()));
        Ok(Self {
            request,
            patchwork: patchwork.flatten(),
            main: Composition::new(recipe, goal, request.layer.is_none()),
            is_thumbnail,
            display_size,
            previews,
            backdrop: None,
            is_patching: false,
            due: Due::Nothing,
            cells_shown: 0,
            seeks_small_layer,
            failure: None,
        })
    }

    pub fn step(&mut self, profiles: &Profiles) -> Poll<Step> {
        if !matches!(self.due, Due::Now | Due::Last) {
            if let Some(error) = &self.failure {
                return Err(error.clone().into());
            } else if let Some(step) = self.step_preview(profiles)? {
                return Ok(step);
            } else if let Some(step) = self.step_patch(profiles)? {
                return Ok(step);
            }
            match self.main.advance(profiles.input) {
                Ok(Advance::Worked) => {}
                Ok(Advance::Waiting) => return Ok(Step::Waiting),
                Ok(Advance::Reached) => self.due = self.weigh_layer(profiles)?,
                Err(stall) if self.due == Due::IfStalled || self.has_new_cells() => {
                    self.due = Due::Now;
                    if let Stall::Failed(error) = stall {
                        self.failure = Some(error);
                    }
                }
                Err(stall) => return Err(stall),
            }
        }
        if self.due == Due::Last {
            if let Some(step) = self.step_patch(profiles)? {
                return Ok(step);
            } else if let Some(image) = self.patchwork.as_ref().and_then(Patchwork::picture) {
                return Ok(Step::Output(Output::patched(image, self.stamp(), &self.request)));
            }
        }
        if matches!(self.due, Due::Now | Due::Last) {
            let image = evaluate(&self.main, self.request.target(), profiles)?;
            let output = image.map(|image| self.present(image, profiles)).transpose()?;
            (self.due, self.cells_shown) = (Due::Nothing, self.main.tally().0);
            if let Some(output) = output {
                return Ok(Step::Output(output));
            }
        }
        Ok(Step::Busy { spare: self.main.spare() })
    }

    fn step_patch(&mut self, profiles: &Profiles) -> Poll<Option<Step>> {
        self.patchwork.take_if(|patchwork| !patchwork.is_possible(&self.main));
        let Some(patchwork) = &mut self.patchwork else { return Ok(None) };
        let patch = patchwork.next(&mut self.main, self.request.target(), profiles)?;
        let ends_a_run = core::mem::replace(&mut self.is_patching, patch.is_some());
        Ok(match patch {
            Some((placement, output)) => Some(Step::Patch(placement, output)),
            // Lent cells that came back meanwhile go before a new one, or they pile up at the end.
            None => ends_a_run.then(|| Step::Busy { spare: self.main.spare() }),
        })
    }

    /// Every part has reached the goal: decides whether to show that, and whether to go on.
    fn weigh_layer(&mut self, profiles: &Profiles) -> Poll<Due> {
        let (count, goal) = (self.main.layer_count(), self.main.goal());
        match self.request.layer {
            Some(layer) if count > layer => return Ok(Due::Last),
            Some(layer) if self.main.is_finished() => {
                bail!(Argument, "layer {layer} was asked for, but the image has only {count}")
            }
            None if self.main.is_finished() => return Ok(Due::Last),
            _ => {}
        }
        if self.seeks_small_layer
            && let Some(image) = evaluate(&self.main, self.request.target(), profiles)?
        {
            // A layer at full size is one of lower quality, which no size hint asks for.
            self.seeks_small_layer = image.luma.size() != image.size;
            if self.seeks_small_layer
                && self.request.is_satisfied_by(image.at_own_size().view.size())
            {
                return Ok(Due::Last);
            }
        }
        self.main.set_goal(goal + 1);
        self.previews.clear();
        Ok(match self.request.results {
            Results::Refinements => Due::Now,
            Results::LatestRefinements => Due::IfStalled,
            _ => Due::Nothing,
        })
    }

    fn has_new_cells(&self) -> bool {
        let (done, total) = self.main.tally();
        let hides_backdrop = self.backdrop.is_some()
            && (self.request.format != Some(PixelFormat::Rgba8)
                || self.main.recipe.root().outlook.has_alpha);
        self.request.refines()
            && self.request.format.is_some()
            && done >= self.cells_shown + total.div_ceil(Self::MOST_PARTIALS)
            && !hides_backdrop
            && !self.main.recipe.is_layered()
    }

    /// Works on the next preview that is worth showing. One that fails is passed over.
    fn step_preview(&mut self, profiles: &Profiles) -> Poll<Option<Step>> {
        let input = profiles.input;
        if self.request.results == Results::LatestRefinements && !self.previews.is_empty() {
            let best_at_hand = self.previews.iter().position(|preview| preview.is_at_hand(input));
            let worthwhile = if self.main.is_at_hand(input) {
                0
            } else {
                best_at_hand.map_or(usize::MAX, |at| at + 1)
            };
            self.previews.truncate(worthwhile);
        }
        let Some(preview) = self.previews.last_mut() else { return Ok(None) };
        let outcome = match preview.advance(input) {
            Ok(Advance::Reached) => evaluate(preview, self.request.target(), profiles),
            Ok(_) => return Ok(Some(Step::Busy { spare: 0 })),
            // It is worth waiting for only if it comes before the main image does.
            Err(Stall::Need(span)) if span.start < self.main.recipe.file_end() => {
                Err(Stall::Need(span))
            }
            Err(_) => Ok(None),
        };
        let shown = outcome.and_then(|image| {
            let Some(image) = image else { return Ok(None) };
            let image = self.at_display_size(image)?;
            Ok(Some((
                Output::image(image.clone(), None, Stamp::default(), &self.request, profiles)?,
                image,
            )))
        });
        let step = match shown {
            Ok(Some((output, image))) => {
                self.backdrop = Some(image);
                Step::Output(output)
            }
            Ok(None) | Err(Stall::Failed(_)) => Step::Busy { spare: 0 },
            Err(stall) => return Err(stall),
        };
        self.previews.pop();
        Ok(Some(step))
    }

    fn at_display_size(&self, mut image: Image) -> Poll<Image> {
        if image.view.size() != self.display_size {
            image = image.upright()?.standing_for(self.display_size);
        }
        Ok(image.at_full_size()?)
    }

    fn present(&self, image: Image, profiles: &Profiles) -> Poll<Output> {
        let Request { format, size_hint, .. } = self.request;
        let is_complete = self.due == Due::Last;
        let image = if self.request.refines() {
            self.at_display_size(image)?
        } else if !self.main.is_finished()
            && (format.is_none() || (size_hint.is_some() && self.seeks_small_layer))
        {
            image.at_own_size()
        } else {
            image.at_full_size()?
        };
        let backdrop =
            self.backdrop.clone().filter(|_| !is_complete && format == Some(PixelFormat::Rgba8));
        Output::image(image, backdrop, self.stamp(), &self.request, profiles)
    }

    fn stamp(&self) -> Stamp {
        let (is_complete, layer) = (self.due == Due::Last, self.main.layer_count() - 1);
        Stamp { is_complete, layer, ..Stamp::default() }
    }

    pub fn plan(&self, input: &Input, gaps: &mut Vec<Span>) {
        let asked = self.request.layer.map(|layer| layer.saturating_add(1));
        self.main.plan(
            if self.seeks_small_layer { Some(self.main.goal()) } else { asked },
            input,
            gaps,
        );
        let end = self.main.recipe.file_end();
        for preview in self.previews.iter().filter(|preview| preview.recipe.file_end() <= end) {
            preview.plan(None, input, gaps);
        }
    }
}
