//! Decoded images in the two forms that a task gives: RGBA pixels, and planes.

use crate::boxes::cicp::Cicp;
use crate::boxes::format::Chroma;
use crate::boxes::hdr::ContentLight;
use crate::error::Result;
use crate::features::{METADATA, RESIZE};
use crate::image::{ColorInfo, Image, plane::Plane};
use crate::input::Span;
use crate::render::raster::Raster;
use alloc::{boxed::Box, vec::Vec};
use core::mem::take;

/// Where a picture stands among the results of its task.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FrameInfo {
    /// No better version of this picture will follow.
    pub is_complete: bool,
    pub layer: u32,
    pub frame: u32,
    /// Milliseconds from the start of the pass.
    pub timestamp: f64,
    /// Milliseconds on screen.
    pub duration: f64,
    /// The share of the picture that has pixels. The rest is transparent.
    pub coverage: f64,
}

/// An RGBA picture. Its pixels are those of all the task's regions so far, each drawn over the
/// earlier ones, and ending with `last_region`.
pub struct Picture {
    pub size: (u32, u32),
    pub has_alpha: bool,
    pub frame: FrameInfo,
    /// The small decoder has none.
    pub color: Option<Box<SourceColor>>,
    pub last_region: Option<Region>,
}

/// What the file says about a picture's colours.
pub struct SourceColor {
    pub cicp: Cicp,
    pub light: Option<ContentLight>,
    /// Where the ICC profile is. Its bytes are read only if the request asks for them.
    pub(super) icc_span: Option<Span>,
    pub icc: Option<Vec<u8>>,
}

impl Picture {
    pub(super) fn new(image: &Image, frame: FrameInfo, last_region: Option<Region>) -> Self {
        let has_alpha = image.alpha.is_some() || frame.coverage < 1.0;
        let (cicp, ColorInfo { icc: icc_span, hdr, .. }) = (image.cicp(), image.color);
        let color = METADATA
            .then(|| Box::new(SourceColor { cicp, light: hdr.content, icc_span, icc: None }));
        Self { size: image.view.size(), has_alpha, frame, color, last_region }
    }
}

/// A rectangle of a picture. Its pixels are converted as they are read, so that wasm memory never
/// holds a whole RGBA picture.
pub struct Region {
    /// The top left corner, in the picture.
    pub corner: (u32, u32),
    pub picture_size: (u32, u32),
    raster: Box<Raster>,
    /// Whether it begins a new version of the picture. The regions of one version never overlap.
    is_first: bool,
}

impl Region {
    pub(super) fn new(
        raster: Raster,
        corner: (u32, u32),
        picture_size: (u32, u32),
        is_first: bool,
    ) -> Self {
        let is_first = RESIZE && is_first;
        Self { corner, picture_size, raster: Box::new(raster), is_first }
    }

    pub(super) fn whole(raster: Raster) -> Self {
        let size = raster.size();
        Self::new(raster, (0, 0), size, true)
    }

    pub fn size(&self) -> (u32, u32) {
        self.raster.size()
    }

    pub(super) fn image(&self) -> Option<&Image> {
        self.raster.image()
    }

    pub fn row_bytes(&self) -> usize {
        self.raster.row_bytes()
    }

    /// Takes a band off the top of a region that is too large to convert in one step.
    pub(super) fn split_off_band(&mut self) -> Result<Option<Self>> {
        /// These take a few milliseconds.
        const STEP_PIXELS: u32 = 1 << 20;
        let (width, height) = self.size();
        // A turned picture is converted in bands of 64 rows.
        let rows = (STEP_PIXELS / width).max(1).next_multiple_of(64);
        if rows >= height {
            return Ok(None);
        }
        let (top, is_first) = (self.raster.split_off_top(rows)?, take(&mut self.is_first));
        let band = Self::new(top, self.corner, self.picture_size, is_first);
        self.corner.1 += rows;
        Ok(Some(band))
    }

    #[cfg(feature = "resize")]
    pub(super) fn add_to(self, resizer: &mut crate::render::resize::Resizer) -> Result<()> {
        if self.is_first {
            resizer.restart();
        }
        resizer.add(*self.raster, self.corner)
    }

    /// Asks for larger or smaller strips than suit copying.
    pub fn set_strip_bytes(&mut self, bytes: usize) -> Result<()> {
        self.raster.set_strip_bytes(bytes)
    }

    /// The next whole rows, from the top; empty after the last.
    pub fn next_strip(&mut self) -> &[u8] {
        self.raster.next_strip()
    }

    /// Likewise, as RGB. Only for the 8-bit format.
    pub fn next_strip_without_alpha(&mut self) -> &[u8] {
        self.raster.next_strip_without_alpha()
    }

    pub fn has_alpha(&self) -> bool {
        self.raster.has_alpha()
    }
}

/// Samples as they were decoded, before crop, rotation and mirroring.
pub struct Planes {
    pub size: (u32, u32),
    pub depth: u8,
    pub chroma: Chroma,
    pub frame: FrameInfo,
    /// Y, U, V and alpha.
    pub planes: [Option<Plane>; 4],
}

impl Planes {
    pub(super) fn new(image: &Image, frame: FrameInfo) -> Self {
        Self {
            size: image.luma.size(),
            depth: image.depth,
            chroma: image.chroma_format(),
            frame,
            planes: core::array::from_fn(|index| image.plane(index).cloned()),
        }
    }
}
