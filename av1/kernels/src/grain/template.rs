//! The block of grain that a plane's noise is cut from (7.18.3.3).
//!
//! # Safety
//!
//! `weigh_rows_above` and `subsampled` require a position in the part of a template that is
//! filtered.

use alloc::vec;
use alloc::vec::Vec;

use super::Grain;
use super::tables::GAUSSIAN;
use crate::Subsampling;
use crate::lanes::{Lanes, Pairs, Sample, Wide, across, across_fours, unroll};

/// RandomRegister (7.18.3.2).
pub struct Random(pub u16);

impl Random {
    pub fn next(&mut self, bits: u32) -> usize {
        let feedback = self.0 ^ self.0 >> 1 ^ self.0 >> 3 ^ self.0 >> 12;
        self.0 = self.0 >> 1 | feedback << 15;
        usize::from(self.0 >> (16 - bits))
    }

    /// Up to four numbers of 11 bits. No step reads a bit that one of the three before it has made.
    #[inline(always)]
    fn next_few<const COUNT: usize>(&mut self) -> [usize; COUNT] {
        let state = usize::from(self.0);
        let longer = state | (state ^ state >> 1 ^ state >> 3 ^ state >> 12) << 16;
        self.0 = (longer >> COUNT) as u16;
        core::array::from_fn(|step| (longer >> (6 + step)) % 2048)
    }
}

/// 82 samples, and room for lanes that overshoot.
pub const STRIDE: usize = 88;

pub struct Template {
    values: Vec<i16>,
    /// GrainMax. GrainMin is its complement.
    pub max: i32,
}

impl Template {
    /// Chroma grain is correlated with `luma`.
    #[inline(never)]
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
        for row in values.chunks_exact_mut(STRIDE) {
            let (fours, rest) = row[..width].as_chunks_mut();
            fours.iter_mut().for_each(|four| *four = random.next_few::<4>().map(|it| GAUSSIAN[it]));
            if let Some(two) = rest.first_chunk_mut() {
                *two = random.next_few::<2>().map(|it| GAUSSIAN[it]);
            }
        }
        let bits = u32::from(12 - depth + grain.scale_shift);
        // SAFETY: each row is a whole number of lanes.
        across_fours(values.len(), |index| unsafe {
            let place = values.as_mut_ptr().add(index);
            i16::store(place, (i16::load(place) + Lanes::splat(1 << bits >> 1)) >> bits);
        });

        // The filter's weights, padded to the largest lag: three rows above, then those to the left.
        let mut weights = [[0; 8]; 4];
        let (side, skipped) = (2 * grain.lag + 1, 3 - grain.lag);
        let (own, rest) = grain.planes[plane].coefficients.split_at(side * side / 2);
        for (index, &weight) in own.iter().enumerate() {
            weights[skipped + index / side][skipped + index % side] = i16::from(weight);
        }
        let luma = luma.filter(|_| !grain.planes[0].points.is_empty());
        let (mut template, shift) = (Self { values, max }, grain.coefficient_shift);
        for y in 3..height {
            let mut sums = [0; STRIDE];
            // SAFETY: rows are padded for whole lanes, and `sums` is as long as a row.
            across(width - 6, |x| unsafe {
                // The sample itself and the rounding go in too.
                let own = i16::load(template.row(y).add(x + 3));
                let own =
                    Pairs::new(own, Lanes::splat(1)).dot(Pairs::splat(1 << shift, 1 << shift >> 1));
                let mut sum = own + template.weigh_rows_above(x, y, &weights);
                if let Some(luma) = luma {
                    let luma = luma.subsampled(x, y - 3, subsampling);
                    sum = sum + Pairs::new(luma, luma).dot(Pairs::splat(rest[0].into(), 0));
                }
                sum.store(sums.as_mut_ptr().add(x));
            });
            // Only this part has to go one sample at a time.
            let row = &mut template.values[y * STRIDE..][..width - 3];
            let [w0, w1, w2] = [0, 1, 2].map(|i| i32::from(weights[3][i]));
            let [mut a, mut b, mut c] = [0, 1, 2].map(|i| i32::from(row[i]));
            for (value, sum) in row[3..].iter_mut().zip(sums) {
                (a, b, c) = (b, c, (sum + w0 * a + w1 * b + w2 * c) >> shift);
                // As a branch, the clamp is no part of the chain from one sample to the next.
                if (c + max + 1) as u32 > (2 * max + 1) as u32 {
                    c = core::hint::black_box(c).clamp(!max, max);
                }
                *value = c as i16;
            }
        }
        template
    }

    /// For the samples from `x + 3` on in row `y`.
    #[inline(always)]
    unsafe fn weigh_rows_above(&self, x: usize, y: usize, weights: &[[i16; 8]; 4]) -> Wide {
        let mut sum = Wide::splat(0);
        for (row, weights) in weights[..3].iter().enumerate() {
            let at = |tap: usize| i16::load(self.row(y + row - 3).add(x + tap));
            unroll!(i in 0..4 => {
                let weights = Pairs::splat(weights[2 * i], weights[2 * i + 1]);
                sum = sum + Pairs::new(at(2 * i), at(2 * i + 1)).dot(weights);
            });
        }
        sum
    }

    /// Luma grain under the chroma at `x`, `y`, counted from where filtering starts.
    #[inline(always)]
    unsafe fn subsampled(&self, x: usize, y: usize, by: Subsampling) -> Lanes {
        let at = |down: u8| self.row((y << by.y) + 3 + usize::from(down)).add((x << by.x) + 3);
        match by.x {
            0 => i16::load(at(0)),
            // Without vertical subsampling, a row is added to itself.
            _ => {
                (i16::load_pair_sums(at(0)) + i16::load_pair_sums(at(by.y)) + Lanes::splat(2)) >> 2
            }
        }
    }

    #[inline(always)]
    pub fn row(&self, y: usize) -> *const i16 {
        self.values.as_ptr().wrapping_add(y * STRIDE)
    }

    /// Mixes the grain of two blocks.
    #[inline(always)]
    pub fn fade(&self, old: Lanes, new: Lanes, weights: Pairs) -> Lanes {
        let mixed = Pairs::new(old, new).dot(weights).round_shift(5).narrow();
        mixed.clamp(Lanes::splat(!self.max as i16), Lanes::splat(self.max as i16))
    }
}
