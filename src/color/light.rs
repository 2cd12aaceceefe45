//! From an image's R′G′B′ to linear light on the caller's display, where 1.0 is SDR white.

use super::gain_map::{Gain, peak_luminance};
use super::matrix::Matrix;
use super::profile::{Curves, Profiles};
use super::sampler::{Sampler, round_to_levels};
use super::table::UnitTable;
use super::tone_map::{NOMINAL_PEAK, Scaling, TONE_PRIMARIES};
use super::transfer::{PQ_PEAK, REFERENCE_WHITE, as_displayed, stops};
use super::{ColorSpace, Pixel, PixelFormat, Target, primaries};
use crate::boxes::cicp::Cicp;
use crate::error::require;
use crate::features::{DERIVED_IMAGES, HDR, RARE_PROFILES};
use crate::image::Image;
use crate::input::Attempt;
use alloc::{boxed::Box, vec::Vec};

pub struct LightPath {
    /// A gain map was made from its base as an RGB image, whose largest level is this. Near black,
    /// its offsets magnify anything finer.
    levels: Option<f32>,
    curves: Curves,
    stages: Vec<Stage>,
}

enum Stage {
    Matrix(Matrix),
    Scaling(Scaling),
    Gain(Box<Gain>),
    /// No channel goes above this.
    Clip(f32),
}

impl LightPath {
    /// Profiles round their colorants; within this, no 8-bit value moves by more than a level.
    const SAME_PRIMARIES: f32 = 4e-4;

    /// `None` when the image's own values are already those that are wanted.
    pub fn new(image: &Image, target: Target, profiles: &Profiles) -> Attempt<Option<Self>> {
        let wants_light = target.format == PixelFormat::RgbaFloat;
        if target.space == ColorSpace::Source && !wants_light {
            return Ok(None);
        }
        let mut cicp = image.cicp();
        if target.space != ColorSpace::Source {
            cicp.transfer = as_displayed(cicp.transfer);
        }
        let is_grey = image.chroma.is_none()
            || (RARE_PROFILES
                && profiles.depends_on_samples(image)?
                && Sampler::new(image.clone())?.is_grey());
        let profile = profiles.get(image.color.icc, cicp, is_grey)?;
        let mut path = Self { levels: None, curves: profile.curves, stages: Vec::new() };
        let mut space = profile.to_connection_space;

        let is_hdr = matches!(profile.code_points, Some((_, Cicp::PQ | Cicp::HLG)));
        if is_hdr {
            require(HDR)?;
        }
        let hdr_peak = image.color.hdr.peak().unwrap_or(NOMINAL_PEAK).min(PQ_PEAK);
        let mut peak = match profile.code_points.filter(|_| HDR) {
            Some((_, Cicp::PQ)) => {
                path.push_matrix(Matrix::diagonal([PQ_PEAK / REFERENCE_WHITE; 3]));
                hdr_peak
            }
            Some((primaries, Cicp::HLG)) => {
                path.stages
                    .push(Stage::Scaling(Scaling::hlg_display(primaries::luminance(primaries))));
                hdr_peak
            }
            _ => REFERENCE_WHITE,
        };
        if target.space != ColorSpace::Source {
            if let (Some(map), true) = (&image.gain_map, DERIVED_IMAGES) {
                path.levels = Some(image.max_sample() as f32);
                let alternate = map.alternate.cicp.unwrap_or_default();
                let is_described =
                    map.alternate.icc.is_some() || alternate.primaries != Cicp::UNSPECIFIED;
                if is_described && !map.metadata.in_base_primaries {
                    let alternate =
                        profiles.get(map.alternate.icc, alternate, false)?.to_connection_space;
                    path.push_matrix(alternate.inverse().after(&space));
                    space = alternate;
                }
                path.stages.push(Stage::Gain(Box::new(Gain::new(
                    map,
                    image.size,
                    target.headroom,
                )?)));
                // The map is the author's own tone mapping.
                let lowest = map.metadata.base_headroom.min(map.metadata.alternate_headroom);
                peak = peak_luminance(lowest);
            }
            if HDR && let Some(curve) = Scaling::tone_curve(peak / REFERENCE_WHITE, target.headroom)
            {
                let wide = primaries::to_connection_space(TONE_PRIMARIES);
                path.push_matrix(wide.inverse().after(&space));
                path.stages.push(Stage::Scaling(curve));
                space = wide;
            }
            // Content can be brighter than its metadata says. The integer formats clip anyway.
            if HDR && wants_light && (is_hdr || image.gain_map.is_some()) {
                path.stages.push(Stage::Clip(stops(target.headroom)));
            }
            path.push_matrix(
                primaries::to_connection_space(target.space.primaries()).inverse().after(&space),
            );
        }
        if matches!(path.curves, Curves::Srgb) && path.stages.is_empty() && !wants_light {
            return Ok(None);
        }
        Ok(Some(Self { curves: path.curves.tabulated(), ..path }))
    }

    fn push_matrix(&mut self, matrix: Matrix) {
        match self.stages.last_mut() {
            _ if matrix.is_near_identity(Self::SAME_PRIMARIES) => {}
            Some(Stage::Matrix(earlier)) => *earlier = matrix.after(earlier),
            _ => self.stages.push(Stage::Matrix(matrix)),
        }
    }

    /// The whole path, if it is no more than a curve for each channel and a matrix.
    pub fn as_curves_and_matrix(&self) -> Option<(&[UnitTable; 3], Matrix)> {
        match (&self.curves, self.stages.as_slice()) {
            (Curves::Tables(tables), []) => Some((tables, Matrix::IDENTITY)),
            (Curves::Tables(tables), [Stage::Matrix(matrix)]) => Some((tables, *matrix)),
            _ => None,
        }
    }

    /// The pixels start at `x` and `y` in the image.
    pub fn apply(&self, x: u32, y: u32, pixels: &mut [Pixel]) {
        if let (Some(max), true) = (self.levels, DERIVED_IMAGES) {
            round_to_levels(pixels, max);
        }
        self.curves.to_linear(pixels);
        for stage in &self.stages {
            match stage {
                Stage::Matrix(matrix) => matrix.apply_to_all(pixels),
                _ if !HDR => {}
                Stage::Scaling(scaling) => scaling.apply(pixels),
                Stage::Gain(gain) => gain.apply(x, y, pixels),
                Stage::Clip(peak) => {
                    let channels = pixels.iter_mut().flat_map(|pixel| &mut pixel[..3]);
                    channels.filter(|light| **light > *peak).for_each(|light| *light = *peak);
                }
            }
        }
    }
}
