//! `mini`, which says in a few bytes what `meta` would, and holds the data too (HEIF annex O).

use super::cicp::Cicp;
use super::hdr::{Ambient, ContentLight, ContentVolume, MasteringDisplay, ReferenceViewing};
use super::property::{Configuration, Value};
use crate::error::Result;
use crate::input::Span;
use crate::reader::{FourCc, Reader};
use alloc::{boxed::Box, vec::Vec};

/// The fields and the three codec configurations end within this many bytes of the body.
pub const MAX_HEADER_SIZE: u64 = 512 + (3 << 12);

/// A span is empty where the file has no such thing.
#[derive(Default)]
pub struct Mini {
    /// The item type, if it is not left to the `ftyp` box.
    pub codec: Option<FourCc>,
    /// As in Exif, less one.
    pub orientation: u8,
    pub main: Picture,
    pub colour: Colour,
    pub alpha: Picture,
    pub is_premultiplied: bool,
    pub gain_map: Picture,
    pub gain_map_cicp: Cicp,
    pub gain_map_metadata: Span,
    /// Of the rendition that the gain map leads to.
    pub alternate: Colour,
    pub exif: Span,
    pub xmp: Span,
    pub is_metadata_deflated: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Picture {
    pub size: (u32, u32),
    pub depth: u8,
    pub is_monochrome: bool,
    pub configuration: Option<Configuration>,
    pub data: Span,
}

#[derive(Default)]
pub struct Colour {
    pub cicp: Cicp,
    pub icc: Span,
    /// The HDR properties, each with the type of the box that it stands for.
    pub hdr: Vec<(&'static [u8; 4], Value)>,
}

/// Which optional parts there are.
#[derive(Default)]
struct Parts {
    alpha: bool,
    icc: bool,
    exif: bool,
    xmp: bool,
    gain_map: bool,
    alternate_icc: bool,
}

/// Two programs write the box, to different drafts, and both call it version 0.
#[derive(Clone, Copy, PartialEq)]
enum Writer {
    Libheif,
    /// It stores no matrix for a grey picture, and always stores the size of a gain map.
    Libavif,
}

const SRGB: Cicp = Cicp { primaries: 1, transfer: 13, matrix: 6, full_range: true };

impl Mini {
    /// `r` has at least the first [`MAX_HEADER_SIZE`] bytes of a body that ends at `end`.
    pub fn parse(r: &mut Reader, end: u64) -> Result<Self> {
        // Read in the wrong way, the lengths do not add up to the box's. Trials leave no trace.
        let fills_box = |&writer: &Writer| {
            let trial = &mut Reader::new(r.remaining(), r.offset(), r.owner());
            Self::parse_as(writer, trial, end).is_ok_and(|mini| mini.xmp.end == end)
        };
        let writer = [Writer::Libheif, Writer::Libavif].into_iter().find(fills_box);
        Self::parse_as(writer.unwrap_or(Writer::Libheif), r, end)
    }

    fn parse_as(writer: Writer, r: &mut Reader, end: u64) -> Result<Self> {
        let (mut mini, mut has, offset) = (Self::default(), Parts::default(), r.offset());
        let version = r.small(2, "version")?;
        if version != 0 {
            bail!(Unsupported at offset, "version {version} of the 'mini' box is not supported");
        }
        let names_codec = r.flag("explicit_codec_types_flag")?;
        let (is_float, full_range) = (r.flag("float_flag")?, r.flag("full_range_flag")?);
        has.alpha = r.flag("alpha_flag")?;
        let (has_cicp, has_hdr) = (r.flag("explicit_cicp_flag")?, r.flag("hdr_flag")?);
        (has.icc, has.exif) = (r.flag("icc_flag")?, r.flag("exif_flag")?);
        has.xmp = r.flag("xmp_flag")?;
        let chroma = r.small(2, "chroma_subsampling")?;
        mini.orientation = r.small(3, "orientation_minus1")?;
        let side_bits = if r.flag("large_dimensions_flag")? { 15 } else { 7 };
        let size = parse_size(r, side_bits)?;
        skip_chroma_position(r, chroma)?;
        let depth = parse_depth(r, is_float)?;
        mini.main = Picture { size, depth, is_monochrome: chroma == 0, ..Picture::default() };
        mini.alpha = Picture { is_monochrome: true, ..mini.main };
        mini.is_premultiplied = has.alpha && r.flag("alpha_is_premultiplied")?;

        let implied = if has.icc { Cicp::default() } else { SRGB };
        let matrix = if chroma == 0 { Cicp::UNSPECIFIED } else { SRGB.matrix };
        let cicp = match has_cicp {
            true => parse_code_points(r, chroma != 0 || writer == Writer::Libheif)?,
            false => Cicp { matrix, ..implied },
        };
        mini.colour.cicp = Cicp { full_range, ..cicp };
        if names_codec {
            mini.codec = Some(r.code("infe_type")?);
            r.code("codec_config_type")?;
        }
        if has_hdr {
            has.gain_map = r.flag("gainmap_flag")?;
            if has.gain_map {
                has.alternate_icc = mini.parse_gain_map(writer, r, side_bits)?;
            }
            mini.colour.hdr = parse_hdr(r)?;
            if has.gain_map {
                mini.alternate.hdr = parse_hdr(r)?;
            }
        }
        mini.parse_chunks(r, &has, end)?;
        Ok(mini)
    }

