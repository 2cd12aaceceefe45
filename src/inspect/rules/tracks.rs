//! Track headers, edit lists and sample tables (HEIF 7 and 9.6, AVIF 3).

use crate::boxes::movie::Track;
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Subject, TrackFacts, is_av1};
use crate::limits::Limits;
use crate::model::timeline::Timeline;

pub fn check(file: &Subject, track: &Track, facts: &TrackFacts, f: &mut Findings) {
    if !is_av1(track) && track.handler != b"pict" {
        return;
    }
    let (id, node) = (track.header.id, file.track_node(track));
    let at = |path: &[&'static [u8; 4]]| {
        node.and_then(|node| node.find(path)).map_or(track.offset, |node| node.offset)
    };
    let is_auxiliary = !track.targets(b"auxl").is_empty() || track.handler == b"auxv";
    shall!(
        f,
        "C-seq-handler",
        at(&[b"mdia", b"hdlr"]),
        is_auxiliary || track.handler == b"pict",
        "track {id} has the handler '{}', not 'pict'",
        track.handler
    );
    shall!(
        f,
        "C-seq-entry",
        at(&[b"mdia", b"minf", b"stbl", b"stsd"]),
        track.entries.len() == 1,
        "track {id} has {} sample entries instead of one",
        track.entries.len()
    );

    let [a, b, u, c, d, v, _, _, w] = track.header.matrix;
    let is_axis = |one: i32, other: i32| one.unsigned_abs() == 0x1_0000 && other == 0;
    let is_square = (is_axis(a, c) && is_axis(d, b)) || (is_axis(c, a) && is_axis(b, d));
    shall!(
        f,
        "C-matrix",
        at(&[b"tkhd"]),
        is_square && (u, v, w) == (0, 0, 0x4000_0000),
        "the matrix of track {id} does more than turn by quarters, flip and shift"
    );

    check_edits(file, track, facts, at(&[b"edts", b"elst"]), f);
    check_tables(file, track, facts, at(&[b"mdia", b"minf", b"stbl"]), f);

    let table = node.and_then(|node| node.find(&[b"mdia", b"minf", b"stbl"]));
    if let Some(ctts) = table.and_then(|table| table.find(&[b"ctts"])) {
        report!(
            f,
            Error,
            "C-ctts",
            ctts.offset,
            "track {id} has a 'ctts' box, which AV1 tracks may not"
        );
    }
    let dependencies = table
        .and_then(|table| table.find(&[b"sdtp"]))
        .map(|sdtp| sdtp.reopen(&file.bytes).body.remaining());
    let is_leading =
        dependencies.is_some_and(|bytes| bytes.iter().skip(4).any(|byte| byte & 0x40 != 0));
    shall!(
        f,
        "C-ctts",
        at(&[b"mdia", b"minf", b"stbl", b"sdtp"]),
        !is_leading,
        "track {id} marks a sample as leading"
    );
    for fragment in file.fragments.iter().filter(|fragment| fragment.track == id) {
        let is_plain = fragment
            .runs
            .iter()
            .all(|run| run.composition_offset == 0 && run.flags & 0x0400_0000 == 0);
        shall!(
            f,
            "C-ctts",
            fragment.offset,
            is_plain,
            "a fragment of track {id} has composition offsets or leading samples"
        );
    }
}

fn check_edits(file: &Subject, track: &Track, facts: &TrackFacts, offset: u64, f: &mut Findings) {
    let (id, Some(list)) = (track.header.id, &track.edits) else { return };
    shall!(
        f,
        "C-elst",
        offset,
        list.edits.iter().all(|edit| matches!(edit.rate, 0 | 0x1_0000)),
        "an edit of track {id} has a rate other than 0 or 1"
    );
    shall!(
        f,
        "C-elst",
        offset,
        list.edits.last().is_none_or(|edit| edit.media_time >= 0),
        "the last edit of track {id} is empty"
    );
    let timeline = facts.samples.as_ref().ok().filter(|samples| samples.count > 0 && list.repeats);
    let timeline = timeline.and_then(|samples| {
        Timeline::new(track, samples, file.movie.timescale, &Limits::default()).ok()
    });
    shall!(
        f,
        "C-elst",
        offset,
        timeline.is_none_or(|it| it.frame_count > 1 && !it.is_gallery),
        "the edit list of track {id} repeats, but plays fewer than two samples"
    );
}

fn check_tables(file: &Subject, track: &Track, facts: &TrackFacts, offset: u64, f: &mut Findings) {
    let (id, table, count) = (track.header.id, &track.table, u64::from(track.table.sample_count));
    shall!(
        f,
        "C-seq-tables",
        track.offset,
        track.timescale != 0 && file.movie.timescale != 0,
        "the timescale of track {id} or of the movie is 0"
    );
    let timed: u64 = table.durations.iter().map(|run| u64::from(run.0)).sum();
    shall!(
        f,
        "C-seq-tables",
        offset,
        timed == count,
        "track {id} has sizes for {count} samples but times for {timed}"
    );
    let ends = table.chunk_runs.iter().skip(1).map(|run| u64::from(run.0)).chain([table
        .chunk_offsets
        .len()
        as u64
        + 1]);
    let runs = table
        .chunk_runs
        .iter()
        .zip(ends)
        .map(|(run, end)| end.saturating_sub(run.0.into()).saturating_mul(run.1.into()));
    let placed = runs.fold(0, u64::saturating_add);
    shall!(
        f,
        "C-seq-tables",
        offset,
        placed == count,
        "track {id} has sizes for {count} samples but chunks for {placed}"
    );
    if let Some(numbers) = &table.sync_samples {
        let are_sound = numbers.is_sorted_by(|a, b| a < b)
            && numbers.iter().all(|&number| (1..=count).contains(&number.into()));
        shall!(
            f,
            "C-seq-tables",
            offset,
            are_sound,
            "the sync sample numbers of track {id} do not ascend, or name samples that do not exist"
        );
    }
    match &facts.samples {
        Ok(samples) => {
            let (end, length) = (
                samples.spans(0..samples.count).map(|span| span.end).max().unwrap_or(0),
                file.bytes.len(),
            );
            shall!(
                f,
                "C-seq-tables",
                offset,
                end <= length as u64,
                "the samples of track {id} run to byte {end}, but the file ends after {length}"
            );
            shall!(f, "C-seq-tables", offset, samples.count > 0, "track {id} has no samples");
        }
        Err(error) => report!(f, Error, "C-seq-tables", offset, "{error}"),
    }
}
