//! What one step of a task gives.

use super::info::Info;
use super::metadata::Metadata;
use super::picture::{FrameInfo, Picture, Planes, Region, SourceColor};
use super::request::Request;
use crate::budget::{Budget, cost};
use crate::color::profile::Profiles;
use crate::error::Result;
use crate::image::{Image, plane::Plane};
use crate::input::{Attempt, Input, Span};
use crate::render::raster::Raster;
use alloc::{borrow::Cow, boxed::Box, vec, vec::Vec};

pub enum Step {
    /// Supply these bytes, or the file's length, and step again.
    Need(Need),
    /// Some work was done. Other instances could now take this many jobs.
    Busy {
        available_jobs: usize,
    },
    /// Some work was done, and the next step carries on with the same frame.
    Paused,
    /// Likewise. From now on, [`Task::take_tiles`](super::Task::take_tiles) may have work for up to
    /// this many idle instances.
    Shareable {
        helpers: u32,
    },
    /// Nothing can be done until there is another result of a job.
    Waiting,
    /// An ICC profile whose lookup tables must be built and given to
    /// [`Task::add_icc_lut`](super::Task::add_icc_lut).
    IccProfile(Vec<u8>),
    /// Part of a [`Step::Picture`] that is still to come.
    Region(Region),
    Picture(Picture),
    Planes(Planes),
    Info(Box<Info>),
    Metadata(Metadata),
    Done,
}

impl Step {
    /// Work was done, and none of the rest can be shared.
    pub(super) const BUSY: Self = Self::Busy { available_jobs: 0 };

    /// Charges for giving this step, and lists the planes that must be made first.
    pub(super) fn charge(&self, request: &Request, budget: &Budget) -> Result<Vec<Plane>> {
        let (mut planes, mut pixels) = (Vec::new(), 0);
        match self {
            Self::Region(region) | Self::Picture(Picture { last_region: Some(region), .. }) => {
                region.image().inspect(|image| image.list_planes(&mut planes));
                budget.set_result_bytes(request.result_bytes(region.picture_size));
                pixels = u64::from(region.size().0) * u64::from(region.size().1);
            }
            Self::Planes(result) => {
                planes.extend(result.planes.iter().flatten().cloned());
                let bytes = planes.iter().map(|it| it.row_bytes() as u64 * u64::from(it.height));
                budget.set_result_bytes(bytes.sum());
            }
            Self::IccProfile(_) => budget.spend(cost::ICC_TABLES)?,
            _ => {}
        }
        budget.spend(cost::PIXEL * pixels).map(|()| planes)
    }

    /// Reads a picture's ICC profile, or drops its colour description, as the request wants.
    pub(super) fn describe_color(&mut self, request: &Request, input: &Input) {
        if let Self::Picture(Picture { color, .. }) = self {
            color.take_if(|_| !request.describes_color);
            if let Some(SourceColor { icc_span: Some(span), icc, .. }) = color.as_deref_mut() {
                // Properties arrive with the rest of the metadata.
                *icc = input.read(*span).ok().map(Cow::into_owned);
            }
        }
    }

    /// All of `image` in the requested format.
    pub(super) fn showing(
        image: Image,
        frame: FrameInfo,
        request: &Request,
        profiles: &Profiles,
    ) -> Attempt<Self> {
        if request.format.is_none() {
            let image = match request.has_region() {
                true => image.window(&image.view.scaled(image.size, image.luma.size()).source())?,
                false => image,
            };
            return Ok(Self::Planes(Planes::new(&image, frame)));
        }
        let raster = Raster::new(image.clone(), request.target(), profiles)?;
        Ok(Self::Picture(Picture::new(&image, frame, Some(Region::whole(raster)))))
    }
}

/// The bytes that a task is waiting for.
pub struct Need {
    /// Nothing can happen before these bytes are there.
    pub first: Span,
    /// Every missing range that the task expects to use, in file order. This is what to ask a
    /// server for.
    pub expected: Vec<Span>,
    /// The metadata is still being read, so `expected` covers only the next box.
    pub is_opening: bool,
    /// There may be a partial picture, which [`Partial::Show`](super::Partial::Show) would give.
    pub has_partial: bool,
}

impl Need {
    pub(super) fn opening(first: Span) -> Self {
        Self { first, expected: vec![first], is_opening: true, has_partial: false }
    }
}
