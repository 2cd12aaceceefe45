//! One call of the public API, as a state machine over a [`File`].

use super::animation::Animation;
use super::file::{File, Opened};
use super::still::Still;
use super::{JobResult, Need, Partial, Region, Request, Step, TaskKind, info, metadata};
use crate::budget::{Allowance, Budget, Held, heap_size};
use crate::color::PixelFormat;
use crate::color::profile::{IccLuts, Profiles};
use crate::error::{Result, require};
use crate::features::{BUDGETS, DEEP_OUTPUT, METADATA, PREVIEWS, RARE_PROFILES, RESIZE, SEQUENCES};
use crate::image::plane::Plane;
use crate::input::{Attempt, Blocked, Span, merge};
use crate::limits::Limits;
use crate::model::choice::Choice;
use alloc::{boxed::Box, vec, vec::Vec};

pub struct Task {
    request: Request,
    state: State,
    choice: Option<Choice>,
    /// How many alternatives have failed. Results of their jobs may still come.
    attempt: u32,
    luts: IccLuts,
    /// The profile that the last [`Step::IccProfile`] was about.
    awaited_profile: Option<Span>,
    partial: Partial,
    /// A step whose pixels are being given out in bands.
    remainder: Option<Step>,
    budget: Budget,
    /// The small decoder has none.
    costs: [Costs; BUDGETS as usize],
    #[cfg(feature = "resize")]
    resizing: super::resizing::Resizing,
}

#[derive(Default)]
struct Costs {
    /// In place of the file's.
    limits: Option<Limits>,
    allowance: Allowance,
    /// The memory of the file's tables.
    tables: Held,
    /// The planes that have yet to be made before the task's `remainder` can be given.
    unmade: Vec<Plane>,
}

impl Costs {
    /// Works on the planes of the next result for one step, and tells whether they are all made.
    fn make_planes(&mut self, budget: &Budget) -> Result<bool> {
        /// This takes a few milliseconds.
        const STEP_WORK: u64 = 1 << 22;
        let mut done = 0;
        while let Some(plane) = self.unmade.last().filter(|_| done < STEP_WORK) {
            match plane.advance(budget)? {
                0 => drop(self.unmade.pop()),
                work => done += work,
            }
        }
        Ok(self.unmade.is_empty())
    }
}

enum State {
    Starting,
    Still(Box<Still>),
    Animation(Animation),
    Ended(Result<()>),
}

impl Task {
    pub fn new(request: Request) -> Self {
        Self {
            request,
            state: State::Starting,
            choice: None,
            attempt: 0,
            luts: IccLuts::default(),
            awaited_profile: None,
            partial: Partial::Show,
            remainder: None,
            budget: Budget::default(),
            costs: Default::default(),
            #[cfg(feature = "resize")]
            resizing: Default::default(),
        }
    }

    /// Gives the task limits of its own, before its first step. The file's `max_bytes` and
    /// `max_frames` still hold for reading the file. The small decoder ignores these.
    pub fn set_limits(&mut self, limits: Limits, allowance: Allowance) {
        if let Some(costs) = self.costs.first_mut() {
            (costs.limits, costs.allowance) = (Some(limits), allowance);
        }
    }

    /// What the call has been charged so far.
    #[cfg(test)]
    pub(super) fn work(&self) -> u64 {
        self.budget.work()
    }

    /// Lets the caller set the pace of partial pictures.
    pub fn set_partial(&mut self, partial: Partial) {
        self.partial = partial;
    }

