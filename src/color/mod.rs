//! From planes to the caller's RGB: YUV matrices, CICP, ICC, tone mapping and gain maps.

pub mod convert;
mod fixed;
pub mod gain_map;
pub mod icc;
#[cfg(feature = "icc")]
pub mod icc_tables;
mod light;
pub mod matrix;
mod pipeline;
mod planar;
mod primaries;
pub mod profile;
mod rows;
mod sampler;
mod table;
mod tone_map;
mod transfer;
mod yuv;

use crate::av1::obu::Light;
use crate::input::Span;

/// Code points of ITU-T H.273.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cicp {
    pub primaries: u16,
    pub transfer: u16,
    pub matrix: u16,
    pub full_range: bool,
}

impl Default for Cicp {
    fn default() -> Self {
        let code = Self::UNSPECIFIED;
        Self { primaries: code, transfer: code, matrix: code, full_range: true }
    }
}

impl Cicp {
    pub const UNSPECIFIED: u16 = 2;
    pub const PQ: u16 = 16;
    pub const HLG: u16 = 18;

    /// The lowest and highest sample in limited range.
    pub fn limited_range(depth: u8, is_chroma: bool) -> (u32, u32) {
        (16 << depth >> 8, if is_chroma { 240 } else { 235 } << depth >> 8)
    }
}

/// What the container says about an image's colour.
#[derive(Clone, Copy, Default)]
pub struct Tags {
    pub cicp: Option<Cicp>,
    pub icc: Option<Span>,
    pub light: Light,
}

impl Tags {
    /// Fills the gaps from an input's tags. Its profile gives way to primaries or a transfer of ours.
    pub fn or(self, input: Self) -> Self {
        let is_specified =
            |cicp: Cicp| cicp.primaries != Cicp::UNSPECIFIED || cicp.transfer != Cicp::UNSPECIFIED;
        let inherits_profile = !self.cicp.is_some_and(is_specified) || self.cicp == input.cicp;
        Self {
            cicp: self.cicp.or(input.cicp),
            icc: self.icc.or(input.icc.filter(|_| inherits_profile)),
            light: self.light.or(input.light),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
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

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Srgb => "srgb",
            Self::DisplayP3 => "display-p3",
            Self::Source => "source",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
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
