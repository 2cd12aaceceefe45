//! What in a file a browser refuses, or shows differently.
//!
//! tests/browser/inspector-notes.test.mjs holds the notes for Chromium and Firefox against those
//! browsers. The notes for Safari are not run, and each names its source.

mod chromium;
mod common;
mod firefox;
mod places;
mod safari;

use super::json::Json;
use super::subject::Subject;
use alloc::vec::Vec;

pub fn write(file: &Subject, json: &mut Json) {
    let mut notes = Notes::default();
    for (browser, check) in [
        ("Chromium 156", chromium::check as fn(&Subject, &mut Notes)),
        ("Firefox ESR 153", firefox::check),
    ] {
        notes.browser = browser;
        if file.foreign.is_some() {
            notes.refused("ftyp", "a file that does not start as an AVIF file does", Some(0));
        } else if common::check_boxes(file, &mut notes) {
            check(file, &mut notes);
        }
    }
    safari::check(file, &mut notes);

    json.key("browserNotes").objects(&notes.list, |json, note| {
        let verb = if note.effect == "refused" { " refuses " } else { " " };
        json.field("feature", note.feature)
            .field("browser", note.browser)
            .field("effect", note.effect)
            .field("message", [note.browser, verb, note.what].concat())
            .field("offset", note.offset)
            .field("tested", note.source.is_none())
            .optional("source", note.source)
            .optional("older", safari::is_older(note.browser).then_some(true));
    });
}

struct Note {
    feature: &'static str,
    browser: &'static str,
    effect: &'static str,
    what: &'static str,
    offset: u64,
    source: Option<&'static str>,
}

/// Each method takes the place of what was found, and does nothing if there is none.
#[derive(Default)]
struct Notes {
    list: Vec<Note>,
    /// These two go into the notes that follow.
    browser: &'static str,
    source: Option<&'static str>,
}

impl Notes {
    /// `what` follows "Firefox refuses".
    fn refused(&mut self, feature: &'static str, what: &'static str, at: Option<u64>) {
        self.add("refused", feature, what, at);
    }

    /// `what` follows "Firefox".
    fn differs(&mut self, feature: &'static str, what: &'static str, at: Option<u64>) {
        self.add("differs", feature, what, at);
    }

    #[inline(never)]
    fn add(
        &mut self,
        effect: &'static str,
        feature: &'static str,
        what: &'static str,
        at: Option<u64>,
    ) {
        let Self { browser, source, .. } = *self;
        self.list.extend(at.map(|offset| Note { feature, browser, effect, what, offset, source }));
    }
}
