//! Where a track's samples are, and when they are shown (ISOBMFF 8.6 and 8.7, HEIF 7 and 9.6).

use super::*;
use crate::model::sequence::Sequence;

const NORMAL_RATE: i64 = 1 << 16;

/// A track of five samples of 10 to 14 bytes, which last 100 ms each unless `tables` has an `stts`.
/// The movie counts in milliseconds, and the media in hundredths of a second.
fn track(duration: i64, edits: &[u8], tables: &[&[u8]]) -> Result<Structure> {
    let header = |kind, timescale| full_box(kind, 0, 0, &[&words(&[0, 0, timescale, 0])]);
    // The dates, track_ID, reserved and duration; four words of zeros; the matrix; the size.
    let matrix = words(&[1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30]);
    let tkhd =
        full_box(b"tkhd", 0, 1, &[&words(&[0, 0, 1, 0, duration]), &[0; 16], &matrix, &[0; 8]]);
    let entry = plain_box(b"av01", &[&[0; 24], &fields(&[(16, 64), (16, 48)]), &[0; 50]]);
    let usual = [
        full_box(b"stsd", 0, 0, &[&words(&[1]), &entry]),
        full_box(b"stsz", 0, 0, &[&words(&[0, 5, 10, 11, 12, 13, 14])]),
        table(b"stts", &[[5, 10]]),
        table(b"stsc", &[[1, 5, 1]]),
        table(b"stco", &[[1000]]),
    ];
    let kept = usual.iter().filter(|usual| tables.iter().all(|table| table[4..8] != usual[4..8]));
    let stbl = plain_box(
        b"stbl",
        &kept.map(Vec::as_slice).chain(tables.iter().copied()).collect::<Vec<_>>(),
    );
    let mdia = plain_box(
        b"mdia",
        &[&header(b"mdhd", 100), &handler(b"pict"), &plain_box(b"minf", &[&stbl])],
    );
    let trak = plain_box(b"trak", &[&tkhd, &plain_box(b"edts", &[edits]), &mdia]);
    let moov = plain_box(b"moov", &[&header(b"mvhd", 1000), &trak]);
    let structure = scan(&Input::whole([file_type(b"avis"), moov].concat()))?;
    structure.tracks()?;
    Ok(structure)
}

fn master(structure: &Structure) -> &Sequence {
    structure.tracks().unwrap().master()
}

/// Each edit is segment_duration, media_time and media_rate.
fn edit_list(flags: i64, edits: &[[i64; 3]]) -> Vec<u8> {
    full_box(b"elst", 0, flags, &[&words(&[edits.len() as i64]), &words(edits.as_flattened())])
}

/// Each frame's sample, timestamp and duration.
fn frames(tracks: Result<Structure>) -> Vec<(u32, f64, f64)> {
    let tracks = tracks.unwrap();
    let all = (0..).map_while(|index| master(&tracks).timeline.frame(index));
    all.map(|frame| (frame.sample, frame.timestamp, frame.duration)).collect()
}

#[test]
fn samples_follow_one_another_within_their_chunks() {
    // first_chunk, samples_per_chunk and sample_description_index.
    let runs = table(b"stsc", &[[1, 2, 1], [3, 1, 1]]);
    let tracks = track(0, &[], &[&runs, &table(b"stco", &[[1000], [3000], [2000]])]).unwrap();
    let spans = [0, 1, 2, 3, 4].map(|sample| master(&tracks).samples.span(sample));
    let expected = [(1000, 10), (1010, 11), (3000, 12), (3012, 13), (2000, 14)];
    assert_eq!(spans, expected.map(|(start, len)| Span::at(start, len)));
    assert_eq!(code(track(0, &[], &[&runs])), Some(Code::Malformed));
}

#[test]
fn decoding_starts_at_the_last_sync_sample() {
    let starts = |tables: &[&[u8]]| {
        let tracks = track(0, &[], tables).unwrap();
        [0, 1, 2, 3, 4].map(|sample| master(&tracks).samples.sync_before(sample))
    };
    // stss counts from 1, and without it every sample is a sync sample.
    assert_eq!(starts(&[&table(b"stss", &[[1], [4]])]), [0, 0, 0, 3, 3]);
    assert_eq!(starts(&[]), [0, 1, 2, 3, 4]);
}

#[test]
fn timestamps_are_the_sums_of_the_durations_before() {
    let found = frames(track(0, &[], &[&table(b"stts", &[[2, 10], [3, 4]])]));
    let expected =
        [(0, 0.0, 100.0), (1, 100.0, 100.0), (2, 200.0, 40.0), (3, 240.0, 40.0), (4, 280.0, 40.0)];
    assert_eq!(found, expected);
}

#[test]
fn a_sample_with_the_least_composition_offset_is_not_shown() {
    let offsets = table(b"ctts", &[[1, 0], [3, i32::MIN.into()], [1, 0]]);
    assert_eq!(frames(track(0, &[], &[&offsets])), [(0, 0.0, 400.0), (4, 400.0, 100.0)]);
}

#[test]
fn edits_cut_samples_short_and_dwell_on_them() {
    let edits = edit_list(0, &[[200, 15, NORMAL_RATE], [700, 0, 0]]);
    let expected = [(1, 0.0, 50.0), (2, 50.0, 100.0), (3, 150.0, 50.0), (0, 200.0, 700.0)];
    assert_eq!(frames(track(900, &edits, &[])), expected);
}

#[test]
fn a_repeating_edit_list_fills_the_tracks_duration() {
    let passes = |flags, duration| {
        let tracks = track(duration, &edit_list(flags, &[[500, 0, NORMAL_RATE]]), &[]);
        master(&tracks.unwrap()).timeline.passes
    };
    assert_eq!([passes(0, 1250), passes(1, 1250), passes(1, -1)], [1.0, 2.5, f64::INFINITY]);
}
