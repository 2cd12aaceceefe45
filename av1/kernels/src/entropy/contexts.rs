//! What a transform block learns from the blocks above and to the left of it (8.3.2).

use crate::Size;

/// One byte for a block: its summed levels up to 63, and above them 0, 1 or 2 for a negative,
/// zero or positive DC. The format is rav1d's, which resets the contexts at tile edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LevelContext(pub u8);

impl LevelContext {
    pub const EMPTY: Self = Self(1 << 6);

    pub(crate) fn new(level_sum: u32, dc_sign: i32) -> Self {
        Self(level_sum.min(63) as u8 | ((dc_sign + 1) as u8) << 6)
    }
}

const EACH: u64 = 0x0101_0101_0101_0101;

/// The level contexts along one side of a block, within those of 128 luma samples.
struct Side<'a> {
    words: &'a mut [u64; 4],
    /// In units of four samples. The length is a power of two and divides the start.
    start: usize,
    len: usize,
}

impl Side<'_> {
    /// The first `count` bytes of the side's part of a word.
    #[inline(always)]
    fn mask(&self, count: usize) -> u64 {
        !0 >> (64 - 8 * count.min(8)) << (self.start % 8 * 8)
    }

    /// All the level contexts with their bits flipped so that an empty one is zero, in two words.
    #[inline(always)]
    fn read(&self) -> [u64; 2] {
        let word = |index: usize| self.words[index % 4] ^ (EACH * u64::from(LevelContext::EMPTY.0));
        let second = if self.len > 8 { word(self.start / 8 + 1) } else { 0 };
        [word(self.start / 8) & self.mask(self.len), second]
    }

    #[inline(always)]
    fn write(&mut self, summary: LevelContext, count: usize) {
        self.write_word(summary, 0, count);
        if count > 8 {
            (1..count.div_ceil(8))
                .for_each(|index| self.write_word(summary, index, count - 8 * index));
        }
    }

    #[inline(always)]
    fn write_word(&mut self, summary: LevelContext, index: usize, count: usize) {
        let mask = self.mask(count);
        let word = &mut self.words[(self.start / 8 + index) % 4];
        *word ^= (*word ^ (EACH * u64::from(summary.0))) & mask;
    }
}

/// The level contexts that border one block.
pub struct Neighbours<'a>([Side<'a>; 2]);

impl<'a> Neighbours<'a> {
    /// The position and the size are in units of four samples of the plane.
    #[inline(always)]
    pub fn new(
        above: &'a mut [u64; 4],
        left: &'a mut [u64; 4],
        x: usize,
        y: usize,
        size: Size,
    ) -> Self {
        Self([
            Side { words: above, start: x, len: size.width },
            Side { words: left, start: y, len: size.height },
        ])
    }

    /// `fills_block` says whether the transform is as large as its block in this plane.
    #[inline(always)]
    pub fn all_zero_context(&self, chroma: bool, fills_block: bool) -> usize {
        match (chroma, fills_block) {
            (true, _) => self.chroma_context(fills_block),
            (false, true) => 0,
            (false, false) => self.luma_context(),
        }
    }

    #[inline(always)]
    fn luma_context(&self) -> usize {
        // All that matters of a side's largest level is whether it exceeds 0, and 3.
        let ([a, b], [c, d]) = (self.0[0].read(), self.0[1].read());
        let exceeds = |side: u64, level: u64| usize::from(side & (EACH * (63 - level)) != 0);
        let count = |level: u64| exceeds(a | b, level) + exceeds(c | d, level);
        // The specification's cases: 1 if neither side has a level, 2 or 3 if one has, and 4 to 6
        // if both have. Within each, the context rises with every side whose level exceeds 3.
        (1 << count(0)) + count(3)
    }

    #[inline(always)]
    fn chroma_context(&self, fills_block: bool) -> usize {
        let coded = |side: &Side| usize::from(side.read()[0] | side.read()[1] != 0);
        (if fills_block { 7 } else { 10 }) + coded(&self.0[0]) + coded(&self.0[1])
    }

    #[inline(always)]
    pub fn dc_sign_context(&self) -> usize {
        // As read, a positive DC has both sign bits set and a negative one only the lower.
        let balance = |word: u64| {
            2 * (word & (EACH << 7)).count_ones() as i32 - (word & (EACH << 6)).count_ones() as i32
        };
        let ([a, b], [c, d]) = (self.0[0].read(), self.0[1].read());
        let mut sum = balance(a) + balance(c);
        // Only a side of 64 samples has a second word.
        if b | d != 0 {
            sum += balance(b) + balance(d);
        }
        usize::from(sum != 0) + usize::from(sum > 0)
    }

    /// Leaves a block's level context along the part of it that is `inside` the frame.
    #[inline(always)]
    pub fn record(&mut self, summary: LevelContext, inside: Size) {
        self.0[0].write(summary, inside.width);
        self.0[1].write(summary, inside.height);
    }
}
