//! Which sample is shown when: a track's times put through its edit list (HEIF 7.3, 9.6).

use super::samples::{HIDDEN, Samples};
use crate::boxes::fragment::TrackFragment;
use crate::boxes::movie::{EditList, FOREVER, Movie, Track};
use crate::error::Result;
use crate::limits::Limits;
use alloc::vec::Vec;

/// Times are in milliseconds throughout.
#[derive(Clone, Copy)]
pub struct Frame {
    pub sample: u32,
    pub timestamp: f64,
    pub duration: f64,
}

/// Frames of one duration that show consecutive samples.
struct Stretch {
    first: u32,
    count: u32,
    frame: Frame,
}

impl Stretch {
    fn end(&self) -> f64 {
        self.frame.timestamp + f64::from(self.count) * self.frame.duration
    }
}

#[derive(Default)]
pub struct Timeline {
    stretches: Vec<Stretch>,
    pub frame_count: u32,
    /// Of one pass.
    pub duration: f64,
    /// How many passes are played; the last may be a fraction, and there may be no end.
    pub passes: f64,
    /// The frames are a set of pictures, with no timing.
    pub is_gallery: bool,
}

/// A part of the media, in its own ticks, and when it is shown.
struct Window {
    from: f64,
    to: f64,
    shown_at: f64,
    /// How far off `to` may be through rounding to the movie's ticks.
    slack: f64,
}

impl Timeline {
    /// Bounds edits times runs of samples, which is the work of building.
    const MAX_WORK: u64 = 1 << 22;

    /// The most that the edit lists of a movie add to its timelines. Each edit may show each run.
    pub fn memory_for(movie: &Movie, fragments: &[TrackFragment]) -> u64 {
        let in_fragments: usize = fragments.iter().map(|it| it.runs.len()).sum();
        let pairs = |track: &Track| {
            let repeats = track.edits.as_ref().map_or(0, |it| it.edits.len().saturating_sub(1));
            let runs = track.table.durations.len() + track.table.composition_offsets.len();
            Self::MAX_WORK.min(repeats as u64 * (runs + in_fragments) as u64)
        };
        // A pair makes up to three stretches, in a list that grows by doubling.
        movie.tracks.iter().map(pairs).sum::<u64>() * 6 * size_of::<Stretch>() as u64
    }

    pub fn new(
        track: &Track,
        samples: &Samples,
        movie_timescale: u32,
        limits: &Limits,
    ) -> Result<Self> {
        if track.timescale == 0 {
            bail!(Malformed at track.offset, "the track's timescale ('mdhd') is 0");
        }
        let builder = || Builder { timeline: Self::default(), track, samples, limits };
        let mut edited = None;
        if let Some(list) = track.edits.as_ref().filter(|_| movie_timescale != 0) {
            let edits = list.edits.len() as u64;
            if edits > 1 && edits * samples.timings.len() as u64 > Self::MAX_WORK {
                bail!(Limit at track.offset, "the edit list exceeds the limit of {} edits times runs", Self::MAX_WORK);
            }
            edited = Some(builder().edit(list, movie_timescale)?);
        }
        let is_gallery = match edited {
            Some(timeline) if timeline.frame_count > 1 => return Ok(timeline),
            Some(_) => true,
            None => false,
        };
        let mut whole = builder();
        let from = samples.timings.first().map_or(0.0, |run| run.start as f64);
        whole.show(&Window { from, to: f64::INFINITY, shown_at: 0.0, slack: 0.0 })?;
        let timeline = whole.timeline;
        if timeline.frame_count == 0 {
            bail!(Malformed at track.offset, "the track has no frames to show");
        }
        // Without an edit list, browsers loop.
        let passes = if is_gallery { 1.0 } else { f64::INFINITY };
        Ok(Self { passes, is_gallery: is_gallery && timeline.frame_count > 1, ..timeline })
    }

