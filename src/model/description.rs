//! What the properties of an item or a sample entry add up to.

use super::extents::Extents;
use crate::boxes::property::{Configuration, Property, Value};
use crate::error::Result;
use crate::image::ColorInfo;
use crate::image::view::Transform;
use crate::reader::FourCc;
use alloc::vec::Vec;

#[derive(Default)]
pub struct Description {
    pub size: Option<(u32, u32)>,
    /// From `pixi`.
    pub depth: Option<u8>,
    pub configuration: Option<Configuration>,
    pub color: ColorInfo,
    pub transforms: Vec<Transform>,
    pub operating_point: Option<u8>,
    pub layer: Option<u16>,
    pub layer_sizes: Option<[u32; 3]>,
    icc_kind: Option<FourCc>,
}

impl Description {
    /// Like libavif, this uses descriptive properties wherever they are in the list.
    pub fn add(&mut self, property: &Property) -> Result<()> {
        let mut repeated = None;
        match property.value {
            Value::Size(width, height) => self.size = self.size.or(Some((width, height))),
            Value::Depths(ref depths) => self.depth = depths.first().copied(),
            Value::Configuration(configuration) => self.configuration = Some(configuration),
            Value::Cicp(cicp) => repeated = self.color.cicp.replace(cicp).map(|_| FourCc(*b"nclx")),
            // Tools that strip a profile leave its box behind.
            Value::Icc(_, span) if span.len() == 0 => {}
            Value::Icc(kind, span) => {
                repeated = self.icc_kind.replace(kind).filter(|&earlier| earlier == kind);
                self.color.icc = self.color.icc.or(Some(span));
            }
            Value::ContentLight(light) => self.color.hdr.content = Some(light),
            Value::MasteringDisplay(display) => self.color.hdr.mastering = Some(display),
            Value::Aperture(aperture) => self.transforms.push(Transform::Crop(aperture)),
            Value::Rotation(turns) => self.transforms.push(Transform::Rotate(turns)),
            Value::Mirror(0) => self.transforms.push(Transform::FlipTopBottom),
            Value::Mirror(_) => self.transforms.push(Transform::FlipLeftRight),
            Value::OperatingPoint(index) => self.operating_point = Some(index),
            Value::Layer(layer) => self.layer = Some(layer),
            Value::LayerSizes(sizes) => self.layer_sizes = Some(sizes),
            _ => {}
        }
        if let Some(kind) = repeated {
            bail!(Malformed at property.offset, "an image has more than one 'colr' box of type '{kind}'");
        }
        Ok(())
    }

    /// Whether the transforms exchange width and height.
    pub fn turns_on_its_side(&self) -> bool {
        let is_odd = |it: &&Transform| matches!(it, Transform::Rotate(1 | 3));
        self.transforms.iter().filter(is_odd).count() % 2 == 1
    }

    /// The OBUs in `av1C`.
    pub fn configuration_obus(&self) -> Extents {
        self.configuration.map(|it| it.obus.into()).unwrap_or_default()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Auxiliary {
    Alpha,
    Depth,
    Other,
}

impl Auxiliary {
    pub fn from_urn(urn: &str) -> Self {
        match urn {
            "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"
            | "urn:mpeg:hevc:2015:auxid:1"
            | "urn:aom:avif:alpha" => Self::Alpha,
            "urn:mpeg:mpegB:cicp:systems:auxiliary:depth" | "urn:mpeg:hevc:2015:auxid:2" => {
                Self::Depth
            }
            _ => Self::Other,
        }
    }
}
