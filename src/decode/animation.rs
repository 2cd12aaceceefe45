//! An image sequence as a task. It holds one decoder and one picture for each track, however long it is.

use super::cursor::{Cursor, IdleDecoders};
use super::file::Opened;
use super::{FrameInfo, Request, Step, TaskKind};
use crate::color::profile::Profiles;
use crate::image::view::{Area, size_of};
use crate::input::{Attempt, Input, Span};
use crate::model::sequence::{Role, Sequence, Tracks};
use alloc::vec::Vec;
use core::mem::take;

pub struct Animation {
    request: Request,
    /// The part of each frame to give.
    area: Option<Area>,
    /// The colour track, then its alpha track if there is one.
    cursors: Vec<Cursor>,
    /// Where the cursors go when the task ends.
    idle_decoders: IdleDecoders,
    frame: u32,
    last_frame: u32,
}

impl Animation {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn new(
        tracks: &Tracks,
        sequence: &Sequence,
        request: Request,
        file @ Opened { limits, budget, .. }: Opened,
    ) -> Attempt<Self> {
        let count = sequence.timeline.frame_count;
        limits.check_frames(count.into(), sequence.offset)?;
        let frame = request.frame.unwrap_or(0);
        if frame >= count {
            bail!(Argument, "frame {frame} was asked for, but the sequence has only {count}");
        }
        let mut thumbnails = tracks.companions(sequence, Role::Thumbnail);
        let sequence = thumbnails
            .find(|it| {
                it.timeline.frame_count == count
                    && !request.refines()
                    && request.is_satisfied_by(it.display_size())
            })
            .unwrap_or(sequence);

        let area = request.framing().map(|it| it.area(sequence.display_size())).transpose()?;
        budget.set_result_bytes(
            request.result_bytes(area.as_ref().map_or(sequence.display_size(), size_of)),
        );
        let (mut cursors, mut idle) = (Vec::new(), file.idle_decoders.take());
        for own in [Some(sequence), tracks.alpha_of(sequence)].into_iter().flatten() {
            let track = tracks.list.iter().position(|it| core::ptr::eq(it, own)).unwrap_or(0);
            cursors.push(Cursor::new(
                track,
                own,
                sample_of(own, sequence, frame),
                &mut idle,
                file,
            )?);
        }
        let last_frame = if request.kind == TaskKind::Frames { count - 1 } else { frame };
        Ok(Self {
            request,
            area,
            cursors,
            idle_decoders: file.idle_decoders.clone(),
            frame,
            last_frame,
        })
    }

    /// The sample of the cursor's track that belongs to a frame.
    fn sample(&self, tracks: &Tracks, cursor: usize, frame: u32) -> u32 {
        let [master, own] = [0, cursor].map(|cursor| &tracks.list[self.cursors[cursor].track]);
        sample_of(own, master, frame)
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn step(&mut self, tracks: &Tracks, profiles: &Profiles) -> Attempt<Step> {
        let master = &tracks.list[self.cursors[0].track];
        let Some(timing) =
            master.timeline.frame(self.frame).filter(|_| self.frame <= self.last_frame)
        else {
            // No frame follows a pass, so the decoders are not worth keeping.
            self.idle_decoders = IdleDecoders::default();
            return Ok(Step::Done);
        };
        let mut images = Vec::new();
        for index in 0..self.cursors.len() {
            let sample = self.sample(tracks, index, self.frame);
            let cursor = &mut self.cursors[index];
            let sequence = &tracks.list[cursor.track];
            let Some(mut image) = cursor.approach(sequence, sample, profiles)? else {
                return Ok(Step::Paused);
            };
            image.color = sequence.description.color.or(image.color);
            images.push(
                image.standing_for(sequence.size).transformed(&sequence.description.transforms),
            );
        }
        let mut image = images.remove(0);
        if let Some(alpha) = images.pop() {
            image = image.with_alpha(alpha, master.is_premultiplied)?;
        }
        if let Some(area) = &self.area {
            image.view = image.view.cut(area);
        }
        let frame = FrameInfo {
            is_complete: true,
            layer: 0,
            frame: self.frame,
            timestamp: timing.timestamp,
            duration: timing.duration,
            coverage: 1.0,
        };
        let step = Step::showing(image.at_full_size()?, frame, &self.request, profiles)?;
        self.frame += 1;
        Ok(step)
    }

    pub fn expected_bytes(&self, tracks: &Tracks, input: &Input, gaps: &mut Vec<Span>) {
        /// Beyond this many samples, one range stands for the rest, so that planning stays cheap.
        const EXACT: u32 = 256;
        for (index, cursor) in self.cursors.iter().enumerate() {
            let samples = &tracks.list[cursor.track].samples;
            let [now, last] =
                [self.frame, self.last_frame].map(|frame| self.sample(tracks, index, frame));
            let (first, last) = (cursor.start_for(samples, now), last.max(now));
            let exact_end = (last + 1).min(first.saturating_add(EXACT));
            samples.spans(first..exact_end).for_each(|span| input.gaps(span, gaps));
            if exact_end <= last {
                let start = samples.span(exact_end).start;
                input.gaps(Span { start, end: samples.span(last).end.max(start) }, gaps);
            }
        }
    }
}

/// The sample of a track that belongs to a frame of `master`, which may be that same track.
fn sample_of(own: &Sequence, master: &Sequence, frame: u32) -> u32 {
    let sample = master.timeline.frame(frame).map_or(0, |frame| frame.sample);
    if core::ptr::eq(own, master) { sample } else { own.sample_for(master, sample) }
}

impl Drop for Animation {
    fn drop(&mut self) {
        self.idle_decoders.keep(take(&mut self.cursors));
    }
}
