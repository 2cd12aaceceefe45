//! The loop filter (7.14).
//!
//! As each block is decoded, [`Edges::add`] settles the size and level of every edge that it
//! brings. Filtering a superblock row of a tile is then a walk over the edges that are there.

mod filter;

use alloc::vec::Vec;
use core::ops::Range;

use crate::lanes::{LANES, Sample};
use crate::surface::{Rows, for_depth};
use crate::{Size, Surface};

/// Coordinates and sizes here are in mi units of 4x4 samples. A superblock has at most this many rows.
const ROWS: usize = 32;

/// Horizontal edges are filtered after the vertical ones that cross them, and the vertical edge at
/// a tile's right end belongs to the next tile. So this many columns wait for that tile.
const WAITING: usize = 2;

/// One side of an mi unit: the filter level in the low six bits, and above them 0, 1 or 3 for a filter
/// size of 4, 8 or 16, so that the smaller of two sizes is what they have in common. Zero means no
/// filtering.
type Code = u8;
const LEVEL: Code = 63;

/// Codes are set eight at a time, so each line has this much room to spare.
const WORD: usize = 8;
const EACH: u64 = 0x0101_0101_0101_0101;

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

impl Area {
    /// All of it in one word. A frame has at most 2^14 mi units a side.
    #[inline(always)]
    pub fn to_bits(&self) -> u64 {
        let Self { x, y, size, transform, has_inner_edges, levels } = *self;
        let place = x | y << 14 | usize::from(has_inner_edges) << 28;
        let sizes = (size.width - 1) | (size.height - 1) << 5;
        let transform = transform.width | transform.height << 5;
        let levels = usize::from(levels[0]) | usize::from(levels[1]) << 6;
        (place as u64) << 32 | (sizes | transform << 10 | levels << 20) as u64
    }

    #[inline(always)]
    pub fn from_bits(bits: u64) -> Self {
        let field = |start: u32, len: u32| (bits >> start) as usize % (1 << len);
        Self {
            x: field(32, 14),
            y: field(46, 14),
            size: Size::new(field(0, 5) + 1, field(5, 5) + 1),
            transform: Size::new(field(10, 5), field(15, 5)),
            has_inner_edges: field(60, 1) == 1,
            levels: [field(20, 6) as u8, field(26, 6) as u8],
        }
    }
}

/// The edges of one direction.
#[derive(Default)]
struct Lines {
    /// Line after line, with `len` mi units in each.
    codes: Vec<Code>,
    len: usize,
    /// For each row or column of the frame that crosses the lines, what lies before the next edge.
    before: Vec<Code>,
}

fn reset<T: Clone + Default>(list: &mut Vec<T>, len: usize) {
    list.clear();
    list.resize(len, T::default());
}

impl Lines {
    fn reset(&mut self, lines: usize, len: usize, crossings: usize) {
        self.len = len;
        reset(&mut self.codes, lines * len);
        // With room for a mark to be taken at the last one.
        reset(&mut self.before, crossings + ROWS);
    }

    fn line(&mut self, line: usize) -> &mut [Code] {
        &mut self.codes[line * self.len..][..self.len]
    }

    /// Adds an edge on line `first` and one on every `step`th after it, short of `first + depth`.
    /// Each is `len` long, from `start` on its line, which is `crossing` in the frame. The frame's
    /// own border is no edge.
    ///
    /// What follows on a line belongs to later blocks, so it can be cleared along the way.
    #[inline(always)]
    fn add(
        &mut self,
        [first, depth, step]: [usize; 3],
        [start, crossing, len]: [usize; 3],
        own: Code,
        is_at_border: bool,
    ) {
        let (owns, mut done) = (EACH * u64::from(own), 0);
        loop {
            let mask = !0 >> (64 - 8 * (len - done).min(WORD));
            let mut at = first * self.len + start + done;
            let before = word(&mut self.before, crossing + done);
            let old = u64::from_le_bytes(*before);
            *before = (old ^ ((old ^ owns) & mask)).to_le_bytes();
            // 7.14.4 and 7.14.3: the block's own level unless that is 0, and the smaller size.
            let levels = EACH * u64::from(LEVEL);
            let codes = match own & LEVEL {
                _ if is_at_border => 0,
                0 => old & (owns | levels) & (((((old & levels) + levels) >> 6) & EACH) * 0xff),
                _ => owns & (old | levels),
            };
            *word(&mut self.codes, at) = (codes & mask).to_le_bytes();
            // Inner edges have this area on both sides.
            let mut line = step;
            while line < depth && own & LEVEL != 0 {
                at += step * self.len;
                *word(&mut self.codes, at) = (owns & mask).to_le_bytes();
                line += step;
            }
            done += WORD;
            if done >= len {
                break;
            }
        }
    }
}

#[inline(always)]
fn word(codes: &mut [Code], start: usize) -> &mut [Code; WORD] {
    codes[start..].first_chunk_mut().unwrap()
}

