//! Broken rules that a browser does not forgive.

use super::{BOTH, CHROMIUM, FIREFOX, Notes, Shown};
use crate::boxes::derivation::Grid;
use crate::boxes::property::{Configuration, Property, Value};
use crate::error::Code;
use crate::inspect::rules::icc::{Flaw, flawed_profiles};
use crate::inspect::subject::{Entry, Subject};
use crate::inspect::tree::Node;
use crate::model::plan::Operation;
use alloc::collections::BTreeSet;

pub fn check(file: &Subject, shown: &Shown, notes: &mut Notes) {
    if file.foreign.is_some() {
        return notes.refused(
            BOTH,
            "ftyp",
            "a file that does not start as an AVIF file does",
            Some(0),
        );
    }
    check_profiles(file, shown, notes);
    let root = &file.tree.root;
    let lacks_movie = file.brands.major == b"avis" && root.find(&[b"moov"]).is_none();
    notes.refused(BOTH, "moov", "a sequence that has no 'moov' box", lacks_movie.then_some(0));
    if let Some(meta) = root.find(&[b"meta"]).filter(|_| file.is_meta_whole) {
        check_handler(file, meta, notes);
        check_tables(file, meta, notes);
    }
    check_properties(file, shown, notes);
    check_derivation(file, shown, notes);
    check_alpha(shown, notes);
}

fn check_profiles(file: &Subject, shown: &Shown, notes: &mut Notes) {
    let mut profiles = flawed_profiles(file);
    profiles.retain(|it| it.item().is_none_or(|id| shown.colour.iter().any(|it| it.id == id)));
    let with = |flaw: Flaw| profiles.iter().find(|it| it.flaw == flaw).map(|it| it.offset);
    for (flaw, what) in [
        (Flaw::Empty, "an image whose ICC profile is empty"),
        (Flaw::Unreadable, "an image whose ICC profile cannot be parsed"),
        (Flaw::GreyOnColour, "a grey ICC profile on an image that is coded in colour"),
        (Flaw::OtherSpace, "an ICC profile for CMYK or another space that is neither RGB nor grey"),
    ] {
        notes.refused(CHROMIUM, "colr", what, with(flaw));
    }
    let what = "shows an image with a grey ICC profile in grey, whatever its colours";
    notes.differs(FIREFOX, "colr", what, with(Flaw::GreyOnColour));

    let is_profile = |it: &&Property| matches!(it.value, Value::Icc(..));
    let second = shown.colour.iter().find_map(|entry| entry.properties().filter(is_profile).nth(1));
    notes.refused(CHROMIUM, "colr", "an image with two ICC profiles", second.map(|it| it.offset));
}

fn check_handler(file: &Subject, meta: &Node, notes: &mut Notes) {
    let hdlr = meta.find(&[b"hdlr"]);
    let is_right = file.meta.handler.is_some_and(|it| it == b"pict")
        && file.meta.first_child.is_some_and(|it| it == b"hdlr");
    let what = "a 'meta' box that does not start with a 'hdlr' box for 'pict'";
    notes.refused(BOTH, "hdlr", what, (!is_right).then_some(hdlr.unwrap_or(meta).offset));

    let Some(hdlr) = hdlr else { return };
    let what = "a handler's name that does not end with a zero byte";
    notes.refused(BOTH, "hdlr", what, file.unended_name(hdlr));
    let reserved = hdlr.fields.get("reserved").filter(|it| it.number != 0);
    let what = "a 'hdlr' box whose reserved bytes are not 0";
    notes.refused(CHROMIUM, "hdlr", what, reserved.map(|it| it.span.start));
}

fn check_tables(file: &Subject, meta: &Node, notes: &mut Notes) {
    let lacks_picture = file.primary().is_none() && file.movie.tracks.is_empty();
    let place = meta.find(&[b"pitm"]).unwrap_or(meta).offset;
    notes.refused(BOTH, "pitm", "a file with no primary item", lacks_picture.then_some(place));
    notes.refused(BOTH, "meta", "a table with two entries for one item", file.duplicate_entry);

    let zero = file.meta.references.iter().find(|it| it.from == 0 || it.to.contains(&0));
    notes.refused(CHROMIUM, "iref", "a reference that names item 0", zero.map(|it| it.offset));

    let mut forms = BTreeSet::new();
    let repeated = (meta.all(b"iprp").flat_map(|iprp| iprp.all(b"ipma")))
        .find(|it| !forms.insert(["version", "flags"].map(|name| it.fields.number(name))));
    let what = "two 'ipma' boxes that have the same version and flags";
    notes.refused(FIREFOX, "ipma", what, repeated.map(|it| it.offset));
}

