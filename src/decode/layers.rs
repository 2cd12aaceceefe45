//! One coded item, decoded a layer at a time by one live decoder (AVIF 2.3).

use super::stream::{Decoded, Finished, Progress, Shown, Stream};
use crate::budget::Budget;
use crate::error::require;
use crate::features::{BUDGETS, LAYERS};
use crate::image::Image;
use crate::input::{Attempt, Input, Span};
use crate::model::coded::Coded;
use alloc::boxed::Box;
use avifill_av1::{Rows, Wanted};
use core::ops::Range;

#[derive(Default)]
pub struct Layers {
    stream: Option<Box<Stream>>,
    progress: Progress,
    pub latest: Option<Image>,
    /// The next layer, while it is being decoded.
    pub partial: Option<PartialLayer>,
    /// How many pictures there have been.
    pub count: u32,
    pub is_finished: bool,
    help: Help,
}

/// Whether other instances reconstruct tiles of the first frame.
#[derive(Clone, Copy, Default, PartialEq)]
enum Help {
    #[default]
    NotOffered,
    Offered,
    /// This many have yet to end.
    Given(u32),
    /// They left a tile unfinished, so decoding has started again without them.
    Failed,
}

/// What a step has come to.
pub enum Outcome {
    /// In the middle of a frame.
    Paused,
    /// Likewise, and helpers could now take this many tiles.
    Shareable(u32),
    /// The next row has to come from a helper.
    Waiting,
    LayerEnded,
}

pub struct PartialLayer {
    pub image: Image,
    pub finished: Finished,
    /// No layer will follow.
    pub is_last: bool,
}

impl Layers {
    /// The decoder pads its pictures to 128 pixels a side, which adds up in a grid of small cells.
    const SMALL: u32 = 128;

    pub fn finished(image: Image, count: u32) -> Self {
        Self { latest: Some(image), count, is_finished: true, ..Self::default() }
    }

    fn has_started(&self) -> bool {
        self.is_finished || self.progress.position > 0
    }

    /// Decodes for one step.
    pub fn advance(&mut self, coded: &Coded, input: &Input, budget: &Budget) -> Attempt<Outcome> {
        let stream = match &mut self.stream {
            Some(stream) => stream,
            slot => {
                let mut stream = Stream::new(
                    coded.configuration.clone(),
                    coded.operating_point,
                    coded.max_pixels,
                    input,
                    budget,
                )?;
                if let (Some(Some(area)), Some(size)) = (coded.wanted.first(), coded.size) {
                    stream.wanted = Some(Wanted { size, area: area.clone() });
                }
                slot.insert(Box::new(stream))
            }
        };
        let outcome = stream.advance(&coded.data, &mut self.progress, input);
        // Regions of the frame that was dropped may be on show.
        if stream.decoder.has_dropped_tiles() {
            bail!(Malformed at coded.data.offset(0), "the AV1 data is damaged");
        }
        let highest = match (stream.layer_mask() >> 8).checked_ilog2() {
            Some(layer) => layer as u8,
            // Layers that the sequence header does not announce go on until the data ends.
            None if coded.is_layered => u8::MAX,
            None => 0,
        };
        if highest > 0 {
            require(LAYERS)?;
        }
        let is_last = |layer: Option<u8>| {
            self.progress.awaited == coded.data.len()
                || layer >= Some(coded.selected_layer.unwrap_or(highest))
        };
        let ends_with_first_frame = is_last(Some(0));
        let shown = match outcome {
            Ok(Decoded::Frame(shown)) => Some(shown),
            Ok(Decoded::EndOfData) => None,
            unfinished => {
                // A frame that must be scaled cannot be shown in parts.
                let partial = stream.partial().filter(|it| Some(it.0.image.size) == coded.size);
                if let Some((Shown { image, spatial_layer }, finished)) = partial {
                    let is_last = is_last(Some(spatial_layer));
                    self.partial = Some(PartialLayer { image, finished, is_last });
                }
                return Ok(match (unfinished?, self.help) {
                    // Alone, it finds whatever damage stopped them, at its place in the file.
                    (Decoded::Waiting, Help::Given(0)) => {
                        *self = Self { help: Help::Failed, ..Self::default() };
                        Outcome::Paused
                    }
                    (Decoded::Waiting, _) => Outcome::Waiting,
                    (_, Help::NotOffered) if ends_with_first_frame && coded.has_arrived(input) => {
                        self.help = Help::Offered;
                        Outcome::Shareable(self.tiles_to_share(1).len() as u32)
                    }
                    _ => Outcome::Paused,
                });
            }
        };
        let layer = shown.as_ref().map(|shown| shown.spatial_layer);
        let is_finished = shown.is_none() || is_last(layer);

        let mut bytes = stream.picture_bytes();
        if let Some(mut image) = shown.map(|shown| shown.image) {
            if image.size.0.min(image.size.1) < Self::SMALL {
                image = image.map_planes(&mut |_, plane| plane.compacted())?;
                bytes = if BUDGETS { image.bytes() } else { 0 };
            }
            let size = coded.size.unwrap_or(image.size);
            self.latest = Some(image.standing_for(size));
            self.count += 1;
        }
        self.partial = None;
        if is_finished {
            self.stream = None;
            if let (Some(image), true) = (&mut self.latest, BUDGETS) {
                *image = image.charged(bytes, budget)?;
            }
            let offset = coded.data.offset(0);
            if self.latest.is_none() {
                bail!(Malformed at offset, "the AV1 data ends without a whole frame");
            } else if coded.selected_layer.is_some_and(|selected| layer != Some(selected)) {
                bail!(Malformed at offset, "the AV1 data lacks the layer that 'lsel' selects");
            }
        }
        self.is_finished = is_finished;
        Ok(Outcome::LayerEnded)
    }

    pub fn tiles_to_share(&self, helpers: u32) -> Range<u32> {
        self.stream.as_ref().map_or(0..0, |stream| stream.decoder.tiles_to_share(helpers))
    }

    /// Counts one more helper, unless none is wanted.
    pub fn add_helper(&mut self) -> bool {
        self.help = match self.help {
            Help::Offered => Help::Given(1),
            Help::Given(count) => Help::Given(count + 1),
            _ => return false,
        };
        true
    }

    pub fn has_helpers(&self) -> bool {
        matches!(self.help, Help::Given(_))
    }

    pub fn add_rows(&mut self, rows: Rows) {
        if let (Some(stream), Help::Given(_)) = (&mut self.stream, self.help) {
            stream.decoder.add_rows(rows);
        }
    }

    pub fn remove_helper(&mut self) {
        if let Help::Given(count @ 1..) = &mut self.help {
            *count -= 1;
        }
    }

    /// The item's bytes that it takes to have `wanted` layers, or all of them.
    pub fn expected_bytes(&self, coded: &Coded, wanted: Option<u32>) -> Span {
        let selected = coded.selected_layer.map(|layer| u32::from(layer) + 1);
        let mut stop = [wanted, selected].into_iter().flatten().min();
        if let Some(stream) = self.stream.as_ref().filter(|_| self.has_started()) {
            let layers = (stream.layer_mask() >> 8).count_ones().max(1);
            stop = match coded.operating_point {
                0 => stop.filter(|&stop| stop < layers),
                // The item may go on with the layers of other operating points.
                _ => Some(stop.unwrap_or(layers).min(layers)),
            };
        } else if coded.operating_point != 0 {
            stop = stop.or(Some(1));
        }
        coded.expected_bytes(self.progress.position, self.progress.awaited, stop)
    }
}
