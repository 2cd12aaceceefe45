//! The row kernels in simd128, eight pixels at a time. `scalar` documents them, and finishes each row.

use super::{Coefficients, Gamut, Halved, INDEX_POINT, POINT, Sample, scalar};
use crate::color::ROUNDER;
use crate::color::table::{ByteTable, UnitTable};
use avifill_kernels::narrow_to_bytes;
use avifill_kernels::vectors::{Indexes, load, load_eight, store};
use core::arch::wasm32::*;

/// Eight samples from their `BYTES` bytes, which is 8 or 16.
#[inline(always)]
fn samples<const BYTES: usize>(bytes: &[u8; BYTES]) -> v128 {
    match BYTES {
        8 => load_eight(bytes),
        _ => load(bytes),
    }
}

pub fn widen(row: &[u8], is_wide: bool, zero: i16, shift: u32, out: &mut [i16]) {
    #[inline(always)]
    fn run<const BYTES: usize>(row: &[u8], zero: i16, shift: u32, out: &mut [[i16; 8]]) {
        for (out, bytes) in out.iter_mut().zip(row.as_chunks::<BYTES>().0) {
            store(out, i16x8_shl(i16x8_sub(samples(bytes), i16x8_splat(zero)), shift));
        }
    }
    let (body, tail) = out.as_chunks_mut();
    if is_wide {
        run::<16>(row, zero, shift, body)
    } else {
        run::<8>(row, zero, shift, body)
    }
    if !tail.is_empty() {
        scalar::widen_each(
            &row[body.len() * (8 << u8::from(is_wide))..],
            is_wide,
            zero,
            shift,
            tail,
        );
    }
}

pub fn blend([near, far]: [&[u8]; 2], depth: u32, out: &mut [i16]) {
    #[inline(always)]
    fn run<const BYTES: usize>(near: &[u8], far: &[u8], depth: u32, out: &mut [[i16; 8]]) {
        let rows = near.as_chunks::<BYTES>().0.iter().zip(far.as_chunks::<BYTES>().0);
        for (out, (near, far)) in out.iter_mut().zip(rows) {
            let sum = i16x8_add(thrice(samples(near)), samples(far));
            store(out, i16x8_shl(i16x8_sub(sum, i16x8_splat(2 << depth)), 12 - depth));
        }
    }
    let (body, tail) = out.as_chunks_mut();
    if depth > 8 {
        run::<16>(near, far, depth, body)
    } else {
        run::<8>(near, far, depth, body)
    }
    let done = body.len() * if depth > 8 { 16 } else { 8 };
    scalar::blend([&near[done..], &far[done..]], depth, tail);
}

/// Engines rebuild a literal vector at each use, but keep this one in a register.
#[inline(always)]
fn kept_splat(value: i16) -> v128 {
    i16x8_splat(core::hint::black_box(value))
}

#[inline(always)]
fn thrice(value: v128) -> v128 {
    i16x8_add(i16x8_add(value, value), value)
}

#[inline(always)]
fn interleave(a: v128, b: v128) -> [v128; 2] {
    [
        i16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(a, b),
        i16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(a, b),
    ]
}

pub fn upsample(mut narrow: &[i16], out: &mut [i16]) {
    let (body, tail) = out.as_chunks_mut::<16>();
    for out in body {
        let window = &narrow[..10];
        let middle = thrice(load(&window[1..]));
        let [low, high] =
            interleave(i16x8_add(middle, load(window)), i16x8_add(middle, load(&window[2..])));
        store(out, low);
        store(&mut out[8..], high);
        narrow = &narrow[8..];
    }
    scalar::upsample(narrow, tail);
}

/// The coefficients in pairs, for dot products with interleaved samples.
struct Factors {
    red_yv: v128,
    green_yu: v128,
    green_yv: v128,
    blue_yu: v128,
    bias: v128,
    opaque: v128,
}

impl Factors {
    #[inline(always)]
    fn new(k: &Coefficients, point: u32) -> Self {
        let pair = |first: i16, second: i16| {
            i32x4_splat(i32::from(first as u16) | i32::from(second) << 16)
        };
        Self {
            red_yv: pair(k.luma, k.red_v),
            green_yu: pair(k.luma, k.green_u),
            green_yv: pair(0, k.green_v),
            blue_yu: pair(k.luma, k.blue_u),
            bias: i32x4_splat(k.bias + (1 << (point - 1))),
            opaque: kept_splat(255),
        }
    }

    /// Red, green and blue of eight pixels, rounded to `POINT` but not clamped.
    #[inline(always)]
    fn rgb<const POINT: u32>(&self, (y, (u, v)): (&[i16; 8], (&[i16; 8], &[i16; 8]))) -> [v128; 3] {
        self.rgb_of::<POINT>(load(y), load(u), load(v))
    }