    /// Does a bounded amount of work. `file` is the same one each time.
    pub fn step(&mut self, file: &mut File) -> Result<Step> {
        let heap_size = heap_size();
        if let Some(Costs { limits, allowance, .. }) = self.costs.first() {
            self.budget.set_limits(limits.as_ref().unwrap_or(file.limits()), *allowance);
            self.budget.set_file_bytes(file.input().held());
        }
        let step = self.step_at_full_size(file);
        #[cfg(feature = "resize")]
        let step = step.and_then(|step| self.resizing.apply(step, &self.request));
        if !BUDGETS {
            return step;
        }
        let step = step.and_then(|step| self.budget.settle(heap_size).map(|()| step));
        match &step {
            Ok(Step::Picture(_) | Step::Planes(_)) if self.request.kind == TaskKind::Frames => {
                self.budget.renew_work()
            }
            Err(error) => (self.state, self.remainder) = (State::Ended(Err(error.clone())), None),
            _ => {}
        }
        step
    }

    fn step_at_full_size(&mut self, file: &mut File) -> Result<Step> {
        let is_new = self.remainder.is_none();
        let mut step = self.remainder.take().map_or_else(|| self.advance(file), Ok)?;
        if let Some(costs) = self.costs.first_mut() {
            if is_new {
                costs.unmade = step.charge(&self.request, &self.budget)?;
            }
            if !costs.make_planes(&self.budget)? {
                self.remainder = Some(step);
                return Ok(Step::Paused);
            }
        }
        let splits_frames = SEQUENCES && self.request.splits_frames;
        let region = match &mut step {
            // A frame is decoded before it is due, so none of it may be painted yet.
            _ if self.request.kind == TaskKind::Frames && !splits_frames => None,
            Step::Region(region) => Some(region),
            Step::Picture(picture) => picture.last_region.as_mut(),
            _ => None,
        };
        let Some(band) = region.map_or(Ok(None), Region::split_off_band)? else { return Ok(step) };
        self.remainder = Some(step);
        Ok(Step::Region(band))
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn advance(&mut self, file: &mut File) -> Result<Step> {
        let budget = self.budget.clone();
        let file = match file.open(self.costs.first().and_then(|it| it.limits.as_ref()), &budget) {
            Ok(file) => file,
            Err(Blocked::Need(span) | Blocked::IccLut(span)) => {
                return Ok(Step::Need(Need::opening(*span)));
            }
            Err(Blocked::Failed(error)) => return Err(error),
        };
        let mut outcome = self.try_step(file);
        if let (Ok(step), true) = (&mut outcome, METADATA) {
            step.describe_color(&self.request, file.input);
        }
        match outcome {
            Ok(step) => Ok(step),
            Err(Blocked::Need(span)) => Ok(Step::Need(self.need(file, *span))),
            Err(Blocked::IccLut(span)) => {
                self.awaited_profile = Some(*span);
                let profile = file.input.read(*span).unwrap_or_default().into_owned();
                Ok(Step::IccProfile(profile))
            }
            Err(Blocked::Failed(error)) => {
                let fallback = match (&self.state, &mut self.choice) {
                    (State::Still(still), _) if PREVIEWS && still.is_thumbnail() => {
                        self.request.size_hint = None;
                        Ok(())
                    }
                    (State::Still(_), Some(choice)) => choice.give_up_on_current(error),
                    _ => Err(error),
                };
                self.attempt += 1;
                self.state =
                    if fallback.is_ok() { State::Starting } else { State::Ended(fallback.clone()) };
                fallback.map(|()| Step::BUSY)
            }
        }
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn try_step(&mut self, file: Opened) -> Attempt<Step> {
        if matches!(self.state, State::Starting) {
            if let Some(costs) = self.costs.first_mut() {
                file.budget.hold(&mut costs.tables, file.structure.memory)?;
            }
            let only_result = match self.request.kind {
                TaskKind::Info => Step::Info(Box::new(info::describe(file)?)),
                TaskKind::Metadata => {
                    require(METADATA)?;
                    Step::Metadata(metadata::read(file, self.request.item)?)
                }
                _ => {
                    self.state = self.start(file)?;
                    // Other instances can start on their cells while we decode our first.
                    return match &self.state {
                        State::Still(still) if still.main.available_jobs() > 0 => Ok(still.busy()),
                        _ => self.try_step(file),
                    };
                }
            };
            self.state = State::Ended(Ok(()));
            return Ok(only_result);
        }
        let profiles = &Profiles { input: file.input, luts: &self.luts, budget: file.budget };
        match &mut self.state {
            State::Still(still) => {
                let step = still.step(self.partial, profiles)?;
                if still.has_ended() {
                    self.state = State::Ended(Ok(()));
                }
                Ok(step)
            }
            State::Animation(animation) if SEQUENCES => {
                animation.step(file.structure.tracks()?, profiles)
            }
            State::Ended(Err(error)) => Err(error.clone().into()),
            _ => Ok(Step::Done),
        }
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn start(&mut self, file: Opened) -> Attempt<State> {
        let request = self.request;
        let is_deep = matches!(request.format, Some(PixelFormat::Rgba16 | PixelFormat::RgbaFloat));
        if is_deep {
            require(DEEP_OUTPUT)?;
        }
        if request.resize.is_some() {
            require(RESIZE)?;
        }
        if let Some(sequence) =
            file.structure.sequence_for(request.item, request.frame, request.layer)?
        {
            require(SEQUENCES)?;
            if let Some(layer @ 1..) = request.layer {
                bail!(
                    Argument,
                    "layer {layer} was asked for, but a sequence shows only finished frames"
                );
            }
            return Ok(State::Animation(Animation::new(
                file.structure.tracks()?,
                sequence,
                request,
                file,
            )?));
        }
        if let Some(frame @ 1..) = request.frame {
            bail!(Argument, "frame {frame} was asked for, but this is a still image");
        }
        let context = file.context(request.gain_map_headroom(), request.purpose())?;
        let choice = match (&mut self.choice, request.item) {
            (Some(choice), _) => choice,
            (slot, None) => slot.insert(Choice::primary(context.items, &file.structure.brands)?),
            (slot, Some(id)) => {
                if context
                    .items
                    .find(id)
                    .is_some_and(|item| matches!(&item.info.kind.0, b"Exif" | b"mime"))
                {
                    bail!(Argument, "item {id} is metadata, not an image");
                }
                slot.insert(Choice::only(id))
            }
        };
        Ok(State::Still(Box::new(Still::new(context, request, choice)?)))
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn need(&self, file: Opened, first: Span) -> Need {
        let mut expected = vec![first];
        match (&self.state, file.structure.readable_tracks()) {
            (State::Still(still), _) => still.expected_bytes(file.input, &mut expected),
            (State::Animation(animation), Some(tracks)) => {
                animation.expected_bytes(tracks, file.input, &mut expected)
            }
            _ => return Need::opening(first),
        }
        merge(&mut expected);
        let has_partial =
            matches!(&self.state, State::Still(still) if still.has_partial(self.partial));
        Need { first, expected, is_opening: false, has_partial }
    }

    /// Answers [`Step::IccProfile`]. No bytes mean that the profile is unusable.
    pub fn add_icc_lut(&mut self, lut: &[u8]) {
        if let Some(span) = self.awaited_profile.take().filter(|_| RARE_PROFILES) {
            self.luts.add(span, lut);
        }
    }

    /// One coded image, such as a cell of a grid, as a message for a [`Job`](super::Job).
    pub fn take_job(&mut self, file: &File) -> Option<Vec<u8>> {
        let State::Still(still) = &mut self.state else { return None };
        still.main.take_job(self.attempt, file.input())
    }

    /// Likewise, the tiles for helper `rank` of `count`, after [`Step::Shareable`].
    pub fn take_tiles(&mut self, file: &File, rank: u32, count: u32) -> Option<Vec<u8>> {
        let State::Still(still) = &mut self.state else { return None };
        still.main.take_tiles([rank, count], self.attempt, file.input())
    }

    /// Takes a job's result. The job's own header in its place hands back the rest of the work.
    pub fn finish_job(&mut self, result: JobResult) {
        if let State::Still(still) = &mut self.state {
            still.main.finish_job(result, self.attempt);
        }
    }
}
