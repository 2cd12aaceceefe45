//! Film grain on an output picture.

use std::array::from_fn;

use avifill_kernels::grain::{Grain, PlaneGrain};

use super::workspace::{luma_size, plane_count, subsampling, surface};
use crate::include::dav1d::headers::Rav1dMatrixCoefficients;
use crate::include::dav1d::picture::Rav1dPicture;

pub fn apply_grain(output: &mut Rav1dPicture, input: &Rav1dPicture) {
    let data = &input.frame_hdr.as_ref().unwrap().film_grain.data;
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
    let grain = Grain {
        seed: data.seed as u16,
        planes: [luma, chroma(0), chroma(1)],
        chroma_scaling_from_luma: data.chroma_scaling_from_luma,
        scaling_shift: data.scaling_shift,
        lag: data.ar_coeff_lag as usize,
        coefficient_shift: data.ar_coeff_shift,
        scale_shift: data.grain_scale_shift,
        overlaps: data.overlap_flag,
        restricted_range: data.clip_to_restricted_range,
        identity_matrix: input.seq_hdr.as_ref().unwrap().mtrx == Rav1dMatrixCoefficients::IDENTITY,
    };
    let [sources, targets] =
        [input, output].map(|picture| from_fn::<_, 3, _>(|plane| surface(picture, plane)));
    // SAFETY: rav1d made the output with the input's size and format.
    unsafe {
        grain.apply(
            &sources[..plane_count(input)],
            &targets,
            luma_size(input),
            subsampling(input, 1),
        )
    };
}