    #[inline(always)]
    fn rgb_of<const POINT: u32>(&self, y: v128, u: v128, v: v128) -> [v128; 3] {
        let (yu, yv) = (interleave(y, u), interleave(y, v));
        let finish = |low: v128, high: v128| {
            let round = |sum: v128| i32x4_shr(i32x4_add(sum, self.bias), POINT);
            i16x8_narrow_i32x4(round(low), round(high))
        };
        let dot = i32x4_dot_i16x8;
        let green =
            |half: usize| i32x4_add(dot(yu[half], self.green_yu), dot(yv[half], self.green_yv));
        [
            finish(dot(yv[0], self.red_yv), dot(yv[1], self.red_yv)),
            finish(green(0), green(1)),
            finish(dot(yu[0], self.blue_yu), dot(yu[1], self.blue_yu)),
        ]
    }
}

#[inline(always)]
fn in_eights([y, u, v]: [&[i16]; 3]) -> impl Iterator<Item = (&[i16; 8], (&[i16; 8], &[i16; 8]))> {
    y.as_chunks().0.iter().zip(u.as_chunks().0.iter().zip(v.as_chunks().0))
}

#[inline(always)]
fn tails([y, u, v]: [&[i16]; 3]) -> [&[i16]; 3] {
    [y.as_chunks::<8>().1, u.as_chunks::<8>().1, v.as_chunks::<8>().1]
}

pub fn to_rgba(k: &Coefficients, rows: [&[i16]; 3], out: &mut [u32]) {
    let factors = Factors::new(k, POINT);
    let (body, tail) = out.as_chunks_mut::<8>();
    for (out, samples) in body.iter_mut().zip(in_eights(rows)) {
        store_pixels(out, factors.rgb::<POINT>(samples), factors.opaque);
    }
    scalar::each_to_rgba(k, tails(rows), tail);
}

#[inline(always)]
fn store_pixels(out: &mut [u32; 8], [red, green, blue]: [v128; 3], opaque: v128) {
    let (red_blue, green_alpha) = (narrow_to_bytes(red, blue), narrow_to_bytes(green, opaque));
    let [low, high] = interleave(
        u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(
            red_blue,
            green_alpha,
        ),
        u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(
            red_blue,
            green_alpha,
        ),
    );
    store(out, low);
    store(&mut out[4..], high);
}

#[inline(never)]
#[optimize(speed)]
pub fn pairs_to_rgba<S: Sample>(k: &Coefficients, rows: &Halved<S>, start: usize, out: &mut [u32]) {
    let (count, depth) = (out.len() / 2, rows.depth());
    let [[u_near, u_far], [v_near, v_far]] = rows.chroma;
    if count < 8 {
        let pixels = out.iter_mut().zip(2 * start..);
        return pixels.for_each(|(pixel, x)| *pixel = scalar::one_to_rgba(k, rows, x));
    }
    let (three_times, zero) = (kept_splat(3), kept_splat((8 << depth) as i16));
    let factors = Factors::new(k, POINT);
    let (mut first, mut groups) = (0, count / 8);
    loop {
        // With these lengths the loop below has no checks, and so no other way out. Engines then keep
        // what does not change outside it.
        let (x, out) = (start + first, &mut out[2 * first..].as_chunks_mut::<16>().0[..groups]);
        let luma = &rows.luma[2 * x..].as_chunks::<16>().0[..groups];
        let (u_near, u_far) =
            (with_neighbours(u_near, x, groups), with_neighbours(u_far, x, groups));
        let (v_near, v_far) =
            (with_neighbours(v_near, x, groups), with_neighbours(v_far, x, groups));
        for group in 0..groups {
            let upsample = #[inline(always)]
            |near: [&[[S; 8]]; 3], far: [&[[S; 8]]; 3]| {
                let blend = #[inline(always)]
                |side: usize| {
                    let near = i16x8_mul(load_eight(&near[side][group]), three_times);
                    i16x8_add(near, load_eight(&far[side][group]))
                };
                let own = i16x8_sub(i16x8_mul(blend(1), three_times), zero);
                let beside = #[inline(always)]
                |side: usize| i16x8_shl(i16x8_add(own, blend(side)), 12 - depth);
                interleave(beside(0), beside(2))
            };
            let (u, v) = (upsample(u_near, u_far), upsample(v_near, v_far));
            let mut convert = #[inline(always)]
            |half: usize| {
                let y = i16x8_shl(load_eight(&luma[group][8 * half..]), 15 - depth);
                let rgb = factors.rgb_of::<POINT>(y, u[half], v[half]);
                store_pixels(&mut out[group].as_chunks_mut().0[half], rgb, factors.opaque);
            };
            convert(0);
            convert(1);
        }
        if first + 8 * groups == count {
            break;
        }
        // The last group overlaps the one before it.
        (first, groups) = (count - 8, 1);
    }
}

