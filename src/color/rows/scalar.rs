//! The row kernels in plain Rust: the baseline build, and the ends of rows in the simd build.

use super::{Coefficients, Gamut, Halved, INDEX_POINT, POINT, Sample};
use crate::color::table::UnitTable;
use bytemuck::{cast, cast_slice};

/// `(sample - zero) << shift`, where `zero` is 0 or the middle of the range.
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
#[cfg_attr(target_feature = "simd128", expect(dead_code))]
pub fn widen(row: &[u8], is_wide: bool, zero: i16, shift: u32, out: &mut [i16]) {
    // Four at a time, in the quarters of a word. Taking off the middle flips the top bit.
    let flips = 0x0001_0001_0001_0001 * u64::from((zero << shift) as u16);
    let (body, tail) = out.as_chunks_mut::<4>();
    if is_wide {
        for (out, &four) in body.iter_mut().zip(row.as_chunks().0) {
            *out = cast((u64::from_le_bytes(four) << shift) ^ flips);
        }
    } else {
        for (out, &four) in body.iter_mut().zip(row.as_chunks().0) {
            let bytes = u64::from(u32::from_le_bytes(four));
            let halves = (bytes | bytes << 16) & 0x0000_ffff_0000_ffff;
            *out = cast((((halves | halves << 8) & 0x00ff_00ff_00ff_00ff) << shift) ^ flips);
        }
    }
    widen_each(&row[body.len() * (4 << u8::from(is_wide))..], is_wide, zero, shift, tail);
}

/// The same, one sample at a time.
pub fn widen_each(row: &[u8], is_wide: bool, zero: i16, shift: u32, out: &mut [i16]) {
    for (x, out) in out.iter_mut().enumerate() {
        let sample = if is_wide { cast_slice(row)[x] } else { i16::from(row[x]) };
        *out = (sample - zero) << shift;
    }
}

/// Chroma from a near and a far row, weighed 3 to 1, at a quarter of the full scale.
#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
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
#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn upsample(narrow: &[i16], out: &mut [i16]) {
    for (pair, window) in out.as_chunks_mut().0.iter_mut().zip(narrow.windows(3)) {
        *pair = [3 * window[1] + window[0], 3 * window[1] + window[2]];
    }
}

/// Red, green and blue, with half of a unit at `point` added.
#[inline(always)]
fn sums(k: &Coefficients, (&y, (&u, &v)): (&i16, (&i16, &i16)), point: u32) -> [i32; 3] {
    let product = |sample: i16, factor: i16| i32::from(sample) * i32::from(factor);
    let luma = product(y, k.luma) + (k.bias + (1 << (point - 1)));
    let green = luma + product(u, k.green_u) + product(v, k.green_v);
    [luma + product(v, k.red_v), green, luma + product(u, k.blue_u)]
}

#[inline(always)]
fn clamped([red, green, blue]: [i32; 3], max: i32) -> [u32; 3] {
    // Nearly every pixel is in range, and one test shows it.
    if (red | green | blue) as u32 <= max as u32 {
        return [red as u32, green as u32, blue as u32];
    }
    [red.clamp(0, max) as u32, green.clamp(0, max) as u32, blue.clamp(0, max) as u32]
}

#[cfg_attr(target_arch = "wasm32", optimize(speed))]
#[cfg_attr(target_feature = "simd128", expect(dead_code))]
pub fn to_rgba(k: &Coefficients, rows: [&[i16]; 3], out: &mut [u32]) {
    let (body, tail) = out.as_chunks_mut::<2>();
    let [y, u, v] = rows.map(|row| &row.as_chunks::<2>().0[..body.len()]);
    let factor = i64::from;
    let bias = BOTH * i64::from(k.bias + (1 << (POINT - 1)));
    for (x, out) in body.iter_mut().enumerate() {
        let two = |row: &[[i16; 2]]| factor(row[x][0]) + (factor(row[x][1]) << 32);
        let (y, u, v) = (two(y) * factor(k.luma) + bias, two(u), two(v));
        let green = y + u * factor(k.green_u) + v * factor(k.green_v);
        *out = pack_two([y + v * factor(k.red_v), green, y + u * factor(k.blue_u)]);
    }
    each_to_rgba(k, rows.map(|row| &row[2 * body.len()..]), tail);
}

/// The same, one pixel at a time.
pub fn each_to_rgba(k: &Coefficients, [y, u, v]: [&[i16]; 3], out: &mut [u32]) {
    for (pixel, samples) in out.iter_mut().zip(y.iter().zip(u.iter().zip(v))) {
        *pixel = pack(sums(k, samples, POINT));
    }
}

/// What [`widen`], [`blend`], [`upsample`] and [`to_rgba`] make of one pixel.
#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn one_to_rgba<S: Sample>(k: &Coefficients, rows: &Halved<S>, x: usize) -> u32 {
    let (depth, own, [[u_near, u_far], [v_near, v_far]]) = (rows.depth(), x / 2, rows.chroma);
    let other = (own + x % 2 * 2).saturating_sub(1).min(u_near.len() - 1);
    let chroma = [u_near, u_far, v_near, v_far];
    let uv =
        ((3 * blend_both(chroma, own) + blend_both(chroma, other)) << (12 - depth)) ^ 0x8000_8000;
    let y = (rows.luma[x].into() << (15 - depth)) as i16;
    pack(sums(k, (&y, (&(uv as i16), &((uv >> 16) as i16))), POINT))
}

