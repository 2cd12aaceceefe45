//! The constrained directional enhancement filter (7.15), eight blocks at a time.

mod direction;
#[cfg_attr(target_feature = "simd128", path = "simd.rs")]
#[cfg_attr(not(target_feature = "simd128"), path = "scalar.rs")]
mod filter;

use filter::Filter;

use crate::surface::for_depth;
use crate::{Size, Subsampling, Surface};

/// Cdef_Directions, as steps down and across.
const DIRECTIONS: [[[i8; 2]; 2]; 8] = [
    [[-1, 1], [-2, 2]],
    [[0, 1], [-1, 2]],
    [[0, 1], [0, 2]],
    [[0, 1], [1, 2]],
    [[1, 1], [2, 2]],
    [[1, 0], [2, 1]],
    [[1, 0], [2, 0]],
    [[1, 0], [2, -1]],
];

/// For each direction, one tap of each opposite pair: the near and the far primary tap, two near
/// secondary taps and two far ones.
const TAPS: [[[i8; 2]; 6]; 8] = {
    let (mut taps, mut direction) = ([[[0; 2]; 6]; 8], 0);
    while direction < 8 {
        let [own, left, right] = [
            DIRECTIONS[direction],
            DIRECTIONS[(direction + 2) % 8],
            DIRECTIONS[(direction + 6) % 8],
        ];
        taps[direction] = [own[0], own[1], left[0], right[0], left[1], right[1]];
        direction += 1;
    }
    taps
};

/// Cdef_Uv_Dir for 4:2:2.
static SQUEEZED_DIRECTIONS: [u8; 8] = [7, 0, 2, 4, 5, 6, 6, 6];

/// Strengths as the frame header gives them, for 8 bits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Strength {
    /// 0 to 15.
    pub primary: u8,
    /// 0, 1, 2 or 4.
    pub secondary: u8,
}

/// Up to eight 8x8 blocks side by side.
#[derive(Debug, Clone, Copy, Default)]
pub struct Run {
    /// A bit for each block to filter, the first in the lowest.
    pub blocks: u8,
    pub luma: Strength,
    pub chroma: Strength,
    /// CdefDamping.
    pub damping: u8,
}

/// Which sides of a run have samples beyond them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Borders {
    pub top: bool,
    pub bottom: bool,
    pub left: bool,
    /// How many blocks there are from the run's first to the right edge of the frame.
    pub blocks_to_right: usize,
}

/// What to do to one block of one plane, at the plane's depth.
#[derive(Clone, Copy)]
struct Block {
    index: usize,
    primary: u8,
    secondary: u8,
    damping: u8,
    direction: usize,
    /// The samples that exist, relative to the block's first. `None` if all taps are among them.
    bounds: Option<Bounds>,
}

#[derive(Clone, Copy)]
struct Bounds {
    first: [i8; 2],
    end: [i8; 2],
}

impl Block {
    /// Whether the primary taps weigh 3 and 3, not 4 and 2.
    #[inline(always)]
    fn has_even_taps(&self, depth: u8) -> bool {
        self.primary >> (depth - 8) & 1 == 1
    }
}

/// How far `constrain` shifts a difference.
#[inline(always)]
fn damping_shift(strength: u8, damping: u8) -> u32 {
    u32::from(damping).saturating_sub((strength | 1).ilog2())
}

#[derive(Default)]
pub(crate) struct Cdef {
    /// For luma and for chroma.
    filters: [Filter; 2],
}

impl Cdef {
    /// Filters a run from `sources` to `targets`, which have one or three planes.
    ///
    /// # Safety
    ///
    /// Each surface is at the run's first sample. Sources are readable for all eight blocks and two
    /// samples around them, whatever `borders` says. Targets are writable for the blocks to filter.
    #[inline(never)]
    pub unsafe fn filter(
        &mut self,
        run: &Run,
        sources: &[Surface],
        targets: &[Surface],
        subsampling: Subsampling,
        borders: Borders,
    ) {
        let luma = sources[0];
        let found = if run.luma.primary | run.chroma.primary != 0 {
            for_depth!(luma, direction::find(luma.rows(), run.blocks))
        } else {
            direction::Found::default()
        };
        let scale = luma.depth - 8;

        for (plane, (&source, &target)) in sources.iter().zip(targets).enumerate() {
            let is_chroma = plane > 0;
            let strength = if is_chroma { run.chroma } else { run.luma };
            if strength == Strength::default() {
                continue;
            }
            let size = Size::new(8, 8).subsampled(if is_chroma {
                subsampling
            } else {
                Subsampling::default()
            });
            let mut blocks = [Block {
                index: 0,
                primary: strength.primary << scale,
                secondary: strength.secondary << scale,
                damping: run.damping + scale - u8::from(is_chroma),
                direction: 0,
                bounds: None,
            }; 8];
            let (mut count, mut remaining) = (0, run.blocks);
            while remaining != 0 {
                let index = remaining.trailing_zeros() as usize;
                remaining &= remaining - 1;
                let block = &mut blocks[count % 8];
                block.index = index;
                block.bounds = borders.bounds(index, size);
                if strength.primary != 0 {
                    block.direction = found.directions[index] as usize % 8;
                    if size.width != size.height {
                        block.direction = SQUEEZED_DIRECTIONS[block.direction].into();
                    }
                    if !is_chroma {
                        block.primary =
                            adjust_for_variance(strength.primary << scale, found.variances[index]);
                    }
                }
                count += usize::from(block.primary | block.secondary != 0);
            }
            let (filter, blocks) = (&mut self.filters[usize::from(is_chroma)], &blocks[..count]);
            for_depth!(source, Filter::run(filter, source.rows(), target.rows(), size, blocks));
        }
    }
}

impl Borders {
    #[inline(always)]
    fn bounds(self, index: usize, size: Size) -> Option<Bounds> {
        let (left, right) = (self.left || index > 0, index + 1 < self.blocks_to_right);
        let reach = |exists: bool| 2 * i8::from(exists);
        (!(self.top & self.bottom & left & right)).then(|| Bounds {
            first: [-reach(self.top), -reach(left)],
            end: [size.height as i8 + reach(self.bottom), size.width as i8 + reach(right)],
        })
    }
}

/// Steps 4 and 5 of 7.15.1.
#[inline(always)]
fn adjust_for_variance(strength: u8, variance: i32) -> u8 {
    let weight = 4 + (variance >> 6 | 1).ilog2().min(12);
    if variance == 0 { 0 } else { ((u32::from(strength) * weight + 8) >> 4) as u8 }
}
