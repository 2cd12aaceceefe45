//! The blocks of one coded frame, and what each of them cost.

mod reader;
pub mod rows;

use self::reader::FrameReader;
use crate::budget::{Allowance, Budget, Held};
use crate::error::{Code, Error, Result};
use crate::input::{Attempt, Input, settled};
use crate::limits::{Limits, Quota};
use crate::model::coded::{Coded, is_entry_point};
use crate::model::demand;
use crate::model::extents::Extents;
use crate::model::items::{Item, Items};
use crate::model::sequence::Sequence;
use crate::model::structure::Scanner;
use alloc::{rc::Rc, vec::Vec};
use avifill_av1::analysis::FrameRecord;

/// These mean what they do for decoding.
#[derive(Clone, Copy)]
pub struct Selection {
    pub item: Option<u32>,
    pub frame: Option<u32>,
    pub layer: Option<u32>,
}

pub struct Analysis {
    /// The id of the coded item or of the track.
    pub item: u32,
    pub frame: Rc<FrameRecord>,
    /// Why the frame has not all of its blocks, or why they cannot be trusted.
    pub damage: Option<Error>,
}

pub fn analyze(
    bytes: Vec<u8>,
    selection: Selection,
    limits: Limits,
    allowance: Allowance,
) -> Result<Analysis> {
    let budget = Budget::default();
    budget.set_limits(&limits, allowance);
    budget.set_file_bytes(bytes.len() as u64);
    settled(select(&Input::whole(bytes), selection, limits, &budget))
}

fn select(
    input: &Input,
    selection: Selection,
    limits: Limits,
    budget: &Budget,
) -> Attempt<Analysis> {
    let Selection { item, frame, layer } = selection;
    let structure = Scanner::default().scan(input, &limits, budget)?;
    let mut tables = Held::default();
    budget.hold(&mut tables, structure.memory)?;
    if let Some(sequence) = structure.sequence_for(item, frame, layer)? {
        if let Some(layer @ 1..) = layer {
            bail!(
                Argument,
                "layer {layer} was asked for, but a sequence shows only finished frames"
            );
        }
        return of_sequence(sequence, frame.unwrap_or(0), input, limits, budget);
    }
    if let Some(frame @ 1..) = frame {
        bail!(Argument, "frame {frame} was asked for, but this is a still image");
    }
    let items = structure.items.as_ref().map_err(Error::clone)?;
    let named = match item {
        Some(id) => items.find(id).ok_or_else(|| error!(Argument, "the file has no item {id}"))?,
        None => items.primary()?,
    };
    let item = first_coded(items, named, limits)?;
    let data = Extents::of_item(items, item, input, &mut Quota::new(limits))?;
    of_item(item.info.id, &Coded::new(data, &items.describe(item)?)?, layer, input, limits, budget)
}

/// The item itself, or the coded image at the end of its chain of first inputs.
fn first_coded<'a>(items: &'a Items, mut item: &'a Item, limits: Limits) -> Result<&'a Item> {
    let mut depth = 0;
    while item.is_derived()
        && let Some(input) = item.targets(b"dimg").next().and_then(|id| items.find(id))
    {
        (item, depth) = (input, depth + 1);
        limits.check_depth(depth, item.info.offset)?;
    }
    let (id, offset) = (item.info.id, item.info.offset);
    match item.foreign_codec() {
        _ if item.is_av1() => Ok(item),
        Some(codec) => bail!(Unsupported at offset, "item {id} is coded as {codec}, not AV1"),
        None if item.is_derived() => bail!(Malformed at offset, "item {id} has no input"),
        None => bail!(Argument, "item {id} is not an image"),
    }
}

fn of_item(
    id: u32,
    coded: &Coded,
    layer: Option<u32>,
    input: &Input,
    limits: Limits,
    budget: &Budget,
) -> Attempt<Analysis> {
    let mut reader =
        FrameReader::new(&coded.configuration, coded.operating_point, input, limits, budget)?;
    let mut count = 0;
    let outcome = reader.read(&coded.data, &mut |spatial_id| {
        count += 1;
        layer.is_some_and(|layer| count > layer) || coded.selected_layer == Some(spatial_id)
    });
    if let (Some(layer), Ok(()), 1..) = (layer, &outcome, count)
        && count <= layer
    {
        bail!(Argument, "layer {layer} was asked for, but the image has only {count}");
    }
    // A fault in an earlier layer leaves nothing of the one that was asked for.
    if layer.is_some_and(|layer| count < layer) {
        outcome.clone()?;
    }
    Ok(conclude(id, reader, outcome, &coded.data)?)
}

fn of_sequence(
    sequence: &Sequence,
    frame: u32,
    input: &Input,
    limits: Limits,
    budget: &Budget,
) -> Attempt<Analysis> {
    let Some(wanted) = sequence.timeline.frame(frame).map(|it| it.sample) else {
        let count = sequence.timeline.frame_count;
        bail!(Argument, "frame {frame} was asked for, but the sequence has only {count}");
    };
    let data = |sample: u32| Extents::from(sequence.samples.span(sample));
    let sync = sequence.samples.sync_before(wanted);
    let first = if is_entry_point(&data(sync), input).is_ok_and(|it| it) { sync } else { 0 };
    let format = sequence.description.configuration.map(|it| it.format).unwrap_or_default();
    demand::check_frames(wanted + 1 - first, sequence.size, &format, budget)?;
    let configuration = sequence.description.configuration_obus();
    let mut reader = FrameReader::new(&configuration, 0, input, limits, budget)?;
    for sample in first..wanted {
        reader.read(&data(sample), &mut |_| false)?;
    }
    let outcome = reader.read(&data(wanted), &mut |_| false);
    Ok(conclude(sequence.id, reader, outcome, &data(wanted))?)
}

/// Damage is part of the result if the frame's header could be read, and otherwise an error.
fn conclude(
    item: u32,
    reader: FrameReader,
    outcome: Result<()>,
    data: &Extents,
) -> Result<Analysis> {
    let offset = data.offset(0);
    match (reader.into_frame(outcome.is_ok()), outcome.err()) {
        (_, Some(error)) if error.code() == Code::Limit => Err(error),
        (None, error) => {
            Err(error.unwrap_or_else(|| error!(Malformed at offset, "the AV1 data shows no frame")))
        }
        (Some(frame), error) => {
            let damage = error.or_else(|| {
                let tile = frame.tiles.iter().position(|tile| tile.has_unused_data)?;
                Some(error!(Malformed at offset, "the AV1 data is damaged: the blocks of tile {tile} end before its bytes do"))
            });
            Ok(Analysis { item, frame, damage })
        }
    }
}
