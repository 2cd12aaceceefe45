//! The report as JSON. docs/inspector.md describes each key.

use super::findings::Findings;
use super::subject::{Entry, Subject, TrackFacts};
use super::summaries::{exif, icc, xmp};
use super::units::Sequence;
use super::{bounds, browsers, rules};
use crate::boxes::format::Chroma;
use crate::boxes::format::Format;
use crate::boxes::movie::{FOREVER, Track};
use crate::boxes::property::{Property, Value};
use crate::image::view::View;
use crate::input::Span;
use crate::inspect::json::Json;
use crate::model::description::Description;
use crate::model::plan::Operation;
use crate::model::roles::{ItemRole, ItemSummary, Roles};
use alloc::string::String;

pub fn write(file: &Subject, findings: &Findings) -> String {
    let mut json = Json::new(bounds::report_bytes(file.bytes.len()));
    json.object(|json| {
        json.field("size", file.bytes.len()).key("brands").object(|json| {
            json.optional("major", file.tree.root.find(&[b"ftyp"]).map(|_| file.brands.major));
            json.field("compatible", &*file.brands.compatible);
        });
        json.optional("primaryItem", file.meta.primary);
        if let Some(fault) = file.tree.faults.iter().max_by_key(|fault| fault.error.offset()) {
            json.key("stopped").object(|json| {
                json.field("offset", fault.error.offset()).field("message", fault.error.message());
            });
        }
        findings.write(json);
        json.field("notChecked", rules::NOT_CHECKED);
        browsers::write(file, json);

        let roles = Roles::new(&file.items);
        json.key("items").objects(file.entries(), |json, entry| {
            write_summary(&roles.summarise(entry.item), json);
            write_item(file, entry, json);
        });
        json.key("references").objects(&file.meta.references, |json, reference| {
            json.field("type", reference.kind).field("offset", reference.offset);
            json.field("from", reference.from).field("to", &*reference.to);
        });
        json.key("groups").objects(&file.meta.groups, |json, group| {
            json.field("type", group.kind)
                .field("offset", group.offset)
                .field("id", group.id)
                .field("entities", &*group.entities);
        });
        json.key("tracks")
            .objects(file.tracks(), |json, (track, facts)| write_track(track, facts, json));
        write_profiles(file, json);
        json.key("boxes").objects(&file.tree.root.children, |json, node| node.write(json));
        let is_abridged = json.is_abridged;
        json.optional("abridged", is_abridged.then_some(true));
    });
    json.finish()
}

fn write_span(json: &mut Json, span: Span) {
    json.field("offset", span.start).field("size", span.len());
}

fn write_item(file: &Subject, entry: Entry, json: &mut Json) {
    let Entry { item, facts, .. } = entry;
    json.field("offset", entry.offset)
        .optional("contentType", Some(&item.info.content_type).filter(|it| !it.is_empty()));
    let properties =
        item.associations.iter().filter_map(|&it| Some((file.items.property(it)?, it.essential)));
    json.key("properties").objects(properties, |json, (property, essential)| {
        json.field("type", property.kind)
            .field("offset", property.offset)
            .field("essential", essential);
    });
    write_geometry(&facts.description, facts.description.size, json);
    write_coding(&facts.description, facts.sequence(), json);
    facts.configuration.write("configObus", json);
    facts.unit.write("obus", json);

    let data = facts.data.as_ref().ok().cloned().unwrap_or_default();
    json.field("bytes", data.len()).key("extents").objects(data.in_file(data.all()), write_span);
    facts.fields.write(json, &|position| data.offset(position));
    let mut start = 0;
    json.key("layers").objects(facts.unit.layers(facts.idc()).iter().take(4), |json, layer| {
        let end_offset = data.in_file(Span::at(0, layer.end)).map(|span| span.end).max();
        json.field("spatialId", layer.id)
            .field("bytes", layer.end - start)
            .field("endOffset", end_offset);
        json.optional("width", layer.size.map(|it| it.0))
            .optional("height", layer.size.map(|it| it.1));
        json.key("extents").objects(data.in_file(Span { start, end: layer.end }), write_span);
        start = layer.end;
    });
    if let Some(Ok(Operation::Grid(grid))) = &facts.operation {
        json.key("grid").object(|json| {
            json.field("columns", grid.columns).field("rows", grid.rows);
        });
    }
    let payload = || file.payload(&data, 1 << 24);
    let summary = match &item.info.kind.0 {
        b"Exif" => payload().and_then(|bytes| Some(exif::Tiff::of_item(&bytes)?.summarise())),
        _ if item.is_xmp() => payload().and_then(|bytes| xmp::summarise(&bytes).ok()),
        _ => None,
    };
    if let Some(summary) = summary {
        summary.write(json);
    }
}

/// The size before transforms, and what they come to.
fn write_geometry(description: &Description, size: Option<(u32, u32)>, json: &mut Json) {
    let Some(size) = size else { return };
    let View { axes: [x, y], is_transposed } = View::whole(size).then(&description.transforms);
    json.key("geometry").object(|json| {
        json.field("width", size.0)
            .field("height", size.1)
            .field("crop", [x.start, y.start, x.length, y.length]);
        json.field("flipX", x.is_reversed)
            .field("flipY", y.is_reversed)
            .field("transpose", is_transposed);
    });
}

