//! `AvifFile.info`: what the metadata says about the main image.

use super::file::Opened;
use super::listing;
use crate::av1::Format;
use crate::boxes::property::{Property, Value};
use crate::color::Tags;
use crate::image::chroma_name;
use crate::input::{Poll, Stall};
use crate::json::Json;
use crate::model::choice::Choice;
use crate::model::coded::{Coded, Preamble};
use crate::model::extents::Extents;
use crate::model::recipe::{Operation, Step};
use crate::model::sequence::Tracks;
use alloc::string::String;

pub fn describe(file: Opened) -> Poll<String> {
    let structure = file.structure;
    let mut json = Json::default();
    let mut outcome = Ok(());
    json.object(|json| {
        outcome = match (structure.prefers_tracks(), &structure.tracks) {
            (true, Ok(tracks)) => describe_sequence(file, tracks, json),
            (true, Err(error)) => Err(error.clone().into()),
            (false, _) => describe_still(file, json),
        };
        if outcome.is_ok() {
            listing::write(structure, json);
        }
    });
    outcome.map(|()| json.finish())
}

fn describe_sequence(file: Opened, tracks: &Tracks, json: &mut Json) -> Poll<()> {
    let sequence = tracks.master();
    let (description, timeline) = (&sequence.description, &sequence.timeline);
    file.limits.check_pixels(sequence.size.0, sequence.size.1, sequence.offset)?;
    let configuration = description.configuration_obus();
    let needs_header = description.tags.cicp.is_none() || description.configuration.is_none();
    let preamble = probe(file, &configuration, &sequence.samples.span(0).into(), needs_header)?;
    let format = description.configuration.map(|it| it.format).unwrap_or_default();
    let format = preamble.header.as_ref().map_or(format, |header| header.format);

    let (width, height) = sequence.display_size();
    let duration = if timeline.is_gallery { 0.0 } else { timeline.duration };
    let play_duration =
        if timeline.passes.is_finite() { duration * timeline.passes } else { timeline.passes };
    json.field("width", width).field("height", height).field("depth", format.depth);
    json.field("chroma", chroma_name(format.monochrome, format.subsampling));
    json.field("hasAlpha", tracks.alpha_of(sequence).is_some()).field("layerCount", 1u32);
    json.field("frameCount", timeline.frame_count)
        .field("repetitionCount", libm::ceil(timeline.passes) - 1.0);
    json.field("duration", duration).field("playDuration", play_duration);
    json.optional("gallery", timeline.is_gallery.then_some(true));
    describe_colour(description.tags, format, &preamble, &mut sequence.properties.iter(), json);
    Ok(())
}

fn describe_still(file: Opened, json: &mut Json) -> Poll<()> {
    let context = file.context(None)?;
    let recipe = Choice::primary(context.items, &file.structure.brands)?.recipe(context)?;
    let mut outlook = recipe.root().outlook;
    let first = &recipe.coded[outlook.coded];
    let needs_header = outlook.tags.cicp.is_none() || first.hides_its_layers();
    let preamble = probe(file, &first.configuration, &first.data, needs_header)?;
    let is_recomputed = |step: &Step| {
        matches!(step.operation, Operation::Overlay(_) | Operation::SampleTransform(_))
    };
    if let Some(header) =
        preamble.header.as_ref().filter(|_| !recipe.steps.iter().any(is_recomputed))
    {
        (outlook.format, outlook.depth) = (header.format, header.format.depth);
    }
    let count = |coded: &Coded| {
        coded.layer_count(preamble.header.as_ref().filter(|_| coded.hides_its_layers()))
    };
    let layers = recipe.coded.iter().map(count).fold(1, u32::max);

    json.field("width", outlook.size.0)
        .field("height", outlook.size.1)
        .field("depth", outlook.depth.min(16));
    json.field("chroma", chroma_name(outlook.format.monochrome, outlook.format.subsampling));
    json.field("hasAlpha", outlook.has_alpha).field("layerCount", layers);
    json.field("frameCount", 1u32)
        .field("repetitionCount", 0u32)
        .field("duration", 0u32)
        .field("playDuration", 0u32);

    // What an item does not say, its first input may.
    let lineage = core::iter::successors(Some(recipe.root()), |step| {
        Some(&recipe.steps[*step.inputs.first()?])
    });
    let item = |id: u32| context.items.find(id);
    let described =
        lineage.clone().filter(|step| step.tags_describe_result).filter_map(|step| item(step.item));
    let mut properties = described.flat_map(|item| context.items.properties(item));
    describe_colour(outlook.tags, outlook.format, &preamble, &mut properties, json);
    for step in lineage {
        if let Operation::GainMap(map) = &step.operation {
            json.key("gainMap").object(|json| {
                json.optional(
                    "item",
                    item(step.item).and_then(|item| item.targets(b"dimg").nth(1)),
                );
                json.field("baseHeadroom", map.base_headroom)
                    .field("alternateHeadroom", map.alternate_headroom);
            });
            break;
        }
    }
    Ok(())
}

/// Reads `av1C` and the start of `data`, whose sequence header beats it. That is worth waiting for
/// only if `needs_header`. Damage is for decoding to report.
fn probe(
    file: Opened,
    configuration: &Extents,
    data: &Extents,
    needs_header: bool,
) -> Poll<Preamble> {
    let mut preamble = Preamble::default();
    let _ = preamble.probe(configuration, file.input);
    match preamble.probe(data, file.input) {
        Err(need @ Stall::Need(_)) if needs_header && preamble.header.is_none() => Err(need),
        _ => Ok(preamble),
    }
}

fn describe_colour(
    tags: Tags,
    format: Format,
    preamble: &Preamble,
    properties: &mut dyn Iterator<Item = &Property>,
    json: &mut Json,
) {
    let cicp = tags.cicp.or(preamble.header.as_ref().map(|header| header.cicp)).unwrap_or_default();
    json.field("codecs", format.codecs(cicp)).key("color").object(|json| {
        json.field("primaries", cicp.primaries)
            .field("transfer", cicp.transfer)
            .field("matrix", cicp.matrix);
        json.field("fullRange", cicp.full_range).field("hasIcc", tags.icc.is_some());
    });
    let mut values: alloc::vec::Vec<&Value> = properties.map(|property| &property.value).collect();
    // Where a key repeats in JSON the last one counts, and an item's own properties came first.
    values.reverse();
    for value in &values {
        if let Value::PixelAspect(ratio @ [horizontal, vertical]) = value {
            json.optional("pixelAspectRatio", (horizontal != vertical).then_some(ratio));
        }
    }
    json.key("hdr").object(|json| listing::write_hdr(tags.light.or(preamble.light), &values, json));
}
