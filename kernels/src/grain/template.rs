//! The patch of grain that a plane's noise is cut from (7.18.3.3).

use alloc::vec;
use alloc::vec::Vec;

use super::Grain;
use super::tables::GAUSSIAN;
use crate::Subsampling;

/// RandomRegister (7.18.3.2).
pub struct Random(pub u16);

impl Random {
    pub fn next(&mut self, bits: u32) -> usize {
        let feedback = self.0 ^ self.0 >> 1 ^ self.0 >> 3 ^ self.0 >> 12;
        self.0 = self.0 >> 1 | feedback << 15;
        usize::from(self.0 >> (16 - bits))
    }
}

const STRIDE: usize = 82;

pub struct Template {
    values: Vec<i16>,
    /// GrainMax. GrainMin is its complement.
    max: i32,
}

fn round_shift(value: i32, bits: u8) -> i32 {
    (value + (1 << bits >> 1)) >> bits
}

impl Template {
    /// Chroma grain is correlated with `luma`.
    pub fn new(
        grain: &Grain,
        plane: usize,
        subsampling: Subsampling,
        depth: u8,
        luma: Option<&Self>,
    ) -> Self {
        let Subsampling { x: sub_x, y: sub_y } = subsampling;
        let (width, height) = (if sub_x == 1 { 44 } else { 82 }, if sub_y == 1 { 38 } else { 73 });
        let (mut values, max) = (vec![0; height * STRIDE], (128 << (depth - 8)) - 1);
        let mut random = Random(grain.seed ^ [0, 0xb524, 0x49d8][plane]);
        for value in values.chunks_exact_mut(STRIDE).flat_map(|row| &mut row[..width]) {
            *value = round_shift(GAUSSIAN[random.next(11)].into(), 12 - depth + grain.scale_shift)
                as i16;
        }

        let side = 2 * grain.lag + 1;
        let (own, rest) = grain.planes[plane].coefficients.split_at(side * side / 2);
        let luma = luma.filter(|_| !grain.planes[0].points.is_empty());
        for y in 3..height {
            for x in 3..width - 3 {
                let mut sum = 0;
                for (row, weights) in own.chunks(side).enumerate() {
                    let earlier = &values[(y + row - grain.lag) * STRIDE + x - grain.lag..];
                    sum += weights
                        .iter()
                        .zip(earlier)
                        .map(|(&a, &b)| i32::from(a) * i32::from(b))
                        .sum::<i32>();
                }
                if let Some(luma) = luma {
                    // Without subsampling, a sample is counted twice over.
                    let at = |down: u8, across: u8| {
                        let (y, x) = (((y - 3) << sub_y) + 3, ((x - 3) << sub_x) + 3);
                        i32::from(luma.row(y + usize::from(down))[x + usize::from(across)])
                    };
                    let four = at(0, 0) + at(0, sub_x) + at(sub_y, 0) + at(sub_y, sub_x);
                    sum += round_shift(four, 2) * i32::from(rest[0]);
                }
                let value = &mut values[y * STRIDE + x];
                *value = (i32::from(*value) + round_shift(sum, grain.coefficient_shift))
                    .clamp(!max, max) as i16;
            }
        }
        Self { values, max }
    }

    pub fn row(&self, y: usize) -> &[i16] {
        &self.values[y * STRIDE..]
    }

    /// Mixes the grain of two blocks, `distance` samples into the new one.
    pub fn fade(&self, old: i16, new: i16, distance: usize, halved: u8) -> i16 {
        let weights = if halved == 1 { [23, 22] } else { [[27, 17], [17, 27]][distance % 2] };
        round_shift(i32::from(old) * weights[0] + i32::from(new) * weights[1], 5)
            .clamp(!self.max, self.max) as i16
    }
}
