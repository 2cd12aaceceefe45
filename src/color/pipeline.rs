//! A table-based ICC profile as a list of stages, from device values to the connection space.
//!
//! The stages are run as they are. Resampling them into one cube would round off the corners of the
//! profile's own table, which costs up to 20 levels at the edge of the gamut.

use super::matrix::Matrix;
use super::primaries::D50;
use super::table::UnitTable;
use super::{Pixel, unit};
use alloc::{rc::Rc, vec::Vec};

/// The ICC module sends floats: each stage is one of these tags, followed by its numbers.
pub mod tag {
    /// A [`super::UnitTable`] for each channel.
    pub const CURVES: u8 = 0;
    /// The number of nodes along each axis, then three values for each node, the last axis fastest.
    pub const CUBE: u8 = 1;
    /// A matrix in rows, then an offset.
    pub const AFFINE: u8 = 2;
    /// From L*a*b* to XYZ.
    pub const LAB: u8 = 3;
}

pub struct Pipeline(Vec<Stage>);

enum Stage {
    Curves([UnitTable; 3]),
    Cube { sides: [usize; 3], nodes: Vec<[f32; 3]> },
    Affine(Matrix, [f32; 3]),
    Lab,
}

impl Pipeline {
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let numbers: Vec<f32> =
            bytes.as_chunks().0.iter().map(|&word| f32::from_ne_bytes(word)).collect();
        let (mut rest, mut stages) = (&numbers[..], Vec::new());
        let mut take = |count: usize| rest.split_off(..count);
        while let Some(&[tag]) = take(1) {
            stages.push(match tag as u8 {
                tag::CURVES => {
                    let mut table = || {
                        Some(UnitTable(Rc::<[f32]>::from(take(UnitTable::SIZE)?).try_into().ok()?))
                    };
                    Stage::Curves([table()?, table()?, table()?])
                }
                tag::CUBE => {
                    let sides = take(3)?.first_chunk()?.map(|side| usize::from(side as u8).max(1));
                    Stage::Cube {
                        sides,
                        nodes: take(3 * sides[0] * sides[1] * sides[2])?.as_chunks().0.to_vec(),
                    }
                }
                tag::AFFINE => {
                    let (&offset, rows) = take(12)?.as_chunks().0.split_last()?;
                    Stage::Affine(Matrix(*rows.first_chunk()?), offset)
                }
                _ => Stage::Lab,
            });
        }
        (!stages.is_empty()).then_some(Self(stages))
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn apply(&self, pixels: &mut [Pixel]) {
        for stage in &self.0 {
            for [a, b, c, _] in &mut *pixels {
                [*a, *b, *c] = match stage {
                    Stage::Curves([first, second, third]) => {
                        [first.at(*a), second.at(*b), third.at(*c)]
                    }
                    Stage::Cube { sides, nodes } => interpolate(sides, nodes, [*a, *b, *c]),
                    Stage::Affine(matrix, offset) => {
                        let [x, y, z] = matrix.apply([*a, *b, *c]);
                        [x + offset[0], y + offset[1], z + offset[2]]
                    }
                    Stage::Lab => lab_to_xyz([*a, *b, *c]),
                };
            }
        }
    }
}

/// Interpolates within a tetrahedron: from the nearest darker corner, along the axes in the order
/// of how far the colour lies along each.
fn interpolate(sides: &[usize; 3], nodes: &[[f32; 3]], colour: [f32; 3]) -> [f32; 3] {
    let (mut axes, mut index, mut stride) = ([(0.0, 0); 3], 0, 1);
    for axis in (0..3).rev() {
        let last = sides[axis] - 1;
        let position = unit(colour[axis]) * last as f32;
        let node = position as usize;
        axes[axis] = (position - node as f32, if node < last { stride } else { 0 });
        (index, stride) = (index + node * stride, stride * sides[axis]);
    }
    for first in [0, 1, 0] {
        if axes[first].0 < axes[first + 1].0 {
            axes.swap(first, first + 1);
        }
    }
    let mut result = nodes[index];
    for (fraction, stride) in axes {
        let (from, to) = (nodes[index], nodes[index + stride]);
        (0..3).for_each(|channel| result[channel] += (to[channel] - from[channel]) * fraction);
        index += stride;
    }
    result
}

pub fn lab_to_xyz([lightness, a, b]: [f32; 3]) -> [f32; 3] {
    let cube =
        |t: f32| if t > 6.0 / 29.0 { t * t * t } else { (116.0 * t - 16.0) * (27.0 / 24389.0) };
    let y = (lightness + 16.0) / 116.0;
    [D50[0] * cube(y + a / 500.0), cube(y), D50[2] * cube(y - b / 200.0)]
}
