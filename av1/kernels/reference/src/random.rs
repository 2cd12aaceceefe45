//! Seeded choices that favour extremes.

use std::ops::RangeInclusive;

use avifill_kernels::Subsampling;
use avifill_kernels::transform::TxSize;

pub struct Random(u64);

impl Random {
    pub fn new(seed: u32) -> Self {
        Self(seed.into())
    }

    /// SplitMix64.
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.bits() as usize % limit
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    /// Each end comes up at least one time in eight.
    pub fn within(&mut self, range: RangeInclusive<i32>) -> i32 {
        let (low, high) = range.into_inner();
        match self.below(8) {
            0 => low,
            1 => high,
            _ => low + self.below((high - low + 1) as usize) as i32,
        }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn depth(&mut self) -> u8 {
        self.pick(&[8, 10, 12])
    }

    pub fn subsampling(&mut self) -> Subsampling {
        let (x, y) = self.pick(&[(0, 0), (1, 0), (1, 1)]);
        Subsampling { x, y }
    }

    /// With no side above `1 << largest`.
    pub fn tx_size(&mut self, largest: u8) -> TxSize {
        loop {
            let [log2_width, log2_height] =
                [(); 2].map(|()| 2 + self.below(usize::from(largest) - 1) as u8);
            if log2_width.abs_diff(log2_height) <= 2 {
                return TxSize { log2_width, log2_height };
            }
        }
    }
}
