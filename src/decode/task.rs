//! One call of the public API, as a state machine over a [`File`].

use super::animation::Animation;
use super::file::{File, Opened};
use super::still::Still;
use super::{Output, Placement, Request, Results, metadata};
use crate::color::profile::{Baked, Profiles};
use crate::error::{Error, Result};
use crate::input::{Poll, Span, Stall, merge};
use crate::model::choice::Choice;
use crate::model::sequence::{Sequence, Tracks};
use alloc::{boxed::Box, vec, vec::Vec};

#[non_exhaustive]
pub enum Step {
    /// Supply these bytes, or the file's length, and step again.
    Need(Need),
    /// Some work was done, and `spare` coded images could be lent.
    Busy {
        spare: usize,
    },
    /// Only lent work remains.
    Waiting,
    /// An ICC profile that must be baked and given to [`Task::add_profile`].
    Profile(Output),
    /// Rows for a rectangle of the finished picture. If there are any, they cover it, and the
    /// [`Step::Output`] that ends it has no bytes.
    Patch(Placement, Output),
    Output(Output),
    Done,
}

#[non_exhaustive]
pub struct Need {
    /// Nothing can happen before these bytes are there.
    pub first: Span,
    /// Every missing range that the task expects to use, in file order.
    pub plan: Vec<Span>,
    /// The metadata is still being read, so there is no telling what comes next.
    pub is_opening: bool,
}

impl Need {
    pub(super) fn opening(first: Span) -> Self {
        Self { first, plan: vec![first], is_opening: true }
    }
}

pub struct Task {
    request: Request,
    state: State,
    choice: Option<Choice>,
    baked: Baked,
    baking: Option<Span>,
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
            baked: Baked::default(),
            baking: None,
        }
    }

    /// Does a bounded amount of work. `file` is the same one each time.
    pub fn step(&mut self, file: &mut File) -> Result<Step> {
        let file = match file.open() {
            Ok(file) => file,
            Err(Stall::Need(span) | Stall::Bake(span)) => {
                return Ok(Step::Need(Need::opening(span)));
            }
            Err(Stall::Failed(error)) => return Err(error),
        };
        match self.try_step(file) {
            Ok(step) => Ok(step),
            Err(Stall::Need(span)) => Ok(Step::Need(self.need(file, span))),
            Err(Stall::Bake(span)) => {
                self.baking = Some(span);
                let profile = file.input.read(span).unwrap_or_default().into_owned();
                Ok(Step::Profile(Output::bytes("profile", vec![("icc", profile)])))
            }
            Err(Stall::Failed(error)) => {
                let fallback = match (&self.state, &mut self.choice) {
                    (State::Still(still), _) if still.is_thumbnail => {
                        self.request.size_hint = None;
                        Ok(())
                    }
                    (State::Still(_), Some(choice)) => choice.give_up_on_current(error),
                    _ => Err(error),
                };
                self.state =
                    if fallback.is_ok() { State::Starting } else { State::Ended(fallback.clone()) };
                fallback.map(|()| Step::Busy { spare: 0 })
            }
        }
    }

    fn try_step(&mut self, file: Opened) -> Poll<Step> {
        if matches!(self.state, State::Starting) {
            if self.request.results == Results::Metadata {
                let output = metadata::read(file, self.request.item)?;
                self.state = State::Ended(Ok(()));
                return Ok(Step::Output(output));
            }
            self.state = self.start(file)?;
            // Others can start on their cells while we decode our first.
            if let State::Still(still) = &self.state
                && let spare @ 1.. = still.main.spare()
            {
                return Ok(Step::Busy { spare });
            }
        }
        let profiles = &Profiles { input: file.input, baked: &self.baked };
        match &mut self.state {
            State::Still(still) => {
                let step = still.step(profiles)?;
                if matches!(&step, Step::Output(output) if output.is_complete) {
                    self.state = State::Ended(Ok(()));
                }
                Ok(step)
            }
            State::Animation(animation) => animation.step(tracks(file)?, profiles),
            State::Ended(Err(error)) => Err(error.clone().into()),
            _ => Ok(Step::Done),
        }
    }

    fn start(&mut self, file: Opened) -> Poll<State> {
        let request = self.request;
        if let Some(sequence) = self.sequence(file)? {
            if let Some(layer @ 1..) = request.layer {
                bail!(
                    Argument,
                    "layer {layer} was asked for, but a sequence shows only finished frames"
                );
            }
            return Ok(State::Animation(Animation::new(
                tracks(file)?,
                sequence,
                request,
                &file.limits,
                file.input,
            )?));
        }
        if let Some(frame @ 1..) = request.frame {
            bail!(Argument, "frame {frame} was asked for, but this is a still image");
        }
        let context = file.context(request.gain_map_headroom())?;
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

    /// The track that the request is about, unless it is about an item.
    fn sequence<'a>(&self, file: Opened<'a>) -> Result<Option<&'a Sequence>> {
        let (Request { item, frame, layer, .. }, structure) = (self.request, file.structure);
        let readable = structure.tracks.as_ref().ok();
        Ok(match item {
            Some(id)
                if frame.is_none() && file.items().is_ok_and(|items| items.find(id).is_some()) =>
            {
                None
            }
            Some(id) => readable.and_then(|tracks| tracks.find(id)),
            None if frame.is_none()
                && layer.is_some()
                && file.items().is_ok_and(|it| it.meta.primary.is_some()) =>
            {
                None
            }
            None if structure.prefers_tracks() => Some(tracks(file)?.master()),
            None => readable.filter(|_| frame.is_some()).map(Tracks::master),
        })
    }

    fn need(&self, file: Opened, first: Span) -> Need {
        let mut plan = vec![first];
        match (&self.state, &file.structure.tracks) {
            (State::Still(still), _) => still.plan(file.input, &mut plan),
            (State::Animation(animation), Ok(tracks)) => {
                animation.plan(tracks, file.input, &mut plan)
            }
            _ => return Need::opening(first),
        }
        merge(&mut plan);
        Need { first, plan, is_opening: false }
    }

    /// Answers [`Step::Profile`] with the baked profile, or with no bytes if it is unusable.
    pub fn add_profile(&mut self, baked: &[u8]) {
        if let Some(span) = self.baking.take() {
            self.baked.add(span, baked);
        }
    }

    pub(crate) fn lend(&mut self, file: &File) -> Option<Vec<u8>> {
        let State::Still(still) = &mut self.state else { return None };
        still.main.lend(file.input())
    }

    pub(crate) fn collect(&mut self, result: &[u8]) {
        if let State::Still(still) = &mut self.state {
            still.main.collect(result);
        }
    }
}

fn tracks<'a>(file: Opened<'a>) -> Result<&'a Tracks> {
    file.structure.tracks.as_ref().map_err(Error::clone)
}
