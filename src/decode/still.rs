//! A still image as a task: its previews, then its cells and layers, then the finished picture.

use super::composition::{ALL_LAYERS, Advance, Composition};
use super::evaluate::evaluate;
use super::grid_regions::GridRegions;
use super::previews::Previews;
use super::{FrameInfo, Picture, Request, Step, TaskKind};
use crate::color::PixelFormat;
use crate::color::profile::Profiles;
use crate::error::Error;
use crate::image::Image;
use crate::input::{Attempt, Blocked, Input, Span};
use crate::model::choice::Choice;
use crate::model::plan::{Context, DecodePlan};
use alloc::vec::Vec;

pub struct Still {
    request: Request,
    pub main: Composition,
    state: State,
    size_hint: SizeHint,
    /// Of the main image, even when a thumbnail stands in for it.
    display_size: (u32, u32),
    /// `None` when the picture is converted in one piece.
    regions: Option<GridRegions>,
    /// The preview last shown, which fills the holes of a partial grid.
    backdrop: Option<Image>,
    /// How many cells the last partial picture had.
    cells_shown: usize,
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
    /// Shows an unfinished picture. Then it decodes on, or fails with an error that was held back
    /// so that the last good layer could be shown.
    ShowingPartial(Option<Error>),
    ShowingFinal,
    Ended(Option<Error>),
}

/// What the request's size hint has led to.
#[derive(Clone, Copy, PartialEq)]
enum SizeHint {
    /// There is none, or only the full image meets it.
    FullSize,
    /// A thumbnail stands in for the main image.
    Thumbnail,
    /// Every layer so far is smaller than the image, so one may yet do in its place.
    SmallLayer,
}

impl Still {
    /// A partial picture costs as much to draw as the whole, so there are at most this many.
    const MAX_PARTIALS: usize = 12;

    pub fn new(context: Context, request: Request, choice: &mut Choice) -> Attempt<Self> {
        let main = choice.plan(context)?;
        let display_size = main.root().expected.size;
        let (plan, size_hint) = Self::apply_size_hint(context, &request, choice, main);
        let has_previews =
            request.refines() && size_hint != SizeHint::Thumbnail && !plan.is_layered();

        // Colour and alpha may have layers that no property tells of. A grid is not searched for
        // them, since cells that go layer by layer cannot be shared among workers.
        let may_have_layers = plan.is_layered() || plan.coded.len() <= 2;
        let goal = match request.layer {
            _ if size_hint == SizeHint::SmallLayer || (request.refines() && may_have_layers) => 1,
            Some(layer) => layer.saturating_add(1),
            None => ALL_LAYERS,
        };
        // Layers and thumbnails may have to be scaled, which takes the whole image.
        let is_unscaled = goal == ALL_LAYERS
            && request.layer.is_none()
            && !plan.is_layered()
            && size_hint != SizeHint::Thumbnail;
        let has_regions = is_unscaled && request.format.is_some() && !request.is_in_one_piece;
        Ok(Self {
            request,
            state: match has_previews {
                true => State::Previewing(Previews::new(context, choice, &plan)),
                false => State::Decoding,
            },
            regions: has_regions.then(|| GridRegions::new(&plan, request.refines())).flatten(),
            main: Composition::new(plan, goal, request.layer.is_none()),
            size_hint,
            display_size,
            backdrop: None,
            cells_shown: 0,
        })
    }

