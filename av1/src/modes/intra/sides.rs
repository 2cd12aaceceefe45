//! What a block leaves along its sides for the contexts of later ones: two bytes for each mi unit.
//!
//! They take the place of rav1d's luma and chroma modes, and so are cleared and saved with those.

use avifill_rav1d::contexts::EACH;
use avifill_rav1d::src::env::BlockContext;

const SMOOTH_CHROMA: u8 = 1 << 3;

/// A block as it is seen from one side. All is zero at the edge of a tile.
pub struct Summary {
    pub mode: u8,
    pub is_skipped: bool,
    /// The logarithms of the lengths along this side, in mi units.
    pub log2_transform: u8,
    pub log2_block: u8,
    /// `None` if the block has no chroma, which leaves that of the block before it.
    pub is_chroma_smooth: Option<bool>,
}

/// The mi unit that borders a block's first.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    context: &'a BlockContext,
    index: usize,
}

impl<'a> Side<'a> {
    #[inline(always)]
    pub fn new(context: &'a BlockContext, position: i32) -> Self {
        Self { context, index: position as usize % 32 }
    }

    #[inline(always)]
    pub fn mode(self) -> u8 {
        *self.context.mode.index(self.index) % 16
    }

    #[inline(always)]
    pub fn is_skipped(self) -> bool {
        *self.context.mode.index(self.index) >> 7 == 1
    }

    #[inline(always)]
    pub fn has_transform_of_at_least(self, log2_len: u8) -> bool {
        *self.context.mode.index(self.index) >> 4 & 7 > log2_len
    }

    /// How many times 128 samples are halved to give the block's length.
    #[inline(always)]
    pub fn splits(self) -> u8 {
        *self.context.uvmode.index(self.index) % 8
    }

    /// Of the mi units that share their chroma, the last one has it.
    #[inline(always)]
    pub fn is_chroma_smooth(self, subsampling: u8) -> bool {
        *self.context.uvmode.index(self.index | usize::from(subsampling & 1)) & SMOOTH_CHROMA != 0
    }

    /// Puts the block at hand in its neighbour's place.
    #[inline(always)]
    pub fn record(self, block: &Summary) {
        let first = block.mode | (block.log2_transform + 1) << 4 | u8::from(block.is_skipped) << 7;
        let second =
            (5 - block.log2_block) + SMOOTH_CHROMA * u8::from(block.is_chroma_smooth == Some(true));
        let kept = EACH * u64::from(SMOOTH_CHROMA * u8::from(block.is_chroma_smooth.is_none()));
        // The length is a power of two and divides the index.
        let (len, mut word) = (1 << block.log2_block, self.index / 8);
        let mask = !0 >> (64 - 8 * len.min(8)) << (self.index % 8 * 8);
        loop {
            let lists =
                [(&self.context.mode, first, mask), (&self.context.uvmode, second, mask & !kept)];
            for (list, byte, mask) in lists {
                // SAFETY: these are 32 bytes aligned to 8, and nothing else borrows them now.
                let old = unsafe { &mut *list.as_mut_ptr().cast::<u64>().add(word % 4) };
                *old ^= (*old ^ (EACH * u64::from(byte))) & mask;
            }
            word += 1;
            if 8 * word >= self.index + len {
                break;
            }
        }
    }
}
