//! The filter (7.15.3) in unsigned lanes as narrow as the samples.
//!
//! A vector holds as many rows of a block as fit. Rows are first interleaved sample by sample in a
//! window, so that every tap is one load. What pulls a sample up is summed apart from what pulls
//! it down, which keeps each sum within a byte at 8 bits.
//!
//! # Safety
//!
//! Both `run` functions require what [`super::Cdef::filter`] does, for one plane. `gather` and
//! `filter` require a readable vector at each centre and at each offset to either side of it, and
//! `filter` room for `count` vectors in `filtered`. `scatter` requires `ROWS` writable rows.

use core::arch::wasm32::*;

use super::{Block, Bounds, TAPS, damping_shift};
use crate::Size;
use crate::lanes::{Sample, interleave, unroll};
use crate::surface::{Rows, Scratch};

/// The bytes in a row of the window: eight blocks, and a block's worth to cover the margins.
const STRIDE: usize = 16 * 12;

/// Picks the operation for the lane width.
macro_rules! by_width {
    ($name:ident($second:ty) = $bytes:expr, $words:expr) => {
        #[inline(always)]
        fn $name<S: Sample>(a: v128, b: $second) -> v128 {
            if S::DEEP { $words(a, b) } else { $bytes(a, b) }
        }
    };
}
by_width!(add(v128) = u8x16_add, u16x8_add);
by_width!(excess(v128) = u8x16_sub_sat, u16x8_sub_sat);
by_width!(min(v128) = u8x16_min, u16x8_min);
by_width!(max(v128) = u8x16_max, u16x8_max);

#[inline(always)]
fn splat<S: Sample>(value: u8) -> v128 {
    if S::DEEP { u16x8_splat(value.into()) } else { u8x16_splat(value) }
}

/// Bytes are shifted as words, so `keep` must drop the bits that came from a neighbour.
#[inline(always)]
fn shift_right<S: Sample>(values: v128, bits: u32, keep: v128) -> v128 {
    if S::DEEP { u16x8_shr(values, bits) } else { v128_and(u16x8_shr(values, bits), keep) }
}

#[derive(Default)]
pub struct Filter;

impl Filter {
    pub(super) unsafe fn run<S: Sample>(
        &mut self,
        source: Rows<S>,
        target: Rows<S>,
        size: Size,
        blocks: &[Block],
    ) {
        match 16 / (size.width * size_of::<S>()) {
            1 if S::DEEP => run::<S, 1>(source, target, size.height, blocks),
            4 if !S::DEEP => run::<S, 4>(source, target, size.height, blocks),
            _ => run::<S, 2>(source, target, size.height, blocks),
        }
    }
}

/// For blocks with `ROWS` rows to a vector.
#[inline(never)]
unsafe fn run<S: Sample, const ROWS: usize>(
    source: Rows<S>,
    target: Rows<S>,
    height: usize,
    blocks: &[Block],
) {
    let width = 16 / size_of::<S>() / ROWS;
    let column_bytes = ROWS * size_of::<S>();
    let mut window = Scratch::<u8, { 12 * STRIDE }>::new();
    let window = window.start();
    // Row `y` of the window interleaves `ROWS` rows of the source, starting two above the block.
    for y in 0..height + 5 - ROWS {
        unroll!(group in 0..9usize.div_ceil(ROWS) => {
            let from = source.offset((group * ROWS * width) as isize - 2, y as isize - 2);
            let vectors = interleave_rows::<S, ROWS>(|row| v128_load(from.at(0, row).cast()));
            window.add(y * STRIDE + group * ROWS * 16).cast::<[v128; ROWS]>().write(vectors);
        });
    }

    let offsets = const { &offsets(ROWS * size_of::<S>()) };
    let mut filtered = Scratch::<v128, 8>::new();
    let filtered = filtered.start();
    for block in blocks {
        let first = window.add(2 * STRIDE + 2 * column_bytes + 16 * block.index);
        let kernel = match (block.primary, block.secondary) {
            (_, 0) => filter::<S, true, false>,
            (0, _) => filter::<S, false, true>,
            _ => filter::<S, true, true>,
        };
        let offsets = &offsets[block.direction % 8];
        if let Some(bounds) = block.bounds {
            // At the frame's edge, the same kernel runs on a list of taps that has been mended.
            let mut taps = Scratch::<[v128; 13], 8>::new();
            for y in (0..height).step_by(ROWS) {
                *taps.start().add(y / ROWS) =
                    gather::<S, ROWS>(first.add(y * STRIDE), y, offsets, block, bounds);
            }
            let centre = taps.start().cast::<v128>().add(6).cast();
            kernel(
                centre,
                13 * 16,
                &[16, 32, 48, 64, 80, 96],
                height / ROWS,
                block,
                source.depth(),
                filtered,
            );
        } else {
            kernel(first, ROWS * STRIDE, offsets, height / ROWS, block, source.depth(), filtered);
        }
        for y in (0..height).step_by(ROWS) {
            scatter::<S, ROWS>(
                *filtered.add(y / ROWS),
                target.offset((block.index * width) as isize, y as isize),
            );
        }
    }
}

