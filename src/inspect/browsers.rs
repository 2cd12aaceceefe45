//! Valid features that browsers refuse or get wrong.
//!
//! The evidence is how Debian's Chromium 156 and Firefox ESR 153 fared on 282 public test files.

use super::subject::{Entry, Subject};
use crate::boxes::property::{ANY_LAYER, Value};
use crate::image::view::crop;
use crate::inspect::json::Json;

const CHROMIUM: &str = "Chromium 156";
const FIREFOX: &str = "Firefox ESR 153";

pub fn write(file: &Subject, json: &mut Json) {
    let sources = file.primary().map(|primary| primary.ancestry()).unwrap_or_default();
    let find = |test: &dyn Fn(&Entry) -> bool| {
        sources.iter().find(|entry| test(entry)).map(|entry| entry.offset)
    };
    let is_cropped_off_corner = |entry: &Entry| match (
        entry.property(b"clap").map(|it| &it.value),
        entry.facts.description.size,
    ) {
        (Some(Value::Aperture(aperture)), Some(size)) => {
            crop(aperture, size).is_some_and(|[x, y]| (x.0, y.0) != (0, 0))
        }
        _ => false,
    };
    let misstates_chroma = |entry: &Entry| {
        let formats = entry.facts.description.configuration.zip(entry.facts.sequence());
        formats.is_some_and(|(stated, actual)| {
            stated.format.subsampling != actual.header.format.subsampling
        })
    };
    let lists_size_late = |entry: &Entry| {
        entry.properties().skip_while(|it| !it.is_transform()).any(|it| it.kind == b"ispe")
    };
    let meta = file.tree.root.find(&[b"meta"]);

    let notes = [
        ("grid", FIREFOX, "refuses grids", find(&|it| it.is(b"grid"))),
        ("iovl", FIREFOX, "refuses overlays", find(&|it| it.is(b"iovl"))),
        ("iden", FIREFOX, "refuses identity-derived images", find(&|it| it.is(b"iden"))),
        ("tmap", FIREFOX, "refuses a tone map as the primary item", find(&|it| it.is(b"tmap"))),
        (
            "clap",
            FIREFOX,
            "refuses nearly all cropped images",
            find(&|it| it.property(b"clap").is_some()),
        ),
        (
            "clap",
            CHROMIUM,
            "ignores a crop that does not start at the top left corner",
            find(&is_cropped_off_corner),
        ),
        (
            "lsel",
            FIREFOX,
            "refuses images with a layer selector",
            find(&|it| it.facts.description.layer.is_some()),
        ),
        (
            "lsel",
            CHROMIUM,
            "refused the test files that select one fixed layer",
            find(&|it| it.facts.description.layer.is_some_and(|layer| layer != ANY_LAYER)),
        ),
        (
            "av1C",
            CHROMIUM,
            "refuses an image whose 'av1C' misstates its chroma format",
            find(&misstates_chroma),
        ),
        (
            "ispe",
            FIREFOX,
            "refuses an image that lists a transform before its size",
            find(&lists_size_late),
        ),
        (
            "pixi",
            FIREFOX,
            "refuses the extended form of 'pixi'",
            find(&|it| {
                it.property(b"pixi").is_some_and(|it| file.box_at(it.offset).get(11) == Some(&1))
            }),
        ),
        (
            "meta",
            FIREFOX,
            "refuses a 'meta' box of size 0",
            meta.filter(|it| it.has_open_end).map(|it| it.offset),
        ),
        (
            "mini",
            FIREFOX,
            "refuses the experimental 'mini' box",
            file.tree.root.find(&[b"mini"]).map(|it| it.offset),
        ),
    ];
    json.key("browserNotes").objects(
        notes.iter().filter(|note| note.3.is_some()),
        |json, (feature, browser, what, offset)| {
            json.field("feature", feature)
                .field("browser", browser)
                .field("message", [browser, " ", what].concat());
            json.field("offset", offset);
        },
    );
}
