//! The picture that is shown for a frame: its own, or a copy with film grain (7.18.3).

use std::rc::Rc;

use avifill_kernels::grain::{Grain, PlaneGrain};

use super::decoder::Shown;
use super::picture::{Picture, Samples};
use super::{ANALYSIS, COMPLETE};
use crate::include::dav1d::headers::{
    Rav1dFilmGrainData, Rav1dMatrixCoefficients, Rav1dSequenceHeader,
};
use crate::src::error::Rav1dResult;

pub struct Output {
    with_grain: Option<Rc<Samples>>,
    /// How many of its luma rows have been made.
    rows: usize,
    identity_matrix: bool,
}

impl Output {
    pub fn new(picture: &Picture, sequence: &Rav1dSequenceHeader) -> Rav1dResult<Self> {
        let data = &picture.header().film_grain.data;
        // Without any noise, chroma that follows luma is still clipped.
        let changes_samples = data.num_y_points != 0
            || data.num_uv_points != [0; 2]
            || (data.chroma_scaling_from_luma && data.clip_to_restricted_range);
        let copy = (COMPLETE && !ANALYSIS && changes_samples)
            .then(|| Samples::compact(picture.samples().size, picture.p));
        let identity_matrix = sequence.mtrx == Rav1dMatrixCoefficients::IDENTITY;
        Ok(Self { with_grain: copy.transpose()?, rows: 0, identity_matrix })
    }

    /// `None` if the frame has no grain.
    pub fn rows_with_grain(&self) -> Option<usize> {
        (COMPLETE && self.with_grain.is_some()).then_some(self.rows)
    }

    /// Goes on as far as the luma row `end`.
    pub fn add_grain(&mut self, picture: &Picture, end: usize) {
        let Some(target) = self.with_grain.as_ref().filter(|_| self.rows < end) else { return };
        let grain = parameters(&picture.header().film_grain.data, self.identity_matrix);
        let (sources, chroma) =
            (&picture.samples().planes[..picture.p.plane_count()], picture.p.subsampling(1));
        // SAFETY: both pictures have this size and format, and rows of a multiple of 32 luma samples.
        unsafe { grain.apply(sources, &target.planes, target.size.width, self.rows..end, chroma) };
        self.rows = end;
    }

    pub fn shown(&self, picture: &Picture) -> Shown {
        let samples = self.with_grain.as_ref().unwrap_or(picture.samples()).clone();
        Shown { samples, spatial_id: picture.header().spatial_id }
    }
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
