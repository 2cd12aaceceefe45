//! A table-based ICC profile, baked into a cube of linear light.

use super::{Pixel, unit};
use alloc::vec::Vec;

/// Nodes along each axis.
pub const SIDE: usize = 33;
/// The primaries of the baked light: CIE XYZ, in which no real colour is negative.
pub const PRIMARIES: u16 = 10;

pub struct Cube {
    /// Red varies slowest, blue fastest.
    nodes: Vec<[f32; 3]>,
}

impl Cube {
    /// From the bytes that the ICC module made.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (nodes, _) = bytes.as_chunks::<12>();
        let nodes: Vec<_> = nodes.iter().map(|&node| bytemuck::cast(node)).collect();
        (nodes.len() == SIDE.pow(3)).then_some(Self { nodes })
    }

    /// Interpolates within a tetrahedron: from the nearest darker corner, along the axes in the
    /// order of how far the colour lies along each.
    pub fn apply(&self, pixels: &mut [Pixel]) {
        for [red, green, blue, _] in pixels {
            let mut index = 0;
            let mut axes =
                [(*red, SIDE * SIDE), (*green, SIDE), (*blue, 1)].map(|(value, stride)| {
                    let position = unit(value) * (SIDE - 1) as f32;
                    let node = (position as usize).min(SIDE - 2);
                    index += node * stride;
                    (position - node as f32, stride)
                });
            for first in [0, 1, 0] {
                if axes[first].0 < axes[first + 1].0 {
                    axes.swap(first, first + 1);
                }
            }
            let mut light = self.nodes[index];
            for (fraction, stride) in axes {
                let (from, to) = (self.nodes[index], self.nodes[index + stride]);
                (0..3)
                    .for_each(|channel| light[channel] += (to[channel] - from[channel]) * fraction);
                index += stride;
            }
            [*red, *green, *blue] = light;
        }
    }
}
