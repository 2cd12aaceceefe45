//! What in a file a browser refuses, or shows differently.
//!
//! The evidence is how Debian's Chromium 156 and Firefox ESR 153 fared on 282 public test files,
//! and on files that were made to have one fault each.

mod faults;
mod features;

use super::json::Json;
use super::subject::{Entry, Subject};
use crate::boxes::property::Property;
use alloc::vec::Vec;

/// The browsers that a note is about.
type Browsers = &'static [&'static str];

const CHROMIUM: Browsers = &["Chromium 156"];
const FIREFOX: Browsers = &["Firefox ESR 153"];
const BOTH: Browsers = &[CHROMIUM[0], FIREFOX[0]];

pub fn write(file: &Subject, json: &mut Json) {
    let (shown, mut notes) = (Shown::new(file), Notes::default());
    faults::check(file, &shown, &mut notes);
    features::check(file, &shown, &mut notes);
    json.key("browserNotes").objects(&notes.0, |json, note| {
        let verb = if note.effect == "refused" { " refuses " } else { " " };
        json.field("feature", note.feature)
            .field("browser", note.browser)
            .field("effect", note.effect)
            .field("message", [note.browser, verb, note.what].concat())
            .field("offset", note.offset);
    });
}

struct Note {
    feature: &'static str,
    browser: &'static str,
    effect: &'static str,
    what: &'static str,
    offset: u64,
}

/// Each method takes the place of what was found, and does nothing if there is none.
#[derive(Default)]
struct Notes(Vec<Note>);

impl Notes {
    /// `what` follows "Firefox refuses".
    fn refused(
        &mut self,
        by: Browsers,
        feature: &'static str,
        what: &'static str,
        at: Option<u64>,
    ) {
        self.add("refused", by, feature, what, at);
    }

    /// `what` follows "Firefox".
    fn differs(
        &mut self,
        by: Browsers,
        feature: &'static str,
        what: &'static str,
        at: Option<u64>,
    ) {
        self.add("differs", by, feature, what, at);
    }

    fn add(
        &mut self,
        effect: &'static str,
        browsers: Browsers,
        feature: &'static str,
        what: &'static str,
        at: Option<u64>,
    ) {
        let Some(offset) = at else { return };
        self.0.extend(browsers.iter().map(|browser| Note {
            feature,
            browser,
            effect,
            what,
            offset,
        }));
    }
}

/// The items that a browser reads in order to show the primary one.
struct Shown<'a> {
    /// The primary item and all that it is derived from.
    colour: Vec<Entry<'a>>,
    /// Likewise for its alpha.
    alpha: Vec<Entry<'a>>,
}

impl<'a> Shown<'a> {
    fn new(file: &'a Subject) -> Self {
        let primary = file.primary();
        let alpha = primary.and_then(|it| file.entry(file.items.alpha_of(it.item)?.info.id));
        let [colour, alpha] = [primary, alpha].map(|it| it.map_or(Vec::new(), |it| it.ancestry()));
        Self { colour, alpha }
    }

    fn all(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.colour.iter().chain(&self.alpha)
    }

    /// Where the first item that passes the test is listed.
    fn item(&self, test: &dyn Fn(&Entry) -> bool) -> Option<u64> {
        self.all().find(|entry| test(entry)).map(|entry| entry.offset)
    }

    /// Where the first property of this kind is that passes the test, together with its item.
    fn property(&self, kind: &[u8; 4], test: &dyn Fn(&Entry, &Property) -> bool) -> Option<u64> {
        let passing =
            |entry: &Entry| Some(entry.property(kind).filter(|it| test(entry, it))?.offset);
        self.all().find_map(passing)
    }

    /// Where the first property is that has one of these kinds, and this essential flag.
    fn marked(&self, file: &Subject, kinds: &[&[u8; 4]], essential: bool) -> Option<u64> {
        let associations = self.all().flat_map(|entry| &entry.item.associations);
        let marked = associations.filter(|it| it.essential == essential);
        let mut properties = marked.filter_map(|&it| file.items.property(it));
        properties.find(|it| kinds.contains(&&it.kind.0)).map(|it| it.offset)
    }
}