    /// Tells whether the alternate rendition has an ICC profile.
    fn parse_gain_map(&mut self, writer: Writer, r: &mut Reader, side_bits: u32) -> Result<bool> {
        let is_same_size =
            writer == Writer::Libheif && r.flag("gainmap_dimension_same_as_main_item_flag")?;
        let size = if is_same_size { self.main.size } else { parse_size(r, side_bits)? };
        self.gain_map_cicp.matrix = r.small(8, "gainmap_matrix_coefficients")?.into();
        self.gain_map_cicp.full_range = r.flag("gainmap_full_range_flag")?;
        let chroma = r.small(2, "gainmap_chroma_subsampling")?;
        skip_chroma_position(r, chroma)?;
        let is_float = r.flag("gainmap_float_flag")?;
        let depth = parse_depth(r, is_float)?;
        self.gain_map = Picture { size, depth, is_monochrome: chroma == 0, ..Picture::default() };
        let has_icc = r.flag("tmap_icc_flag")?;
        self.alternate.cicp = SRGB;
        if r.flag("tmap_explicit_cicp_flag")? {
            self.alternate.cicp = parse_code_points(r, true)?;
            self.alternate.cicp.full_range = r.flag("tmap_full_range_flag")?;
        }
        Ok(has_icc)
    }

    /// The sizes of the chunks, and then their places, which are in another order.
    fn parse_chunks(&mut self, r: &mut Reader, has: &Parts, end: u64) -> Result<()> {
        let has_metadata = has.icc || has.exif || has.xmp || has.gain_map;
        let metadata_bits = if has_metadata && r.flag("large_metadata_flag")? { 20 } else { 10 };
        let config_bits = if r.flag("large_codec_config_flag")? { 12 } else { 3 };
        let data_bits = if r.flag("large_item_data_flag")? { 28 } else { 15 };
        let size = |r: &mut Reader, is_present: bool, bits: u32, name: &'static str| {
            let least = u64::from(name.ends_with("minus1"));
            if is_present { r.wide(bits, name).map(|size| size + least) } else { Ok(0) }
        };
        let icc = size(r, has.icc, metadata_bits, "icc_data_size_minus1")?;
        let alternate_icc = size(r, has.alternate_icc, metadata_bits, "tmap_icc_data_size_minus1")?;
        let map_metadata = size(r, has.gain_map, metadata_bits, "gainmap_metadata_size")?;
        let map = size(r, has.gain_map, data_bits, "gainmap_item_data_size")?;
        let map_config = size(r, map > 0, config_bits, "gainmap_item_codec_config_size")?;
        let main_config = size(r, true, config_bits, "main_item_codec_config_size")?;
        let main = size(r, true, data_bits, "main_item_data_size_minus1")?;
        let alpha = size(r, has.alpha, data_bits, "alpha_item_data_size")?;
        let alpha_config = size(r, alpha > 0, config_bits, "alpha_item_codec_config_size")?;
        self.is_metadata_deflated = (has.exif || has.xmp) && r.flag("exif_xmp_compressed_flag")?;
        let exif = size(r, has.exif, metadata_bits, "exif_data_size_minus1")?;
        let xmp = size(r, has.xmp, metadata_bits, "xmp_data_size_minus1")?;
        r.align("trailing_bits")?;

