//! Weighted sums of pixels, and the way back from them to pixels.
//!
//! They have double precision so that the order of the terms, which depends on the network and on
//! workers, does not show in the result. Both builds do the same arithmetic.

use crate::color::PixelFormat;
use bytemuck::cast_slice_mut;
#[cfg(target_feature = "simd128")]
use core::arch::wasm32::{f64x2, f64x2_add, f64x2_extract_lane, f64x2_mul, f64x2_splat, v128};

/// Red, green and blue, each multiplied by alpha, and then alpha.
#[derive(Clone, Copy)]
pub struct Sum(Lanes);

#[cfg(target_feature = "simd128")]
type Lanes = [v128; 2];
#[cfg(not(target_feature = "simd128"))]
type Lanes = [f64; 4];

#[cfg(target_feature = "simd128")]
impl Sum {
    #[inline(always)]
    pub const fn new([red, green, blue, alpha]: [f64; 4]) -> Self {
        Self([f64x2(red, green), f64x2(blue, alpha)])
    }

    #[inline(always)]
    fn channels(self) -> [f64; 4] {
        let ([low, high], first, second) =
            (self.0, f64x2_extract_lane::<0>, f64x2_extract_lane::<1>);
        [first(low), second(low), first(high), second(high)]
    }

    #[inline(always)]
    pub fn plus(self, Self([low, high]): Self) -> Self {
        Self([f64x2_add(self.0[0], low), f64x2_add(self.0[1], high)])
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        let factor = f64x2_splat(factor);
        Self([f64x2_mul(self.0[0], factor), f64x2_mul(self.0[1], factor)])
    }
}

#[cfg(not(target_feature = "simd128"))]
impl Sum {
    #[inline(always)]
    pub const fn new(channels: [f64; 4]) -> Self {
        Self(channels)
    }

    #[inline(always)]
    fn channels(self) -> [f64; 4] {
        self.0
    }

    #[inline(always)]
    pub fn plus(self, Self([red, green, blue, alpha]): Self) -> Self {
        Self([self.0[0] + red, self.0[1] + green, self.0[2] + blue, self.0[3] + alpha])
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        let [red, green, blue, alpha] = self.0;
        Self([red * factor, green * factor, blue * factor, alpha * factor])
    }
}

impl Sum {
    pub const ZERO: Self = Self::new([0.0; 4]);

    /// A pixel with straight alpha.
    #[inline(always)]
    pub fn of_pixel<T: Into<f64>>([red, green, blue, alpha]: [T; 4]) -> Self {
        Self::new([red.into(), green.into(), blue.into(), 1.0]).times(alpha.into())
    }

    /// With straight alpha. A pixel with less than `least_alpha` is transparent black.
    #[inline(always)]
    fn to_pixel(self, least_alpha: f64) -> [f64; 4] {
        let alpha = self.channels()[3];
        if alpha < least_alpha {
            return [0.0; 4];
        }
        let [red, green, blue, _] = self.times(1.0 / alpha).channels();
        [red, green, blue, alpha]
    }
}

/// Exact halves are common, and must round one way whatever error their sum has picked up.
const HALF: f64 = 0.500_001;

pub fn pack(sums: &[Sum], format: PixelFormat, words: &mut [u32]) {
    let least_level = 1.0 - HALF;
    // The casts saturate, which clips the filter's overshoot.
    match format {
        PixelFormat::Rgba8 => pack_each(sums, words, least_level, |it| (it + HALF) as u8),
        PixelFormat::Rgba16 => pack_each(sums, words, least_level, |it| (it + HALF) as u16),
        PixelFormat::RgbaFloat => pack_each(sums, words, f32::MIN_POSITIVE.into(), |it| it as f32),
    }
}

#[inline(always)]
fn pack_each<T: bytemuck::Pod>(
    sums: &[Sum],
    words: &mut [u32],
    least_alpha: f64,
    narrow: impl Fn(f64) -> T,
) {
    for (packed, sum) in cast_slice_mut::<u32, [T; 4]>(words).iter_mut().zip(sums) {
        let [red, green, blue, alpha] = sum.to_pixel(least_alpha);
        *packed = [narrow(red), narrow(green), narrow(blue), narrow(alpha)];
    }
}
