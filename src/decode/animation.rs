//! An image sequence as a task. It holds one decoder and one picture for each track, however long it is.

use super::file::Opened;
use super::stream::{Decoded, Progress, Stream};
use super::{FrameInfo, Request, Step, TaskKind};
use crate::color::profile::Profiles;
use crate::image::Image;
use crate::input::{Attempt, Input, Span};
use crate::model::coded::is_entry_point;
use crate::model::demand;
use crate::model::extents::Extents;
use crate::model::samples::Samples;
use crate::model::sequence::{Role, Sequence, Tracks};
use alloc::vec::Vec;

pub struct Animation {
    request: Request,
    /// The colour track, then its alpha track if there is one.
    cursors: Vec<Cursor>,
    frame: u32,
    last_frame: u32,
}

struct Cursor {
    /// An index into the list of tracks.
    track: usize,
    stream: Stream,
    /// The sample that the decoder expects.
    next: u32,
    /// Set while the decoder is in the middle of that sample.
    progress: Option<Progress>,
    /// The picture of the sample before that.
    latest: Option<Image>,
    /// False once a sync sample has turned out not to be one. Seeks then start at the first sample.
    trusts_sync_table: bool,
}

impl Animation {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn new(
        tracks: &Tracks,
        sequence: &Sequence,
        request: Request,
        Opened { limits, input, budget, .. }: Opened,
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

        budget.set_result_bytes(request.result_bytes(sequence.display_size()));
        let mut cursors = Vec::new();
        for sequence in [Some(sequence), tracks.alpha_of(sequence)].into_iter().flatten() {
            limits.check_pixels(sequence.size.0, sequence.size.1, sequence.offset)?;
            let stream = Stream::new(
                sequence.description.configuration_obus(),
                0,
                limits.max_pixels.min(u32::MAX.into()) as u32,
                input,
                budget,
            )?;
            let track = tracks.list.iter().position(|it| core::ptr::eq(it, sequence)).unwrap_or(0);
            cursors.push(Cursor {
                track,
                stream,
                next: 0,
                progress: None,
                latest: None,
                trusts_sync_table: true,
            });
        }
        let last_frame = if request.kind == TaskKind::Frames { count - 1 } else { frame };
        Ok(Self { request, cursors, frame, last_frame })
    }

    /// The sample of the cursor's track that belongs to a frame.
    fn sample(&self, tracks: &Tracks, cursor: usize, frame: u32) -> u32 {
        let [master, own] = [0, cursor].map(|cursor| &tracks.list[self.cursors[cursor].track]);
        let sample = master.timeline.frame(frame).map_or(0, |frame| frame.sample);
        if cursor == 0 { sample } else { own.sample_for(master, sample) }
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn step(&mut self, tracks: &Tracks, profiles: &Profiles) -> Attempt<Step> {
        let master = &tracks.list[self.cursors[0].track];
        let Some(timing) =
            master.timeline.frame(self.frame).filter(|_| self.frame <= self.last_frame)
        else {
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

impl Cursor {
    /// Going on from where we are beats starting at the sync sample, unless we are before that or past `wanted`.
    fn start_for(&self, samples: &Samples, wanted: u32) -> u32 {
        let sync = if self.trusts_sync_table { samples.sync_before(wanted) } else { 0 };
        let has_it = self.next == wanted + 1 && self.latest.is_some();
        if has_it || self.progress.is_some() || (sync..=wanted).contains(&self.next) {
            self.next
        } else {
            sync
        }
    }

    /// Decodes for one step on the way to `wanted`, and gives its picture once there.
    fn approach(
        &mut self,
        sequence: &Sequence,
        wanted: u32,
        Profiles { input, budget, .. }: &Profiles,
    ) -> Attempt<Option<Image>> {
        let mut sample = self.start_for(&sequence.samples, wanted);
        let is_jump = sample != self.next && sample > 0;
        if is_jump && !is_entry_point(&sequence.samples.span(sample).into(), input)? {
            self.trusts_sync_table = false;
            sample = self.start_for(&sequence.samples, wanted);
        }
        if sample <= wanted {
            let span = sequence.samples.span(sample);
            if span.len() == 0 {
                bail!(Malformed at sequence.offset, "sample {sample} of track {} has a length of zero", sequence.id);
            }
            if self.progress.is_none() {
                let format = sequence.description.configuration.map(|it| it.format);
                let count = wanted + 1 - sample;
                demand::check_frames(count, sequence.size, &format.unwrap_or_default(), budget)?;
                (self.next, self.latest) = (sample, None);
            }
            let (data, progress) = (Extents::from(span), self.progress.get_or_insert_default());
            loop {
                match self.stream.advance(&data, progress, input)? {
                    // A sample shows one frame, however many layers it holds.
                    Decoded::Frame(shown) => self.latest = Some(shown.image),
                    Decoded::Paused | Decoded::Waiting => return Ok(None),
                    Decoded::EndOfData => break,
                }
            }
            self.progress = None;
            self.next = sample + 1;
            if sample == wanted && self.latest.is_none() {
                bail!(Malformed at span.start, "sample {sample} of track {} shows no frame", sequence.id);
            }
        }
        Ok(self.latest.clone().filter(|_| self.next > wanted))
    }
}
