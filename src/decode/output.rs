//! A result: a little JSON that describes it, and bytes that are produced as they are read.

use super::Request;
use crate::color::Target;
use crate::color::profile::Profiles;
use crate::image::{Image, chroma_name, plane::Plane, raster::Raster};
use crate::input::Poll;
use crate::json::Json;
use alloc::{boxed::Box, string::String, vec::Vec};

pub struct Output {
    description: String,
    /// The next to read is the last.
    parts: Vec<Part>,
    buffer: Vec<u8>,
    pub(super) is_complete: bool,
}

enum Part {
    Pixels(Box<Raster>),
    /// With the next row to read.
    Plane(Plane, u32),
    Bytes(Vec<u8>),
}

/// Where a picture stands among the results of its task.
#[derive(Default)]
pub struct Stamp {
    pub is_complete: bool,
    pub layer: u32,
    pub frame: u32,
    pub timestamp: f64,
    pub duration: f64,
}

/// Where the rows of a patch go among the bytes of the finished picture.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Placement {
    pub offset: u64,
    pub row_bytes: u64,
    pub stride: u64,
    pub picture_bytes: u64,
}

impl Placement {
    pub(super) fn new(
        [x, y]: [u32; 2],
        size: (u32, u32),
        whole: (u32, u32),
        target: Target,
    ) -> Self {
        let bytes = |pixels: u32| u64::from(pixels) * 4 * target.format.words_per_pixel() as u64;
        let stride = bytes(whole.0);
        Self {
            offset: u64::from(y) * stride + bytes(x),
            row_bytes: bytes(size.0),
            stride,
            picture_bytes: u64::from(whole.1) * stride,
        }
    }
}

impl Output {
    const BATCH: usize = 1 << 17;

    fn new(
        kind: &str,
        fields: &dyn Fn(&mut Json),
        parts: Vec<(&str, Part)>,
        is_complete: bool,
    ) -> Self {
        let mut json = Json::default();
        json.object(|json| {
            json.key(kind).object(fields);
            json.key("parts").object(|json| {
                for (name, part) in &parts {
                    json.field(name, part.byte_length());
                }
            });
        });
        let parts = parts.into_iter().rev().map(|part| part.1).collect();
        Self { description: json.finish(), parts, buffer: Vec::new(), is_complete }
    }

    pub(super) fn bytes(kind: &str, parts: Vec<(&str, Vec<u8>)>) -> Self {
        let parts = parts.into_iter().map(|(name, bytes)| (name, Part::Bytes(bytes))).collect();
        Self::new(kind, &|_| {}, parts, false)
    }

    pub(super) fn patch(placement: Placement, raster: Raster) -> Self {
        let fields = |json: &mut Json| {
            json.field("offset", placement.offset).field("rowBytes", placement.row_bytes);
            json.field("stride", placement.stride).field("pictureBytes", placement.picture_bytes);
        };
        Self::new("patch", &fields, alloc::vec![("data", Part::Pixels(Box::new(raster)))], false)
    }

    pub(super) fn image(
        image: Image,
        backdrop: Option<Image>,
        stamp: Stamp,
        request: &Request,
        profiles: &Profiles,
    ) -> Poll<Self> {
        let parts = if request.format.is_some() {
            let mut raster = Raster::new(image.clone(), request.target(), profiles)?;
            if let Some(backdrop) = backdrop {
                raster = raster.over(Raster::new(backdrop, request.target(), profiles)?)?;
            }
            alloc::vec![("data", Part::Pixels(Box::new(raster)))]
        } else {
            let names = ["y", "u", "v", "alpha"].into_iter().enumerate();
            let parts = names.filter_map(|(index, name)| {
                Some((name, Part::Plane(image.plane(index)?.clone(), 0)))
            });
            parts.collect()
        };
        Ok(Self::describing(&image, stamp, request, parts))
    }

    /// Ends a picture whose pixels have all been given as patches.
    pub(super) fn patched(image: &Image, stamp: Stamp, request: &Request) -> Self {
        Self::describing(image, stamp, request, Vec::new())
    }

    fn describing(
        image: &Image,
        stamp: Stamp,
        request: &Request,
        parts: Vec<(&str, Part)>,
    ) -> Self {
        let (kind, (width, height)) = match request.format {
            Some(_) => ("picture", image.view.size()),
            None => ("planes", image.luma.size()),
        };
        let fields = |json: &mut Json| {
            json.field("width", width).field("height", height);
            match request.format {
                Some(_) => json
                    .field("colorSpace", request.color_space.name())
                    .field("hasAlpha", image.alpha.is_some()),
                None => json
                    .field("depth", image.depth)
                    .field("chroma", chroma_name(image.chroma.is_none(), image.subsampling)),
            };
            json.field("complete", stamp.is_complete)
                .field("layer", stamp.layer)
                .field("frame", stamp.frame);
            json.field("timestamp", stamp.timestamp).field("duration", stamp.duration);
        };
        Self::new(kind, &fields, parts, stamp.is_complete)
    }

    /// What this is and the length of each part, as JSON; see docs/wasm-interface.md.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The next piece of the parts; empty after the last.
    pub fn read(&mut self) -> &[u8] {
        while self.parts.last().is_some_and(Part::is_spent) {
            self.parts.pop();
        }
        self.buffer.clear();
        match self.parts.last_mut() {
            Some(Part::Pixels(raster)) => return raster.next_strip(),
            Some(Part::Plane(plane, row)) => {
                while *row < plane.height && self.buffer.len() < Self::BATCH {
                    self.buffer.extend_from_slice(plane.row(*row));
                    *row += 1;
                }
            }
            Some(Part::Bytes(bytes)) => core::mem::swap(bytes, &mut self.buffer),
            None => {}
        }
        &self.buffer
    }
}

impl Part {
    fn byte_length(&self) -> u64 {
        match self {
            Self::Pixels(raster) => raster.byte_length(),
            Self::Plane(plane, _) => plane.row_bytes() as u64 * u64::from(plane.height),
            Self::Bytes(bytes) => bytes.len() as u64,
        }
    }

    fn is_spent(&self) -> bool {
        match self {
            Self::Pixels(raster) => raster.is_spent(),
            Self::Plane(plane, row) => *row == plane.height,
            Self::Bytes(bytes) => bytes.is_empty(),
        }
    }
}
