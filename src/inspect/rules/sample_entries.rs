//! The `av01` sample entry (AV1 ISOBMFF binding 2.2 and 2.3, HEIF 7.2.3).

use crate::boxes::cicp::Cicp;
use crate::boxes::movie::Track;
use crate::boxes::property::Value;
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Subject, TrackFacts, is_av1};

pub fn check(file: &Subject, track: &Track, facts: &TrackFacts, f: &mut Findings) {
    let (id, Some(entry)) = (track.header.id, track.entries.first().filter(|_| is_av1(track)))
    else {
        return;
    };
    let (offset, color) = (entry.offset, facts.description.color);
    let count = |kind: &[u8; 4]| entry.properties.iter().filter(|it| it.kind == kind).count();

    shall!(
        f,
        "C-ccst",
        offset,
        track.handler != b"pict" || count(b"ccst") == 1,
        "track {id} has {} 'ccst' boxes instead of one",
        count(b"ccst")
    );
    should!(
        f,
        "C-seq-clap",
        offset,
        count(b"clap") == 0,
        "the sample entry of track {id} has a 'clap' box"
    );
    if color.cicp.is_none() && track.targets(b"auxl").is_empty() {
        match facts.configuration.sequence() {
            Some(_) => report!(
                f,
                Warning,
                "C-seq-colr",
                offset,
                "track {id} has no 'colr' box of type 'nclx'"
            ),
            None => report!(
                f,
                Error,
                "C-seq-colr",
                offset,
                "track {id} has neither a 'colr' box of type 'nclx' nor a sequence header in 'av1C'"
            ),
        }
    }
    let cicp = color.cicp.or(facts.sequence().map(|it| it.header.cicp)).unwrap_or_default();
    let is_hdr = matches!(cicp.transfer, Cicp::PQ | Cicp::HLG);
    should!(
        f,
        "C-seq-hdr",
        offset,
        !is_hdr || (count(b"mdcv") > 0 && count(b"clli") > 0),
        "the HDR track {id} lacks 'mdcv' or 'clli'"
    );
    if !file.box_at(offset).get(50..).is_some_and(|name| name.starts_with(b"\x0aAOM Coding")) {
        report!(
            f,
            Note,
            "C-seq-name",
            offset,
            "the compressor name of track {id} is not the recommended \"AOM Coding\""
        );
    }

    let Some((width, height)) = facts.sequence().map(|it| it.header.max_size) else { return };
    shall!(
        f,
        "C-seq-size",
        offset,
        entry.size == (width, height),
        "the sample entry of track {id} says {}x{}, but its sequence header says {width}x{height}",
        entry.size.0,
        entry.size.1
    );
    let renders = facts
        .units
        .iter()
        .flat_map(|unit| unit.frames())
        .filter_map(|(_, frame)| frame.sizes)
        .map(|sizes| sizes.render);
    let Some(render) = renders.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))) else { return };
    let fits = |value: &Value| match *value {
        Value::PixelAspect([h, v]) => {
            u128::from(h) * u128::from(width) * u128::from(render.1)
                == u128::from(v) * u128::from(render.0) * u128::from(height)
        }
        _ => false,
    };
    shall!(
        f,
        "C-seq-size",
        offset,
        render == (width, height) || entry.properties.iter().any(|it| fits(&it.value)),
        "track {id} renders at {}x{}, so it needs a 'pasp' box to match",
        render.0,
        render.1
    );
    let shown = (track.header.size.0 >> 16, track.header.size.1 >> 16);
    should!(
        f,
        "C-seq-size",
        track.offset,
        shown == render,
        "the 'tkhd' of track {id} says {}x{}, but it renders at {}x{}",
        shown.0,
        shown.1,
        render.0,
        render.1
    );
}
