//! What the symbols of an intra frame ask to be done to its samples.
//!
//! An operation needs nothing of the parser's state. So a helper can list them
//! as words, for another decoder to perform.

use avifill_kernels::Size;
use avifill_kernels::intra::{self, Mode};
use avifill_kernels::transform::{TxSize, TxType};

use super::block::in_samples;
use super::workspace::Workspace;

/// A transform block, at a position in mi units of its plane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub plane: usize,
    pub x: usize,
    pub y: usize,
    pub size: TxSize,
}

/// Sizes are in mi units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operation {
    /// With how far the decoded samples reach along the top, and down the left.
    Predict(Mode, Size),
    /// Likewise, with the alpha.
    PredictFromLuma(i8, Size),
    /// With the part of the block that has luma.
    MeasureLuma(Size),
    /// Of the coefficients at hand, by the number of their transform type.
    AddResidual(u8),
}

impl Place {
    /// A frame has at most 2^14 mi units a side. The row of superblocks is known to both sides.
    #[inline(always)]
    fn to_bits(self) -> u32 {
        let size = u32::from(self.size.log2_width) | u32::from(self.size.log2_height) << 3;
        (self.x | (self.y % 32) << 14 | self.plane << 19) as u32 | size << 21
    }

    /// `top` is the first mi row of the superblocks, in luma.
    #[inline(always)]
    fn from_bits(bits: u32, top: usize, work: &Workspace) -> Self {
        let field = |start: u32, len: u32| (bits >> start) as usize % (1 << len);
        let plane = field(19, 2);
        Self {
            plane,
            x: field(0, 14),
            y: (top >> work.planes[plane].subsampling.y) / 32 * 32 + field(14, 5),
            size: TxSize { log2_width: field(21, 3) as u8, log2_height: field(24, 3) as u8 },
        }
    }
}

impl Operation {
    #[inline(always)]
    fn to_bits(self) -> u32 {
        let (tag, value, size) = match self {
            Self::Predict(mode, size) => (0, mode.to_bits(), size),
            Self::PredictFromLuma(alpha, size) => (1, alpha as u16, size),
            Self::MeasureLuma(size) => (2, 0, size),
            Self::AddResidual(number) => (3, number.into(), Size::default()),
        };
        tag | (size.width << 2 | size.height << 8) as u32 | u32::from(value) << 16
    }

    #[inline(always)]
    fn from_bits(bits: u32) -> Self {
        let size = Size::new(bits as usize >> 2 & 63, bits as usize >> 8 & 63);
        let value = (bits >> 16) as u16;
        match bits % 4 {
            0 => Self::Predict(Mode::from_bits(value), size),
            1 => Self::PredictFromLuma(value as i8, size),
            2 => Self::MeasureLuma(size),
            _ => Self::AddResidual(value as u8),
        }
    }
}

impl Workspace {
    /// Performs an operation, or lists it in a helper that leaves that to the frame's owner.
    ///
    /// # Safety
    ///
    /// The place lies within a superblock of the frame, and the samples that the operation reads
    /// within its tile. Only blocks up to 32x32 are predicted from luma.
    #[inline(always)]
    pub unsafe fn apply(&mut self, place: Place, operation: Operation) {
        if self.handover.has_samples(place.plane) {
            // SAFETY: the caller's promise is passed on.
            unsafe { self.perform(place, operation) };
        } else {
            self.list(place.to_bits(), operation.to_bits());
        }
    }

    /// Each operation is two words, and any coefficients follow it.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn list(&mut self, place: u32, operation: u32) {
        self.operations.extend_from_slice(&[place, operation]);
        if let Operation::AddResidual(_) = Operation::from_bits(operation) {
            self.coefficients.move_to(&mut self.operations);
        }
    }

    /// Performs and forgets the operations of the row of superblocks that starts at mi row `top`.
    ///
    /// # Safety
    ///
    /// They were listed for that row of the same frame.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub unsafe fn perform_listed(&mut self, top: usize) {
        let mut words = std::mem::take(&mut self.operations);
        let mut rest = &words[..];
        while let [place, operation, following @ ..] = rest {
            let operation = Operation::from_bits(*operation);
            rest = match operation {
                Operation::AddResidual(_) => self.coefficients.take_from(following),
                _ => following,
            };
            // SAFETY: `apply` had its caller's promise for this operation.
            unsafe { self.perform(Place::from_bits(*place, top, self), operation) };
        }
        words.clear();
        self.operations = words;
    }

    /// # Safety
    ///
    /// As for [`Self::apply`].
    #[inline(always)]
    unsafe fn perform(&mut self, Place { plane, x, y, size }: Place, operation: Operation) {
        let plane = &self.planes[plane];
        let block = plane.samples.at(4 * x, 4 * y);
        // SAFETY: the caller's promise is passed on.
        unsafe {
            match operation {
                Operation::Predict(mode, reach) => {
                    intra::predict(block, size.samples(), mode, &plane.intra_edges(x, y, reach))
                }
                Operation::PredictFromLuma(alpha, reach) => {
                    let around = plane.intra_edges(x, y, reach);
                    self.subsampled_luma.predict(block, size.samples(), alpha, &around)
                }
                Operation::MeasureLuma(known) => {
                    let sub = plane.subsampling;
                    let luma = self.planes[0].samples.at((4 * x) << sub.x, (4 * y) << sub.y);
                    self.subsampled_luma.measure(luma, sub, in_samples(known), size.samples())
                }
                Operation::AddResidual(number) => {
                    self.coefficients.add_to(block, size, TxType::ALL[usize::from(number)])
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use avifill_kernels::Subsampling;
    use avifill_kernels::intra::EdgeFilter;

    use super::*;

    #[test]
    fn the_largest_fields_survive_their_words() {
        let mut work = Box::<Workspace>::default();
        work.planes[2].subsampling = Subsampling { x: 1, y: 1 };
        let size = TxSize { log2_width: 6, log2_height: 4 };
        let place = Place { plane: 2, x: 8191, y: 8190, size };
        assert_eq!(Place::from_bits(place.to_bits(), 16368, &work), place);

        let mode = Mode::Directional { angle: 267, edge_filter: EdgeFilter::BesideSmooth };
        for operation in [
            Operation::Predict(mode, Size::new(32, 0)),
            Operation::Predict(Mode::Recursive(4), Size::new(0, 32)),
            Operation::PredictFromLuma(-16, Size::new(16, 16)),
            Operation::MeasureLuma(Size::new(8, 1)),
            Operation::AddResidual(16),
        ] {
            assert_eq!(Operation::from_bits(operation.to_bits()), operation);
        }
    }
}
