//! A still image as a task: its previews, its layers and their finished parts, then all of it.

use super::composition::{ALL_LAYERS, Advance, Composition};
use super::evaluate::evaluate;
use super::previews::Previews;
use super::regions::Regions;
use super::size_hint::SizeHint;
use super::{FrameInfo, Partial, Picture, Request, Step, TaskKind};
use crate::color::profile::Profiles;
use crate::error::{Error, require};
use crate::features::{BUDGETS, DERIVED_IMAGES, LAYERS, PREVIEWS};
use crate::image::Image;
use crate::input::{Attempt, Blocked, Input, Span};
use crate::model::choice::Choice;
use crate::model::demand;
use crate::model::plan::Context;
use alloc::vec::Vec;

pub struct Still {
    request: Request,
    pub main: Composition,
    state: State,
    size_hint: SizeHint,
    /// Of the main image, even when a thumbnail stands in for it.
    display_size: (u32, u32),
    /// Of the layer that is being decoded. `None` if that can only be converted in one piece.
    regions: Option<Regions>,
    /// The coverage that `regions` had at the last partial picture.
    coverage_shown: f64,
    /// A preview or a layer has been shown, and lies under the regions.
    has_backdrop: bool,
}

/// What the next step does. A step that is blocked leaves the state as it was.
enum State {
    Previewing(Previews),
    /// Decodes the main image.
    Decoding,
    /// Decodes, and holds a layer that is shown only if the next one cannot be had at once.
    DecodingPastLayer,
    /// Gives the regions of a grid that are ready, before it decodes another cell.
    GivingRegions,
    /// Shows a whole layer that is not the last. Any error is reported after that.
    ShowingLayer(Option<Error>),
    /// Decoding has failed. Shows what is finished, and then reports the error.
    Failing(Error),
    ShowingFinal,
    Ended(Option<Error>),
}

impl Still {
    /// A partial picture is worth showing if it adds this share of the pixels.
    const MIN_GAIN: f64 = 1.0 / 64.0;

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn new(context: Context, request: Request, choice: &mut Choice) -> Attempt<Self> {
        let main = choice.plan(context)?;
        let display_size = main.root().expected.size;
        let has_other_pictures = choice.has_previews(context);
        if main.is_layered() {
            require(LAYERS)?;
        }
        if has_other_pictures && (request.refines() || request.size_hint.is_some()) {
            require(PREVIEWS)?;
        }
        let (plan, size_hint) = SizeHint::apply(context, &request, choice, main);
        if BUDGETS && size_hint != SizeHint::SmallLayer && request.layer.is_none() {
            context.budget.set_result_bytes(request.result_bytes(plan.root().expected.size));
            demand::check_plan(&plan, context.budget)?;
        }
        let has_previews = PREVIEWS
            && request.refines()
            && !request.has_region()
            && size_hint != SizeHint::Thumbnail
            && !plan.is_layered();

        // Colour and alpha may have layers that no property tells of. A grid is not searched for
        // them, since cells that go layer by layer cannot be shared among workers.
        let may_have_layers = plan.is_layered() || plan.coded.len() <= 2;
        let goal = match request.layer {
            _ if size_hint == SizeHint::SmallLayer || (request.refines() && may_have_layers) => 1,
            Some(layer) => layer.saturating_add(1),
            None => ALL_LAYERS,
        };
        let state = match has_previews {
            true => State::Previewing(Previews::new(context, choice, &plan)),
            false => State::Decoding,
        };
        let mut still = Self {
            request,
            main: Composition::new(plan, goal, request.layer.is_none(), context.budget),
            state,
            size_hint,
            display_size,
            regions: None,
            coverage_shown: 0.0,
            has_backdrop: false,
        };
        still.start_layer();
        Ok(still)
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn start_layer(&mut self) {
        let Request { format, is_in_one_piece, .. } = self.request;
        // A picture that meets a size hint may have to be scaled, which takes the whole image.
        let has_regions =
            format.is_some() && !is_in_one_piece && self.size_hint == SizeHint::FullSize;
        self.regions = has_regions.then(|| Regions::new(&self.main.plan)).flatten();
        self.coverage_shown = 0.0;
    }

    pub fn is_thumbnail(&self) -> bool {
        self.size_hint == SizeHint::Thumbnail
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended(None))
    }

    pub fn busy(&self) -> Step {
        Step::Busy { available_jobs: self.main.available_jobs() }
    }

