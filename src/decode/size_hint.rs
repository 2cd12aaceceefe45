//! Whether something smaller than the main image can meet a request's size hint.

use super::Request;
use crate::features::PREVIEWS;
use crate::model::choice::Choice;
use crate::model::plan::{Context, DecodePlan};

/// What the request's size hint has led to.
#[derive(Clone, Copy, PartialEq)]
pub enum SizeHint {
    /// There is none, or only the full image meets it.
    FullSize,
    /// A thumbnail stands in for the main image.
    Thumbnail,
    /// Every layer so far is smaller than the image, so one may yet do in its place.
    SmallLayer,
}

impl SizeHint {
    /// The plan to decode: that of the smallest thumbnail that meets the hint, or else `main`.
    pub fn apply(
        context: Context,
        request: &Request,
        choice: &Choice,
        main: DecodePlan,
    ) -> (DecodePlan, Self) {
        if request.size_hint.is_none() || !PREVIEWS || request.has_region() {
            return (main, Self::FullSize);
        }
        let is_enough = |it: &DecodePlan| request.is_satisfied_by(it.root().expected.size);
        if request.layer.is_none()
            && let Some(thumbnail) = choice.thumbnails(context).into_iter().find(is_enough)
        {
            return (thumbnail, Self::Thumbnail);
        }
        let outcome = if main.is_layered() { Self::SmallLayer } else { Self::FullSize };
        (main, outcome)
    }
}
