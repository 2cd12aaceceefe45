//! The picture that is shown for a frame: its own, or a copy with film grain (7.18.3).

use std::rc::Rc;

use avifill_kernels::Size;
use avifill_kernels::grain::{Grain, PlaneGrain};
use avifill_rav1d::include::dav1d::headers::{
    Rav1dFilmGrainData, Rav1dFrameHeader, Rav1dMatrixCoefficients, Rav1dSequenceHeader,
};
use avifill_rav1d::pictures::Shared;

use super::workspace::MAKES_SAMPLES;
use crate::failure::Result;
use crate::features::FILM_GRAIN;
use crate::picture::{Frame, Samples};

pub struct Output {
    /// The decoded picture, or the copy.
    shown: Rc<Samples>,
    spatial_id: u8,
    grain: [Option<Source>; FILM_GRAIN as usize],
}

/// What a copy with grain is made from.
struct Source {
    decoded: Rc<Samples>,
    header: Shared<Rav1dFrameHeader>,
    identity_matrix: bool,
}

impl Output {
    pub fn new(
        decoded: &Rc<Samples>,
        header: &Shared<Rav1dFrameHeader>,
        sequence: &Rav1dSequenceHeader,
    ) -> Result<Self> {
        let mut output = Self {
            shown: decoded.clone(),
            spatial_id: header.spatial_id,
            grain: [const { None }; _],
        };
        if let Some(grain) = output.grain.first_mut()
            && MAKES_SAMPLES
            && changes_samples(&header.film_grain.data)
        {
            output.shown = Samples::compact(decoded.size, decoded.format)?;
            let identity_matrix = sequence.mtrx == Rav1dMatrixCoefficients::IDENTITY;
            *grain =
                Some(Source { decoded: decoded.clone(), header: header.clone(), identity_matrix });
        }
        Ok(output)
    }

    /// Adds grain to the rows that the filters have finished, if they have this many luma samples.
    pub fn add_grain(&self, at_least: usize) {
        let Some(Some(Source { decoded, header, identity_matrix })) = self.grain.first() else {
            return;
        };
        let [start, end] = [&self.shown, decoded].map(|it| it.finished.get()[0].height);
        let (width, format) = (decoded.size.width, decoded.format);
        if (end - start) * width < at_least.max(1) {
            return;
        }
        let grain = parameters(&header.film_grain.data, *identity_matrix);
        let (sources, chroma) = (&decoded.planes[..format.plane_count()], format.subsampling(1));
        // SAFETY: both pictures have this size and format, and rows of a multiple of 32 luma samples.
        unsafe { grain.apply(sources, &self.shown.planes, width, start..end, chroma) };
        self.shown.finished.set([Size::new(width, end); 3]);
    }

    pub fn frame(&self) -> Frame {
        Frame { samples: self.shown.clone(), spatial_id: self.spatial_id }
    }
}

/// The add noise synthesis process (7.18.3.5) skips a plane that has no points of its own, unless it
/// takes luma's. If luma has none either, such a plane gets no noise, but is still clipped.
pub fn changes_samples(data: &Rav1dFilmGrainData) -> bool {
    let has_noise = data.num_y_points > 0 || data.num_uv_points.iter().any(|&count| count > 0);
    has_noise || (data.chroma_scaling_from_luma && data.clip_to_restricted_range)
}

fn parameters(data: &Rav1dFilmGrainData, identity_matrix: bool) -> Grain<'_> {
    let luma = PlaneGrain {
        points: &data.y_points[..data.num_y_points as usize],
        coefficients: &data.ar_coeffs_y,
        mix: [0; 3],
    };
    let chroma = |index: usize| PlaneGrain {
        points: &data.uv_points[index][..data.num_uv_points[index] as usize],
        coefficients: &data.ar_coeffs_uv[index],
        mix: [data.uv_luma_mult[index], data.uv_mult[index], data.uv_offset[index]]
            .map(|value| value as i16),
    };
    Grain {
        seed: data.seed as u16,
        planes: [luma, chroma(0), chroma(1)],
        chroma_scaling_from_luma: data.chroma_scaling_from_luma,
        scaling_shift: data.scaling_shift,
        lag: data.ar_coeff_lag as usize,
        coefficient_shift: data.ar_coeff_shift,
        scale_shift: data.grain_scale_shift,
        overlaps: data.overlap_flag,
        restricted_range: data.clip_to_restricted_range,
        identity_matrix,
    }
}
