//! Fitting HDR to a display as Chromium does: the reference white tone mapping of SMPTE ST 2094-50.
//!
//! It scales each pixel by a function of the largest of its BT.2020 red, green and blue, so hues hold.

use super::Pixel;
use super::table::LightTable;
use super::transfer::{REFERENCE_WHITE, power, stops};

/// The display that HLG is rendered for, and the peak assumed without metadata, in cd/m².
pub const NOMINAL_PEAK: f32 = 1000.0;

/// The primaries in which the curve applies: those of BT.2020.
pub const TONE_PRIMARIES: u16 = 9;

/// One rendition of the content. Light is in multiples of SDR white.
struct Rendition {
    /// In stops.
    headroom: f32,
    /// What SDR white becomes.
    white: f32,
}

impl Rendition {
    /// How far the shoulder's control point lies towards the rendition's peak.
    const BEND: f32 = 0.65;

    /// The factor for `light`. Up to white it is constant. From there a quadratic Bézier curve
    /// leaves at the same slope, and takes `content_peak` to the rendition's own peak.
    ///
    /// Chromium interpolates between eight points of that curve. For very bright content the result
    /// dips, which would invert highlights, so the curve itself is used here.
    fn gain(&self, light: f32, content_peak: f32) -> f32 {
        let peak = stops(self.headroom);
        if light <= 1.0 {
            return self.white;
        } else if light >= content_peak {
            return peak / light;
        }
        let control_y = self.white + Self::BEND * (peak - self.white);
        let control_x = control_y / self.white;
        // Solves x(t) = light, in the form that stays exact as the square term vanishes.
        let (square, half_linear) = (1.0 - 2.0 * control_x + content_peak, control_x - 1.0);
        let root = power(half_linear * half_linear + square * (light - 1.0), 0.5);
        let t = (light - 1.0) / (half_linear + root);
        let u = 1.0 - t;
        (u * u * self.white + 2.0 * u * t * control_y + t * t * peak) / light
    }
}

/// Multiplies each pixel by a factor that depends on one measure of its brightness.
pub struct Scaling {
    /// The luminance of red, green and blue; or without them, their maximum is the measure.
    weights: Option<[f32; 3]>,
    factors: LightTable,
}

impl Scaling {
    /// `content_peak` is a multiple of SDR white, and `headroom` the display's, in stops. `None`
    /// when the display needs no help.
    pub fn tone_curve(content_peak: f32, headroom: f32) -> Option<Self> {
        let own_headroom = libm::log2f(content_peak);
        if content_peak <= 1.0 || own_headroom <= headroom {
            return None;
        }
        // There are three renditions: one for SDR, the brightest that leaves white alone, and the
        // content itself. A display between two of them gets a blend of their gains, in stops.
        let strength = (own_headroom / libm::log2f(NOMINAL_PEAK / REFERENCE_WHITE)).min(1.0);
        let sdr = Rendition { headroom: 0.0, white: 1.0 - 0.5 * strength };
        let middle = Rendition { headroom: libm::log2f(8.0 / 3.0) * strength, white: 1.0 };
        let (sdr_weight, middle_weight) = match headroom / middle.headroom {
            share if share < 1.0 => (1.0 - share, share),
            _ => (0.0, (own_headroom - headroom) / (own_headroom - middle.headroom)),
        };
        let factors = LightTable::new(&|light| {
            power(sdr.gain(light, content_peak), sdr_weight)
                * power(middle.gain(light, content_peak), middle_weight)
        });
        Some(Self { weights: None, factors })
    }

    /// From HLG scene light to display light (ITU-R BT.2100, table 5), with the system gamma of 1.2.
    pub fn hlg_display(weights: [f32; 3]) -> Self {
        let factors =
            LightTable::new(&|luminance| power(luminance, 0.2) * (NOMINAL_PEAK / REFERENCE_WHITE));
        Self { weights: Some(weights), factors }
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn apply(&self, pixels: &mut [Pixel]) {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        for [r, g, b, _] in pixels {
            let measure = match self.weights {
                Some([red, green, blue]) => red * *r + green * *g + blue * *b,
                None => larger(larger(*r, *g), *b),
            };
            let factor = self.factors.at(measure);
            [*r, *g, *b] = [*r * factor, *g * factor, *b * factor];
        }
    }
}
