//! What a caller asks of a file.

use crate::color::{ColorSpace, PixelFormat, Target};

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum TaskKind {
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
    /// What the metadata says about the main image.
    Info,
}

/// What a step that lacks bytes does with the part of the picture that is finished.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Partial {
    /// Gives it as regions, and as a picture if the task is one of refinements.
    #[default]
    Show,
    /// Gives it as regions only.
    Convert,
    /// Keeps it, for a caller that would paint each region at once.
    Hold,
}

/// The options of the JavaScript API, under the same names.
#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub kind: TaskKind,
    /// `None` asks for planes.
    pub format: Option<PixelFormat>,
    pub color_space: ColorSpace,
    pub headroom: f32,
    pub item: Option<u32>,
    pub frame: Option<u32>,
    pub layer: Option<u32>,
    pub size_hint: Option<(u32, u32)>,
    /// The width and the height that RGBA pictures are shrunk to fit in.
    pub resize: Option<(u32, u32)>,
    /// Pictures are converted in one piece, and never as [`super::Step::Region`]s. That is slower,
    /// and lets tests compare the two ways.
    pub is_in_one_piece: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            kind: TaskKind::Picture,
            format: Some(PixelFormat::Rgba8),
            color_space: ColorSpace::Srgb,
            headroom: 0.0,
            item: None,
            frame: None,
            layer: None,
            size_hint: None,
            resize: None,
            is_in_one_piece: false,
        }
    }
}

impl Request {
    pub(super) fn refines(&self) -> bool {
        matches!(self.kind, TaskKind::Refinements | TaskKind::LatestRefinements)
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
