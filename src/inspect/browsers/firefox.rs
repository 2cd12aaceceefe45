//! Firefox, which reads the boxes with mp4parse.

use super::places::with_alpha;
use super::places::{Stream, derivation, first, first_box, is_any, marked, played, set_field};
use super::{Notes, common};
use crate::boxes::property::{Property, Value};
use crate::inspect::rules::icc::{Flaw, flawed_profiles};
use crate::inspect::subject::{Entry, Subject};
use crate::inspect::tree::Node;
use alloc::{collections::BTreeSet, vec::Vec};

/// The properties that may be essential.
const KNOWN: [&[u8; 4]; 8] =
    [b"av1C", b"auxC", b"colr", b"imir", b"irot", b"ispe", b"pasp", b"pixi"];
/// An item may list each of these once, and only in this order.
const ORDER: [&[u8; 4]; 4] = [b"ispe", b"clap", b"irot", b"imir"];

pub fn check(file: &Subject, notes: &mut Notes) {
    let root = &file.tree.root;
    let Some(meta) = root.find(&[b"meta"]) else {
        let mini = root.find(&[b"mini"]).map(|it| it.offset);
        notes.refused("mini", "the experimental 'mini' box", mini);
        return notes.refused("meta", "a file without a 'meta' box", mini.xor(Some(0)));
    };
    check_boxes(file, meta, notes);
    check_tables(file, notes);

    let unknown =
        |entry: &Entry| marked(file, entry, &|it, essential| essential && !is_any(it, &KNOWN));
    if let Some((track, alpha)) = played(file) {
        let colour = Stream::of_track(track);
        for it in [Some(track), alpha].into_iter().flatten() {
            common::check_track(file, it, notes);
        }
        let timeless = file.track_node(track.0).and_then(|it| it.find(&[b"mdia", b"mdhd"]));
        let what = "a track whose timescale is 0";
        notes.refused(
            "mdhd",
            what,
            timeless.filter(|_| track.0.timescale == 0).map(|it| it.offset),
        );
        if let Some(poster) = file.primary().filter(|it| it.is(b"av01") && unknown(it).is_none()) {
            common::check_items(file, &[poster], notes);
            let what = "a sequence whose primary item has another size than its frames";
            notes.refused("ispe", what, misstated_size(&poster, &colour));
        }
        return check_colour(&colour, alpha.map(Stream::of_track).as_ref(), notes);
    }

    let Some(primary) = common::primary(file, notes) else { return };
    for (kind, feature, what) in [
        (b"grid", "grid", "grids"),
        (b"iovl", "iovl", "overlays"),
        (b"iden", "iden", "identity-derived images"),
        (b"tmap", "tmap", "a tone map as the primary item"),
        (b"sato", "sato", "a sample transform as the primary item"),
    ] {
        notes.refused(feature, what, primary.is(kind).then(|| derivation(file, &primary)));
    }
    let crop =
        |essential| marked(file, &primary, &|it, marked| it.kind == b"clap" && marked == essential);
    notes.refused("clap", "cropped images", crop(true));
    notes.differs("clap", "ignores a crop that is not marked essential", crop(false));
    let is_noted = |&at: &u64| {
        Some(at) == crop(true) || Some(at) == primary.property(b"lsel").map(|it| it.offset)
    };
    let what = "an essential property that it does not know";
    notes.refused("ipma", what, unknown(&primary).filter(|at| !is_noted(at)));

    let alpha = with_alpha(file, primary).1.first().copied();
    let dropped =
        alpha.and_then(|it| unknown(&it).or(it.is(b"grid").then(|| derivation(file, &it))));
    notes.differs(
        "auxl",
        "leaves out alpha that is a grid, or needs what it does not know",
        dropped,
    );
    let alpha = alpha.filter(|_| dropped.is_none());
    let shown: Vec<_> = [Some(primary), alpha].into_iter().flatten().collect();
    common::check_items(file, &shown, notes);
    let away = first(&shown, &|it| {
        Some(it.item.location.as_ref().filter(|_| it.facts.data.is_err())?.offset)
    });
    notes.refused("iloc", "an image whose data is not in the file", away);
    let second =
        first(&shown, &|it| Some(it.properties().filter(|it| it.kind == b"av1C").nth(1)?.offset));
    notes.refused("av1C", "an image with two 'av1C' boxes", second);
    if !primary.is(b"av01") {
        return;
    }
    let colour = Stream::of_item(&primary);
    let what = "an image whose 'ispe' is not the size of its frame";
    notes.refused("ispe", what, misstated_size(&primary, &colour));
    check_colour(&colour, alpha.as_ref().map(Stream::of_item).as_ref(), notes);

    let grey = flawed_profiles(file)
        .into_iter()
        .find(|it| it.flaw == Flaw::GreyOnColour && it.item() == Some(primary.id));
    let what = "shows an image with a grey ICC profile in grey, whatever its colours";
    notes.differs("colr", what, grey.map(|it| it.offset));
}

