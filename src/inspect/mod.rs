//! The inspector's report: the box tree, what it means, and every rule that the file breaks.
//!
//! Unlike the decoder, this never gives up. What cannot be read is a finding, and the rest is shown.

#[macro_use]
mod findings;

pub mod bounds;
mod browsers;
mod json;
mod layouts;
mod report;
mod rules;
mod sample_groups;
mod subject;
mod summaries;
mod tree;
mod units;

use alloc::{string::String, vec::Vec};

/// What is known of a file apart from its bytes. Either may be empty.
#[derive(Clone, Copy, Default)]
pub struct Label<'a> {
    pub name: &'a str,
    pub media_type: &'a str,
}

/// The report on a whole file, as JSON; see docs/inspector.md.
pub fn inspect(bytes: Vec<u8>, label: Label) -> String {
    let input = crate::input::Input::whole(bytes);
    let subject = subject::Subject::read(&input, label);
    report::write(&subject, &rules::check(&subject))
}

/// Collecting into a set would sort first, and bring kilobytes of code for that.
fn set_of(values: impl Iterator<Item = u32>) -> alloc::collections::BTreeSet<u32> {
    let mut set = alloc::collections::BTreeSet::new();
    set.extend(values);
    set
}
