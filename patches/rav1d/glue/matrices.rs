//! Quantiser matrices (7.12.3), unpacked for the frames that use them.
//!
//! Every size is a regular sample of the 32x32 or the 32x16 matrix, or of its transpose. Those two
//! are taken from rav1d at compile time and shipped as what a smooth surface fails to predict,
//! which compresses to a fraction of their size.

use avifill_kernels::entropy::Weights;
use avifill_kernels::transform::TxSize;

use crate::src::qm::{qm_tbl_32x16, qm_tbl_32x32_t};

/// The square matrix is symmetric, so only its lower triangle is kept.
const TRIANGLE: usize = 32 * 33 / 2;
const PACKED: usize = TRIANGLE + 32 * 16;

/// The square matrix's 32 rows, and then the wide one's 16.
pub struct Matrices([u8; 48 * 32]);

impl Matrices {
    /// Turns entries into the errors of predicting each from those before it, or the other way.
    const fn convert(&mut self, list: &mut [u8; PACKED], packing: bool) {
        let (mut index, mut y, mut x) = (0, 0, 0);
        while index < PACKED {
            let (at, has_above) = (32 * y + x, y % 32 > 0);
            let left = if x > 0 { self.0[at - 1] } else { 0 };
            let above = if has_above { self.0[at - 32] } else { 0 };
            let corner = if has_above && x > 0 { self.0[at - 33] } else { 0 };
            let guess = left.wrapping_add(above).wrapping_sub(corner);
            self.0[at] = if packing { list[index] } else { list[index].wrapping_add(guess) };
            list[index] = self.0[at].wrapping_sub(guess);
            if y < 32 {
                self.0[32 * x + y] = self.0[at];
            }
            (y, x) = if x == y || x == 31 { (y + 1, 0) } else { (y, x + 1) };
            index += 1;
        }
    }

    pub fn unpack(level: u8, chroma: bool) -> Box<Self> {
        static ERRORS: [[u8; PACKED]; 30] = {
            let (mut all, mut index) = ([[0; PACKED]; 30], 0);
            while index < 30 {
                let (square, wide) = all[index].split_at_mut(TRIANGLE);
                square.copy_from_slice(&qm_tbl_32x32_t[index / 2][index % 2]);
                wide.copy_from_slice(&qm_tbl_32x16[index / 2][index % 2]);
                Matrices([0; _]).convert(&mut all[index], true);
                index += 1;
            }
            all
        };
        let mut matrices = Box::new(Self([0; _]));
        matrices.convert(&mut { ERRORS[2 * usize::from(level) + usize::from(chroma)] }, false);
        matrices
    }

    pub fn weights(&self, size: TxSize) -> Weights<'_> {
        let [width, height] = [size.log2_width.min(5), size.log2_height.min(5)];
        let (first, rows) = if width == height { (0, 32) } else { (32 * 32, 16) };
        let (along, down) = (32 >> width.max(height), rows >> width.min(height));
        let values = &self.0[first + (down - 1) / 2 * 32 + (along - 1) / 2..];
        let (column_step, row_step) =
            if width >= height { (along, 32 * down) } else { (32 * down, along) };
        Weights { values, column_step, row_step }
    }
}
