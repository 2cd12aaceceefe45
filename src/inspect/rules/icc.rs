//! ICC profiles: whether each is one, and suits its image.

use super::Owner;
use crate::boxes::property::{Property, Value};
use crate::color::icc::Icc;
use crate::inspect::findings::Findings;
use crate::inspect::subject::Subject;
use crate::inspect::units::Sequence;
use alloc::vec::Vec;

#[derive(Clone, Copy, PartialEq)]
pub enum Flaw {
    Empty,
    Unreadable,
    GreyOnColour,
    /// For CMYK, Lab or anything else that is neither RGB nor grey.
    OtherSpace,
}

pub struct FlawedProfile {
    pub flaw: Flaw,
    /// Of its `colr` box.
    pub offset: u64,
    owner: Owner,
}

impl FlawedProfile {
    pub fn item(&self) -> Option<u32> {
        if let Owner::Item(id) = self.owner { Some(id) } else { None }
    }
}

fn flaw(profile: &[u8], is_monochrome: bool) -> Option<Flaw> {
    match (profile.get(16..20), profile.get(36..40)) {
        _ if profile.is_empty() => Some(Flaw::Empty),
        (Some(b"RGB " | b"GRAY"), _) if Icc::parse(profile).is_none() => Some(Flaw::Unreadable),
        (Some(b"RGB "), _) => None,
        (Some(b"GRAY"), _) => (!is_monochrome).then_some(Flaw::GreyOnColour),
        (_, Some(b"acsp")) => Some(Flaw::OtherSpace),
        _ => Some(Flaw::Unreadable),
    }
}

pub fn flawed_profiles(file: &Subject) -> Vec<FlawedProfile> {
    /// Each is parsed, and thousands of items can share a large one.
    const MAX_PROFILES: usize = 256;
    let of_items = file.entries().flat_map(|entry| {
        let sequence = entry.first_coded().and_then(|coded| coded.facts.sequence());
        entry.properties().map(move |property| (Owner::Item(entry.id), property, sequence))
    });
    let of_tracks = file.tracks().flat_map(|(track, facts)| {
        let properties = track.entries.iter().flat_map(|entry| &entry.properties);
        properties.map(|property| (Owner::Track(track.header.id), property, facts.sequence()))
    });
    let profiles = of_items.chain(of_tracks).filter_map(|(owner, property, sequence)| {
        let &Property { offset, value: Value::Icc(_, span), .. } = property else { return None };
        Some((owner, offset, file.bytes.get(span.start as usize..span.end as usize)?, sequence))
    });
    let check = |(owner, offset, profile, sequence): (_, _, _, Option<&Sequence>)| {
        let is_monochrome = sequence.is_none_or(|it| it.header.format.monochrome);
        Some(FlawedProfile { flaw: flaw(profile, is_monochrome)?, offset, owner })
    };
    profiles.take(MAX_PROFILES).filter_map(check).collect()
}

pub fn check(file: &Subject, f: &mut Findings) {
    for FlawedProfile { flaw, offset, owner } in flawed_profiles(file) {
        let what = match flaw {
            Flaw::Empty => "is empty",
            Flaw::Unreadable => "cannot be parsed",
            Flaw::GreyOnColour => "is for grey, but the image is coded in colour",
            Flaw::OtherSpace => "is for a colour space other than RGB or grey",
        };
        // A profile may be of a rare kind that our parser does not know.
        report!(
            f,
            if flaw == Flaw::Unreadable { Warning } else { Error },
            "C-icc",
            offset,
            "the ICC profile of {owner} {what}"
        );
    }
}
