//! Loop restoration (7.17).

mod self_guided;
mod wiener;

use crate::surface::for_depth;
use crate::{Size, Surface};

/// The filter of one restoration unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    /// The outer three taps of each direction.
    Wiener { horizontal: [i8; 3], vertical: [i8; 3] },
    /// lr_sgr_set and LrSgrXqd.
    SelfGuided { set: u8, weights: [i8; 2] },
}

/// Filters go row by row over strips at most this wide.
const STRIP: usize = 256;

impl Unit {
    /// How many units a plane has each way. The last takes in any remainder of less than half a unit.
    pub fn count(plane: Size, log2_size: u8) -> Size {
        let count = |len: usize| ((len + (1 << log2_size >> 1)) >> log2_size).max(1);
        Size::new(count(plane.width), count(plane.height))
    }

    /// Restores an area that lies within a stripe, and starts on an even row of it.
    ///
    /// # Safety
    ///
    /// With the width rounded up to a multiple of 8, `target` is writable and `source` is readable
    /// with three samples all round. They do not overlap.
    pub(crate) unsafe fn restore(self, source: Surface, target: Surface, size: Size) {
        for x in (0..size.width).step_by(STRIP) {
            let (source, target) = (source.at(x, 0), target.at(x, 0));
            let size = Size::new((size.width - x).min(STRIP), size.height);
            match self {
                Self::Wiener { horizontal, vertical } => {
                    for_depth!(
                        source,
                        wiener::restore(source.rows(), target.rows(), size, [horizontal, vertical])
                    );
                }
                Self::SelfGuided { set, weights } => {
                    for_depth!(
                        source,
                        self_guided::restore(source.rows(), target.rows(), size, set, weights)
                    );
                }
            }
        }
    }
}