    /// The plan to decode: that of the smallest thumbnail that meets the hint, or else `main`.
    fn apply_size_hint(
        context: Context,
        request: &Request,
        choice: &Choice,
        main: DecodePlan,
    ) -> (DecodePlan, SizeHint) {
        if request.size_hint.is_none() {
            return (main, SizeHint::FullSize);
        }
        let is_enough = |it: &DecodePlan| request.is_satisfied_by(it.root().expected.size);
        if request.layer.is_none()
            && let Some(thumbnail) = choice.thumbnails(context).into_iter().find(is_enough)
        {
            return (thumbnail, SizeHint::Thumbnail);
        }
        let outcome = if main.is_layered() { SizeHint::SmallLayer } else { SizeHint::FullSize };
        (main, outcome)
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

    pub fn step(&mut self, profiles: &Profiles) -> Attempt<Step> {
        match &self.state {
            State::Previewing(_) => self.preview(profiles),
            State::Decoding | State::DecodingPastLayer => match self.next_region(profiles)? {
                Some(region) => {
                    self.state = State::GivingRegions;
                    Ok(region)
                }
                None => self.decode(profiles),
            },
            State::GivingRegions => Ok(self.next_region(profiles)?.unwrap_or_else(|| {
                // Jobs that have finished meanwhile are taken in before another cell is decoded.
                // Otherwise their regions would all be left until the end.
                self.state = State::Decoding;
                self.busy()
            })),
            State::ShowingPartial(failure) => {
                let step = self.show(profiles)?;
                self.state = failure.clone().map_or(State::Decoding, |it| State::Ended(Some(it)));
                self.cells_shown = self.main.progress().0;
                Ok(step.unwrap_or_else(|| self.busy()))
            }
            State::ShowingFinal => self.finish(profiles),
            State::Ended(failure) => failure.clone().map_or(Ok(Step::Done), |it| Err(it.into())),
        }
    }

    /// A preview that fails is passed over.
    fn preview(&mut self, profiles: &Profiles) -> Attempt<Step> {
        let State::Previewing(previews) = &mut self.state else { return Ok(Step::BUSY) };
        let skips_outdated = self.request.kind == TaskKind::LatestRefinements;
        if previews.is_empty() || (skips_outdated && self.main.has_arrived(profiles.input)) {
            self.state = State::Decoding;
            return self.step(profiles);
        } else if skips_outdated {
            previews.skip_outdated(profiles.input);
        }
        let outcome = previews.advance(self.request.target(), profiles).and_then(|image| {
            let Some(image) = image else { return Ok(None) };
            let image = at_size(image, self.display_size)?;
            let frame = FrameInfo::default();
            let step = Step::showing(image.clone(), None, frame, &self.request, profiles)?;
            self.backdrop = Some(image);
            Ok(Some(step))
        });
        let step = match outcome {
            Ok(None) => return Ok(Step::BUSY),
            Ok(Some(step)) => step,
            Err(Blocked::Failed(_)) => Step::BUSY,
            Err(blocked) => return Err(blocked),
        };
        previews.pop();
        Ok(step)
    }

    fn decode(&mut self, profiles: &Profiles) -> Attempt<Step> {
        self.state = match self.main.advance(profiles.input) {
            Ok(Advance::Worked) => return Ok(self.busy()),
            Ok(Advance::Waiting) => return Ok(Step::Waiting),
            Ok(Advance::Reached) => self.after_layer(profiles)?,
            Err(blocked) if !self.has_news() => return Err(blocked),
            Err(Blocked::Failed(error)) => State::ShowingPartial(Some(error)),
            Err(_) => State::ShowingPartial(None),
        };
        match self.state {
            State::ShowingPartial(_) | State::ShowingFinal => self.step(profiles),
            _ => Ok(self.busy()),
        }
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
        Ok(match self.request.kind {
            TaskKind::Refinements => State::ShowingPartial(None),
            TaskKind::LatestRefinements => State::DecodingPastLayer,
            _ => State::Decoding,
        })
    }

    /// Whether there is a layer, or enough cells, that the caller wants and has not seen.
    fn has_news(&self) -> bool {
        let (done, total) = self.main.progress();
        let hides_backdrop = self.backdrop.is_some()
            && (self.request.format != Some(PixelFormat::Rgba8)
                || self.main.plan.root().expected.has_alpha);
        matches!(self.state, State::DecodingPastLayer)
            || (self.request.refines()
                && self.request.format.is_some()
                && done >= self.cells_shown + total.div_ceil(Self::MAX_PARTIALS)
                && !hides_backdrop
                && !self.main.plan.is_layered())
    }

    fn next_region(&mut self, profiles: &Profiles) -> Attempt<Option<Step>> {
        self.regions.take_if(|regions| !regions.is_possible(&self.main));
        let Some(regions) = &mut self.regions else { return Ok(None) };
        Ok(regions.next(&mut self.main, self.request.target(), profiles)?.map(Step::Region))
    }

    fn finish(&mut self, profiles: &Profiles) -> Attempt<Step> {
        if let Some(region) = self.next_region(profiles)? {
            return Ok(region);
        }
        let step = match self.regions.as_ref().and_then(GridRegions::picture) {
            Some(image) => Some(Step::Picture(Picture::new(image, self.frame_info(), None))),
            None => self.show(profiles)?,
        };
        // An item with `lsel` may still have nothing to show.
        self.state = if step.is_some() { State::Ended(None) } else { State::Decoding };
        Ok(step.unwrap_or_else(|| self.busy()))
    }

    /// The main image as it stands, if there is one yet.
    fn show(&self, profiles: &Profiles) -> Attempt<Option<Step>> {
        let Some(image) = evaluate(&self.main, self.request.target(), profiles)? else {
            return Ok(None);
        };
        let (format, frame) = (self.request.format, self.frame_info());
        let stays_small = format.is_none() || self.size_hint == SizeHint::SmallLayer;
        let image = if self.request.refines() {
            at_size(image, self.display_size)?
        } else if stays_small && !self.main.is_finished() {
            image.at_own_size()
        } else {
            image.at_full_size()?
        };
        let has_backdrop = !frame.is_complete && format == Some(PixelFormat::Rgba8);
        let backdrop = self.backdrop.clone().filter(|_| has_backdrop);
        Step::showing(image, backdrop, frame, &self.request, profiles).map(Some)
    }

    fn frame_info(&self) -> FrameInfo {
        let is_complete = matches!(self.state, State::ShowingFinal);
        FrameInfo { is_complete, layer: self.main.layer_count() - 1, ..FrameInfo::default() }
    }

    pub fn expected_bytes(&self, input: &Input, gaps: &mut Vec<Span>) {
        let layers = match self.size_hint {
            SizeHint::SmallLayer => Some(self.main.goal()),
            _ => self.request.layer.map(|layer| layer.saturating_add(1)),
        };
        self.main.expected_bytes(layers, input, gaps);
        if let State::Previewing(previews) = &self.state {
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