fn check_properties(file: &Subject, shown: &Shown, notes: &mut Notes) {
    let refusal = shown.all().find_map(|entry| file.items.describe(entry.item).err());
    let what =
        "an image whose properties conflict, are wrongly marked, or are essential and unknown";
    notes.refused(BOTH, "ipma", what, refusal.and_then(|error| error.offset()));
    let what = "a crop, rotation or mirroring that is not marked essential";
    notes.refused(CHROMIUM, "ipma", what, shown.marked(file, &[b"clap", b"irot", b"imir"], false));
    let what = "ignores a crop that is not marked essential";
    notes.differs(FIREFOX, "clap", what, shown.marked(file, &[b"clap"], false));

    let lacking = |kind| shown.item(&|it| it.is(b"av01") && it.property(kind).is_none());
    notes.refused(BOTH, "av1C", "a coded image that has no 'av1C'", lacking(b"av1C"));
    notes.refused(BOTH, "ispe", "a coded image that has no 'ispe'", lacking(b"ispe"));

    let misstates_chroma = |entry: &Entry, _: &Property| {
        let formats = entry.facts.description.configuration.zip(entry.facts.sequence());
        !entry.is_alpha()
            && formats.is_some_and(|(it, actual)| {
                it.format.subsampling != actual.header.format.subsampling
            })
    };
    let what = "an image whose 'av1C' misstates its chroma format";
    notes.refused(CHROMIUM, "av1C", what, shown.property(b"av1C", &misstates_chroma));

    let is_late = |entry: &Entry, _: &Property| {
        entry.properties().skip_while(|it| !it.is_transform()).any(|it| it.kind == b"ispe")
    };
    let what = "an image that lists a transform before its size";
    notes.refused(FIREFOX, "ispe", what, shown.property(b"ispe", &is_late));
    let misstates_size = |entry: &Entry, _: &Property| {
        // With any other header, a frame may be smaller than the most that it allows.
        let header = entry.facts.sequence().map(|it| &it.header).filter(|it| it.is_reduced);
        header.is_some_and(|it| Some(it.max_size) != entry.facts.description.size)
    };
    let what = "an image whose 'ispe' is not the size of its frame";
    notes.refused(FIREFOX, "ispe", what, shown.property(b"ispe", &misstates_size));
}

fn check_derivation(file: &Subject, shown: &Shown, notes: &mut Notes) {
    let uncoded = file.primary().filter(|it| it.first_coded().is_none()).map(|it| it.offset);
    notes.refused(BOTH, "dimg", "a primary item that leads to no AV1 image", uncoded);

    let mut seen = BTreeSet::new();
    let mut cells = shown.all().filter(|it| it.is(b"grid")).flat_map(|it| it.targets(b"dimg"));
    let repeated = cells.find(|cell| !seen.insert(cell.id)).map(|cell| cell.offset);
    notes.refused(CHROMIUM, "dimg", "an item that serves as two cells", repeated);

    let is_odd = |grid: &Entry| {
        let format = grid.first_coded().and_then(|it| it.facts.description.configuration);
        let (Some(Ok(Operation::Grid(Grid { size, .. }))), Some(Configuration { format, .. })) =
            (&grid.facts.operation, format)
        else {
            return false;
        };
        let (x, y) = format.subsampling;
        !format.monochrome && (x && size.0 % 2 == 1 || y && size.1 % 2 == 1)
    };
    let what = "a grid that has subsampled chroma and an odd size";
    notes.refused(CHROMIUM, "grid", what, shown.item(&is_odd));

    let is_faulty = |entry: &Entry| matches!(&entry.facts.operation, Some(Err(error)) if error.code() != Code::Unsupported);
    let map = file.entries().find(|it| it.is(b"tmap") && file.brands.has(b"tmap") && is_faulty(it));
    let place = map.and_then(|it| Some(it.facts.data.as_ref().ok()?.offset(0)));
    notes.refused(CHROMIUM, "tmap", "a gain map whose metadata is faulty", place);
}

fn check_alpha(shown: &Shown, notes: &mut Notes) {
    let (Some(colour), Some(alpha)) = (shown.colour.first(), shown.alpha.first()) else { return };
    let sizes = colour.facts.description.size.zip(alpha.facts.description.size);
    let ispe = alpha.property(b"ispe").filter(|_| sizes.is_some_and(|it| it.0 != it.1));
    notes.refused(BOTH, "ispe", "alpha of another size than its image", ispe.map(|it| it.offset));

    let header = |entry: &Entry| Some(entry.first_coded()?.facts.sequence()?.header.clone());
    let Some((of_colour, of_alpha)) = header(colour).zip(header(alpha)) else { return };
    let place = |is_so: bool| is_so.then_some(alpha.offset);
    let what = "alpha of another depth than its image";
    notes.refused(BOTH, "auxl", what, place(of_colour.format.depth != of_alpha.format.depth));
    let what = "does not expand alpha that is in limited range, so nothing is quite opaque";
    notes.differs(FIREFOX, "auxl", what, place(!of_alpha.cicp.full_range));
}
