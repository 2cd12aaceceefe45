//! 3x3 matrices.

use super::Pixel;
use core::array::from_fn;

/// In rows.
#[derive(Clone, Copy)]
pub struct Matrix(pub [[f32; 3]; 3]);

impl Matrix {
    pub const IDENTITY: Self = Self::diagonal([1.0; 3]);

    pub const fn diagonal([a, b, c]: [f32; 3]) -> Self {
        Self([[a, 0.0, 0.0], [0.0, b, 0.0], [0.0, 0.0, c]])
    }

    pub fn from_columns(columns: [[f32; 3]; 3]) -> Self {
        Self(from_fn(|row| from_fn(|column| columns[column][row])))
    }

    #[inline(always)]
    pub fn apply(&self, [x, y, z]: [f32; 3]) -> [f32; 3] {
        let [a, b, c] = &self.0;
        let dot = |row: &[f32; 3]| row[0] * x + row[1] * y + row[2] * z;
        [dot(a), dot(b), dot(c)]
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn apply_to_all(&self, pixels: &mut [Pixel]) {
        for [x, y, z, _] in pixels {
            [*x, *y, *z] = self.apply([*x, *y, *z]);
        }
    }

    /// First `earlier`, then this.
    #[inline(never)]
    pub fn after(&self, earlier: &Self) -> Self {
        Self::from_columns(Self::from_columns(earlier.0).0.map(|column| self.apply(column)))
    }

    /// A singular matrix gives infinities, which the conversion clamps like any other value.
    #[inline(never)]
    pub fn inverse(&self) -> Self {
        let at = |row: usize, column: usize| self.0[row % 3][column % 3];
        let cofactor =
            |r, c| at(r + 1, c + 1) * at(r + 2, c + 2) - at(r + 1, c + 2) * at(r + 2, c + 1);
        let determinant: f32 = (0..3).map(|column| at(0, column) * cofactor(0, column)).sum();
        Self(from_fn(|row| from_fn(|column| cofactor(column, row) / determinant)))
    }

    pub fn is_near_identity(&self, tolerance: f32) -> bool {
        let mut pairs = self.0.as_flattened().iter().zip(Self::IDENTITY.0.as_flattened());
        pairs.all(|(ours, identity)| (ours - identity).abs() <= tolerance)
    }
}