    pub fn step(&mut self, partial: Partial, profiles: &Profiles) -> Attempt<Step> {
        loop {
            let step = match &self.state {
                State::Previewing(_) if PREVIEWS => self.preview(profiles)?,
                State::GivingRegions if DERIVED_IMAGES => {
                    Some(match self.next_region(false, profiles)? {
                        Some(region) => region,
                        // Jobs that have finished meanwhile are taken in before another cell is
                        // decoded. Otherwise their regions would all be left until the end.
                        None => {
                            self.state = State::Decoding;
                            self.busy()
                        }
                    })
                }
                State::ShowingLayer(failure) if LAYERS => {
                    let step = self.show(profiles)?;
                    self.state = failure.clone().map_or(State::Decoding, State::Failing);
                    self.has_backdrop |= step.is_some();
                    step
                }
                State::Failing(error) => {
                    let error = error.clone();
                    match self.next_region(true, profiles) {
                        Ok(region @ Some(_)) => region,
                        _ => {
                            self.state = State::Ended(Some(error));
                            (self.gain() > 0.0).then(|| self.partial_picture()).flatten()
                        }
                    }
                }
                State::ShowingFinal => self.finish(profiles)?,
                State::Ended(Some(error)) => return Err(error.clone().into()),
                State::Ended(None) => Some(Step::Done),
                _ => self.decode(partial, profiles)?,
            };
            // Without a step, only the state has changed.
            if let Some(step) = step {
                return Ok(step);
            }
        }
    }

    /// A preview that fails is passed over.
    fn preview(&mut self, profiles: &Profiles) -> Attempt<Option<Step>> {
        let State::Previewing(previews) = &mut self.state else { return Ok(None) };
        let skips_outdated = self.request.kind == TaskKind::LatestRefinements;
        if previews.is_empty() || (skips_outdated && self.main.has_arrived(profiles.input)) {
            self.state = State::Decoding;
            return Ok(None);
        } else if skips_outdated {
            previews.skip_outdated(profiles.input);
        }
        let outcome = previews.advance(self.request.target(), profiles).and_then(|image| {
            let Some(image) = image else { return Ok(None) };
            let image = at_size(image, self.display_size)?;
            let frame = FrameInfo { coverage: 1.0, ..FrameInfo::default() };
            let step = Step::showing(image, frame, &self.request, profiles)?;
            self.has_backdrop = true;
            Ok(Some(step))
        });
        let step = match outcome {
            Ok(None) => return Ok(Some(Step::Paused)),
            Ok(Some(step)) => step,
            Err(Blocked::Failed(_)) => Step::BUSY,
            Err(blocked) => return Err(blocked),
        };
        previews.pop();
        Ok(Some(step))
    }

    fn decode(&mut self, partial: Partial, profiles: &Profiles) -> Attempt<Option<Step>> {
        // A grid leaves cell by cell in any case, which saves memory and overlaps with jobs.
        if self.main.goal() == ALL_LAYERS
            && self.regions.as_ref().is_some_and(Regions::is_grid)
            && let Some(region) = self.next_region(false, profiles)?
        {
            self.state = State::GivingRegions;
            return Ok(Some(region));
        }
        // While helpers reconstruct the rows below, those above are converted. So are those of a
        // part of the picture, which needs none of the rows below it.
        let may_end_early = self.request.framing().is_some() && self.main.goal() == ALL_LAYERS;
        if (self.main.has_helpers() || may_end_early)
            && let Some(region) = self.next_region(true, profiles)?
        {
            return Ok(Some(region));
        }
        if may_end_early && self.regions.as_ref().is_some_and(|it| it.coverage() == 1.0) {
            self.state = State::ShowingFinal;
            return Ok(None);
        }
        let holds_layer = matches!(self.state, State::DecodingPastLayer);
        self.state = match self.main.advance(profiles.input) {
            Ok(Advance::Paused) => return Ok(Some(Step::Paused)),
            Ok(Advance::Shareable(helpers)) => return Ok(Some(Step::Shareable { helpers })),
            Ok(Advance::Worked) => return Ok(Some(self.busy())),
            Ok(Advance::Waiting) => return Ok(Some(Step::Waiting)),
            Ok(Advance::Reached) => self.after_layer(profiles)?,
            Err(Blocked::Failed(error)) if holds_layer => State::ShowingLayer(Some(error)),
            Err(Blocked::Failed(error)) if self.request.refines() => State::Failing(error),
            Err(Blocked::Need(_)) if holds_layer => State::ShowingLayer(None),
            // The wait for bytes is the time to convert what is finished.
            Err(need @ Blocked::Need(_)) if partial != Partial::Hold => {
                return match self.next_region(true, profiles)? {
                    None if partial == Partial::Show && self.has_partial(partial) => {
                        Ok(self.partial_picture())
                    }
                    None => Err(need),
                    region => Ok(region),
                };
            }
            Err(blocked) => return Err(blocked),
        };
        Ok(None)
    }

