//! Applies a request's `resize` to the steps of its task.

use super::{Picture, Region, Request, Step};
use crate::error::Result;
use crate::render::resize::Resizer;

#[derive(Default)]
pub struct Resizing {
    /// From the first region of a picture that is too large.
    resizer: Option<Resizer>,
    coverage_shown: f64,
}

impl Resizing {
    /// Takes in regions, and gives each picture as one region of the smaller size.
    pub fn apply(&mut self, step: Step, request: &Request) -> Result<Step> {
        let Some(format) = request.format else { return Ok(step) };
        let size = match &step {
            Step::Region(region) => region.picture_size,
            Step::Picture(picture) => picture.size,
            _ => return Ok(step),
        };
        let Some(target) = request.resized(size).filter(|&it| it != size) else { return Ok(step) };
        let resizer = match &mut self.resizer {
            Some(resizer) if resizer.source_size() == size => resizer,
            slot => slot.insert(Resizer::new(size, target, format)?),
        };
        let (region, picture) = match step {
            Step::Region(region) => (Some(region), None),
            Step::Picture(mut picture) => (picture.last_region.take(), Some(picture)),
            _ => (None, None),
        };
        if let Some(region) = region {
            region.add_to(resizer)?;
        }
        let Some(Picture { has_alpha, mut frame, color, .. }) = picture else {
            return Ok(Step::Paused);
        };

        // A target pixel waits for every source pixel that it reads, so there may be nothing new.
        if frame.coverage < 1.0 {
            frame.coverage = resizer.coverage();
            if frame.coverage <= self.coverage_shown {
                return Ok(Step::Paused);
            }
            self.coverage_shown = frame.coverage;
        }
        let last_region = Some(Region::whole(resizer.raster(has_alpha)?));
        Ok(Step::Picture(Picture { size: target, has_alpha, frame, color, last_region }))
    }
}
