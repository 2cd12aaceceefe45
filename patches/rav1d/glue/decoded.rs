//! BlockDecoded (5.11.3): which mi units of the current superblock have their samples, in one plane.
//!
//! Whatever is above or to the left of a decoded unit is decoded too. So in place of a flag for
//! each unit, this keeps how many are decoded in each row.

use avifill_kernels::Size;

#[derive(Clone, Copy, Default)]
pub struct Decoded {
    /// A byte for each row.
    counts: [u64; 4],
    /// The superblock's sides, less one, which turn a position in the plane into one within it.
    masks: [usize; 2],
}

impl Decoded {
    /// clear_block_decoded_flags.
    pub fn new(superblock: Size) -> Self {
        Self { counts: [0; 4], masks: [superblock.width - 1, superblock.height - 1] }
    }

    #[inline(always)]
    fn count(&self, row: usize) -> usize {
        usize::from(self.counts[row / 8 % 4].to_le_bytes()[row % 8])
    }

    /// haveAboveRt and haveBelowLft of an area (5.11.35), but for the tile's edges.
    #[inline(always)]
    pub fn corners(&self, x: usize, y: usize, size: Size) -> [bool; 2] {
        let (x, y) = (x & self.masks[0], y & self.masks[1]);
        let below = y + size.height;
        [
            (y == 0) | (self.count(y.wrapping_sub(1)) > x + size.width),
            (below <= self.masks[1]) & (self.count(below) >= x),
        ]
    }

    /// Its height is a power of two, and divides `y`.
    #[inline(always)]
    pub fn add(&mut self, x: usize, y: usize, size: Size) {
        let (x, y) = (x & self.masks[0], y & self.masks[1]);
        let counts = (x + size.width) as u64 * 0x0101_0101_0101_0101;
        let rows = !0 >> (64 - 8 * size.height.min(8)) << (y % 8 * 8);
        let word = &mut self.counts[y / 8 % 4];
        *word ^= (*word ^ counts) & rows;
        if size.height > 8 {
            self.counts[(y / 8 + 1) % 4] = counts;
            if size.height > 16 {
                self.counts = [counts; 4];
            }
        }
    }
}
