//! The loop filter (7.14).
//!
//! As each block is decoded, [`Edges::add`] settles the size and level of every edge that it
//! brings. Filtering a superblock row is then a walk over the edges that are there.

mod filter;

use alloc::vec::Vec;

use crate::lanes::{LANES, Sample};
use crate::surface::{Rows, for_depth};
use crate::{Size, Surface};

/// Coordinates and sizes here are in mi units of 4x4 samples. A superblock has at most this many rows.
const ROWS: usize = 32;

/// One side of an mi unit: the filter level in the low six bits, and above them 1, 2 or 3 for a filter
/// size of 4, 8 or 16. Zero means no filtering.
type Code = u8;
const LEVEL: Code = 63;

/// A rectangle that is tiled by transforms of one size.
#[derive(Debug, Clone, Copy)]
pub struct Area {
    pub x: usize,
    pub y: usize,
    /// As far as it is inside the frame. Not empty.
    pub size: Size,
    pub transform: Size,
    /// False for a skipped inter block, which has only its own edges.
    pub has_inner_edges: bool,
    /// For vertical edges and for horizontal ones.
    pub levels: [u8; 2],
}

/// The edges of one direction.
#[derive(Default)]
struct Lines {
    /// Line after line, with `len` mi units in each.
    codes: Vec<Code>,
    len: usize,
    /// For each mi unit along a line, what lies before the next edge.
    before: Vec<Code>,
}

impl Lines {
    fn reset(&mut self, lines: usize, len: usize) {
        self.len = len;
        for (list, len) in [(&mut self.codes, lines * len), (&mut self.before, len)] {
            list.clear();
            list.resize(len, 0);
        }
    }

    /// Adds an edge on line `first` and one on every `step`th after it, short of `first + depth`.
    #[inline(always)]
    fn add(&mut self, [first, depth, step]: [usize; 3], [start, len]: [usize; 2], own: Code) {
        let mut at = first * self.len + start;
        let before = &mut self.before[start..][..len];
        for (code, before) in self.codes[at..][..len].iter_mut().zip(before) {
            // 7.14.4 and 7.14.3: the block's own level unless that is 0, and the smaller size.
            let level = if own & LEVEL != 0 { own } else { *before } & LEVEL;
            let size = own.min(*before) & !LEVEL;
            *code = if level != 0 && size != 0 { size | level } else { 0 };
            *before = own;
        }
        // Inner edges have this area on both sides.
        if own & LEVEL != 0 {
            let mut line = step;
            while line < depth {
                at += step * self.len;
                for code in &mut self.codes[at..][..len] {
                    // SAFETY: it is a reference. A plain store would become a slow call to memset.
                    unsafe { core::ptr::write_volatile(code, own) };
                }
                line += step;
            }
        }
    }

    /// Hands over a line's codes that are not zero, as many at a time as fill the lanes, with the
    /// first one's mi unit. Leaves the line empty.
    #[inline(always)]
    fn drain(&mut self, line: usize, mut visit: impl FnMut(usize, [Code; 2])) {
        const BITS: u32 = 8 * LANES.div_ceil(4) as u32;
        let words = self.codes[line * self.len..][..self.len].as_chunks_mut::<8>().0;
        for (index, word) in words.iter_mut().enumerate() {
            let mut word = u64::from_le_bytes(core::mem::take(word));
            while word != 0 {
                let shift = word.trailing_zeros() / BITS * BITS;
                let codes = word >> shift & ((1 << BITS) - 1);
                word ^= codes << shift;
                visit(8 * index + shift as usize / 8, (codes as u16).to_le_bytes());
            }
        }
    }
}

/// The edges of one plane in the superblock row being decoded.
#[derive(Default)]
pub struct Edges {
    vertical: Lines,
    horizontal: Lines,
    columns: usize,
    chroma: bool,
}

impl Edges {
    pub fn start_frame(&mut self, columns: usize, chroma: bool) {
        (self.columns, self.chroma) = (columns, chroma);
        self.vertical.reset(columns, ROWS);
        self.horizontal.reset(ROWS, columns.next_multiple_of(8));
    }

    /// Areas come in decoding order.
    #[inline(never)]
    pub fn add(&mut self, area: &Area) {
        let Area { x, size, transform, levels, .. } = *area;
        let y = area.y % ROWS;
        let largest = if self.chroma { 2 } else { 3 };
        let code = |side: usize, level: u8| (side.min(largest) as u8) << 6 | level;
        let step = |side: usize| if area.has_inner_edges { side } else { ROWS };
        let (across, down) = (code(transform.width, levels[0]), code(transform.height, levels[1]));
        self.vertical.add([x, size.width, step(transform.width)], [y, size.height], across);
        self.horizontal.add([y, size.height, step(transform.height)], [x, size.width], down);
    }

    /// Filters and forgets the edges added since the last call. They lie in `rows`, which do not
    /// cross a multiple of 32.
    ///
    /// # Safety
    ///
    /// `plane` is writable over those edges' areas, rounded out to 8x8 samples, and those above.
    pub unsafe fn filter(&mut self, plane: Surface, rows: core::ops::Range<usize>, sharpness: u8) {
        let top = rows.start / ROWS * ROWS;
        for_depth!(
            plane,
            filter_rows(
                self,
                plane.at(0, 4 * top).rows(),
                rows.start - top..rows.end - top,
                sharpness
            )
        );
        self.vertical.before.fill(0);
    }
}

#[inline(never)]
unsafe fn filter_rows<S: Sample>(
    edges: &mut Edges,
    plane: Rows<S>,
    rows: core::ops::Range<usize>,
    sharpness: u8,
) {
    let mut filter = filter::Filter::new(sharpness, plane.depth(), edges.chroma);
    for x in 0..edges.columns {
        edges.vertical.drain(x, |y, codes| {
            filter.vertical(plane.offset(4 * x as isize, 4 * y as isize), codes)
        });
    }
    for y in rows {
        edges.horizontal.drain(y, |x, codes| {
            filter.horizontal(plane.offset(4 * x as isize, 4 * y as isize), codes)
        });
    }
}