/// Hands over the codes that are not zero, as many at a time as fill the lanes, with the first
/// one's index. Leaves zeros. Their number is a multiple of 8.
#[inline(always)]
fn drain(codes: &mut [Code], mut visit: impl FnMut(usize, [Code; 2])) {
    const BITS: u32 = 8 * LANES.div_ceil(4) as u32;
    for (index, word) in codes.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut word = u64::from_le_bytes(core::mem::take(word));
        while word != 0 {
            let shift = word.trailing_zeros() / BITS * BITS;
            let codes = word >> shift & ((1 << BITS) - 1);
            word ^= codes << shift;
            visit(8 * index + shift as usize / 8, (codes as u16).to_le_bytes());
        }
    }
}

/// The edges of one plane in the superblock row being decoded.
#[derive(Default)]
pub struct Edges {
    vertical: Lines,
    /// Column `x` is at `x + WAITING`, so that a tile's share is whole words.
    horizontal: Lines,
    /// For each row of the frame, the horizontal edges that the last tile left.
    waiting: Vec<[Code; WAITING]>,
    columns: usize,
    chroma: bool,
}

/// What it takes to forget a superblock's areas again.
#[derive(Default)]
pub struct Mark {
    x: usize,
    y: usize,
    left: [Code; ROWS],
    above: [Code; ROWS],
}

impl Edges {
    pub fn start_frame(&mut self, size: Size, chroma: bool) {
        (self.columns, self.chroma) = (size.width, chroma);
        self.vertical.reset(size.width, ROWS + WORD, size.height);
        self.horizontal.reset(ROWS, size.width.next_multiple_of(8) + 16, size.width);
        reset(&mut self.waiting, size.height + ROWS);
    }

    /// Areas come in decoding order, tile by tile.
    #[inline(never)]
    pub fn add(&mut self, area: &Area) {
        let Area { x, y, size, transform, levels, .. } = *area;
        let largest = if self.chroma { 2 } else { 4 };
        let code = |side: usize, level: u8| (side.min(largest) as u8 - 1) << 6 | level;
        let step = |side: usize| if area.has_inner_edges { side } else { ROWS };
        let (across, down) = (code(transform.width, levels[0]), code(transform.height, levels[1]));
        let (row, column) = (y % ROWS, x + WAITING);
        self.vertical.add(
            [x, size.width, step(transform.width)],
            [row, y, size.height],
            across,
            x == 0,
        );
        self.horizontal.add(
            [row, size.height, step(transform.height)],
            [column, x, size.width],
            down,
            y == 0,
        );
    }

    /// Taken before the first area of the superblock at `x`, `y`.
    pub fn mark(&self, x: usize, y: usize) -> Mark {
        let at = |lines: &Lines, start: usize| *lines.before[start..].first_chunk().unwrap();
        Mark { x, y, left: at(&self.vertical, y), above: at(&self.horizontal, x) }
    }

    /// Forgets the areas since the mark, all of which are in its superblock.
    pub fn rewind(&mut self, mark: &Mark) {
        self.vertical.before[mark.y..][..ROWS].copy_from_slice(&mark.left);
        self.horizontal.before[mark.x..][..ROWS].copy_from_slice(&mark.above);
        self.vertical.codes[mark.x * (ROWS + WORD)..].fill(0);
        (0..ROWS).for_each(|row| self.horizontal.line(row)[mark.x + WAITING..].fill(0));
    }

    /// Filters and forgets the edges added since the last call, but for the horizontal ones in the
    /// last 8 samples before another tile.
    ///
    /// They lie in `columns`, which start on a multiple of 8 and end on one or beyond the frame, and
    /// in `rows`, which do not cross a multiple of 32.
    ///
    /// # Safety
    ///
    /// `plane` is writable over those edges' areas, rounded out to 8x8 samples, and over all that
    /// is above them or to their left.
    pub unsafe fn filter(
        &mut self,
        plane: Surface,
        columns: Range<usize>,
        rows: Range<usize>,
        sharpness: u8,
    ) {
        for_depth!(plane, filter_rows(self, plane.rows(), columns, rows, sharpness));
    }
}

/// # Safety
///
/// As for [`Edges::filter`].
#[inline(never)]
unsafe fn filter_rows<S: Sample>(
    edges: &mut Edges,
    plane: Rows<S>,
    columns: Range<usize>,
    rows: Range<usize>,
    sharpness: u8,
) {
    let mut filter = filter::Filter::new(sharpness, plane.depth(), edges.chroma);
    let at = |x: usize, y: usize| plane.offset(4 * x as isize, 4 * y as isize);
    let top = rows.start / ROWS * ROWS;
    for x in columns.start..columns.end.min(edges.columns) {
        drain(&mut edges.vertical.line(x)[..rows.end - top], |y, codes| {
            filter.vertical(at(x, top + y), codes)
        });
    }

    let end = if columns.end < edges.columns { columns.end } else { edges.horizontal.len - 8 };
    for y in rows {
        let (line, rest) = edges.horizontal.line(y - top).split_at_mut(end);
        let (line, waiting) = (&mut line[columns.start..], &mut edges.waiting[y]);
        *line.first_chunk_mut().unwrap() = *waiting;
        *waiting = core::mem::take(rest.first_chunk_mut().unwrap());
        drain(line, |x, codes| filter.horizontal(at(columns.start + x - WAITING, y), codes));
    }
}