/// [`TAPS`] as distances in the window.
const fn offsets(column_bytes: usize) -> [[i16; 6]; 8] {
    let (mut offsets, mut index) = ([[0; 6]; 8], 0);
    while index < 8 * 6 {
        let [down, across] = TAPS[index / 6][index % 6];
        offsets[index / 6][index % 6] =
            down as i16 * STRIDE as i16 + across as i16 * column_bytes as i16;
        index += 1;
    }
    offsets
}

#[inline(always)]
fn interleave_rows<S: Sample, const ROWS: usize>(row: impl Fn(usize) -> v128) -> [v128; ROWS] {
    let pair = |y: usize| {
        if S::DEEP {
            interleave::<2>(row(y), row(y + 1))
        } else {
            interleave::<1>(row(y), row(y + 1))
        }
    };
    core::array::from_fn(|i| match ROWS {
        1 => row(0),
        2 => pair(0)[i],
        _ => interleave::<2>(pair(0)[i / 2], pair(2)[i / 2])[i % 2],
    })
}

/// Stores a vector's interleaved rows.
#[inline(always)]
unsafe fn scatter<S: Sample, const ROWS: usize>(values: v128, target: Rows<S>) {
    let order: &[u8; 16] = const {
        let (size, row_bytes) = (size_of::<S>(), 16 / ROWS);
        let (mut order, mut byte) = ([0; 16], 0);
        while byte < 16 {
            order[byte] =
                ((byte % row_bytes / size * ROWS + byte / row_bytes) * size + byte % size) as u8;
            byte += 1;
        }
        &{ order }
    };
    let rows = u8x16_swizzle(values, v128_load(order.as_ptr().cast()));
    match ROWS {
        1 => v128_store(target.row(0).cast(), values),
        2 => {
            v128_store64_lane::<0>(rows, target.row(0).cast());
            v128_store64_lane::<1>(rows, target.row(1).cast());
        }
        _ => {
            v128_store32_lane::<0>(rows, target.row(0).cast());
            v128_store32_lane::<1>(rows, target.row(1).cast());
            v128_store32_lane::<2>(rows, target.row(2).cast());
            v128_store32_lane::<3>(rows, target.row(3).cast());
        }
    }
}

