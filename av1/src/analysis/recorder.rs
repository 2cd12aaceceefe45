//! Builds a frame's record as its symbols are read.

use std::rc::Rc;

use avifill_kernels::Size;
use avifill_rav1d::include::dav1d::headers::{
    Rav1dFrameHeader, Rav1dFrameType, Rav1dSequenceHeader,
};
use avifill_rav1d::src::internal::Rav1dTileStateTiling;
use avifill_rav1d::src::levels::TxfmType;

use super::records::{BlockRecord, Cost, FrameRecord, Rectangle, TileRecord};

/// What the symbols since the last count were for.
pub(crate) enum Symbols {
    Modes,
    /// With the type, if they were those of a luma transform that is not all zero.
    Coefficients(Option<TxfmType>),
}

#[derive(Default)]
pub struct Recorder {
    frame: Option<FrameRecord>,
    /// How many of its blocks and split transforms are in superblocks that were read to their end.
    kept: [usize; 2],
    /// The bits of the tile that have been counted, as the symbol reader and as the sum has them.
    whole_bits: usize,
    bits: f64,
    /// Of the block under way.
    cost: Cost,
    transforms: Vec<Rectangle>,
    references: [Option<Rc<FrameRecord>>; 8],
    shown_again: Option<Rc<FrameRecord>>,
}

impl Recorder {
    /// The arithmetic coder's last bits, a one, and zeros up to a whole byte (8.2.4).
    const MAX_TRAILING_BITS: f64 = 10.0;

    /// The frame under way.
    pub fn frame(&mut self) -> Option<&mut FrameRecord> {
        self.frame.as_mut()
    }

    /// Ends the frame under way, even if it is incomplete, or gives the one that was shown again.
    pub fn take(&mut self) -> Option<Rc<FrameRecord>> {
        let Some(mut frame) = self.frame.take() else { return self.shown_again.take() };
        frame.blocks.truncate(self.kept[0]);
        frame.split_transforms.truncate(self.kept[1]);
        let frame = Rc::new(frame);
        for (slot, reference) in self.references.iter_mut().enumerate() {
            if frame.header.refresh_frame_flags >> slot & 1 == 1 {
                *reference = Some(frame.clone());
            }
        }
        Some(frame)
    }

    pub(crate) fn show_existing(&mut self, slot: u8) {
        self.take();
        self.shown_again = self.references[usize::from(slot)].clone();
        if self.shown_again.as_ref().is_some_and(|it| it.header.frame_type == Rav1dFrameType::Key) {
            self.references.fill(self.shown_again.clone());
        }
    }

    pub(crate) fn start_frame(
        &mut self,
        sequence: &Rav1dSequenceHeader,
        header: &Rav1dFrameHeader,
    ) {
        self.take();
        self.kept = [0; 2];
        self.frame = Some(FrameRecord {
            sequence: sequence.clone(),
            header: header.clone(),
            tiles: Vec::new(),
            blocks: Vec::new(),
            split_transforms: Vec::new(),
            bytes: 0,
        });
    }

    pub(crate) fn start_tile(&mut self, tiling: &Rav1dTileStateTiling, bytes: usize) {
        let [left, top, right, bottom] =
            [tiling.col_start, tiling.row_start, tiling.col_end, tiling.row_end]
                .map(|it| it as usize);
        let area = Rectangle::of_mi_units(left, top, Size::new(right - left, bottom - top));
        if let Some(frame) = &mut self.frame {
            frame.tiles.push(TileRecord { area, bytes, has_unused_data: false });
        }
        (self.bits, self.cost) = (0.0, Cost::default());
    }

    pub(crate) fn end_superblock(&mut self) {
        if let Some(frame) = &self.frame {
            self.kept = [frame.blocks.len(), frame.split_transforms.len()];
        }
    }

    pub(crate) fn end_tile(&mut self, data: &[u8]) {
        let Some(frame) = &mut self.frame else { return };
        let (Some(tile), Some(block)) = (frame.tiles.last_mut(), frame.blocks.last_mut()) else {
            return;
        };
        let left = (8 * tile.bytes) as f64 - self.bits;
        block.cost.mode_bits += left.clamp(0.0, Self::MAX_TRAILING_BITS) as f32;
        let padding = data.get(self.whole_bits / 8 + 1..).unwrap_or_default();
        tile.has_unused_data = padding.iter().any(|&byte| byte != 0);
    }

    /// Adds the symbols since the last count to the cost of the block under way. The position is
    /// the symbol reader's: whole bits, and the range.
    pub(crate) fn count(&mut self, (whole_bits, range): (usize, u32), symbols: Symbols) {
        let bits = whole_bits as f64 + 15.0 - f64::from((range as f32).log2());
        let spent = (bits - self.bits).max(0.0) as f32;
        (self.whole_bits, self.bits) = (whole_bits, bits);
        match symbols {
            Symbols::Modes => self.cost.mode_bits += spent,
            Symbols::Coefficients(kind) => {
                self.cost.coefficient_bits += spent;
                self.cost.transform_types |= kind.map_or(0, |kind| 1 << kind);
            }
        }
    }

    /// Notes one luma transform of an inter block.
    pub(crate) fn add_transform(&mut self, area: Rectangle) {
        self.transforms.push(area);
    }

    /// Ends the block under way. Its cost, and any transforms that have been noted, are filled in.
    pub(crate) fn add_block(&mut self, mut block: BlockRecord) {
        let Self { frame: Some(frame), cost, transforms, .. } = self else { return };
        if let Some(&largest) = transforms.iter().max_by_key(|it| it.width * it.height) {
            block.transform = [largest.width as u8, largest.height as u8];
            if transforms.iter().all(|it| (it.width, it.height) == (largest.width, largest.height))
            {
                transforms.clear();
            }
        }
        (block.split_count, block.cost) = (transforms.len() as u16, std::mem::take(cost));
        frame.blocks.push(block);
        frame.split_transforms.append(transforms);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symbol_costs_the_bits_that_it_takes_from_the_range() {
        let mut recorder = Recorder::default();
        // Three bits are shifted out, and the range ends as it began.
        recorder.count((3, 1 << 15), Symbols::Modes);
        // Two more, but a range half as wide again gives back log2(1.5) of them.
        recorder.count((5, 3 << 14), Symbols::Coefficients(Some(9)));
        assert_eq!(recorder.cost.mode_bits, 3.0);
        assert!((recorder.cost.coefficient_bits - 1.415).abs() < 0.001);
        assert_eq!(recorder.cost.transform_types, 1 << 9);
    }
}
