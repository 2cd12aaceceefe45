//! What the specifications allow, but a browser lacks.

use super::{BOTH, CHROMIUM, FIREFOX, Notes, Shown};
use crate::boxes::property::{ANY_LAYER, Property, Value};
use crate::image::view::crop;
use crate::inspect::subject::{Entry, Subject};

pub fn check(file: &Subject, shown: &Shown, notes: &mut Notes) {
    for (kind, feature, what) in [
        (b"grid", "grid", "grids"),
        (b"iovl", "iovl", "overlays"),
        (b"iden", "iden", "identity-derived images"),
        (b"tmap", "tmap", "a tone map as the primary item"),
    ] {
        notes.refused(FIREFOX, feature, what, shown.item(&|it| it.is(kind)));
    }
    check_properties(file, shown, notes);
    check_matrix(shown, notes);

    let open_ended = file.tree.root.find(&[b"meta"]).filter(|it| it.has_open_end);
    notes.refused(FIREFOX, "meta", "a 'meta' box of size 0", open_ended.map(|it| it.offset));
    let mini = file.tree.root.find(&[b"mini"]).map(|it| it.offset);
    notes.refused(FIREFOX, "mini", "the experimental 'mini' box", mini);
}

fn check_properties(file: &Subject, shown: &Shown, notes: &mut Notes) {
    notes.refused(
        FIREFOX,
        "clap",
        "nearly all cropped images",
        shown.marked(file, &[b"clap"], true),
    );
    let is_off_corner =
        |entry: &Entry, it: &Property| match (&it.value, entry.facts.description.size) {
            (Value::Aperture(aperture), Some(size)) => {
                crop(aperture, size).is_some_and(|[x, y]| (x.0, y.0) != (0, 0))
            }
            _ => false,
        };
    let what = "ignores a crop that does not start at the top left corner";
    notes.differs(CHROMIUM, "clap", what, shown.property(b"clap", &is_off_corner));

    // It need not belong to the picture that is shown.
    let selector = file.entries().find_map(|it| it.property(b"lsel")).map(|it| it.offset);
    notes.refused(FIREFOX, "lsel", "images with a layer selector", selector);
    let is_fixed = |_: &Entry, it: &Property| !matches!(it.value, Value::Layer(ANY_LAYER));
    let what = "an image that selects one fixed layer";
    notes.refused(CHROMIUM, "lsel", what, shown.property(b"lsel", &is_fixed));

    let is_extended =
        |_: &Entry, it: &Property| !file.is_mini && file.box_at(it.offset).get(11) == Some(&1);
    let what = "the extended form of 'pixi'";
    notes.refused(FIREFOX, "pixi", what, shown.property(b"pixi", &is_extended));
    let what = "a projection that is marked essential";
    notes.refused(BOTH, "prfr", what, shown.marked(file, &[b"prfr"], true));
}

fn check_matrix(shown: &Shown, notes: &mut Notes) {
    let using = |matrices: &[u16]| {
        let mut properties = shown.colour.iter().flat_map(|entry| entry.properties());
        let uses =
            |it: &&Property| matches!(it.value, Value::Cicp(it) if matrices.contains(&it.matrix));
        properties.find(uses).map(|it| it.offset)
    };
    notes.refused(CHROMIUM, "colr", "the constant-luminance matrix of BT.2020", using(&[10]));
    notes.differs(FIREFOX, "colr", "shows wrong colours with the matrix YCgCo-Re", using(&[16]));
}