/// A vector's taps at the frame's edge, around the vector itself. A tap outside the frame takes
/// the value of the sample being filtered, and so has no effect.
#[inline(always)]
unsafe fn gather<S: Sample, const ROWS: usize>(
    centre: *const u8,
    y: usize,
    offsets: &[i16; 6],
    block: &Block,
    bounds: Bounds,
) -> [v128; 13] {
    let lane =
        u8x16_shr(u8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), S::DEEP.into());
    let row = u8x16_add(v128_and(lane, u8x16_splat(ROWS as u8 - 1)), u8x16_splat(y as u8));
    let column = u8x16_shr(lane, ROWS.ilog2());
    let own = v128_load(centre.cast());
    let mut taps = [own; 13];
    for (index, steps) in TAPS[block.direction % 8].iter().enumerate() {
        for sign in [-1, 1] {
            let inside = |axis: usize, place: v128| {
                let from_first =
                    i8x16_add(place, i8x16_splat(sign * steps[axis] - bounds.first[axis]));
                u8x16_lt(from_first, i8x16_splat(bounds.end[axis] - bounds.first[axis]))
            };
            let tap =
                v128_load(centre.offset(isize::from(sign) * isize::from(offsets[index])).cast());
            let slot = (6 + sign * (index as i8 + 1)) as usize;
            taps[slot] = v128_bitselect(tap, own, v128_and(inside(0, row), inside(1, column)));
        }
    }
    taps
}

/// `constrain` for one strength.
struct Constraint {
    strength: v128,
    shift: u32,
    keep: v128,
}

impl Constraint {
    #[inline(always)]
    fn new<S: Sample>(strength: u8, damping: u8) -> Self {
        let shift = damping_shift(strength, damping);
        Self { strength: splat::<S>(strength), shift, keep: u8x16_splat((0xff_u32 >> shift) as u8) }
    }
}

/// Filters `count` vectors that are `step` bytes apart.
#[inline(never)]
unsafe fn filter<S: Sample, const PRIMARY: bool, const SECONDARY: bool>(
    first: *const u8,
    step: usize,
    offsets: &[i16; 6],
    count: usize,
    block: &Block,
    depth: u8,
    filtered: *mut v128,
) {
    let primary = Constraint::new::<S>(block.primary, block.damping);
    let secondary = Constraint::new::<S>(block.secondary, block.damping);
    let has_even_taps = block.has_even_taps(if S::DEEP { depth } else { 8 });
    let zero = u8x16_splat(0);
    let both = |a: [v128; 2], b: [v128; 2]| [add::<S>(a[0], b[0]), add::<S>(a[1], b[1])];

    for index in 0..count {
        let centre = first.add(index * step);
        let own = v128_load(centre.cast());
        // Everything comes in twos: upwards and downwards.
        let mut furthest = [zero; 2];
        let mut pull = |offset: isize, constraint: &Constraint| {
            let tap = v128_load(centre.offset(offset).cast());
            let differences = [excess::<S>(tap, own), excess::<S>(own, tap)];
            furthest = [0, 1].map(|way| max::<S>(furthest[way], differences[way]));
            let damped = shift_right::<S>(
                v128_or(differences[0], differences[1]),
                constraint.shift,
                constraint.keep,
            );
            let allowed = excess::<S>(constraint.strength, damped);
            differences.map(|difference| min::<S>(difference, allowed))
        };
        let mut pair = |tap: usize, constraint| {
            let offset = isize::from(offsets[tap]);
            both(pull(offset, constraint), pull(-offset, constraint))
        };

        let (mut twos, mut ones) = ([zero; 2], [zero; 2]);
        if PRIMARY {
            let (near, far) = (pair(0, &primary), pair(1, &primary));
            twos = both(near, far);
            // 3 * near + 3 * far, or 4 * near + 2 * far.
            ones = if has_even_taps { twos } else { both(near, near) };
        }
        if SECONDARY {
            twos = both(both(twos, pair(2, &secondary)), pair(3, &secondary));
            ones = both(both(ones, pair(4, &secondary)), pair(5, &secondary));
        }
        let sums = both(both(twos, twos), ones);
        let [up, down] = [0, 1].map(|way| {
            let net = add::<S>(excess::<S>(sums[way], sums[1 - way]), splat::<S>(8));
            let change = shift_right::<S>(net, 4, u8x16_splat(15));
            // The weights of one kind of tap sum to 12 sixteenths, so alone they cannot overshoot.
            if PRIMARY && SECONDARY { min::<S>(change, furthest[way]) } else { change }
        });
        *filtered.add(index) = excess::<S>(add::<S>(own, up), down);
    }
}
