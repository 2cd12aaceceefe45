//! Along one axis: which blocks of source pixels each target pixel reads, and with what weights.

use super::overlap;
use super::sum::Sum;
use crate::error::Result;
use crate::limits::{filled, with_capacity};
use alloc::vec::Vec;
use core::ops::Range;

#[derive(Clone, Copy)]
pub enum Kernel {
    Triangle,
    /// Nearly as sharp as Lanczos. With only one negative lobe, it draws no ghost beside an edge.
    Cubic,
}

impl Kernel {
    /// In target pixels.
    fn radius(self) -> f64 {
        match self {
            Self::Triangle => 1.0,
            Self::Cubic => 2.0,
        }
    }

    /// `blur` is the variance that adding up blocks has already given the picture.
    fn at(self, distance: f64, blur: f64) -> f64 {
        let x = distance.min(self.radius());
        // Keys' cubic, a little sharper than Catmull-Rom's -0.5. Its variance is (2 + 4a) / 15, so
        // the second term cancels the blur.
        let a = -0.6 - 3.75 * blur;
        match self {
            Self::Triangle => 1.0 - x,
            Self::Cubic if x < 1.0 => ((a + 2.0) * x - (a + 3.0)) * x * x + 1.0,
            Self::Cubic => a * (x - 1.0) * (x - 2.0) * (x - 2.0),
        }
    }
}

pub struct Filter {
    source_length: u32,
    /// Source pixels in a block. The last block may have fewer.
    pub block: u32,
    /// For each target pixel, the blocks that it reads. Neither end ever moves backwards.
    blocks_read: Vec<Range<u32>>,
    /// For each target pixel, `taps` weights: that of a source pixel in each of those blocks.
    weights: Vec<f64>,
    taps: usize,
}

impl Filter {
    /// Wider blocks would leave the kernel too few samples to keep aliasing out.
    const MIN_BLOCKS_PER_TARGET_PIXEL: u32 = 2;

    pub fn new(source_length: u32, target_length: u32, kernel: Kernel) -> Result<Self> {
        let block = (source_length / target_length / Self::MIN_BLOCKS_PER_TARGET_PIXEL).max(1);
        let scale = f64::from(source_length) / f64::from(target_length);
        let reach = kernel.radius() * scale / f64::from(block);
        let blur = (f64::from(block) * f64::from(block) - 1.0) / (12.0 * scale * scale);
        let taps = (2.0 * reach) as usize + 2;
        let mut blocks_read = with_capacity(target_length.into())?;
        let mut weights = filled(0.0, u64::from(target_length) * taps as u64)?;

        for (target, weights) in (0..target_length).zip(weights.chunks_mut(taps)) {
            let centre = (f64::from(target) + 0.5) * scale;
            let nearest_edge = |offset: f64| (centre / f64::from(block) + offset + 0.5) as u32;
            let blocks =
                nearest_edge(-reach)..nearest_edge(reach).min(source_length.div_ceil(block));
            // At the picture's edges the kernel is cut off, and what is left of it must still sum to 1.
            let mut total = 0.0;
            for (index, weight) in blocks.clone().zip(&mut *weights) {
                let length = f64::from(block.min(source_length - index * block));
                let distance = f64::from(index * block) + length / 2.0 - centre;
                *weight = kernel.at(distance.abs() / scale, blur);
                total += *weight * length;
            }
            weights.iter_mut().for_each(|weight| *weight /= total);
            blocks_read.push(blocks);
        }
        Ok(Self { source_length, block, blocks_read, weights, taps })
    }

    pub fn source_length(&self) -> u32 {
        self.source_length
    }

    pub fn target_length(&self) -> u32 {
        self.blocks_read.len() as u32
    }

    /// The target pixels that read any of these source pixels.
    pub fn targets_reading(&self, pixels: &Range<u32>) -> Range<u32> {
        let (first, last) = (pixels.start / self.block, (pixels.end - 1) / self.block);
        let start = self.blocks_read.partition_point(|blocks| blocks.end <= first);
        let end = self.blocks_read.partition_point(|blocks| blocks.start <= last);
        start as u32..end as u32
    }

    /// The source pixels that any of these target pixels read.
    pub fn read_by(&self, targets: &Range<u32>) -> Range<u32> {
        let start = self.blocks_read[targets.start as usize].start;
        let end = self.blocks_read[targets.end as usize - 1].end;
        start * self.block..end.saturating_mul(self.block).min(self.source_length)
    }

    /// The weight that `target` gives to a source pixel that it reads.
    pub fn weight(&self, target: u32, pixel: u32) -> f64 {
        self.weights_from(target, pixel / self.block)[0]
    }

    /// Sets `shares` to what `targets` take from the blocks in `sums`, of which the first is `first`.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn apply(&self, first: u32, sums: &[Sum], targets: &Range<u32>, shares: &mut [Sum]) {
        let at_hand = first..first + sums.len() as u32;
        for (target, share) in targets.clone().zip(shares) {
            let blocks = overlap(&self.blocks_read[target as usize], &at_hand);
            let sums = &sums[(blocks.start - first) as usize..(blocks.end - first) as usize];
            let mut total = Sum::ZERO;
            for (sum, &weight) in sums.iter().zip(self.weights_from(target, blocks.start)) {
                total = total.plus(sum.times(weight));
            }
            *share = total;
        }
    }

    #[inline(always)]
    fn weights_from(&self, target: u32, block: u32) -> &[f64] {
        let skipped = block - self.blocks_read[target as usize].start;
        &self.weights[target as usize * self.taps + skipped as usize..]
    }
}
