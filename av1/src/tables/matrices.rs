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
/// Each of 15 levels has a pair for luma and one for chroma.
const LEVEL: usize = 2 * PAIR;
const LEN: usize = 15 * LEVEL;
/// The matrices of level `n` are those of this level, sampled every `15 - n` tenths of an entry and
/// rounded. So this one is coded first.
const MODEL_LEVEL: usize = 5;

/// An entry that lies within the model's matrix is off by one at most, and mostly in the same
/// direction as its neighbours. Any other is expected to continue the plane through three neighbours.
const fn walk<const PACKS: bool>(coder: &mut Coder<PACKS>, table: &mut [u8]) {
    // In hundredths, for the entries before `x` in this row and for the others in the row above.
    let (mut excesses, mut step) = ([0; 33], 0);
    while step < LEN {
        let index = (step + MODEL_LEVEL * LEVEL) % LEN;
        let (level, x, y) = (index / LEVEL, index % 32, index % PAIR / 32 % 32);
        let (first, is_square) = (index - 32 * y - x, index % PAIR < 32 * 32);
        let [across, down] = [x * (15 - level), y * (15 - level)];
        let last_row = if is_square { 31 } else { 15 };
        // The plane has the first 16 contexts, by its slope. The others are by how near the guess is
        // to being rounded the other way, and by whether it is a whole number.
        let (guess, context) = if level != MODEL_LEVEL && across <= 310 && down <= 10 * last_row {
            let hundredths = interpolate(table, MODEL_LEVEL * LEVEL + first % LEVEL, across, down);
            let fraction = (hundredths + 50) % 100 + (excesses[x] + excesses[x + 1]) / 3;
            (hundredths, 30 + 30 * (hundredths % 100 == 0) as i32 + (fraction + 100) / 10)
        } else {
            let left = if x > 0 { table[index - 1] as i32 } else { 0 };
            let above = if y > 0 { table[index - 32] as i32 } else { 0 };
            let corner = if y > 0 && x > 0 { table[index - 33] as i32 } else { 0 };
            (100 * (left + above - corner), (left + above - 2 * corner) & 15)
        };
        let rounded = (guess + 50) / 100;
        let entry = rounded + coder.number(context as usize, 0, table[index] as i32 - rounded);
        table[index] = entry as u8;
        excesses[x + 1] = if context < 16 { 0 } else { 100 * entry - guess };
        // The square matrix is symmetric, so only its upper triangle is coded.
        if is_square {
            table[first + 32 * x + y] = entry as u8;
        }
        step += if is_square && x == 31 && y < 31 { y + 2 } else { 1 };
    }
}

/// The matrix that starts at `first`, at a position in tenths. The result is in hundredths.
const fn interpolate(table: &[u8], first: usize, across: usize, down: usize) -> i32 {
    let (mut sum, mut corner) = (0, 0);
    while corner < 4 {
        let [column, row] = [across / 10 + corner % 2, down / 10 + corner / 2];
        let weight = (10 - across.abs_diff(10 * column)) * (10 - down.abs_diff(10 * row));
        sum += weight as i32 * table[first + 32 * row + column] as i32;
        corner += 1;
    }
    sum
}

const PACKED: Packed = {
    let (mut table, mut pair) = ([0; LEN], 0);
    while pair < 30 {
        let (square, rest) = table.split_at_mut(pair * PAIR).1.split_at_mut(32 * 32);
        // rav1d has the lower triangle, row by row.
        let (mut entry, mut x, mut y) = (0, 0, 0);
        while y < 32 {
            square[32 * x + y] = qm_tbl_32x32_t[pair / 2][pair % 2][entry];
            (entry, x, y) = if x == y { (entry + 1, 0, y + 1) } else { (entry + 1, x + 1, y) };
        }
        *rest.first_chunk_mut().unwrap() = qm_tbl_32x16[pair / 2][pair % 2];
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
        Self(&TABLE.get(&BYTES, walk)[usize::from(level) * LEVEL + usize::from(chroma) * PAIR..])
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
