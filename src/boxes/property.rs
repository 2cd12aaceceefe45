//! Item properties (HEIF 6.5, AVIF 2.2 and 2.3). Sample entries hold the same boxes.

use super::Child;
use super::cicp::Cicp;
use super::format::Format;
use super::hdr::{Ambient, ContentLight, ContentVolume, MasteringDisplay, ReferenceViewing};
use crate::error::{Error, Result, require};
use crate::features::HDR;
use crate::input::Span;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::{boxed::Box, string::String, vec::Vec};

pub struct Property {
    pub offset: u64,
    pub kind: FourCc,
    pub value: Value,
}

pub enum Value {
    /// `ispe`
    Size(u32, u32),
    /// `pixi`: the depth of each channel.
    Depths(Vec<u8>),
    /// `av1C`
    Configuration(Configuration),
    /// `colr` of type `nclx`
    Cicp(Cicp),
    /// `colr` of type `prof` or `rICC`
    Icc(FourCc, Span),
    /// `pasp`
    PixelAspect([u32; 2]),
    /// `auxC`, or `auxi` in a sample entry
    AuxiliaryType(String),
    /// `clap`
    Aperture(Aperture),
    /// `irot`: quarter turns, anticlockwise.
    Rotation(u8),
    /// `imir`: 0 swaps top and bottom, 1 left and right.
    Mirror(u8),
    /// `a1op`
    OperatingPoint(u8),
    /// `lsel`: a spatial layer, or [`ANY_LAYER`].
    Layer(u16),
    /// `a1lx`: the sizes of all layers but the last, ended by 0.
    LayerSizes([u32; 3]),
    ContentLight(ContentLight),
    MasteringDisplay(MasteringDisplay),
    Ambient(Ambient),
    ContentVolume(Box<ContentVolume>),
    ReferenceViewing(ReferenceViewing),
    /// `ndwt`, in 0.0001 cd/m².
    DiffuseWhite(u32),
    /// Known to have no effect on pixels.
    Inert,
    Unknown,
    /// A fault that matters only to the items that depend on this property.
    Unreadable(Error),
}

pub const ANY_LAYER: u16 = 0xffff;

impl Property {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn parse_all(r: &mut Reader, properties: &mut Vec<Self>) -> Result<()> {
        while let Some(Child { kind, offset, mut body }) = r.child()? {
            if matches!(&kind.0, b"clli" | b"mdcv" | b"amve" | b"cclv" | b"reve" | b"ndwt") {
                require(HDR)?;
            }
            let value = Value::parse(kind, &mut body).unwrap_or_else(Value::Unreadable);
            properties.push(Self { offset, kind, value });
        }
        Ok(())
    }

    pub fn is_transform(&self) -> bool {
        matches!(&self.kind.0, b"clap" | b"irot" | b"imir")
    }
}

impl Value {
    pub fn parse(kind: FourCc, r: &mut Reader) -> Result<Self> {
        if matches!(&kind.0, b"ispe" | b"pixi" | b"auxC" | b"auxi" | b"reve" | b"ndwt") {
            r.full_box(0)?;
        }
        Ok(match &kind.0 {
            b"ispe" => Self::Size(r.u32("image_width")?, r.u32("image_height")?),
            b"pixi" => {
                let mut depths = Vec::new();
                for _ in 0..r.small(8, "num_channels")? {
                    depths.push(r.small(8, "bits_per_channel")?);
                }
                Self::Depths(depths)
            }
            b"av1C" => Self::Configuration(Configuration::parse(r)?),
            b"colr" => parse_colour(r)?,
            b"pasp" => Self::PixelAspect([r.u32("hSpacing")?, r.u32("vSpacing")?]),
            b"auxC" | b"auxi" => Self::AuxiliaryType(r.string("aux_type")),
            b"clap" => Self::Aperture(Aperture::parse(r)?),
            b"irot" => {
                r.small(6, "reserved")?;
                Self::Rotation(r.small(2, "angle")?)
            }
            b"imir" => {
                r.small(7, "reserved")?;
                Self::Mirror(r.small(1, "axis")?)
            }
            b"a1op" => Self::OperatingPoint(r.small(8, "op_index")?),
            b"lsel" => Self::Layer(r.u16("layer_id")?),
            b"a1lx" => {
                r.small(7, "reserved")?;
                let large = r.flag("large_size")?;
                let mut sizes = [0; 3];
                for size in &mut sizes {
                    *size = r.id(large, "layer_size")?;
                }
                Self::LayerSizes(sizes)
            }
            // Where the picture lies, how it was taken or projected, when, and words about it.
            b"rloc" | b"cmin" | b"cmex" | b"prfr" | b"crtt" | b"mdft" | b"itai" | b"taic"
            | b"udes" | b"altt" | b"elng" | b"free" | b"skip" => Self::Inert,
            _ if !HDR => Self::Unknown,
            b"clli" => Self::ContentLight(ContentLight::parse(r)?),
            b"mdcv" => Self::MasteringDisplay(MasteringDisplay::parse(r)?),
            b"amve" => Self::Ambient(Ambient::parse(r)?),
            b"cclv" => Self::ContentVolume(Box::new(ContentVolume::parse(r)?)),
            b"reve" => Self::ReferenceViewing(ReferenceViewing::parse(r)?),
            b"ndwt" => Self::DiffuseWhite(r.u32("diffuse_white_luminance")?),
            _ => Self::Unknown,
        })
    }
}