        // Alpha and the gain map share the main image's configuration, unless they have their own.
        let is_av1 = self.codec.is_none_or(|codec| codec == b"av01");
        let mut configuration = |size: u64, shared| match r.split(size, r.owner())? {
            mut r if size > 0 && is_av1 => Configuration::parse(&mut r).map(Some),
            _ => Ok(shared),
        };
        self.main.configuration = configuration(main_config, None)?;
        self.alpha.configuration = configuration(alpha_config, self.main.configuration)?;
        self.gain_map.configuration = configuration(map_config, self.main.configuration)?;

        let mut position = r.offset();
        for (chunk, size) in [
            (&mut self.colour.icc, icc),
            (&mut self.alternate.icc, alternate_icc),
            (&mut self.gain_map_metadata, map_metadata),
            (&mut self.alpha.data, alpha),
            (&mut self.gain_map.data, map),
            (&mut self.main.data, main),
            (&mut self.exif, exif),
            (&mut self.xmp, xmp),
        ] {
            *chunk = Span::at(position, size);
            position += size;
        }
        if position > end {
            bail!(Malformed at r.offset(), "the 'mini' box is too small for the data that it lists");
        }
        Ok(())
    }
}

fn parse_size(r: &mut Reader, bits: u32) -> Result<(u32, u32)> {
    Ok((r.bits(bits, "width_minus1")? + 1, r.bits(bits, "height_minus1")? + 1))
}

/// `chroma` is 0 for monochrome, then 4:2:0, 4:2:2 and 4:4:4.
fn skip_chroma_position(r: &mut Reader, chroma: u8) -> Result<()> {
    r.bits(matches!(chroma, 1 | 2).into(), "chroma_is_horizontally_centered")?;
    r.bits((chroma == 1).into(), "chroma_is_vertically_centered").map(drop)
}

fn parse_depth(r: &mut Reader, is_float: bool) -> Result<u8> {
    if is_float {
        bail!(Unsupported at r.offset(), "the 'mini' box has floating-point samples, which AV1 cannot code");
    }
    Ok(if r.flag("high_bit_depth_flag")? { r.small(3, "bit_depth_minus9")? + 9 } else { 8 })
}

fn parse_code_points(r: &mut Reader, has_matrix: bool) -> Result<Cicp> {
    Ok(Cicp {
        primaries: r.small(8, "colour_primaries")?.into(),
        transfer: r.small(8, "transfer_characteristics")?.into(),
        matrix: match has_matrix {
            true => r.small(8, "matrix_coefficients")?.into(),
            false => Cicp::UNSPECIFIED,
        },
        full_range: true,
    })
}

/// A flag for each HDR property, and then the fields of those that are there.
fn parse_hdr(r: &mut Reader) -> Result<Vec<(&'static [u8; 4], Value)>> {
    let mut kinds = Vec::new();
    for (kind, flag) in [
        (b"clli", "clli_flag"),
        (b"mdcv", "mdcv_flag"),
        (b"cclv", "cclv_flag"),
        (b"amve", "amve_flag"),
        (b"reve", "reve_flag"),
        (b"ndwt", "ndwt_flag"),
    ] {
        kinds.extend(r.flag(flag)?.then_some(kind));
    }
    let parse = |kind: &'static [u8; 4]| {
        let value = match kind {
            b"clli" => Value::ContentLight(ContentLight::parse(r)?),
            b"mdcv" => Value::MasteringDisplay(MasteringDisplay::parse(r)?),
            b"cclv" => Value::ContentVolume(Box::new(ContentVolume::parse(r)?)),
            b"amve" => Value::Ambient(Ambient::parse(r)?),
            b"reve" => Value::ReferenceViewing(ReferenceViewing::parse(r)?),
            _ => Value::DiffuseWhite(r.u32("diffuse_white_luminance")?),
        };
        Ok((kind, value))
    };
    kinds.into_iter().map(parse).collect()
}
