//! The conformance rules, one module for each part of the format. docs/rules.md lists them.

mod auxiliary;
mod bitstream;
mod boxes;
mod brands;
mod derived;
mod groups;
pub mod icc;
mod layers;
mod metadata;
mod profiles;
mod properties;
mod sample_entries;
mod sample_groups;
mod sample_transforms;
mod tables;
mod tracks;

use super::findings::Findings;
use super::subject::Subject;

/// What a clean report does not vouch for.
pub const NOT_CHECKED: [&str; 7] = [
    "MIAF (ISO/IEC 23000-22) as a whole: only the rules that AVIF repeats or libavif applies, and not its grid-limit and edit-list conditions",
    "The AV1 data beyond its OBU, sequence and frame headers; decoding the picture tests that",
    "Level limits on bit rate and sample rate, and initial_presentation_delay, which need a decoder model",
    "Alternate-group marking and 'base' references, which depend on the author's intent",
    "The tables of ICC profiles, the inside of Exif data, and the meaning of XMP",
    "The layout of the camera properties 'cmin' and 'cmex'",
    "Items and tracks in other codecs, protected content, and data in other files",
];

pub fn check(file: &Subject) -> Findings {
    let mut findings = Findings::default();
    let f = &mut findings;
    brands::check_start(file, f);
    boxes::check(file, f);
    if file.tree.root.children.is_empty() {
        return findings;
    }
    brands::check(file, f);
    if file.is_meta_whole {
        tables::check(file, f);
        groups::check(file, f);
        derived::check_graph(file, f);
        for entry in file.entries() {
            properties::check(file, entry, f);
            bitstream::check_item(entry, f);
            layers::check(entry, f);
            derived::check(file, entry, f);
            auxiliary::check_item(file, entry, f);
        }
    }
    if !file.is_meta_whole {
        tables::check_absence(file, f);
    }
    if file.is_movie_whole {
        for (track, facts) in file.tracks() {
            tracks::check(file, track, facts, f);
            sample_entries::check(file, track, facts, f);
            sample_groups::check(file, track, facts, f);
            bitstream::check_track(track, facts, f);
            auxiliary::check_track(file, track, facts, f);
        }
    }
    icc::check(file, f);
    metadata::check(file, f);
    profiles::check(file, f);
    findings
}

/// Names an item or a track in messages.
#[derive(Clone, Copy)]
enum Owner {
    Item(u32),
    Track(u32),
    /// A track, and a sample number from 1.
    Sample(u32, usize),
}

impl core::fmt::Display for Owner {
    fn fmt(&self, f: &mut core::fmt::Formatter) -> core::fmt::Result {
        match self {
            Self::Item(id) => write!(f, "item {id}"),
            Self::Track(id) => write!(f, "track {id}"),
            Self::Sample(id, number) => write!(f, "sample {number} of track {id}"),
        }
    }
}

/// A value that is in the list more than once.
fn repeated(values: impl Iterator<Item = u32>) -> Option<u32> {
    let mut seen = alloc::collections::BTreeSet::new();
    values.into_iter().find(|&value| !seen.insert(value))
}
