//! Scan orders, made when first needed, with everything that a position implies for its contexts.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::transform::{COLUMN, TxClass, TxSize};

#[derive(Clone, Copy)]
#[repr(align(4))]
pub struct Step {
    /// `column * COLUMN + row`.
    pub position: u16,
    /// The start of a row of [`BASE_CONTEXTS`].
    pub base_row: u8,
    /// The part of coeff_br's context that comes from the position.
    pub range_offset: u8,
}

/// coeff_base's context, by region of the block and by the sum of five neighbours (8.3.2).
///
/// Region 0 is the DC of a two-dimensional transform. Each of the others has five contexts.
pub static BASE_CONTEXTS: [u8; 9 * 16] = {
    let (mut contexts, mut index) = ([0; 9 * 16], 16);
    while index < contexts.len() {
        let (region, sum) = (index as u8 / 16, index as u8 % 16);
        contexts[index] = 5 * region - 4 + if sum < 8 { sum.div_ceil(2) } else { 4 };
        index += 1;
    }
    contexts
};

fn step(size: TxSize, class: TxClass, row: usize, column: usize) -> Step {
    let (region, near_origin) = match class {
        TxClass::Horizontal => (6 + column.min(2), column == 0),
        TxClass::Vertical => (6 + row.min(2), row == 0),
        TxClass::Both => {
            let region = match row + column {
                0 => 0,
                _ if size.log2_width < size.log2_height && row < 2 => 3,
                _ if size.log2_width > size.log2_height && column < 2 => 4,
                1 => 1,
                2 | 3 => 2,
                _ => 5,
            };
            (region, row < 2 && column < 2)
        }
    };
    let position = (column * COLUMN + row) as u16;
    let range_offset = if position == 0 { 0 } else { 14 - 7 * u8::from(near_origin) };
    Step { position, base_row: 16 * region as u8, range_offset }
}

/// The scan that get_scan picks (5.11.41).
#[cold]
pub fn scan(size: TxSize, class: TxClass) -> Box<[Step]> {
    let (width, height) = (size.coded().width, size.coded().height);
    let mut steps = Vec::with_capacity(width * height);
    for index in 0..(width + height) * height {
        let (line, along) = (index / height, index % height);
        let (row, column) = match class {
            TxClass::Vertical => (index / width, index % width),
            TxClass::Horizontal => (along, line),
            TxClass::Both => {
                // Squares zigzag. Rectangles go the same way along every diagonal.
                let downwards = if width == height { line % 2 == 1 } else { width < height };
                let row = if downwards { along } else { height - 1 - along };
                (row, line.wrapping_sub(row))
            }
        };
        if row < height && column < width {
            steps.push(step(size, class, row, column));
        }
    }
    steps.into_boxed_slice()
}
