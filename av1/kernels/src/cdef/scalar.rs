//! The filter (7.15.3) without vectors: `constrain` is a table, so a tap is two loads and an add.
//!
//! # Safety
//!
//! [`Filter::run`] requires what [`super::Cdef::filter`] does, for one plane. The functions below
//! it require `source` to be a block in the window, with two initialised samples all round,
//! `filtered` to have the block's rows at the same stride, and tables made for the samples' depth.

use alloc::vec::Vec;

use super::{Block, Bounds, TAPS, damping_shift};
use crate::Size;
use crate::lanes::{Sample, unroll};
use crate::surface::{FOUR, Rows, Scratch};

/// The distance between rows of the window, a constant so that taps are constant offsets.
const STRIDE: usize = 72;

#[derive(Default)]
pub struct Filter {
    /// By strength and then by difference, from the most negative. Each is made when first needed.
    tables: Vec<Vec<i16>>,
    /// The depth and the damping that the tables are for.
    made_for: [u8; 2],
}

/// What a block's taps need: each table's entry for a difference of zero, and the primary weights.
#[derive(Clone, Copy)]
struct TapTables {
    primary: *const i16,
    secondary: *const i16,
    weights: [i32; 2],
    /// What stands for a sample outside the frame. It is too far from any other to pull it.
    outside: usize,
}

impl Filter {
    #[inline(always)]
    fn table(&mut self, strength: u8) -> *const i16 {
        let [depth, damping] = self.made_for;
        let table = &mut self.tables[usize::from(strength)];
        if table.is_empty() {
            *table = tabulate(strength, damping, 1 << depth);
        }
        table.as_ptr().wrapping_add(1 << depth)
    }

    pub(super) unsafe fn run<S: Sample>(
        &mut self,
        source: Rows<S>,
        target: Rows<S>,
        size: Size,
        blocks: &[Block],
    ) {
        let Some(first) = blocks.first() else { return };
        let depth = source.depth();
        if self.made_for != [depth, first.damping] {
            self.made_for = [depth, first.damping];
            self.tables.clear();
            self.tables.resize((15 << (depth - 8)) + 1, Vec::new());
        }
        // Samples are doubled, which makes them byte offsets into the tables.
        let mut window = Scratch::<u16, { 12 * STRIDE }>::new();
        let window = window.start();
        let columns =
            first.index * size.width..(blocks[blocks.len() - 1].index + 1) * size.width + 4;
        for y in 0..size.height + 4 {
            let row = source.offset(-2, y as isize - 2);
            for x in columns.clone().step_by(4) {
                // What lies outside the frame may have any bits, which must not carry over.
                let doubled = (row.load_four(x, 0) << 1) & !FOUR;
                window.add(y * STRIDE + x).cast::<u64>().write_unaligned(doubled);
            }
        }

        for block in blocks {
            let x = block.index * size.width;
            let (source, target) = (window.add(2 * STRIDE + 2 + x), target.offset(x as isize, 0));
            let tables = TapTables {
                primary: self.table(block.primary),
                secondary: self.table(block.secondary),
                weights: if block.has_even_taps(depth) { [3, 3] } else { [4, 2] },
                outside: 4 << depth,
            };
            let mut filtered = Scratch::<u16, { 8 * STRIDE }>::new();
            let filtered = filtered.start();
            if let Some(bounds) = block.bounds {
                mark_outside(source, size, bounds, tables.outside);
            }
            let kinds = usize::from(block.primary == 0) + 2 * usize::from(block.secondary == 0);
            KERNELS[block.direction][kinds](source, filtered, size, tables);
            target.paint_fours(size, |x, y| filtered.add(y * STRIDE + x).cast::<u64>().read());
        }
    }
}

#[cold]
fn tabulate(strength: u8, damping: u8, limit: i16) -> Vec<i16> {
    let shift = damping_shift(strength, damping);
    let constrain = |difference: i16| {
        let allowed = (i16::from(strength) - (difference.abs() >> shift)).max(0);
        difference.clamp(-allowed, allowed)
    };
    (-limit..=2 * limit).map(constrain).collect()
}

type Kernel = unsafe fn(*const u16, *mut u16, Size, TapTables);

