//! The row kernels of YUV to RGBA, twice under the same signatures and with the same results.
//!
//! Whatever the depth, luma is scaled to 0..2^15 and chroma to -2^15..2^15, which is exact even
//! after bilinear upsampling at 12 bits.

pub mod scalar;
#[cfg(target_feature = "simd128")]
mod simd;

pub mod kernels {
    #[cfg(not(target_feature = "simd128"))]
    pub use super::scalar::*;
    #[cfg(target_feature = "simd128")]
    pub use super::simd::*;
}

use super::matrix::Matrix;
use super::table::{ByteTable, UnitTable};
use super::yuv::Yuv;
use avifill_kernels::Plain;

/// Sums have this many bits below an 8-bit level.
const POINT: u32 = 21;
/// Colour management keeps four of them, as the index into a [`UnitTable`]. Rounding to 8 bits
/// first would cost up to eight levels at the edge of the gamut.
const INDEX_POINT: u32 = POINT - 4;

/// `u8` or `u16`.
pub trait Sample: bytemuck::Pod + Plain + Into<u32> {}
impl Sample for u8 {}
impl Sample for u16 {}

/// Whole rows of an image whose chroma has half its width.
pub struct Halved<'a, S> {
    pub luma: &'a [S],
    /// For U and for V, the near row and the far one.
    pub chroma: [[&'a [S]; 2]; 2],
    pub depth: u32,
}

impl<S> Halved<'_, S> {
    #[inline(always)]
    fn depth(&self) -> u32 {
        if size_of::<S>() == 1 { 8 } else { self.depth }
    }
}

pub struct Coefficients {
    luma: i16,
    red_v: i16,
    green_u: i16,
    green_v: i16,
    blue_u: i16,
    /// Takes off the level of black.
    bias: i32,
}

impl Coefficients {
    pub fn new(yuv: &Yuv, depth: u8) -> Self {
        let [[luma, _, red_v], [_, green_u, green_v], [_, blue_u, _]] = yuv.matrix.0;
        let scale = |factor: f32, bits: u8| {
            let scaled = factor * (255 << POINT >> (bits - depth)) as f32;
            (scaled + 0.5f32.copysign(scaled)) as i16
        };
        let luma = scale(luma, 15);
        Self {
            luma,
            red_v: scale(red_v, 16),
            green_u: scale(green_u, 16),
            green_v: scale(green_v, 16),
            blue_u: scale(blue_u, 16),
            bias: -((yuv.zero[0] as i32) << (15 - depth)) * i32::from(luma),
        }
    }
}

/// From one RGB space to another: curves to linear light, a matrix, and the sRGB curve.
pub struct Gamut {
    pub curves: [UnitTable; 3],
    pub matrix: Matrix,
    pub bytes: ByteTable,
}
