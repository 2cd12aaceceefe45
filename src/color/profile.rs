//! An image's colour space, from its ICC profile or else its code points.

use super::Pixel;
use super::icc::Icc;
use super::matrix::Matrix;
use super::pipeline::{Pipeline, lab_to_xyz};
use super::primaries::to_connection_space;
use super::table::UnitTable;
use super::transfer::{SRGB, to_linear};
use crate::boxes::cicp::Cicp;
use crate::budget::Budget;
use crate::error::require;
use crate::features::RARE_PROFILES;
use crate::image::Image;
use crate::input::{Attempt, Blocked, Input, Span};
use alloc::{rc::Rc, vec::Vec};

pub struct Profile {
    pub curves: Curves,
    /// From the light that `curves` give.
    pub to_connection_space: Matrix,
    /// The primaries and transfer, unless they come from an ICC profile's own numbers.
    pub code_points: Option<(u16, u16)>,
}

pub enum Curves {
    /// Kept apart, so that an sRGB image never pays for a table.
    Srgb,
    Tables([UnitTable; 3]),
    Pipeline(Rc<Pipeline>),
}

impl Curves {
    /// Curves that stay within half an 8-bit level of sRGB count as sRGB.
    fn new(curves: [&dyn Fn(f32) -> f32; 3], are_equal: bool) -> Self {
        let is_srgb = (0..=51u8).all(|step| {
            let level = |offset: f32| (f32::from(5 * step) + offset) / 255.0;
            let bounds = to_linear(SRGB, level(-0.5))..=to_linear(SRGB, level(0.5));
            curves.iter().all(|curve| bounds.contains(&curve(level(0.0))))
        });
        match (is_srgb, are_equal) {
            (true, _) => Self::Srgb,
            (_, true) => Self::Tables(shared(curves[0])),
            _ => Self::Tables(curves.map(UnitTable::new)),
        }
    }

    /// The same curves in a form that [`Self::to_linear`] can use.
    pub fn tabulated(self) -> Self {
        match self {
            Self::Srgb => Self::Tables(shared(&|signal| to_linear(SRGB, signal))),
            curves => curves,
        }
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn to_linear(&self, pixels: &mut [Pixel]) {
        match self {
            Self::Srgb => unreachable!("the curves are tabulated first"),
            Self::Pipeline(_) if !RARE_PROFILES => {}
            Self::Pipeline(pipeline) => pipeline.apply(pixels),
            Self::Tables([red, green, blue]) => {
                for [r, g, b, _] in pixels {
                    [*r, *g, *b] = [red.at(*r), green.at(*g), blue.at(*b)];
                }
            }
        }
    }
}

fn shared(curve: &dyn Fn(f32) -> f32) -> [UnitTable; 3] {
    let table = UnitTable::new(curve);
    [table.clone(), table.clone(), table]
}

impl Profile {
    fn from_code_points(primaries: u16, transfer: u16) -> Self {
        let curves = match transfer {
            SRGB | Cicp::UNSPECIFIED => Curves::Srgb,
            _ => Curves::new([&|signal| to_linear(transfer, signal); 3], true),
        };
        Self {
            curves,
            to_connection_space: to_connection_space(primaries),
            code_points: Some((primaries, transfer)),
        }
    }

    fn from_icc(curves: Curves, to_connection_space: Matrix) -> Self {
        Self { curves, to_connection_space, code_points: None }
    }
}

/// The table-based profiles that the ICC module has read; `None` for one that it could not use.
#[derive(Default)]
pub struct IccLuts(Vec<(Span, Option<Rc<Pipeline>>)>);

impl IccLuts {
    /// Each takes a round trip. Further ones count as unusable.
    const MAX_PROFILES: usize = 8;

    pub fn add(&mut self, profile: Span, bytes: &[u8]) {
        self.0.push((profile, Pipeline::from_bytes(bytes).map(Rc::new)));
    }

    fn get(&self, profile: Span) -> Attempt<Option<Rc<Pipeline>>> {
        match self.0.iter().find(|entry| entry.0 == profile) {
            Some(entry) => Ok(entry.1.clone()),
            None if self.0.len() == Self::MAX_PROFILES => Ok(None),
            None => Err(Blocked::IccLut(profile.into())),
        }
    }
}

/// Where profiles come from.
pub struct Profiles<'a> {
    pub input: &'a Input,
    pub luts: &'a IccLuts,
    pub budget: &'a Budget,
}

pub fn is_for_grey(icc: Option<Span>, input: &Input) -> Attempt<bool> {
    let Some(span) = icc else { return Ok(false) };
    Ok(input.read(span)?.get(16..20) == Some(b"GRAY"))
}

impl Profiles<'_> {
    /// Whether a grey profile is on an image that is coded in colour. Tools write that when they
    /// convert a grey JPEG. The profile applies if all of the image turns out to be grey.
    pub fn depends_on_samples(&self, image: &Image) -> Attempt<bool> {
        is_for_grey(image.color.icc.filter(|_| image.chroma.is_some()), self.input)
    }

    /// An ICC profile beats the code points, unless it is unusable.
    pub fn get(&self, icc: Option<Span>, cicp: Cicp, is_monochrome: bool) -> Attempt<Profile> {
        if let Some(span) = icc {
            match Icc::parse(&self.input.read(span)?) {
                Some(Icc::Matrix { curves: [red, green, blue], to_connection_space }) => {
                    let are_equal = red == green && green == blue;
                    let curves =
                        Curves::new([&|x| red.at(x), &|x| green.at(x), &|x| blue.at(x)], are_equal);
                    return Ok(Profile::from_icc(curves, to_connection_space));
                }
                Some(Icc::Grey { curve, gives_lightness }) if is_monochrome => {
                    let light = |x| {
                        if gives_lightness {
                            lab_to_xyz([100.0 * curve.at(x), 0.0, 0.0])[1]
                        } else {
                            curve.at(x)
                        }
                    };
                    return Ok(Profile::from_icc(
                        Curves::new([&light; 3], true),
                        to_connection_space(1),
                    ));
                }
                Some(Icc::CodePoints { primaries, transfer }) => {
                    return Ok(Profile::from_code_points(primaries, transfer));
                }
                Some(Icc::Tables { is_grey }) if is_monochrome || !is_grey => {
                    require(RARE_PROFILES)?;
                    if let Some(pipeline) = self.luts.get(span)? {
                        return Ok(Profile::from_icc(Curves::Pipeline(pipeline), Matrix::IDENTITY));
                    }
                }
                // Only the complete decoder looks whether the samples are grey after all.
                Some(Icc::Grey { .. } | Icc::Tables { .. }) => require(RARE_PROFILES)?,
                None => {}
            }
        }
        // Grey is grey under any primaries.
        Ok(Profile::from_code_points(if is_monochrome { 1 } else { cicp.primaries }, cicp.transfer))
    }
}
