//! Chromium reads the `mini` box as libavif writes it, and so refuses much of what libheif writes.

use super::super::Notes;
use super::super::places::{Stream, set_field};
use crate::inspect::subject::Subject;
use crate::inspect::tree::Node;

/// Values of `chroma_subsampling`.
const GREY: i128 = 0;
const YUV_420: i128 = 1;
/// Values of AV1's `chroma_sample_position`.
const UNKNOWN: u8 = 0;
const VERTICAL: u8 = 1;
const COLOCATED: u8 = 2;

pub fn check(file: &Subject, mini: &Node, notes: &mut Notes) {
    let fields = &mini.fields;
    let place = |name| fields.get(name).map(|it| it.span.start);
    let chroma = fields.number("chroma_subsampling");
    let [across, down] = ["chroma_is_horizontally_centered", "chroma_is_vertically_centered"]
        .map(|name| set_field(mini, name).is_some());
    let position = match (chroma, across, down) {
        (Some(YUV_420), false, false) => COLOCATED,
        (Some(YUV_420), false, true) => VERTICAL,
        _ => UNKNOWN,
    };
    let stated = file.primary().and_then(|it| Stream::of_item(&it).stated());
    let is_other = stated.is_some_and(|it| it.0.sample_position != position)
        || across && chroma != Some(YUV_420);
    let what = "a 'mini' box that puts the chroma samples elsewhere than its 'av1C' does";
    let flag = place("chroma_is_horizontally_centered").or(place("chroma_subsampling"));
    notes.refused("mini", what, flag.filter(|_| is_other));

    let mut later = fields.list.iter().skip_while(|it| it.name != "transfer_characteristics");
    let matrix = later.nth(1).filter(|it| it.name == "matrix_coefficients");
    let is_grey = chroma == Some(GREY) && set_field(mini, "explicit_cicp_flag").is_some();
    let what = "a 'mini' box that states a matrix for a grey picture";
    notes.refused("mini", what, matrix.filter(|_| is_grey).map(|it| it.span.start));
    let what = "a gain map in libheif's form of the 'mini' box";
    notes.refused("mini", what, place("gainmap_dimension_same_as_main_item_flag"));
}
