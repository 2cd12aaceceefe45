//! Matrix coefficients and range (ITU-T H.273, table 4), in floating point.

use super::matrix::Matrix;
use super::table::UnitTable;
use super::{Pixel, nearest, primaries, transfer, unit};
use crate::boxes::cicp::Cicp;
use crate::error::{Error, Result};
use crate::features::RARE_MATRICES;
use crate::image::Image;

pub struct Yuv {
    /// What is taken off the Y, U and V samples first.
    pub zero: [f32; 3],
    /// From there to RGB in 0..=1, or to what `rest` works on.
    pub matrix: Matrix,
    rest: Rest,
}

enum Rest {
    /// The matrix has the usual form: R and B each depend on one chroma plane.
    Ordinary,
    Nothing,
    /// YCgCo-R, on integers; then `(value - zero) * scale`.
    Lifting {
        zero: f32,
        scale: f32,
    },
    ConstantLuminance {
        weights: [f32; 3],
        curve: UnitTable,
    },
    /// ICtCp: the matrix has given L′M′S′.
    Cones {
        curve: UnitTable,
    },
}

/// The sample that stands for 0, and how many more make 1.
fn range(depth: u8, full_range: bool, is_chroma: bool) -> (f32, f32) {
    let whole = (1u32 << depth) as f32;
    match (full_range || depth < 8, is_chroma) {
        (true, false) => (0.0, whole - 1.0),
        (true, true) => (whole / 2.0, whole - 1.0),
        (false, false) => (whole * (16.0 / 256.0), whole * (219.0 / 256.0)),
        (false, true) => (whole / 2.0, whole * (224.0 / 256.0)),
    }
}

impl Yuv {
    pub fn new(image: &Image) -> Result<Self> {
        let Cicp { primaries, transfer, matrix, full_range } = image.cicp();
        let code = if image.chroma.is_some() { matrix } else { Cicp::UNSPECIFIED };
        let luma = range(image.depth, full_range, false);
        let mut chroma = range(image.depth, full_range, true);
        let curve = || UnitTable::new(&|signal| transfer::to_linear(transfer, signal));
        let weights = |red: f32, blue: f32| [red, 1.0 - red - blue, blue];
        let ordinary = |[red, green, blue]: [f32; 3]| {
            let (v, u) = (2.0 * (1.0 - red), 2.0 * (1.0 - blue));
            (
                Matrix([[1.0, 0.0, v], [1.0, -u * blue / green, -v * red / green], [1.0, u, 0.0]]),
                Rest::Ordinary,
            )
        };
        let (matrix, rest) = match code {
            0 => {
                chroma = luma;
                (Matrix([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]), Rest::Nothing)
            }
            1 => ordinary(weights(0.2126, 0.0722)),
            2 | 5 | 6 => ordinary(weights(0.299, 0.114)),
            4 => ordinary(weights(0.30, 0.11)),
            7 => ordinary(weights(0.212, 0.087)),
            9 => ordinary(weights(0.2627, 0.0593)),
            12 => ordinary(primaries::luminance(primaries)),
            _ if !RARE_MATRICES => return Err(Error::needs_complete_decoder()),
            8 => {
                chroma.1 = luma.1;
                (Matrix([[1.0, -1.0, 1.0], [1.0, 1.0, 0.0], [1.0, -1.0, -1.0]]), Rest::Nothing)
            }
            10 | 13 => {
                let weights = primaries::luminance(if code == 10 { 9 } else { primaries });
                (Matrix::IDENTITY, Rest::ConstantLuminance { weights, curve: curve() })
            }
            11 => {
                let z = 1.0 / 0.986_566;
                (Matrix([[0.991_902, 0.0, 2.0], [1.0, 0.0, 0.0], [z, 2.0 * z, 0.0]]), Rest::Nothing)
            }
            14 => {
                let [ct, cp] = match transfer {
                    Cicp::HLG => [[3625.0, -7465.0, 3840.0], [9500.0, -9212.0, -288.0]],
                    _ => [[6610.0, -13613.0, 7003.0], [17933.0, -17390.0, -543.0]],
                };
                (
                    inverse_of_4096ths([[2048.0, 2048.0, 0.0], ct, cp]),
                    Rest::Cones { curve: curve() },
                )
            }
            16 | 17 if image.depth > 2 => {
                let (zero, scale) =
                    range(image.depth - if code == 16 { 2 } else { 1 }, full_range, false);
                let rest = Rest::Lifting { zero, scale: 1.0 / scale };
                return Ok(Self {
                    zero: [0.0, chroma.0, chroma.0],
                    matrix: Matrix::IDENTITY,
                    rest,
                });
            }
            _ => bail!(Unsupported, "matrix coefficients {} are not supported", u32::from(code)),
        };
        let normalise = Matrix::diagonal([1.0 / luma.1, 1.0 / chroma.1, 1.0 / chroma.1]);
        Ok(Self { zero: [luma.0, chroma.0, chroma.0], matrix: matrix.after(&normalise), rest })
    }

    pub fn is_ordinary(&self) -> bool {
        matches!(self.rest, Rest::Ordinary)
    }

    /// From samples, with `zero` already taken off, to R′G′B′ that may overshoot 0..=1.
    pub fn to_rgb(&self, pixels: &mut [Pixel]) {
        self.matrix.apply_to_all(pixels);
        match &self.rest {
            Rest::Ordinary | Rest::Nothing => {}
            _ if !RARE_MATRICES => {}
            Rest::Lifting { zero, scale } => each(pixels, &|[y, cg, co]| {
                let [y, cg, co] =
                    [y, cg, co].map(|value| i32::from(nearest(value + 32768.0)) - 32768);
                let middle = y - (cg >> 1);
                let blue = middle - (co >> 1);
                [blue + co, middle + cg, blue].map(|value| (value as f32 - zero) * scale)
            }),
            Rest::ConstantLuminance { weights: [red, green, blue], curve } => {
                // How far each difference can reach below and above 0.
                let reach =
                    |weight: f32| [curve.inverse_at(1.0 - weight), 1.0 - curve.inverse_at(weight)];
                let (red_reach, blue_reach) = (reach(*red), reach(*blue));
                each(pixels, &|[y, cb, cr]| {
                    let r = unit(y + 2.0 * cr * red_reach[usize::from(cr > 0.0)]);
                    let b = unit(y + 2.0 * cb * blue_reach[usize::from(cb > 0.0)]);
                    let g = (curve.at(y) - red * curve.at(r) - blue * curve.at(b)) / green;
                    [r, curve.inverse_at(g), b]
                })
            }
            Rest::Cones { curve } => {
                let to_rgb = inverse_of_4096ths([
                    [1688.0, 2146.0, 262.0],
                    [683.0, 2951.0, 462.0],
                    [99.0, 309.0, 3688.0],
                ]);
                each(pixels, &|cones| {
                    to_rgb
                        .apply(cones.map(|cone| curve.at(cone)))
                        .map(|light| curve.inverse_at(light))
                })
            }
        }
    }
}

fn inverse_of_4096ths(rows: [[f32; 3]; 3]) -> Matrix {
    Matrix(rows).inverse().after(&Matrix::diagonal([4096.0; 3]))
}

fn each(pixels: &mut [Pixel], map: &dyn Fn([f32; 3]) -> [f32; 3]) {
    for [a, b, c, _] in pixels {
        [*a, *b, *c] = map([*a, *b, *c]);
    }
}
