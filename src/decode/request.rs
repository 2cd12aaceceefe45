//! What a caller asks of a file.

use crate::color::{ColorSpace, PixelFormat, Target};

#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Results {
    #[default]
    Picture,
    /// One pass through a sequence. A still image is one frame.
    Frames,
    /// Ever better pictures at display size.
    Refinements,
    /// Likewise, but without those that the bytes at hand already outdate.
    LatestRefinements,
    /// The ICC, Exif and XMP bytes.
    Metadata,
}

/// The options of the JavaScript API, under the same names.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Request {
    pub results: Results,
    /// `None` asks for planes.
    pub format: Option<PixelFormat>,
    pub color_space: ColorSpace,
    pub headroom: f32,
    pub item: Option<u32>,
    pub frame: Option<u32>,
    pub layer: Option<u32>,
    pub size_hint: Option<(u32, u32)>,
    /// The caller can put a picture together from [`super::Step::Patch`]es.
    pub takes_patches: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            results: Results::Picture,
            format: Some(PixelFormat::Rgba8),
            color_space: ColorSpace::Srgb,
            headroom: 0.0,
            item: None,
            frame: None,
            layer: None,
            size_hint: None,
            takes_patches: false,
        }
    }
}

impl Request {
    pub(super) fn refines(&self) -> bool {
        matches!(self.results, Results::Refinements | Results::LatestRefinements)
    }

    /// Planes have no target, but an overlay must still be composed in one.
    pub(super) fn target(&self) -> Target {
        let space = if self.format.is_some() { self.color_space } else { ColorSpace::Source };
        Target {
            format: self.format.unwrap_or(PixelFormat::Rgba16),
            space,
            headroom: self.headroom,
        }
    }

    pub(super) fn gain_map_headroom(&self) -> Option<f32> {
        (self.target().space != ColorSpace::Source).then_some(self.headroom)
    }

    pub(super) fn is_satisfied_by(&self, (width, height): (u32, u32)) -> bool {
        self.size_hint.is_some_and(|hint| width >= hint.0 && height >= hint.1)
    }
}
