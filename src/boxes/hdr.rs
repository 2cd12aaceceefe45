//! The HDR properties (AVIF 9.1.2). Chromaticities are in steps of 0.00002, luminances of
//! 0.0001 cd/m² unless noted.

use crate::error::Result;
use crate::reader::Reader;

/// `clli`, in cd/m²; 0 is unknown.
#[derive(Clone, Copy, PartialEq)]
pub struct ContentLight {
    pub max_content: u16,
    pub max_average: u16,
}

impl ContentLight {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        Ok(Self {
            max_content: r.u16("max_content_light_level")?,
            max_average: r.u16("max_pic_average_light_level")?,
        })
    }
}

/// `mdcv`.
#[derive(Clone, Copy)]
pub struct MasteringDisplay {
    /// Red, green, blue.
    pub primaries: [[u16; 2]; 3],
    pub white: [u16; 2],
    pub max_luminance: u32,
    pub min_luminance: u32,
}

impl MasteringDisplay {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let mut primaries = [[0; 2]; 3];
        for green_blue_red in [1, 2, 0] {
            primaries[green_blue_red] =
                [r.u16("display_primaries_x")?, r.u16("display_primaries_y")?];
        }
        Ok(Self {
            primaries,
            white: [r.u16("white_point_x")?, r.u16("white_point_y")?],
            max_luminance: r.u32("max_display_mastering_luminance")?,
            min_luminance: r.u32("min_display_mastering_luminance")?,
        })
    }

    /// The metadata OBU has the same facts in other units and another order (AV1 6.7.4).
    pub fn parse_obu(r: &mut Reader) -> Result<Self> {
        let mut points = [[0; 2]; 4];
        for coordinate in points.as_flattened_mut() {
            *coordinate = ((r.bits(16, "chromaticity")? * 50_000 + (1 << 15)) >> 16) as u16;
        }
        let rescale = |value: u64, point: u32| {
            ((value * 10_000 + (1 << (point - 1))) >> point).min(u32::MAX.into()) as u32
        };
        let [red, green, blue, white] = points;
        Ok(Self {
            primaries: [red, green, blue],
            white,
            max_luminance: rescale(r.wide(32, "luminance_max")?, 8),
            min_luminance: rescale(r.wide(32, "luminance_min")?, 14),
        })
    }
}

/// `amve`, and each half of `reve`: an amount of light and its colour.
#[derive(Clone, Copy)]
pub struct Ambient {
    pub amount: u32,
    pub chromaticity: [u16; 2],
}

impl Ambient {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        Ok(Self {
            amount: r.u32("light_level")?,
            chromaticity: [r.u16("light_x")?, r.u16("light_y")?],
        })
    }
}

/// `reve`. Its chromaticities are in steps of 0.0001.
#[derive(Clone, Copy)]
pub struct ReferenceViewing {
    pub surround: Ambient,
    pub periphery: Ambient,
}

impl ReferenceViewing {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        Ok(Self { surround: Ambient::parse(r)?, periphery: Ambient::parse(r)? })
    }
}

/// `cclv`. Its luminances are in steps of 0.0000001 of the nominal peak.
#[derive(Clone, Copy, Default)]
pub struct ContentVolume {
    /// Red, green, blue.
    pub primaries: Option<[[i32; 2]; 3]>,
    /// Minimum, maximum and average.
    pub luminances: [Option<u32>; 3],
}

impl ContentVolume {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let mut volume = Self::default();
        let present = r.small(8, "present_flags")?;
        if present & 0x20 != 0 {
            let primaries = volume.primaries.insert([[0; 2]; 3]);
            for green_blue_red in [1, 2, 0] {
                primaries[green_blue_red] = [r.i32("ccv_primaries_x")?, r.i32("ccv_primaries_y")?];
            }
        }
        let names = ["ccv_min_luminance", "ccv_max_luminance", "ccv_avg_luminance"];
        for (index, name) in names.into_iter().enumerate() {
            if present & 0x10 >> index != 0 {
                volume.luminances[index] = Some(r.u32(name)?);
            }
        }
        Ok(volume)
    }
}

/// The light levels of an image: `clli` and `mdcv`, or the metadata OBUs that stand in for them.
#[derive(Clone, Copy, Default)]
pub struct HdrMetadata {
    pub content: Option<ContentLight>,
    pub mastering: Option<MasteringDisplay>,
}

impl HdrMetadata {
    pub fn or(self, other: Self) -> Self {
        Self {
            content: self.content.or(other.content),
            mastering: self.mastering.or(other.mastering),
        }
    }

    /// The brightest that the content gets, in cd/m². Like Chromium, this does not take the
    /// mastering display's peak for the content's.
    pub fn peak(&self) -> Option<f32> {
        self.content.map(|light| f32::from(light.max_content)).filter(|&peak| peak > 0.0)
    }
}