    pub fn frame(&self, index: u32) -> Option<Frame> {
        let after = self.stretches.partition_point(|stretch| stretch.first <= index);
        let stretch = self.stretches[..after].last().filter(|_| index < self.frame_count)?;
        let within = index - stretch.first;
        let Frame { sample, timestamp, mut duration } = stretch.frame;
        let timestamp = timestamp + f64::from(within) * duration;
        // A frame stays up through an empty edit or a hidden sample.
        let next = self.stretches.get(after).map_or(self.duration, |next| next.frame.timestamp);
        if within + 1 == stretch.count && next - stretch.end() > 1e-6 {
            duration += next - stretch.end();
        }
        Some(Frame { sample: sample + within, timestamp, duration })
    }
}

struct Builder<'a> {
    timeline: Timeline,
    track: &'a Track,
    samples: &'a Samples,
    limits: &'a Limits,
}

impl Builder<'_> {
    fn edit(mut self, list: &EditList, movie_timescale: u32) -> Result<Timeline> {
        let ticks_per_movie_tick = f64::from(self.track.timescale) / f64::from(movie_timescale);
        let slack =
            if self.track.timescale == movie_timescale { 0.0 } else { ticks_per_movie_tick };
        let mut elapsed = 0.0;
        for edit in &list.edits {
            let (from, length) = (edit.media_time as f64, edit.duration as f64);
            let shown_at = elapsed * 1000.0 / f64::from(movie_timescale);
            let duration = length * 1000.0 / f64::from(movie_timescale);
            if edit.media_time < 0 {
                self.timeline.duration = shown_at + duration;
            } else if edit.rate == 0 {
                let sample = self.samples.at_time(edit.media_time as u64);
                self.push(1, Frame { sample, timestamp: shown_at, duration })?;
            } else {
                // In a fragmented file, a duration of 0 stands for all the media.
                let is_open = edit.duration == 0 && list.edits.len() == 1;
                let to = if is_open { f64::INFINITY } else { from + length * ticks_per_movie_tick };
                self.show(&Window { from, to, shown_at, slack })?;
            }
            elapsed += length;
        }
        let total = self.track.header.duration;
        let passes = total as f64 / elapsed;
        self.timeline.passes = match total {
            _ if !list.repeats => 1.0,
            0 | FOREVER => f64::INFINITY,
            _ if passes > f64::from(i32::MAX) => f64::INFINITY,
            _ => passes,
        };
        Ok(self.timeline)
    }

    fn show(&mut self, window: &Window) -> Result<()> {
        let milliseconds = |ticks: f64| ticks * 1000.0 / f64::from(self.track.timescale);
        for run in self.samples.timings.iter().filter(|run| run.composition_offset != HIDDEN) {
            let start = run.start as f64 + f64::from(run.composition_offset);
            let (each, count) = (f64::from(run.duration), f64::from(run.count));
            let slack = window.slack.min(each / 2.0);
            let (first, end) = match run.duration {
                0 if (window.from..=window.to).contains(&start) => (0, run.count),
                0 => continue,
                _ => (
                    ((window.from - start) / each).min(count) as u32,
                    libm::ceil((window.to - slack - start) / each).min(count) as u32,
                ),
            };
            // The window may cut the first and the last frame short, so each stands alone.
            let cuts = [first, first.saturating_add(1).min(end), end.max(1) - 1, end];
            let mut next = first;
            for cut in cuts {
                if cut <= next {
                    continue;
                }
                let begins = start + f64::from(next) * each;
                let from = begins.max(window.from);
                let to = if begins + each > window.to + slack { window.to } else { begins + each };
                let timestamp = window.shown_at + milliseconds(from - window.from);
                let frame = Frame {
                    sample: run.first + next,
                    timestamp,
                    duration: milliseconds(to - from),
                };
                self.push(cut - next, frame)?;
                next = cut;
            }
        }
        Ok(())
    }

    fn push(&mut self, count: u32, frame: Frame) -> Result<()> {
        let timeline = &mut self.timeline;
        let first = timeline.frame_count;
        self.limits.check_frames(u64::from(first) + u64::from(count), self.track.offset)?;
        let stretch = Stretch { first, count, frame };
        timeline.frame_count += count;
        timeline.duration = timeline.duration.max(stretch.end());
        timeline.stretches.push(stretch);
        Ok(())
    }
}
