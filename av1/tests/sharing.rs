//! One frame on an owner and its helpers, against the published rav1d alone.

use std::path::Path;

use avifill_av1::{Decoder, Rows, Share, Step};
use avifill_av1_tests::encoders::{Footage, Recipe, are_installed};
use avifill_av1_tests::ours::{new_decoder, picture_of};
use avifill_av1_tests::published::Published;
use avifill_av1_tests::stream::{Picture, obus};

const ALL_TILES: Share = Share { first: 0, step: 1 };

fn still(width: usize, switches: &str) -> Vec<u8> {
    let footage =
        Footage { width, height: 270, frames: 1, depth: 8, chroma: 420, is_screen: false };
    let switches = format!("--cpu-used=6 --end-usage=q {switches}");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("streams");
    Recipe { program: "aomenc", switches, footage }.encode(&folder).unwrap().unwrap()
}

fn published(stream: &[u8]) -> Picture {
    Published::new(env!("CARGO_BIN_EXE_published-rav1d")).decode(stream).remove(0)
}

/// Steps a superblock at a time, and calls `on_pause` between. Also gives the number of steps.
fn run(
    decoder: &mut Decoder,
    stream: &[u8],
    mut on_pause: impl FnMut(&mut Decoder),
) -> (Option<Picture>, usize) {
    let mut steps = 0;
    for obu in obus(stream) {
        decoder.start_obu(obu.len());
        decoder.push(obu).unwrap();
        loop {
            steps += 1;
            match decoder.step(&mut 1).unwrap() {
                Step::Paused => on_pause(decoder),
                Step::Done(None) => break,
                Step::Done(Some(frame)) => return (Some(picture_of(&frame)), steps),
                Step::NeedsBytes | Step::NeedsRows => panic!("it has all that there is"),
            }
        }
    }
    (None, steps)
}

fn rows_of(stream: &[u8], share: Share) -> Rows {
    let mut helper = new_decoder();
    helper.help(share, b"label");
    assert_eq!(run(&mut helper, stream, |_| {}).0, None, "a helper shows nothing");
    let rows = helper.take_rows().unwrap();
    assert!(rows.as_bytes().starts_with(b"label") && helper.take_rows().is_none());
    rows
}

/// The owner gets the rows after its first superblock.
fn with_rows(stream: &[u8], mut rows: Vec<Rows>) -> (Option<Picture>, usize) {
    run(&mut new_decoder(), stream, |owner| rows.drain(..).for_each(|it| owner.add_rows(it)))
}

#[test]
fn helpers_save_steps_and_change_no_sample() {
    if !are_installed() {
        return;
    }
    // How far a helper takes a single tile depends on its bits a pixel.
    for level in [2, 20, 40, 62] {
        let stream = still(333, &format!("--cq-level={level} --sb-size=64"));
        let (picture, steps) = with_rows(&stream, vec![rows_of(&stream, ALL_TILES)]);
        assert_eq!(picture, Some(published(&stream)), "level {level}");
        // Two OBUs, the six superblocks of the first row, and four whole rows.
        assert_eq!(steps, 2 + 6 + 4);
    }
    let stream = still(333, "--cq-level=30 --sb-size=64 --tile-columns=1 --tile-rows=1");
    let rows = [1, 2].map(|first| rows_of(&stream, Share { first, step: 2 }));
    assert_eq!(with_rows(&stream, rows.into()).0, Some(published(&stream)));
}

#[test]
fn rows_of_another_stream_are_dropped() {
    if !are_installed() {
        return;
    }
    let [narrow, wide] = [70, 900].map(|width| still(width, "--cq-level=20 --sb-size=64"));
    let alone = with_rows(&narrow, vec![]);
    assert_eq!(alone.0, Some(published(&narrow)));
    assert_eq!(with_rows(&narrow, vec![rows_of(&wide, ALL_TILES)]), alone);
}

#[test]
fn a_decoder_that_has_begun_cannot_become_a_helper() {
    if !are_installed() {
        return;
    }
    let stream = still(70, "--cq-level=20 --sb-size=64");
    let (picture, _) = run(&mut new_decoder(), &stream, |decoder| decoder.help(ALL_TILES, &[]));
    assert_eq!(picture, Some(published(&stream)));
}
