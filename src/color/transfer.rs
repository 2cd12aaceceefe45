//! Transfer characteristics (ITU-T H.273, table 3).

pub use super::power::power;
use crate::boxes::cicp::Cicp;
use core::f32::consts::E;

/// The luminance of SDR white within HDR, in cd/m² (ITU-R BT.2408).
pub const REFERENCE_WHITE: f32 = 203.0;
pub const PQ_PEAK: f32 = 10_000.0;
pub const SRGB: u16 = 13;

const PQ_M1: f32 = 2610.0 / 16384.0;
const PQ_M2: f32 = 2523.0 / 32.0;
const PQ_C1: f32 = 3424.0 / 4096.0;
const PQ_C2: f32 = 2413.0 / 128.0;
const PQ_C3: f32 = 2392.0 / 128.0;

/// Undoes a transfer function. Both sides run from 0 to about 1, whatever that stands for.
/// What is unspecified or unknown counts as sRGB.
pub fn to_linear(code: u16, signal: f32) -> f32 {
    let with_toe = |slope: f32, knee: f32, offset: f32, gamma: f32| match signal < knee {
        true => signal / slope,
        false => power((signal + offset) / (1.0 + offset), gamma),
    };
    match code {
        1 | 6 | 11 | 12 | 14 | 15 => with_toe(4.5, 0.081_242_86, 0.099_296_83, 1.0 / 0.45),
        4 => power(signal, 2.2),
        5 => power(signal, 2.8),
        7 => with_toe(4.0, 0.091_286_34, 0.111_572_2, 1.0 / 0.45),
        8 => signal,
        9 | 10 if signal <= 0.0 => 0.0,
        9 => power(10.0, (signal - 1.0) * 2.0),
        10 => power(10.0, (signal - 1.0) * 2.5),
        Cicp::PQ => {
            let root = power(signal, 1.0 / PQ_M2);
            power((root - PQ_C1) / (PQ_C2 - PQ_C3 * root), 1.0 / PQ_M1)
        }
        17 => power(signal, 2.6) * (52.37 / 48.0),
        Cicp::HLG if signal <= 0.5 => signal * signal / 3.0,
        Cicp::HLG => (power(E, (signal - 0.559_910_7) / 0.178_832_77) + 0.284_668_92) / 12.0,
        _ => with_toe(12.92, 0.040_45, 0.055, 2.4),
    }
}

/// The transfer that an image is shown with. That of BT.709, which BT.601 and BT.2020 share,
/// describes a camera and not a display, and browsers show it as sRGB.
pub fn as_displayed(code: u16) -> u16 {
    if matches!(code, 1 | 6 | 14 | 15) { SRGB } else { code }
}

/// Below this, sRGB is a straight line of [`SRGB_SLOPE`].
pub const SRGB_KNEE: f32 = 0.003_130_8;
pub const SRGB_SLOPE: f32 = 12.92;

pub fn srgb_above_knee(light: f32) -> f32 {
    1.055 * power(light, 1.0 / 2.4) - 0.055
}

/// A number of stops as a factor.
pub fn stops(count: f32) -> f32 {
    power(2.0, count)
}