/// By direction, and then for both kinds of tap, only secondary ones and only primary ones.
static KERNELS: [[Kernel; 3]; 8] = {
    const fn of<const DIRECTION: usize, const CROSS: usize>() -> [Kernel; 3] {
        [
            filter::<DIRECTION, true, true>,
            filter::<CROSS, false, true>,
            filter::<DIRECTION, true, false>,
        ]
    }
    // Opposite directions have the same secondary taps.
    [
        of::<0, 0>(),
        of::<1, 1>(),
        of::<2, 2>(),
        of::<3, 3>(),
        of::<4, 0>(),
        of::<5, 1>(),
        of::<6, 2>(),
        of::<7, 3>(),
    ]
};

/// One sample, given itself and a way to fetch either tap of a pair, all doubled.
#[inline(always)]
unsafe fn filter_sample<const PRIMARY: bool, const SECONDARY: bool>(
    own: usize,
    tap: impl Fn(usize, i8) -> usize,
    tables: TapTables,
) -> u16 {
    let pair = |table: *const i16, index: usize| {
        let pull = |sign: i8| i32::from(*table.byte_sub(own).byte_add(tap(index, sign)));
        pull(1) + pull(-1)
    };
    let TapTables { primary, secondary, weights, outside } = tables;
    let mut sum = 0;
    if PRIMARY {
        sum += weights[0] * pair(primary, 0) + weights[1] * pair(primary, 1);
    }
    if SECONDARY {
        sum +=
            2 * (pair(secondary, 2) + pair(secondary, 3)) + pair(secondary, 4) + pair(secondary, 5);
    }
    let change = (sum + 8 + (sum >> 31)) >> 4;
    let result = own as i32 / 2 + change;
    // The weights sum to 24 sixteenths, so the result can pass the furthest tap only if that is
    // near, and never by a change of one. One kind of tap alone cannot pass it at all.
    if PRIMARY && SECONDARY && sum.unsigned_abs() >= 24 {
        let reaches = |tap: usize| ((tap as i32 / 2 - result) * change >= 0) & (tap != outside);
        if !(reaches(tap(0, 1)) | reaches(tap(0, -1))) {
            return clamp_to_taps(result, own, &tap, outside);
        }
    }
    result as u16
}

#[inline(always)]
fn clamp_to_taps(
    result: i32,
    own: usize,
    tap: &impl Fn(usize, i8) -> usize,
    outside: usize,
) -> u16 {
    let (mut low, mut high) = (own, own);
    unroll!(i in 0..12 => {
        let tap = tap(i / 2, if i.is_multiple_of(2) { 1 } else { -1 });
        (low, high) = (low.min(tap), high.max(tap & !outside));
    });
    result.max(low as i32 / 2).min(high as i32 / 2) as u16
}

unsafe fn filter<const DIRECTION: usize, const PRIMARY: bool, const SECONDARY: bool>(
    source: *const u16,
    filtered: *mut u16,
    size: Size,
    tables: TapTables,
) {
    const BEFORE: usize = 2 * STRIDE + 2;
    for y in 0..size.height {
        for index in y * STRIDE..y * STRIDE + size.width {
            // WebAssembly folds only offsets that are not negative into a load.
            let corner = source.sub(BEFORE).add(index);
            let tap = |index: usize, sign: i8| {
                let [down, across] =
                    const { TAPS[DIRECTION] }[index].map(|step| isize::from(sign * step));
                usize::from(
                    *corner.add(BEFORE.wrapping_add_signed(down * STRIDE as isize + across)),
                )
            };
            *filtered.add(index) =
                filter_sample::<PRIMARY, SECONDARY>((*corner.add(BEFORE)).into(), tap, tables);
        }
    }
}

/// Sets what lies around a block but beyond its `bounds`.
#[inline(never)]
unsafe fn mark_outside(source: *mut u16, size: Size, bounds: Bounds, outside: usize) {
    let is_inside = |axis: usize, place| (bounds.first[axis]..bounds.end[axis]).contains(&place);
    for y in -2..size.height as i8 + 2 {
        for x in -2..size.width as i8 + 2 {
            if !(is_inside(0, y) && is_inside(1, x)) {
                *source.offset(isize::from(y) * STRIDE as isize + isize::from(x)) = outside as u16;
            }
        }
    }
}