    /// Every coded image has reached the goal. Decides whether to show that, and whether to go on.
    fn after_layer(&mut self, profiles: &Profiles) -> Attempt<State> {
        let (count, goal) = (self.main.layer_count(), self.main.goal());
        match self.request.layer {
            Some(layer) if count > layer => return Ok(State::ShowingFinal),
            Some(layer) if self.main.is_finished() => {
                bail!(Argument, "layer {layer} was asked for, but the image has only {count}")
            }
            None if self.main.is_finished() => return Ok(State::ShowingFinal),
            _ => {}
        }
        require(LAYERS)?;
        if self.size_hint == SizeHint::SmallLayer
            && let Some(image) = evaluate(&self.main, self.request.target(), profiles)?
        {
            // A layer at full size is one of lower quality, which no size hint asks for.
            if image.luma.size() == image.size {
                self.size_hint = SizeHint::FullSize;
            } else if self.request.is_satisfied_by(image.at_own_size().view.size()) {
                return Ok(State::ShowingFinal);
            }
        }
        self.main.set_goal(goal + 1);
        self.start_layer();
        Ok(match self.request.kind {
            TaskKind::Refinements => State::ShowingLayer(None),
            TaskKind::LatestRefinements => State::DecodingPastLayer,
            _ => State::Decoding,
        })
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn next_region(&mut self, splits: bool, profiles: &Profiles) -> Attempt<Option<Step>> {
        let Some(regions) = &mut self.regions else { return Ok(None) };
        let region = regions.next(&mut self.main, splits, self.request.target(), profiles)?;
        Ok(region.map(Step::Region))
    }

    /// The share of the pixels that regions have given since the last picture.
    fn gain(&self) -> f64 {
        self.regions.as_ref().map_or(0.0, Regions::coverage) - self.coverage_shown
    }

    /// Whether the caller wants partial pictures, and there may be enough for another.
    pub fn has_partial(&self, partial: Partial) -> bool {
        self.request.refines()
            && match partial {
                Partial::Hold => self.regions.as_ref().is_some_and(|it| it.can_start(&self.main)),
                _ => self.gain() >= Self::MIN_GAIN,
            }
    }

    /// The picture that the regions so far make.
    fn partial_picture(&mut self) -> Option<Step> {
        let regions = self.regions.as_ref()?;
        self.coverage_shown = regions.coverage();
        let coverage = if self.has_backdrop { 1.0 } else { self.coverage_shown };
        // A layer counts once all of it is shown.
        let layer = if self.main.goal() == ALL_LAYERS { 0 } else { self.main.goal().max(2) - 2 };
        let frame = FrameInfo { coverage, layer, ..FrameInfo::default() };
        Some(Step::Picture(Picture::new(regions.picture()?, frame, None)))
    }

    fn finish(&mut self, profiles: &Profiles) -> Attempt<Option<Step>> {
        let uses_regions = |it: &Regions| it.is_grid() || it.picture().is_some();
        if self.regions.as_ref().is_some_and(uses_regions)
            && let Some(region) = self.next_region(false, profiles)?
        {
            return Ok(Some(region));
        }
        let step = match self.regions.as_ref().and_then(Regions::picture) {
            Some(image) => Some(Step::Picture(Picture::new(image, self.frame_info(), None))),
            None => self.show(profiles)?,
        };
        self.state = State::Ended(None);
        Ok(step)
    }

    /// The main image as it stands, if there is one yet.
    fn show(&self, profiles: &Profiles) -> Attempt<Option<Step>> {
        let Some(image) = evaluate(&self.main, self.request.target(), profiles)? else {
            return Ok(None);
        };
        let (format, frame) = (self.request.format, self.frame_info());
        let stays_small = format.is_none() || self.size_hint == SizeHint::SmallLayer;
        let image = if self.request.refines() && LAYERS {
            at_size(image, self.display_size)?
        } else if LAYERS && stays_small && !self.main.is_finished() {
            image.at_own_size()
        } else {
            image.at_full_size()?
        };
        Step::showing(image, frame, &self.request, profiles).map(Some)
    }

    fn frame_info(&self) -> FrameInfo {
        let is_complete = matches!(self.state, State::ShowingFinal);
        let layer = self.main.layer_count().max(1) - 1;
        FrameInfo { is_complete, layer, coverage: 1.0, ..FrameInfo::default() }
    }

    pub fn expected_bytes(&self, input: &Input, gaps: &mut Vec<Span>) {
        let layers = match self.size_hint {
            SizeHint::SmallLayer => Some(self.main.goal()),
            _ => self.request.layer.map(|layer| layer.saturating_add(1)),
        };
        self.main.expected_bytes(layers, input, gaps);
        if let (State::Previewing(previews), true) = (&self.state, PREVIEWS) {
            previews.expected_bytes(input, gaps);
        }
    }
}

fn at_size(mut image: Image, size: (u32, u32)) -> Attempt<Image> {
    if image.view.size() != size {
        image = image.upright()?.standing_for(size);
    }
    Ok(image.at_full_size()?)
}
