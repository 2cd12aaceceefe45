//! One track's decoder, and where in the track it stands.

use super::file::Opened;
use super::stream::{Decoded, Progress, Stream};
use crate::color::profile::Profiles;
use crate::features::SEQUENCES;
use crate::image::Image;
use crate::input::{Attempt, Blocked};
use crate::model::coded::is_entry_point;
use crate::model::demand;
use crate::model::extents::Extents;
use crate::model::samples::Samples;
use crate::model::sequence::Sequence;
use alloc::{rc::Rc, vec::Vec};
use core::cell::Cell;

/// The cursors of the last task that ended on a file. The next one may go on from there, so that
/// asking for frame after frame costs no more than one pass. The small decoder has none.
#[derive(Clone, Default)]
pub struct IdleDecoders([Rc<Cell<Vec<Cursor>>>; SEQUENCES as usize]);

impl IdleDecoders {
    pub fn keep(&self, cursors: Vec<Cursor>) {
        if let Some(slot) = self.0.first() {
            slot.set(cursors);
        }
    }

    pub fn take(&self) -> Vec<Cursor> {
        self.0.first().map(|slot| slot.take()).unwrap_or_default()
    }
}

pub struct Cursor {
    /// An index into the list of tracks.
    pub track: usize,
    stream: Stream,
    /// The sample that the decoder expects.
    next: u32,
    /// Set while the decoder is in the middle of that sample.
    progress: Option<Progress>,
    /// The picture of the sample before that.
    latest: Option<Image>,
    /// False once a sync sample has turned out not to be one. Seeks then start at the first sample.
    trusts_sync_table: bool,
    has_failed: bool,
}

impl Cursor {
    /// One of the `idle` cursors if that has not passed sample `wanted`, or else a new one.
    pub fn new(
        track: usize,
        sequence: &Sequence,
        wanted: u32,
        idle: &mut Vec<Self>,
        Opened { limits, input, budget, .. }: Opened,
    ) -> Attempt<Self> {
        limits.check_pixels(sequence.size.0, sequence.size.1, sequence.offset)?;
        let max_pixels = limits.max_pixels.min(u32::MAX.into()) as u32;
        let is_of_use = |it: &Self| {
            let is_on_the_way = it.next <= wanted || it.has(wanted);
            it.track == track
                && it.stream.max_pixels == max_pixels
                && !it.has_failed
                && is_on_the_way
        };
        if let Some(index) = idle.iter().position(is_of_use) {
            let mut cursor = idle.swap_remove(index);
            cursor.stream.charge_to(budget)?;
            return Ok(cursor);
        }
        let configuration = sequence.description.configuration_obus();
        Ok(Self {
            track,
            stream: Stream::new(configuration, 0, max_pixels, input, budget)?,
            next: 0,
            progress: None,
            latest: None,
            trusts_sync_table: true,
            has_failed: false,
        })
    }

    fn has(&self, sample: u32) -> bool {
        self.next == sample + 1 && self.latest.is_some() && self.progress.is_none()
    }

    /// Going on from where we are beats starting at the sync sample, unless we are before that or past `wanted`.
    pub fn start_for(&self, samples: &Samples, wanted: u32) -> u32 {
        let sync = if self.trusts_sync_table { samples.sync_before(wanted) } else { 0 };
        if self.has(wanted) || self.progress.is_some() || (sync..=wanted).contains(&self.next) {
            self.next
        } else {
            sync
        }
    }

    /// Decodes for one step on the way to `wanted`, and gives its picture once there.
    pub fn approach(
        &mut self,
        sequence: &Sequence,
        wanted: u32,
        profiles: &Profiles,
    ) -> Attempt<Option<Image>> {
        let outcome = self.decode_towards(sequence, wanted, profiles);
        self.has_failed |= matches!(outcome, Err(Blocked::Failed(_)));
        outcome
    }

    fn decode_towards(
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