fn parse_colour(r: &mut Reader) -> Result<Value> {
    let kind = r.code("colour_type")?;
    Ok(match &kind.0 {
        b"nclx" => {
            let cicp = Cicp {
                primaries: r.u16("colour_primaries")?,
                transfer: r.u16("transfer_characteristics")?,
                matrix: r.u16("matrix_coefficients")?,
                full_range: r.flag("full_range_flag")?,
            };
            r.small(7, "reserved")?;
            Value::Cicp(cicp)
        }
        b"prof" | b"rICC" => {
            let span = r.span();
            r.bytes(span.len(), "ICC_profile")?;
            Value::Icc(kind, span)
        }
        _ => Value::Unknown,
    })
}

/// `av1C` (AV1 ISOBMFF binding 2.3.3).
#[derive(Clone, Copy)]
pub struct Configuration {
    pub marker_and_version: u8,
    pub format: Format,
    /// OBUs that logically come before the item or sync sample.
    pub obus: Span,
}

impl Configuration {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let marker_and_version = r.small(1, "marker")? << 7 | r.small(7, "version")?;
        let (profile, level) = (r.small(3, "seq_profile")?, r.small(5, "seq_level_idx_0")?);
        let high_tier = r.flag("seq_tier_0")?;
        let depth = match (r.flag("high_bitdepth")?, r.flag("twelve_bit")?) {
            (_, true) => 12,
            (true, false) => 10,
            (false, false) => 8,
        };
        let format = Format {
            profile,
            level,
            high_tier,
            depth,
            monochrome: r.flag("monochrome")?,
            subsampling: (r.flag("chroma_subsampling_x")?, r.flag("chroma_subsampling_y")?),
            sample_position: r.small(2, "chroma_sample_position")?,
        };
        r.small(3, "reserved")?;
        let has_delay = r.flag("initial_presentation_delay_present")?;
        r.small(4, if has_delay { "initial_presentation_delay_minus_one" } else { "reserved" })?;
        Ok(Self { marker_and_version, format, obus: r.span() })
    }
}

/// `clap`: for each axis, a length and an offset from the centre, as numerator and denominator.
#[derive(Clone, Copy, PartialEq)]
pub struct Aperture {
    pub length: [(i32, i32); 2],
    pub offset: [(i32, i32); 2],
}

impl Aperture {
    fn parse(r: &mut Reader) -> Result<Self> {
        Ok(Self {
            length: [
                (r.i32("cleanApertureWidthN")?, r.i32("cleanApertureWidthD")?),
                (r.i32("cleanApertureHeightN")?, r.i32("cleanApertureHeightD")?),
            ],
            offset: [
                (r.i32("horizOffN")?, r.i32("horizOffD")?),
                (r.i32("vertOffN")?, r.i32("vertOffD")?),
            ],
        })
    }
}
