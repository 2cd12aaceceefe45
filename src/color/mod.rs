//! From planes to the caller's RGB: YUV matrices, CICP, ICC, tone mapping and gain maps.

pub mod convert;
mod fixed;
pub mod gain_map;
mod halved;
pub mod icc;
#[cfg(feature = "icc")]
pub mod icc_tables;
#[cfg(feature = "jpeg")]
pub mod icc_writer;
mod light;
pub mod matrix;
mod pipeline;
mod planar;
mod power;
mod primaries;
pub mod profile;
pub mod rows;
mod sampler;
mod table;
mod tone_map;
mod transfer;
mod yuv;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum ColorSpace {
    #[default]
    Srgb,
    DisplayP3,
    /// Only the YUV matrix and range are applied.
    Source,
}

impl ColorSpace {
    pub(crate) fn primaries(self) -> u16 {
        if self == Self::DisplayP3 { 12 } else { 1 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PixelFormat {
    Rgba8,
    Rgba16,
    /// Linear light, where 1.0 is SDR white.
    RgbaFloat,
}

impl PixelFormat {
    pub(crate) fn words_per_pixel(self) -> usize {
        match self {
            Self::Rgba8 => 1,
            Self::Rgba16 => 2,
            Self::RgbaFloat => 4,
        }
    }
}

/// The pixels that the caller wants.
#[derive(Clone, Copy)]
pub struct Target {
    pub format: PixelFormat,
    pub space: ColorSpace,
    /// How far the display goes above SDR white, in stops.
    pub headroom: f32,
}

/// Red, green, blue and alpha; or Y, U, V and alpha on their way there.
type Pixel = [f32; 4];

/// Clamps to 0..=1; NaN becomes 0.
#[inline(always)]
fn unit(value: f32) -> f32 {
    let value = if value > 0.0 { value } else { 0.0 };
    if value < 1.0 { value } else { 1.0 }
}

/// Adding this leaves a small float's nearest integer in the low bits. It is far cheaper than `as`,
/// which has to saturate.
const ROUNDER: f32 = (1 << 23) as f32;

/// The nearest integer to a value in 0..65536.
#[inline(always)]
fn nearest(value: f32) -> u16 {
    (value + ROUNDER).to_bits() as u16
}
