//! Sample groups: `refs` and `eqiv` of HEIF, and those of the AV1 ISOBMFF binding (2.4 to 2.8).

use crate::av1::frame_header::FrameType;
use crate::boxes::movie::Track;
use crate::inspect::findings::Findings;
use crate::inspect::sample_groups::{Entry, Membership};
use crate::inspect::set_of;
use crate::inspect::subject::{Subject, TrackFacts, is_av1};
use crate::inspect::units::{Content, Unit};

/// The `metadata_type` of ITU-T T.35 messages.
const T35: u32 = 4;

pub fn check(file: &Subject, track: &Track, facts: &TrackFacts, f: &mut Findings) {
    check_equivalence(file, track, facts, f);
    if is_av1(track) {
        check_references(track, facts, f);
        check_marking(file, track, facts, f);
        facts
            .memberships
            .iter()
            .filter(|it| it.kind == b"av1M")
            .for_each(|it| check_metadata_group(it, facts, f));
    }
}

fn check_references(track: &Track, facts: &TrackFacts, f: &mut Findings) {
    let id = track.header.id;
    let Some((offset, descriptions)) = facts.descriptions.iter().find(|it| it.1.kind == b"refs")
    else {
        if !facts.is_all_sync() {
            report!(
                f,
                Note,
                "C-refs",
                track.offset,
                "track {id} has inter-coded samples but no 'refs' group to say what they depend on"
            );
        }
        return;
    };
    shall!(
        f,
        "C-refs",
        *offset,
        descriptions.version >= 1,
        "the 'refs' descriptions of track {id} need version 1 of 'sgpd'"
    );
    let entries = || {
        descriptions.entries.iter().filter_map(|entry| {
            if let Entry::References { id, direct } = entry { Some((id, direct)) } else { None }
        })
    };
    let known = set_of(entries().map(|entry| *entry.0).filter(|&id| id != 0));
    for missing in entries().flat_map(|entry| entry.1).filter(|id| !known.contains(id)) {
        report!(
            f,
            Error,
            "C-refs",
            *offset,
            "a 'refs' entry of track {id} names the sample_id {missing}, which none has"
        );
    }
}

fn check_equivalence(file: &Subject, track: &Track, facts: &TrackFacts, f: &mut Findings) {
    let id = track.header.id;
    let groups = || {
        file.meta
            .groups
            .iter()
            .filter(|group| group.kind == b"eqiv")
            .take(64)
            .filter(|group| group.entities.contains(&id))
    };
    let memberships = || facts.memberships.iter().filter(|it| it.kind == b"eqiv");
    for group in groups() {
        should!(
            f,
            "C-eqiv",
            group.offset,
            memberships().next().is_some(),
            "track {id} is in an 'eqiv' group but has no 'eqiv' sample group"
        );
    }
    let entries = facts
        .descriptions
        .iter()
        .find(|it| it.1.kind == b"eqiv")
        .map_or(&[][..], |it| &it.1.entries);
    for Membership { offset, parameter, runs, .. } in memberships() {
        shall!(
            f,
            "C-eqiv",
            *offset,
            groups().any(|group| Some(group.id) == *parameter),
            "the 'eqiv' sample group of track {id} does not name its entity group"
        );
        for (run, group) in runs {
            let (Some(&Entry::Equivalence { time_offset, multiplier }), Ok(samples)) =
                (entries.get(*group as usize - 1), &facts.samples)
            else {
                continue;
            };
            shall!(
                f,
                "C-eqiv",
                *offset,
                multiplier != 0,
                "an 'eqiv' entry of track {id} has a timescale multiplier of 0"
            );
            if run.start < samples.count && multiplier != 0 {
                let length = i64::from(samples.timing(run.start).duration) * i64::from(multiplier);
                let is_last = run.start + 1 == samples.count;
                let is_inside = if time_offset < 0 {
                    run.end == 1
                } else {
                    time_offset * 256 < length + i64::from(is_last)
                };
                shall!(
                    f,
                    "C-eqiv",
                    *offset,
                    is_inside,
                    "an 'eqiv' time offset of track {id} lies outside its sample"
                );
            }
        }
    }
}

fn metadata(unit: &Unit) -> impl Iterator<Item = (u32, u32)> {
    unit.obus.iter().filter_map(|obu| {
        if let Content::Metadata(kind, start) = obu.content { Some((kind, start)) } else { None }
    })
}

fn check_marking(file: &Subject, track: &Track, facts: &TrackFacts, f: &mut Findings) {
    let id = track.header.id;
    let sdtp =
        file.track_node(track).and_then(|node| node.find(&[b"mdia", b"minf", b"stbl", b"sdtp"]));
    let dependencies = sdtp
        .and_then(|node| node.reopen(&file.bytes).body.remaining().get(4..))
        .unwrap_or_default();
    // Fragments carry marks of their own, which are not read.
    for (index, unit) in facts.units.iter().enumerate().take(track.table.sample_count as usize) {
        let is_in = |kind: &[u8; 4]| {
            facts
                .memberships
                .iter()
                .any(|it| it.kind == kind && it.group_of(index as u32).is_some())
        };
        let (number, offset) = (index + 1, unit.data.offset(0));
        for (_, frame) in unit.frames().filter(|(_, frame)| !frame.shows_existing) {
            let (what, mark, is_marked) = match frame.kind {
                FrameType::IntraOnly => (
                    "an intra-only frame",
                    "sample_depends_on = 2",
                    dependencies.get(index).is_some_and(|byte| byte >> 4 & 3 == 2),
                ),
                FrameType::Key if !frame.is_shown => {
                    ("a delayed key frame", "an 'av1f' group", is_in(b"av1f"))
                }
                FrameType::Switch => ("a switch frame", "an 'av1s' group", is_in(b"av1s")),
                _ => continue,
            };
            should!(
                f,
                "C-av1groups",
                offset,
                is_marked,
                "sample {number} of track {id} holds {what} but is not marked by {mark}"
            );
        }
        should!(
            f,
            "C-av1groups",
            offset,
            metadata(unit).next().is_none() || is_in(b"av1M"),
            "sample {number} of track {id} holds metadata but is not marked by an 'av1M' group"
        );
    }
    let mut levels = facts.units.iter().filter_map(|unit| unit.hdr.content);
    let is_constant = levels.next().is_some_and(|first| levels.all(|level| level == first));
    should!(
        f,
        "C-av1groups",
        track.offset,
        !is_constant || facts.configuration.hdr.content.is_some(),
        "the light levels of track {id} never change, so they should be in 'av1C' too"
    );
}

fn check_metadata_group(membership: &Membership, facts: &TrackFacts, f: &mut Findings) {
    let Some(parameter) = membership.parameter else { return };
    let (kind, start, offset) = (parameter >> 24, parameter & 0xff_ffff, membership.offset);
    if kind == T35 {
        let members =
            (0..).zip(&facts.units).filter(|(sample, _)| membership.group_of(*sample).is_some());
        let agrees =
            members.map(|it| it.1).all(|unit| metadata(unit).any(|found| found == (kind, start)));
        shall!(
            f,
            "C-av1M",
            offset,
            agrees,
            "the 'av1M' parameter does not repeat the start of its samples' T.35 payloads"
        );
    } else {
        should!(
            f,
            "C-av1M",
            offset,
            start == 0,
            "the low 24 bits of the 'av1M' parameter should be 0 for metadata type {kind}"
        );
    }
}
