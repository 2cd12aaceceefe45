//! The place, time and kind of each sample of a track, from its tables and its fragments.
//!
//! Everything stays in runs, so the size follows that of the tables and not the count they claim.

use crate::boxes::fragment::TrackFragment;
use crate::boxes::movie::Track;
use crate::boxes::sample_table::SampleTable;
use crate::error::Result;
use crate::input::Span;
use crate::limits::Limits;
use alloc::vec::Vec;
use core::ops::Range;

/// The composition offset of a sample that is decoded but not shown (HEIF 7.3).
pub const HIDDEN: i32 = i32::MIN;

/// Samples of one size, back to back, from number `first` up to the next run.
struct Placement {
    first: u32,
    size: u32,
    position: u64,
}

/// Samples of one duration, in the media's timescale.
#[derive(Clone, Copy)]
pub struct Timing {
    pub first: u32,
    pub count: u32,
    pub start: u64,
    pub duration: u32,
    pub composition_offset: i32,
}

impl Timing {
    fn end(&self) -> u64 {
        self.start.saturating_add(u64::from(self.count) * u64::from(self.duration))
    }
}

#[derive(Default)]
pub struct Samples {
    pub count: u32,
    placements: Vec<Placement>,
    pub timings: Vec<Timing>,
    /// Ascending.
    sync: Vec<Range<u32>>,
}

impl Samples {
    pub fn new(track: &Track, fragments: &[TrackFragment], limits: &Limits) -> Result<Self> {
        let (table, offset) = (&track.table, track.offset);
        limits.check_frames(table.sample_count.into(), offset)?;
        let mut samples = Self { count: table.sample_count, ..Self::default() };
        samples.place(table, offset)?;
        samples.time(table);
        match &table.sync_samples {
            None => samples.sync.push(0..samples.count),
            Some(numbers) => {
                for &number in numbers {
                    if number > samples.sync.last().map_or(0, |last| last.end)
                        && number <= samples.count
                    {
                        samples.sync.push(number - 1..number);
                    }
                }
            }
        }
        for fragment in fragments.iter().filter(|fragment| fragment.track == track.header.id) {
            samples.extend(fragment, limits)?;
        }
        Ok(samples)
    }

    fn place(&mut self, table: &SampleTable, offset: u64) -> Result<()> {
        let (mut next, mut per_chunk) = (0, 0);
        let mut runs = table.chunk_runs.iter().peekable();
        for (chunk, &start) in (1..).zip(&table.chunk_offsets) {
            while let Some(run) = runs.next_if(|run| run.0 <= chunk) {
                per_chunk = run.1;
            }
            let (end, mut position) = (next + per_chunk.min(self.count - next), start);
            while next < end {
                let listed = table.sizes.get(next as usize).copied();
                let size = listed.unwrap_or(table.common_size);
                self.placements.push(Placement { first: next, size, position });
                position = position.saturating_add(size.into());
                next = if listed.is_some() { next + 1 } else { end };
            }
        }
        if next < self.count {
            bail!(Malformed at offset, "the chunk tables ('stsc', 'stco') place only {next} of {} samples", self.count);
        }
        Ok(())
    }

    /// Where `stts` is too short, its last duration goes on.
    fn time(&mut self, table: &SampleTable) {
        let mut durations = table.durations.iter().copied();
        let mut offsets = table.composition_offsets.iter().copied();
        let (mut first, mut duration, mut offset) = (0, (0, 1), (0, 0));
        while first < self.count {
            if duration.0 == 0 {
                duration = durations.next().unwrap_or((u32::MAX, duration.1));
            } else if offset.0 == 0 {
                offset = offsets.next().unwrap_or((u32::MAX, 0));
            } else {
                let count = duration.0.min(offset.0).min(self.count - first);
                let start = self.end();
                self.push(Timing {
                    first,
                    count,
                    start,
                    duration: duration.1,
                    composition_offset: offset.1,
                });
                (first, duration.0, offset.0) =
                    (first + count, duration.0 - count, offset.0 - count);
            }
        }
    }

    pub fn end(&self) -> u64 {
        self.timings.last().map_or(0, Timing::end)
    }

    fn push(&mut self, timing: Timing) {
        match self.timings.last_mut() {
            Some(last)
                if (last.end(), last.duration, last.composition_offset)
                    == (timing.start, timing.duration, timing.composition_offset) =>
            {
                last.count += timing.count
            }
            _ => self.timings.push(timing),
        }
    }

    fn extend(&mut self, fragment: &TrackFragment, limits: &Limits) -> Result<()> {
        let mut start = fragment.decode_time.unwrap_or(0);
        for run in &fragment.runs {
            limits.check_frames(u64::from(self.count) + u64::from(run.count), fragment.offset)?;
            let (first, count) = (self.count, run.count);
            start = start.max(self.end());
            self.placements.push(Placement { first, size: run.size, position: run.position });
            let (duration, composition_offset) = (run.duration, run.composition_offset);
            self.push(Timing { first, count, start, duration, composition_offset });
            if run.is_sync() {
                self.sync.push(first..first + count);
            }
            self.count += count;
        }
        Ok(())
    }

    /// `sample` is below `count`, here and in the other methods.
    pub fn span(&self, sample: u32) -> Span {
        let run = &self.placements[self.placements.partition_point(|run| run.first <= sample) - 1];
        let skipped = u64::from(sample - run.first) * u64::from(run.size);
        Span::at(run.position.saturating_add(skipped), run.size.into())
    }

    /// The bytes of these samples, a span for each run.
    pub fn spans(&self, samples: Range<u32>) -> impl Iterator<Item = Span> {
        let from = self.placements.partition_point(|run| run.first <= samples.start).max(1) - 1;
        (from..self.placements.len()).map_while(move |index| {
            let first = self.placements[index].first.max(samples.start);
            let next = self.placements.get(index + 1).map_or(self.count, |run| run.first);
            let end = next.min(samples.end);
            (first < end)
                .then(|| Span { start: self.span(first).start, end: self.span(end - 1).end })
        })
    }

    pub fn decode_time(&self, sample: u32) -> u64 {
        let run = self.timing(sample);
        Timing { count: sample - run.first, ..*run }.end()
    }

    /// The last sample that is decoded at `time` or before, or else the first.
    pub fn at_time(&self, time: u64) -> u32 {
        let run = &self.timings[self.timings.partition_point(|run| run.start <= time).max(1) - 1];
        let index = time.saturating_sub(run.start).checked_div(run.duration.into());
        run.first + index.unwrap_or(u64::MAX).min(u64::from(run.count) - 1) as u32
    }

    pub fn is_sync(&self, sample: u32) -> bool {
        let run = self.sync.get(self.sync.partition_point(|run| run.end <= sample));
        run.is_some_and(|run| run.contains(&sample))
    }

    pub fn timing(&self, sample: u32) -> &Timing {
        &self.timings[self.timings.partition_point(|run| run.first <= sample) - 1]
    }

    /// Where decoding must start to reach `sample`.
    pub fn sync_before(&self, sample: u32) -> u32 {
        let before = &self.sync[..self.sync.partition_point(|run| run.start <= sample)];
        before.last().map_or(0, |run| sample.min(run.end.max(1) - 1))
    }
}