/// Groups of eight samples from `x` on: their left neighbours, themselves, and their right ones.
#[inline(always)]
fn with_neighbours<S>(row: &[S], x: usize, groups: usize) -> [&[[S; 8]]; 3] {
    let row = &row[x - 1..];
    [
        &row.as_chunks().0[..groups],
        &row[1..].as_chunks().0[..groups],
        &row[2..].as_chunks().0[..groups],
    ]
}

type CurveIndexes = Indexes<f32, { UnitTable::SIZE }>;
type ByteIndexes = Indexes<u8, { ByteTable::SIZE }>;

/// The indexes of both lookups go through memory, a batch at a time.
pub fn to_managed_rgba(k: &Coefficients, gamut: &Gamut, rows: [&[i16]; 3], out: &mut [u32]) {
    const BATCH: usize = 8;
    let (body, tail) = out.as_chunks_mut::<8>();
    let (factors, mut samples) = (Factors::new(k, INDEX_POINT), in_eights(rows));
    let (mut signals, mut light) = ([[Indexes::ZERO; 3]; BATCH], [[Indexes::ZERO; 3]; BATCH]);
    for out in body.chunks_mut(BATCH) {
        let signals = &mut signals[..out.len()];
        for (signals, samples) in signals.iter_mut().zip(&mut samples) {
            let [red, green, blue] = factors.rgb::<INDEX_POINT>(samples);
            *signals = [curve_indexes(red), curve_indexes(green), curve_indexes(blue)];
        }
        change_gamut(gamut, signals, &mut light);
        encode(&gamut.bytes, &light, out);
    }
    scalar::to_managed_rgba(k, gamut, tails(rows), tail);
}

#[inline(always)]
fn curve_indexes(signal: v128) -> CurveIndexes {
    Indexes::new(i16x8_min(i16x8_max(signal, i16x8_splat(0)), i16x8_splat(UnitTable::STEPS as i16)))
}

#[inline(never)]
fn change_gamut(gamut: &Gamut, signals: &[[CurveIndexes; 3]], out: &mut [[ByteIndexes; 3]]) {
    let curves = [&*gamut.curves[0].0, &*gamut.curves[1].0, &*gamut.curves[2].0];
    for (eight, out) in signals.iter().zip(out) {
        let light = #[inline(always)]
        |channel: usize, first: usize| {
            let at = #[inline(always)]
            |lane: usize| eight[channel].look_up(curves[channel], first + lane).to_bits();
            u32x4(at(0), at(1), at(2), at(3))
        };
        let low = [light(0, 0), light(1, 0), light(2, 0)];
        let high = [light(0, 4), light(1, 4), light(2, 4)];
        let [red, green, blue] = &gamut.matrix.0;
        *out = [mix(red, low, high), mix(green, low, high), mix(blue, low, high)];
    }
}

#[inline(always)]
fn mix(row: &[f32; 3], low: [v128; 3], high: [v128; 3]) -> ByteIndexes {
    let (low, high) = (byte_indexes(row, low), byte_indexes(row, high));
    Indexes::new(i16x8_shuffle::<0, 2, 4, 6, 8, 10, 12, 14>(low, high))
}

/// Each is in the low bits of its lane.
#[inline(always)]
fn byte_indexes(row: &[f32; 3], light: [v128; 3]) -> v128 {
    let term = #[inline(always)]
    |channel: usize| f32x4_mul(light[channel], f32x4_splat(row[channel]));
    let sum = f32x4_add(f32x4_add(term(0), term(1)), term(2));
    let clamped = f32x4_pmin(f32x4_splat(1.0), f32x4_pmax(f32x4_splat(0.0), sum));
    f32x4_add(f32x4_mul(clamped, f32x4_splat(ByteTable::SCALE)), f32x4_splat(ROUNDER))
}

#[inline(never)]
fn encode(table: &ByteTable, indexes: &[[ByteIndexes; 3]], out: &mut [[u32; 8]]) {
    let bytes = table.0.first_chunk().unwrap();
    for (out, eight) in out.iter_mut().zip(indexes) {
        let out: &mut [[u8; 4]; 8] = bytemuck::cast_mut(out);
        let mut pixel = |lane: usize| {
            let byte = |channel: usize| eight[channel].look_up(bytes, lane);
            out[lane] = [byte(0), byte(1), byte(2), 0xff];
        };
        (0..8).for_each(&mut pixel);
    }
}

#[optimize(speed)]
pub fn drop_alpha(pixels: &mut [u32]) {
    for group in 0..pixels.len() / 4 {
        let four = load(&pixels[4 * group..]);
        let packed =
            u8x16_shuffle::<0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0>(four, four);
        store(&mut pixels[3 * group..], packed);
    }
}
