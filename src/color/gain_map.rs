//! Gain maps (ISO 21496-1): any rendition between the base and the alternate one.

use super::sampler::{RUN, Sampler, round_to_levels};
use super::table::UnitTable;
use super::transfer::{PQ_PEAK, REFERENCE_WHITE, power, stops};
use super::{Pixel, unit};
use crate::boxes::derivation::{GainChannel, ToneMap};
use crate::error::Result;
use crate::image::GainMap;

/// How much of the map applies on a display with this headroom. Maps always hold the gain from the
/// darker rendition to the brighter, so this is negative when the base is the brighter one.
pub fn weight(map: &ToneMap, headroom: f32) -> f32 {
    let distance = map.alternate_headroom - map.base_headroom;
    if distance == 0.0 {
        0.0
    } else {
        unit((headroom - map.base_headroom) / distance).copysign(distance)
    }
}

/// The luminance of a headroom, in cd/m².
pub fn peak_luminance(headroom: f32) -> f32 {
    (REFERENCE_WHITE * stops(headroom)).min(PQ_PEAK)
}

pub struct Gain {
    map: Sampler,
    /// For each channel, its offsets and the factor for each value of the map.
    channels: [(GainChannel, UnitTable); 3],
}

impl Gain {
    pub fn new(map: &GainMap, size: (u32, u32), headroom: f32) -> Result<Self> {
        let weight = weight(&map.metadata, headroom);
        let channels =
            map.metadata.channels.map(|channel @ GainChannel { min, max, gamma, .. }| {
                (
                    channel,
                    UnitTable::new(&|value| {
                        stops((min + (max - min) * power(value, 1.0 / gamma)) * weight)
                    }),
                )
            });
        Ok(Self { map: Sampler::new(map.image.clone().resized(size)?)?, channels })
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn apply(&self, x: u32, y: u32, pixels: &mut [Pixel]) {
        let values = &mut [[0.0; 4]; RUN][..pixels.len()];
        self.map.read(x, y, values);
        round_to_levels(values, self.map.image.max_sample() as f32);
        for (index, (channel, factors)) in self.channels.iter().enumerate() {
            for (pixel, value) in pixels.iter_mut().zip(&*values) {
                pixel[index] = (pixel[index] + channel.base_offset) * factors.at(value[index])
                    - channel.alternate_offset;
            }
        }
    }
}