fn misstated_size(entry: &Entry, stream: &Stream) -> Option<u64> {
    let (stated, actual) = (entry.facts.description.size?, stream.frame_size()?);
    entry.property(b"ispe").filter(|_| stated != actual).map(|it| it.offset)
}

fn check_boxes(file: &Subject, meta: &Node, notes: &mut Notes) {
    let (root, brands) = (&file.tree.root, &file.brands);
    let lacks_movie =
        brands.has(b"msf1") && !brands.has(b"avis") && root.find(&[b"moov"]).is_none();
    notes.refused("moov", "the brand 'msf1' without a 'moov' box", lacks_movie.then_some(0));
    let open_ended = root.children.iter().find(|it| it.has_open_end && it.kind != b"mdat");
    let what = "a box of size 0 that is not 'mdat', such as zeros after the last box";
    notes.refused("meta", what, open_ended.map(|it| it.offset));
    let cut = root.all(b"mdat").find(|it| it.is_cut).map(|it| it.offset);
    notes.refused("mdat", "a file whose 'mdat' box is cut off", cut);

    let flags = |it: &Node| set_field(it, "flags");
    notes.refused("pixi", "the extended form of 'pixi'", first_box(meta, &[b"pixi"], &flags));
    notes.refused("ispe", "an 'ispe' box with flags", first_box(meta, &[b"ispe"], &flags));
    let reserved = first_box(meta, &[b"colr"], &|it| set_field(it, "reserved"));
    notes.refused("colr", "reserved bits that are not 0", reserved);

    let mut forms = BTreeSet::new();
    let form =
        |it: &Node| file.box_at(it.offset).get(8..12)?.try_into().ok().map(u32::from_be_bytes);
    let repeated = (meta.all(b"iprp").flat_map(|iprp| iprp.all(b"ipma")))
        .find(|it| form(it).is_some_and(|it| !forms.insert(it)));
    let what = "two 'ipma' boxes that have the same version and flags";
    notes.refused("ipma", what, repeated.map(|it| it.offset));
}

/// These need not belong to the picture that is shown.
fn check_tables(file: &Subject, notes: &mut Notes) {
    let mut properties = file.meta.properties.iter();
    let foreign = properties.find(|it| it.kind == b"colr" && matches!(it.value, Value::Unknown));
    notes.refused("colr", "a 'colr' box of an unknown type", foreign.map(|it| it.offset));

    let entries: Vec<_> = file.entries().collect();
    let selector = first(&entries, &|it| Some(it.property(b"lsel")?.offset));
    notes.refused("lsel", "images with a layer selector", selector);
    let disordered = first(&entries, &|entry| {
        let rank = |it: &Property| ORDER.iter().position(|&kind| it.kind == kind);
        let mut ranked = entry.properties().filter(|it| rank(it).is_some());
        let mut last = None;
        ranked.find(|it| core::mem::replace(&mut last, rank(it)) >= last).map(|it| it.offset)
    });
    let what = "'ispe', 'clap', 'irot' and 'imir' in any other order, or any of them twice";
    notes.refused("ipma", what, disordered);
    let second = first(&entries, &|entry| {
        let is_profile =
            |it: &&Property| matches!(it.value, Value::Icc(kind, _) if kind == b"prof");
        entry.properties().filter(is_profile).nth(1).map(|it| it.offset)
    });
    notes.refused("colr", "an image with two ICC profiles of one type", second);
}

fn check_colour(colour: &Stream, alpha: Option<&Stream>, notes: &mut Notes) {
    common::check_streams(colour, alpha, notes);
    let is_grey = colour.coded().is_some_and(|it| it.0.monochrome);
    let using =
        |matrices: &[u16]| Some(colour.cicp().filter(|it| matrices.contains(&it.0.matrix))?.1);
    notes.refused("colr", "the identity matrix in a grey image", using(&[0]).filter(|_| is_grey));
    let what = "shows wrong colours with YCgCo, ICtCp and the constant-luminance matrices";
    notes.differs("colr", what, using(&[8, 10, 11, 13, 14, 16, 17]).filter(|_| !is_grey));
    let limited = alpha.and_then(Stream::coded).filter(|it| !it.1.full_range).map(|it| it.2);
    let what = "does not expand alpha that is in limited range, so nothing is quite opaque";
    notes.differs("auxl", what, limited);
}
