//! Matrix and grey ICC profiles (ICC.1:2022), which are nearly all that images carry.
//!
//! Profiles with lookup tables need a library several times the size of this file; see `icc_tables`.

use super::matrix::Matrix;
use super::transfer::power;
use super::unit;
use crate::boxes::cicp::Cicp;

pub enum Icc<'a> {
    Matrix {
        curves: [Curve<'a>; 3],
        to_connection_space: Matrix,
    },
    Grey {
        curve: Curve<'a>,
        gives_lightness: bool,
    },
    /// An HDR profile, whose `cicp` tag says more than its tables can.
    CodePoints {
        primaries: u16,
        transfer: u16,
    },
    Tables {
        is_grey: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Curve<'a> {
    /// The most general `para` type: g, a, b, c, d, e, f.
    Parametric([f32; 7]),
    Sampled(&'a [[u8; 2]]),
}

fn number(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_be_bytes)
}

fn fixed_point(bytes: &[u8], at: usize) -> Option<f32> {
    number(bytes, at).map(|value| value as i32 as f32 / 65536.0)
}

/// The signature and data of each tag that lies within the profile.
pub fn tags(profile: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let count = number(profile, 128).unwrap_or(0) as usize;
    profile.get(132..).unwrap_or_default().chunks_exact(12).take(count).filter_map(|entry| {
        let (start, length) = (number(entry, 4)? as usize, number(entry, 8)? as usize);
        Some((&entry[..4], profile.get(start..)?.get(..length)?))
    })
}

impl<'a> Icc<'a> {
    /// `None` for a profile that is broken or is not for RGB or grey.
    pub fn parse(profile: &'a [u8]) -> Option<Self> {
        let tag = |name: &[u8; 4]| tags(profile).find(|tag| tag.0 == name).map(|tag| tag.1);
        let is_grey = match (profile.get(16..20)?, profile.get(36..40)?) {
            (b"RGB ", b"acsp") => false,
            (b"GRAY", b"acsp") => true,
            _ => return None,
        };
        if let Some(&[primaries, transfer]) = tag(b"cicp").and_then(|tag| tag.get(8..10))
            && matches!(transfer.into(), Cicp::PQ | Cicp::HLG)
        {
            return Some(Self::CodePoints {
                primaries: primaries.into(),
                transfer: transfer.into(),
            });
        }
        if tag(b"A2B0").or(tag(b"A2B1")).is_some() {
            return Some(Self::Tables { is_grey });
        }
        let curve = |name| Curve::parse(tag(name)?);
        if is_grey {
            return Some(Self::Grey {
                curve: curve(b"kTRC")?,
                gives_lightness: &profile[20..24] == b"Lab ",
            });
        }
        let colorant = |name| {
            let tag = tag(name)?;
            Some([fixed_point(tag, 8)?, fixed_point(tag, 12)?, fixed_point(tag, 16)?])
        };
        Some(Self::Matrix {
            curves: [curve(b"rTRC")?, curve(b"gTRC")?, curve(b"bTRC")?],
            to_connection_space: Matrix::from_columns([
                colorant(b"rXYZ")?,
                colorant(b"gXYZ")?,
                colorant(b"bXYZ")?,
            ]),
        })
    }
}

impl<'a> Curve<'a> {
    /// ICC.1 10.6 and 10.18.
    fn parse(tag: &'a [u8]) -> Option<Self> {
        let gamma = |gamma: f32| Self::Parametric([gamma, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let count = number(tag, 8)?;
        if tag.starts_with(b"curv") {
            return Some(match tag[12..].as_chunks().0.get(..count as usize)? {
                [] => gamma(1.0),
                [exponent] => gamma(f32::from(u16::from_be_bytes(*exponent)) / 256.0),
                samples => Self::Sampled(samples),
            });
        }
        let kind = tag.starts_with(b"para").then_some(count >> 16)?;
        let mut parameters = [0.0; 7];
        let count = *[1, 3, 4, 5, 7].get(kind as usize)?;
        for (index, parameter) in parameters[..count].iter_mut().enumerate() {
            *parameter = fixed_point(tag, 12 + 4 * index)?;
        }
        let [g, a, b, c, ..] = parameters;
        Some(match kind {
            0 => gamma(g),
            1 | 2 => Self::Parametric([g, a, b, 0.0, -b / a, c, c]),
            _ => Self::Parametric(parameters),
        })
    }

    pub fn at(&self, x: f32) -> f32 {
        match *self {
            Self::Parametric([g, a, b, _, d, e, _]) if x >= d => unit(power(a * x + b, g) + e),
            Self::Parametric([_, _, _, c, _, _, f]) => unit(c * x + f),
            Self::Sampled(samples) => {
                let position = x * (samples.len() - 1) as f32;
                let index = (position as usize).min(samples.len() - 2);
                let sample = |index: usize| f32::from(u16::from_be_bytes(samples[index])) / 65535.0;
                sample(index) + (sample(index + 1) - sample(index)) * (position - index as f32)
            }
        }
    }
}
