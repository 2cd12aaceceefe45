//! Quantiser matrices (7.12.3).
//!
//! Every size is a regular sample of the 32x32 or the 32x16 matrix, or of its transpose. Those two
//! are taken from rav1d at compile time, and unpacked when a frame first uses them.

use avifill_kernels::entropy::Weights;
use avifill_kernels::transform::TxSize;

use super::packing::{Coder, Packed, Unpacked, trimmed};
use avifill_rav1d::src::qm::{qm_tbl_32x16, qm_tbl_32x32_t};

/// The square matrix's 32 rows, and then the wide one's 16.
const PAIR: usize = 48 * 32;
/// A pair for each of 15 levels, for luma and then for chroma.
const LEN: usize = 30 * PAIR;

/// Each entry is expected to continue the plane through its three neighbours. How that fails is
/// much as it did at the level before, and in the wide matrix as the square one suggests.
const fn walk<const PACKS: bool>(coder: &mut Coder<PACKS>, table: &mut [u8]) {
    let (mut errors, mut index) = ([0; PAIR + 32], 0);
    while index < LEN {
        let (at, x, y) = (index % PAIR, index % 32, index % PAIR / 32);
        let left = if x > 0 { table[index - 1] as i32 } else { 0 };
        let above = if y % 32 > 0 { table[index - 32] as i32 } else { 0 };
        let corner = if y % 32 > 0 && x > 0 { table[index - 33] as i32 } else { 0 };
        let guess = left + above - corner;
        let hint = match y {
            32.. => 5 + class(table[index - at + 64 * (y - 32) + x] as i32 - guess),
            _ => class(errors[at + 31] + errors[at]),
        };
        let error = coder.number(5 * hint + class(errors[at + 32]), 0, table[index] as i32 - guess);
        (table[index], errors[at + 32]) = ((guess + error) as u8, error);
        // The square matrix is symmetric, so only its upper triangle is coded.
        if y < 32 {
            table[index - at + 32 * x + y] = table[index];
        }
        index += if x == 31 && y < 31 { y + 2 } else { 1 };
    }
}

const fn class(error: i32) -> usize {
    match error {
        ..-2 => 0,
        3.. => 4,
        _ => (error + 2) as usize,
    }
}

const PACKED: Packed = {
    let (mut table, mut pair) = ([0; LEN], 0);
    while pair < 30 {
        let (square, rest) = table.split_at_mut(pair * PAIR).1.split_at_mut(32 * 32);
        // rav1d has the lower triangle, row by row.
        let (mut entry, mut x, mut y) = (0, 0, 0);
        while y < 32 {
            square[32 * x + y] = qm_tbl_32x32_t[pair % 15][pair / 15][entry];
            (entry, x, y) = if x == y { (entry + 1, 0, y + 1) } else { (entry + 1, x + 1, y) };
        }
        *rest.first_chunk_mut().unwrap() = qm_tbl_32x16[pair % 15][pair / 15];
        pair += 1;
    }
    let mut bytes = [0; _];
    let mut coder = Coder::packing(&mut bytes);
    walk(&mut coder, &mut table);
    let len = coder.len();
    (bytes, len)
};

/// One level's pair, for luma or for chroma.
pub struct Matrices(&'static [u8]);

impl Matrices {
    pub fn new(level: u8, chroma: bool) -> Self {
        static BYTES: [u8; PACKED.1] = trimmed(&PACKED);
        static TABLE: Unpacked<u8, LEN> = Unpacked::new();
        let pair = 15 * usize::from(chroma) + usize::from(level);
        Self(&TABLE.get(&BYTES, walk)[pair * PAIR..])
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_gives_what_rav1d_has() {
        for (level, plane) in (0..15).flat_map(|level| [(level, 0), (level, 1)]) {
            let Matrices(pair) = Matrices::new(level as u8, plane == 1);
            let triangle = (0..32).flat_map(|y| (0..=y).map(move |x| pair[32 * y + x]));
            assert!(triangle.eq(qm_tbl_32x32_t[level][plane]));
            assert_eq!(pair[32 * 32..PAIR], qm_tbl_32x16[level][plane]);
        }
    }

    #[test]
    fn the_smallest_matrix_is_that_of_the_specification() {
        // Quantizer_Matrix, for level 0 and luma.
        let expected = [32, 43, 73, 97, 43, 67, 94, 110, 73, 94, 137, 150, 97, 110, 150, 200];
        let matrices = Matrices::new(0, false);
        let weights = matrices.weights(TxSize { log2_width: 2, log2_height: 2 });
        let at = |index: usize| index / 4 * weights.row_step + index % 4 * weights.column_step;
        assert_eq!(std::array::from_fn(|index| weights.values[at(index)]), expected);
    }
}
