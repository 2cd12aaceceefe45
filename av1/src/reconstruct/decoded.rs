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

#[cfg(test)]
mod tests {
    use super::*;

    /// BlockDecoded as the specification keeps it, with a border: the unit at `x`, `y` is at
    /// `[y + 1][x + 1]`.
    type Flags = [[bool; 34]; 34];

    /// Splits a square at random, and compares the two at each block.
    fn visit(decoded: &mut Decoded, flags: &mut Flags, [x, y, side]: [usize; 3], seed: &mut u32) {
        *seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        if side > 16 || (side > 1 && *seed >> 30 != 0) {
            let half = side / 2;
            for [right, down] in [[0, 0], [half, 0], [0, half], [half, half]] {
                visit(decoded, flags, [x + right, y + down, half], seed);
            }
            return;
        }
        let size = Size::new(side, side);
        let expected = [flags[y][x + side + 1], flags[y + side + 1][x]];
        assert_eq!(decoded.corners(x, y, size), expected, "{side} at {x}, {y}");
        decoded.add(x, y, size);
        flags[y + 1..][..side].iter_mut().for_each(|row| row[x + 1..][..side].fill(true));
    }

    #[test]
    fn counts_tell_what_the_flags_do() {
        for (mut seed, side) in (0..200).zip([16, 32].into_iter().cycle()) {
            let mut flags = [[false; 34]; 34];
            flags[0].fill(true);
            flags[..=side].iter_mut().for_each(|row| row[0] = true);
            visit(&mut Decoded::new(Size::new(side, side)), &mut flags, [0, 0, side], &mut seed);
        }
    }
}
