//! What a caller asks of a file.

use crate::color::{ColorSpace, PixelFormat, Target};
use crate::features::FRAMING;
use crate::model::framing::Framing;
use crate::model::plan::Purpose;
use crate::render::raster::Raster;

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
    /// The part of the picture to give, if not all of it.
    pub framing: Option<Framing>,
    /// Each picture says what its colours are, for a file that is to carry them unconverted.
    pub describes_color: bool,
    /// Pictures are converted in one piece, and never as [`super::Step::Region`]s. That is slower,
    /// and lets tests compare the two ways.
    pub is_in_one_piece: bool,
    /// Nothing paints regions as they come, so a frame may leave in several before it is due.
    pub splits_frames: bool,
    /// How many copies of a picture the caller holds at once, such as while it writes a PNG.
    pub result_copies: u8,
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
            framing: None,
            describes_color: false,
            is_in_one_piece: false,
            splits_frames: false,
            result_copies: 1,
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

    pub(super) fn framing(&self) -> Option<Framing> {
        self.framing.filter(|_| FRAMING)
    }

    /// A region is given in the main image's pixels, so no other picture can stand in for that.
    pub(super) fn has_region(&self) -> bool {
        self.framing().is_some_and(|it| it.region.is_some())
    }

    pub(super) fn purpose(&self) -> Purpose {
        let is_early_layer = self.layer.is_some();
        self.framing()
            .map_or(Purpose::WholePicture, |framing| Purpose::Part { framing, is_early_layer })
    }

    /// What `resize` makes of a picture of this size, once that has been framed.
    #[cfg(feature = "resize")]
    pub(super) fn resized(&self, size: (u32, u32)) -> Option<(u32, u32)> {
        let bounds = self.resize?;
        // The picture has the box's proportions only to the nearest pixel.
        let covers = self.framing.is_some_and(|it| it.proportions.is_some());
        let fills_box = covers && size.0 >= bounds.0 && size.1 >= bounds.1;
        Some(if fills_box { bounds } else { crate::render::resize::fit(size, bounds) })
    }

    /// The memory that giving an RGBA picture of this size takes.
    pub(super) fn result_bytes(&self, size: (u32, u32)) -> u64 {
        let Some(format) = self.format else { return 0 };
        #[cfg_attr(not(feature = "resize"), expect(unused_mut))]
        let (mut given, mut copies) = (size, u64::from(self.result_copies));
        #[cfg(feature = "resize")]
        if let Some(resized) = self.resized(size) {
            given = resized;
            // The resizer has the picture too, and a record for each few pixels.
            copies += if given == size { 0 } else { 2 };
        }
        let strips = u64::from(size.0) * u64::from(size.1.min(2 * Raster::TRANSPOSED_ROWS));
        let pixels = copies * u64::from(given.0) * u64::from(given.1) + strips;
        4 * format.words_per_pixel() as u64 * pixels
    }

    pub(super) fn gain_map_headroom(&self) -> Option<f32> {
        (self.target().space != ColorSpace::Source).then_some(self.headroom)
    }

    pub(super) fn is_satisfied_by(&self, (width, height): (u32, u32)) -> bool {
        !self.has_region() && self.size_hint.is_some_and(|hint| width >= hint.0 && height >= hint.1)
    }
}
