//! What WebKit's source and public reports say of Safari. None of it has been run.
//!
//! Safari hands AVIF to the system's decoder, which is closed, so little is known. On macOS 11 and
//! 12, which have none, it uses libavif through WebKit's `AVIFImageReader`.

use super::Notes;
use super::places::{Stream, played, with_alpha};
use crate::inspect::subject::Subject;

const CURRENT: &str = "Safari";
const WITH_LIBAVIF: &str = "Safari on macOS 11 and 12";

/// Whether a note is known to hold only for versions that have been superseded.
pub fn is_older(browser: &str) -> bool {
    browser.starts_with(CURRENT) && browser != CURRENT
}

pub fn check(file: &Subject, notes: &mut Notes) {
    let mut from = |browser, source, add: &dyn Fn(&mut Notes)| {
        (notes.browser, notes.source) = (browser, Some(source));
        add(notes);
    };
    if let Some((colour, alpha)) = played(file) {
        from(CURRENT, "https://github.com/web-platform-tests/interop/issues/997", &|notes| {
            let what = "is reported to play sequences with alpha wrongly (WebKit bug 275906)";
            notes.differs("auxl", what, alpha.map(|it| it.0.offset));
        });
        return from("Safari before 16.4", "https://github.com/Fyrd/caniuse/pull/7165", &|notes| {
            notes.differs("moov", "does not play sequences", Some(colour.0.offset));
        });
    }

    let Some(primary) = file.primary() else { return };
    let stream = Stream::of_item(&primary);
    from("Safari before 16.4", "https://github.com/Fyrd/caniuse/pull/6653", &|notes| {
        let grain = stream.unit.and_then(|unit| {
            let (header, _) = unit.sequences().next()?;
            let flag =
                header.fields.get("film_grain_params_present").filter(|it| it.number != 0)?;
            Some(unit.data.offset(flag.span.start))
        });
        notes.refused("grain", "film grain", grain);
    });
    from("Safari 16", "https://github.com/libvips/libvips/issues/3323", &|notes| {
        let alpha = with_alpha(file, primary).1.first().and_then(|it| Stream::of_item(it).stated());
        notes.refused(
            "av1C",
            "alpha of 12 bits",
            alpha.filter(|it| it.0.depth == 12).map(|it| it.1),
        );
    });
    from(WITH_LIBAVIF, "https://github.com/WebKit/WebKit/pull/25183", &|notes| {
        let is_missing = primary.is(b"av01") && primary.property(b"pixi").is_none();
        let place = is_missing.then(|| super::places::listing(file, &primary));
        notes.refused(
            "pixi",
            "an image without 'pixi', unless its WebKit is from 2024 or later",
            place,
        );
    });
    let reader = "https://github.com/WebKit/WebKit/blob/5300e66a81df105c2dd2aefe87f42e95a27c027d/Source/WebCore/platform/image-decoders/avif/AVIFImageReader.cpp";
    from(WITH_LIBAVIF, reader, &|notes| {
        let transform = primary.properties().find(|it| it.is_transform());
        notes.differs(
            "irot",
            "ignores crops, rotations and mirroring",
            transform.map(|it| it.offset),
        );
    });
}