fn write_coding(description: &Description, sequence: Option<&Sequence>, json: &mut Json) {
    let header = sequence.map(|it| &it.header);
    let cicp = description.color.cicp.or(header.map(|it| it.cicp));
    if let Some(cicp) = cicp {
        json.key("color").object(|json| {
            json.field("primaries", cicp.primaries)
                .field("transfer", cicp.transfer)
                .field("matrix", cicp.matrix);
            json.field("fullRange", cicp.full_range)
                .field("hasIcc", description.color.icc.is_some());
        });
    }
    let Some(format) = header.map(|it| it.format).or(description.configuration.map(|it| it.format))
    else {
        return;
    };
    json.key("av1").object(|json| {
        let level = Format::level_name(format.level).unwrap_or("unconstrained".into());
        json.field(
            "profile",
            ["Main", "High", "Professional"]
                .get(usize::from(format.profile))
                .unwrap_or(&"reserved"),
        );
        json.field("level", level).field("tier", if format.high_tier { "High" } else { "Main" });
        json.field("depth", format.depth).field("chroma", chroma_name(format.chroma()));
        json.field("codecs", format.codecs(cicp.unwrap_or_default()));
    });
}

fn write_track(track: &Track, facts: &TrackFacts, json: &mut Json) {
    let (header, entry) = (&track.header, track.entries.first());
    json.field("id", header.id)
        .field("offset", track.offset)
        .field("handler", track.handler)
        .optional("type", entry.map(|it| it.kind));
    json.field("width", header.size.0 >> 16)
        .field("height", header.size.1 >> 16)
        .field("timescale", track.timescale);
    json.field(
        "loops",
        track.edits.as_ref().is_none_or(|list| list.repeats && header.duration == FOREVER),
    );
    json.key("references").objects(&track.references, |json, reference| {
        json.field("type", reference.kind)
            .field("offset", reference.offset)
            .field("from", header.id)
            .field("to", &*reference.to);
    });
    json.key("properties").objects(
        entry.into_iter().flat_map(|it| &it.properties),
        |json, property| {
            json.field("type", property.kind)
                .field("offset", property.offset)
                .field("essential", false);
        },
    );
    write_geometry(&facts.description, entry.map(|it| it.size).filter(|size| size.0 > 0), json);
    write_coding(&facts.description, facts.sequence(), json);
    facts.configuration.write("configObus", json);

    let samples = facts.samples.as_ref().ok();
    json.field("sampleCount", samples.map_or(0, |it| it.count))
        .field("duration", samples.map_or(0, |it| it.end()));
    let listed = samples
        .into_iter()
        .flat_map(|samples| (0..).zip(&facts.units).map(move |it| (samples, it)));
    json.key("samples").objects(listed.take(200_000), |json, (samples, (index, unit))| {
        write_span(json, samples.span(index));
        json.field("time", samples.decode_time(index))
            .field("duration", samples.timing(index).duration)
            .field("sync", samples.is_sync(index));
        if (index as usize) < TrackFacts::DETAILED {
            unit.write("obus", json);
        }
    });
}

fn write_profiles(file: &Subject, json: &mut Json) {
    let in_tracks = file
        .movie
        .tracks
        .iter()
        .flat_map(|track| &track.entries)
        .flat_map(|entry| &entry.properties);
    let profiles = file.meta.properties.iter().chain(in_tracks).filter_map(
        |Property { value, .. }| match value {
            Value::Icc(_, span) if span.len() > 0 => Some(*span),
            _ => None,
        },
    );
    json.key("iccProfiles").objects(profiles.take(16), |json, span| {
        write_span(json, span);
        icc::summarise(&file.bytes[span.start as usize..span.end as usize]).write(json);
    });
}

fn write_summary(item: &ItemSummary, json: &mut Json) {
    json.field("id", item.id).field("type", item.kind).field("name", &item.name);
    json.field("role", role_name(item.role)).field("hidden", item.is_hidden);
    json.optional("of", item.owner).optional("auxiliaryType", item.auxiliary_type.as_ref());
    if let Some((width, height)) = item.size {
        json.field("width", width).field("height", height);
    }
}

fn role_name(role: ItemRole) -> &'static str {
    match role {
        ItemRole::Primary => "primary",
        ItemRole::Image => "image",
        ItemRole::Alternative => "alternative",
        ItemRole::Thumbnail => "thumbnail",
        ItemRole::Alpha => "alpha",
        ItemRole::Depth => "depth",
        ItemRole::Auxiliary => "auxiliary",
        ItemRole::GainMap => "gainMap",
        ItemRole::Input => "input",
        ItemRole::Metadata => "metadata",
    }
}

fn chroma_name(chroma: Chroma) -> &'static str {
    match chroma {
        Chroma::Monochrome => "400",
        Chroma::Yuv420 => "420",
        Chroma::Yuv422 => "422",
        Chroma::Yuv444 => "444",
    }
}
