//! Features and common faults that browsers refuse or get wrong.
//!
//! The evidence is how Debian's Chromium 156 and Firefox ESR 153 fared on 282 public test files,
//! and on files with faulty ICC profiles.

use super::rules::icc::{Flaw, flawed_profiles};
use super::subject::{Entry, Subject};
use crate::boxes::property::{ANY_LAYER, Property, Value};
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
    let mut profiles = flawed_profiles(file);
    profiles.retain(|it| it.item().is_none_or(|id| sources.iter().any(|entry| entry.id == id)));
    let profile = |flaw: Flaw| profiles.iter().find(|it| it.flaw == flaw).map(|it| it.offset);

    let notes = [
        ("colr", CHROMIUM, "refuses an image whose ICC profile is empty", profile(Flaw::Empty)),
        (
            "colr",
            CHROMIUM,
            "refuses an image whose ICC profile cannot be parsed",
            profile(Flaw::Unreadable),
        ),
        (
            "colr",
            CHROMIUM,
            "refuses a grey ICC profile on an image that is coded in colour",
            profile(Flaw::GreyOnColour),
        ),
        (
            "colr",
            FIREFOX,
            "shows an image with a grey ICC profile in grey, whatever its colours",
            profile(Flaw::GreyOnColour),
        ),
        (
            "colr",
            CHROMIUM,
            "refuses an ICC profile for CMYK or another space that is neither RGB nor grey",
            profile(Flaw::OtherSpace),
        ),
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
                let is_extended = |it: &Property| file.box_at(it.offset).get(11) == Some(&1);
                !file.is_mini && it.property(b"pixi").is_some_and(is_extended)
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
