//! The row kernels in plain Rust: the baseline build, and the ends of rows in the simd build.

use super::{Coefficients, Gamut, INDEX_POINT, POINT};
use crate::color::table::UnitTable;
use bytemuck::cast_slice;

/// `(sample - zero) << shift`.
pub fn widen(row: &[u8], is_wide: bool, zero: i16, shift: u32, out: &mut [i16]) {
    if is_wide {
        out.iter_mut()
            .zip(cast_slice::<u8, i16>(row))
            .for_each(|(out, &sample)| *out = (sample - zero) << shift);
    } else {
        out.iter_mut()
            .zip(row)
            .for_each(|(out, &sample)| *out = (i16::from(sample) - zero) << shift);
    }
}

/// Chroma from a near and a far row, weighed 3 to 1, at a quarter of the full scale.
pub fn blend([near, far]: [&[u8]; 2], depth: u32, out: &mut [i16]) {
    let blend = |near: i16, far: i16| (3 * near + far - (2 << depth)) << (12 - depth);
    if depth > 8 {
        for (out, (&near, &far)) in out.iter_mut().zip(cast_slice(near).iter().zip(cast_slice(far)))
        {
            *out = blend(near, far);
        }
    } else {
        for (out, (&near, &far)) in out.iter_mut().zip(near.iter().zip(far)) {
            *out = blend(near.into(), far.into());
        }
    }
}

/// Two samples, weighed 3 to 1, for each of `narrow` but its first and last.
pub fn upsample(narrow: &[i16], out: &mut [i16]) {
    for (pair, window) in out.as_chunks_mut().0.iter_mut().zip(narrow.windows(3)) {
        *pair = [3 * window[1] + window[0], 3 * window[1] + window[2]];
    }
}

/// Red, green and blue, rounded to `point` and clamped to `0..=max`.
#[inline(always)]
fn rgb(k: &Coefficients, (&y, (&u, &v)): (&i16, (&i16, &i16)), point: u32, max: i32) -> [u32; 3] {
    let product = |sample: i16, factor: i16| i32::from(sample) * i32::from(factor);
    let luma = product(y, k.luma) + (k.bias + (1 << (point - 1)));
    let red = (luma + product(v, k.red_v)) >> point;
    let green = (luma + product(u, k.green_u) + product(v, k.green_v)) >> point;
    let blue = (luma + product(u, k.blue_u)) >> point;
    // Nearly every pixel is in range, and one test shows it.
    if (red | green | blue) as u32 <= max as u32 {
        return [red as u32, green as u32, blue as u32];
    }
    let clamp = |value: i32| value.max(0).min(max) as u32;
    [clamp(red), clamp(green), clamp(blue)]
}

pub fn to_rgba(k: &Coefficients, [y, u, v]: [&[i16]; 3], out: &mut [u32]) {
    for (pixel, samples) in out.iter_mut().zip(y.iter().zip(u.iter().zip(v))) {
        let [red, green, blue] = rgb(k, samples, POINT, 255);
        *pixel = red | green << 8 | blue << 16 | 0xff << 24;
    }
}

pub fn to_managed_rgba(k: &Coefficients, gamut: &Gamut, [y, u, v]: [&[i16]; 3], out: &mut [u32]) {
    for (pixel, samples) in out.iter_mut().zip(y.iter().zip(u.iter().zip(v))) {
        let indexes = rgb(k, samples, INDEX_POINT, UnitTable::STEPS as i32);
        let light =
            |channel: usize| gamut.curves[channel].0[indexes[channel] as usize % UnitTable::SIZE];
        let [red, green, blue] = gamut.matrix.apply([light(0), light(1), light(2)]);
        let byte = |light: f32| u32::from(gamut.bytes.at(light));
        *pixel = byte(red) | byte(green) << 8 | byte(blue) << 16 | 0xff << 24;
    }
}