/// The same for pairs of pixels, from the pair at chroma column `start` on. Each has a chroma
/// sample on both sides.
#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn pairs_to_rgba<S: Sample>(k: &Coefficients, rows: &Halved<S>, start: usize, out: &mut [u32]) {
    let (out, depth) = (out.as_chunks_mut::<2>().0, rows.depth());
    let count = out.len();
    let luma = &rows.luma.as_chunks::<2>().0[start..][..count];
    let row = |plane: usize, side: usize| &rows.chroma[plane][side][start - 1..][..count + 2];
    let chroma = [row(0, 0), row(0, 1), row(1, 0), row(1, 1)];
    // The samples are neither scaled nor centred here, so the coefficients take that on.
    let scaled = |factor: i16, bits: u32| i64::from(factor) << (bits - depth);
    let luma_factor = scaled(k.luma, 15);
    let [red_v, green_u, green_v, blue_u] =
        [scaled(k.red_v, 12), scaled(k.green_u, 12), scaled(k.green_v, 12), scaled(k.blue_u, 12)];
    let (bias, zero) = (BOTH * i64::from(k.bias + (1 << (POINT - 1))), BOTH * (8 << depth));
    let (mut left, mut own) = (blend_both(chroma, 0), blend_both(chroma, 1));
    for x in 0..count {
        let right = blend_both(chroma, x + 2);
        let y = i64::from(luma[x][0].into()) | i64::from(luma[x][1].into()) << 32;
        let uv = (u64::from(3 * own + left) | u64::from(3 * own + right) << 32) as i64;
        let (u, v) = ((uv & (BOTH * 0xffff)) - zero, (uv >> 16 & (BOTH * 0xffff)) - zero);
        let y = y * luma_factor + bias;
        out[x] = pack_two([y + v * red_v, y + u * green_u + v * green_v, y + u * blue_u]);
        (left, own) = (own, right);
    }
}

/// U and V side by side. Sixteen times a sample of 12 bits still fits in half a word.
#[inline(always)]
fn blend_both<S: Sample>([u_near, u_far, v_near, v_far]: [&[S]; 4], x: usize) -> u32 {
    3 * (u_near[x].into() | v_near[x].into() << 16) + (u_far[x].into() | v_far[x].into() << 16)
}

/// A one in each half of a word. Two pixels are worked on at once, one in each half.
const BOTH: i64 = 1 << 32 | 1;

/// Like [`pack`], for two pixels.
#[inline(always)]
fn pack_two([red, green, blue]: [i64; 3]) -> [u32; 2] {
    if (red | green | blue) & !(BOTH * ((256 << POINT) - 1)) != 0 {
        // A negative sum in the low half has borrowed from the high one.
        let high = |sums: i64| ((sums + (1 << 31)) >> 32) as i32;
        return [
            pack([red as i32, green as i32, blue as i32]),
            pack([high(red), high(green), high(blue)]),
        ];
    }
    let byte = |sums: i64, index: u32| (sums >> POINT & (BOTH * 0xff)) << (8 * index);
    cast(byte(red, 0) | byte(green, 1) | byte(blue, 2) | (BOTH * 0xff) << 24)
}

/// From sums with [`POINT`] bits to spare.
#[inline(always)]
fn pack(sums: [i32; 3]) -> u32 {
    let [red, green, blue] = clamped(sums, (256 << POINT) - 1);
    red >> POINT | (green >> (POINT - 8) & 0xff00) | (blue >> (POINT - 16) & 0xff_0000) | 0xff << 24
}

#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn to_managed_rgba(k: &Coefficients, gamut: &Gamut, [y, u, v]: [&[i16]; 3], out: &mut [u32]) {
    for (pixel, samples) in out.iter_mut().zip(y.iter().zip(u.iter().zip(v))) {
        let [red, green, blue] = sums(k, samples, INDEX_POINT);
        let signals = [red >> INDEX_POINT, green >> INDEX_POINT, blue >> INDEX_POINT];
        let indexes = clamped(signals, UnitTable::STEPS as i32);
        let light =
            |channel: usize| gamut.curves[channel].0[indexes[channel] as usize % UnitTable::SIZE];
        let [red, green, blue] = gamut.matrix.apply([light(0), light(1), light(2)]);
        let byte = |light: f32| u32::from(gamut.bytes.at(light));
        *pixel = byte(red) | byte(green) << 8 | byte(blue) << 16 | 0xff << 24;
    }
}

/// Packs the first three bytes of each pixel at the front. The pixels come in fours, and each four
/// become three words, which never overtake those still to be read.
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
#[cfg_attr(target_feature = "simd128", expect(dead_code))]
pub fn drop_alpha(pixels: &mut [u32]) {
    for group in 0..pixels.len() / 4 {
        let Some(&[a, b, c, d]) = pixels[4 * group..].first_chunk() else { break };
        let Some(packed) = pixels[3 * group..].first_chunk_mut() else { break };
        *packed =
            [(a & 0xff_ffff) | b << 24, (b >> 8 & 0xffff) | c << 16, (c >> 16 & 0xff) | d << 8];
    }
}
