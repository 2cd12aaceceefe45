//! Fitting HDR to a display: the EETF of ITU-R BT.2390, applied to the largest of R, G and B so
//! that hues hold (ITU-R BT.2408, annex 5).

use super::Pixel;
use super::table::LightTable;
use super::transfer::{PQ_PEAK, REFERENCE_WHITE, power, pq_from_linear, to_linear};
use crate::boxes::cicp::Cicp;

/// The display that HLG is rendered for, and the peak assumed of PQ without metadata, in cd/m².
pub const NOMINAL_PEAK: f32 = 1000.0;

/// Multiplies each pixel by a factor that depends on one measure of its brightness.
pub struct Scaling {
    /// The luminance of red, green and blue; or without them, their maximum is the measure.
    weights: Option<[f32; 3]>,
    factors: LightTable,
}

impl Scaling {
    /// Peaks are multiples of SDR white. `None` when the display needs no help.
    pub fn tone_curve(content_peak: f32, display_peak: f32) -> Option<Self> {
        if content_peak <= display_peak {
            return None;
        }
        let to_pq = |light: f32| pq_from_linear(light * (REFERENCE_WHITE / PQ_PEAK));
        let top = to_pq(content_peak);
        let limit = to_pq(display_peak) / top;
        let knee = (1.5 * limit - 0.5).max(0.0);
        let factors = LightTable::new(&|light| {
            let t = ((to_pq(light) / top).min(1.0) - knee) / (1.0 - knee);
            if t <= 0.0 {
                return 1.0;
            }
            let (t2, t3) = (t * t, t * t * t);
            let spline = (2.0 * t3 - 3.0 * t2 + 1.0) * knee
                + (t3 - 2.0 * t2 + t) * (1.0 - knee)
                + (3.0 * t2 - 2.0 * t3) * limit;
            to_linear(Cicp::PQ, spline * top) * (PQ_PEAK / REFERENCE_WHITE) / light
        });
        Some(Self { weights: None, factors })
    }

    /// From HLG scene light to display light (ITU-R BT.2100, table 5), with the system gamma of 1.2.
    pub fn hlg_display(weights: [f32; 3]) -> Self {
        let factors =
            LightTable::new(&|luminance| power(luminance, 0.2) * (NOMINAL_PEAK / REFERENCE_WHITE));
        Self { weights: Some(weights), factors }
    }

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
