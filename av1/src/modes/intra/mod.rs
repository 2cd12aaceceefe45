//! The partitions (5.11.4) of a frame that has no references, as still images have.
//!
//! rav1d's parser serves all other frames. It keeps many contexts that these do not need, and is
//! one function too large for engines to compile well.

mod block_copy;
mod deltas;
mod modes;
mod palette;
mod parser;
mod sides;
mod transform_tree;

pub use self::parser::Parser;
use avifill_rav1d::include::dav1d::headers::Rav1dPixelLayout;
use avifill_rav1d::src::env::{gather_left_partition_prob, gather_top_partition_prob};
use avifill_rav1d::src::internal::Bxy;
use avifill_rav1d::src::levels::{BlockLevel, BlockPartition};
use avifill_rav1d::src::msac::rav1d_msac_decode_bool;
use avifill_rav1d::src::tables::{dav1d_block_sizes, dav1d_partition_type_count};

/// A byte for each piece of a partition, the first in the lowest: a set bit, whether it has the
/// second of the partition's two sizes, and its row and its column in quarters.
#[rustfmt::skip]
static PIECES: [u32; 10] = {
    const fn piece(column: u8, row: u8, size: u8) -> u8 {
        1 << 5 | size << 4 | row << 2 | column
    }
    const fn all(pieces: [u8; 4]) -> u32 {
        u32::from_le_bytes(pieces)
    }
    let first = piece(0, 0, 0);
    [
        all([first, 0, 0, 0]),
        all([first, piece(0, 2, 0), 0, 0]),
        all([first, piece(2, 0, 0), 0, 0]),
        all([first, piece(2, 0, 0), piece(0, 2, 0), piece(2, 2, 0)]),
        all([first, piece(2, 0, 0), piece(0, 2, 1), 0]),
        all([first, piece(0, 2, 1), piece(2, 2, 1), 0]),
        all([first, piece(0, 2, 0), piece(2, 0, 1), 0]),
        all([first, piece(2, 0, 1), piece(2, 2, 1), 0]),
        all([first, piece(0, 1, 0), piece(0, 2, 0), piece(0, 3, 0)]),
        all([first, piece(1, 0, 0), piece(2, 0, 0), piece(3, 0, 0)]),
    ]
};

impl Parser<'_> {
    /// decode_partition.
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn decode_partition(&mut self, level: BlockLevel) -> Result<(), ()> {
        use BlockPartition::{LeftSplit, RightSplit, Split, V, V4};
        let (start, side) = (self.t.b, 32 >> level as u8);
        let partition = self.read_partition(level, side / 2);
        // At 4:2:2, these would make chroma blocks of no valid size.
        let is_upright = matches!(partition, V | V4 | LeftSplit | RightSplit);
        if is_upright & (self.f.cur.p.layout == Rav1dPixelLayout::I422) {
            return Err(());
        }
        let sizes = &dav1d_block_sizes[level as usize][partition as usize];
        let mut pieces = PIECES[partition as usize];
        while pieces != 0 {
            let offset = |field: u32| ((pieces >> field & 3) as i32 * side) >> 2;
            self.t.b = Bxy { x: start.x + offset(0), y: start.y + offset(2) };
            if (self.t.b.x < self.f.bw) & (self.t.b.y < self.f.bh) {
                match level.decrease().filter(|_| partition == Split) {
                    Some(smaller) => self.decode_partition(smaller)?,
                    None => self.decode_block(sizes[pieces as usize >> 4 & 1])?,
                }
            }
            pieces >>= 8;
        }
        Ok(())
    }

    #[inline(always)]
    fn read_partition(&mut self, level: BlockLevel, half: i32) -> BlockPartition {
        let [above, left] = self.sides();
        let context = usize::from(above.splits() > level as u8)
            + 2 * usize::from(left.splits() > level as u8);
        let cdf = &mut self.coder.cdf.m.partition[level as usize][context];
        let reader = &mut self.coder.msac.reader;
        // Where the frame ends before the middle, only a cut along its edge or a split is possible.
        let (probability, cut) =
            match (self.t.b.x + half < self.f.bw, self.t.b.y + half < self.f.bh) {
                (true, true) => {
                    let symbol =
                        reader.symbol(cdf, dav1d_partition_type_count[level as usize].into());
                    return BlockPartition::from_repr(symbol).unwrap_or_default();
                }
                (true, false) => (gather_top_partition_prob(cdf, level), BlockPartition::H),
                (false, true) => (gather_left_partition_prob(cdf, level), BlockPartition::V),
                (false, false) => return BlockPartition::Split,
            };
        match rav1d_msac_decode_bool(&mut self.coder.msac, probability) {
            true => BlockPartition::Split,
            false => cut,
        }
    }
}
