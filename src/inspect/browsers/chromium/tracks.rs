//! What Chromium asks of a sequence.

use super::super::places::{Movie, Stream, first_box, set_field};
use super::super::{Notes, common};
use crate::inspect::subject::Subject;
use crate::inspect::tree::Node;

/// The brand makes it read every track, even if it then shows the primary item.
pub fn check_boxes(file: &Subject, notes: &mut Notes) {
    let Some(moov) = file.tree.root.find(&[b"moov"]).filter(|_| file.brands.has(b"avis")) else {
        return;
    };
    notes.refused("moov", "a file that is cut off", moov.is_cut.then_some(moov.offset));
    let headless = moov.all(b"trak").find(|it| it.find(&[b"tkhd"]).is_none());
    notes.refused("tkhd", "a track without a 'tkhd' box", headless.map(|it| it.offset));
    let bare =
        first_box(moov, &[b"av01"], &|it| it.find(&[b"av1C"]).is_none().then_some(it.offset));
    notes.refused("av1C", "a sample entry without an 'av1C' box", bare);
    let foreign = first_box(moov, &[b"meta"], &|meta| {
        let handler = meta.find(&[b"hdlr"])?.fields.get("handler_type")?;
        (handler.text.as_deref() != Some("pict")).then_some(handler.span.start)
    });
    notes.refused("hdlr", "a track's 'meta' box whose handler is not 'pict'", foreign);
    let edits = first_box(moov, &[b"elst"], &|it| {
        let repeats = it.fields.number("flags")? & 1 == 1;
        let is_one =
            it.fields.number("entry_count")? == 1 && set_field(it, "segment_duration").is_some();
        (repeats && !is_one).then_some(it.offset)
    });
    notes.refused("elst", "a repeating edit list that is not one edit of some length", edits);
}

pub fn check(file: &Subject, colour: Movie, alpha: Option<Movie>, notes: &mut Notes) {
    let (track, count) = (colour.0, colour.0.table.sample_count);
    let place = |it: Movie, path: &[&'static [u8; 4]]| {
        file.track_node(it.0)?.find(path).map(|node: &Node| node.offset)
    };
    let (header, samples) = (place(colour, &[b"tkhd"]), &[b"mdia", b"minf", b"stbl"]);
    for it in [Some(colour), alpha].into_iter().flatten() {
        common::check_track(file, it, notes);
    }
    let what = "a sequence whose samples are all in fragments";
    notes.refused("stbl", what, place(colour, samples).filter(|_| count == 0));
    let shorter = alpha.filter(|it| it.0.table.sample_count != count);
    let what = "alpha with another number of frames than its sequence";
    notes.refused("stbl", what, shorter.and_then(|it| place(it, samples)));
    let is_timeless =
        track.header.duration == 0 && track.edits.as_ref().is_some_and(|it| it.repeats);
    notes.refused("tkhd", "a repeating track whose duration is 0", header.filter(|_| is_timeless));
    let stated = (track.header.size.0 >> 16, track.header.size.1 >> 16);
    let is_misstated = Stream::of_track(colour).frame_size().is_some_and(|it| it != stated);
    let what = "a track whose 'tkhd' does not have the size of its frames";
    notes.refused("tkhd", what, header.filter(|_| is_misstated));
}
