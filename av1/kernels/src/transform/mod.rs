//! Inverse transforms (7.13), added to the prediction.
//!
//! Lanes run across rows in the first pass and across columns in the second, so a block is
//! transposed once. Rows and columns that hold only zeros cost nothing in the first pass, and
//! little in the second.
//!
//! # Safety
//!
//! Whatever takes a block requires it to be writable over the size given, as
//! [`Coefficients::add_to`] does. `Pass::run`, `run_narrow` and `identity` have the contract of a
//! [`dct::Kernel`].

mod adst;
mod arithmetic;
mod dct;
mod lossless;
mod points;
mod shape;

use alloc::vec::Vec;
use core::mem::MaybeUninit;

use arithmetic::{Arithmetic, Clamped, Unclamped};
pub use shape::{Kind, TxClass, TxSize, TxType};

use crate::features::FAST_PATHS;
use crate::lanes::{LANES, Lanes, Sample, across, across_fours, unroll};
use crate::surface::{Rows, Scratch, for_depth};
use crate::{Size, Surface};

/// The small decoder with vectors saves 3 kB by having no kernels of their own for some rarer cases.
/// With a single lane, those cases would be far too slow.
const HAS_ALL_KERNELS: bool = FAST_PATHS || LANES == 1;

/// The distance between columns of coefficients.
pub(crate) const COLUMN: usize = 64;
const POSITIONS: usize = 32 * COLUMN;

/// No path through a DCT or an ADST amplifies an input, so no intermediate value exceeds the sum of
/// the inputs' magnitudes by more than rounding errors. Up to this sum, 16 bits hold them all.
const MAX_NARROW_SUM: u32 = 31_000;

/// The dequantised coefficients of one block.
#[repr(C, align(16))]
pub struct Coefficients {
    /// At `column * COLUMN + row`. Transforming them sets them back to zero.
    pub(crate) values: [i32; POSITIONS],
    /// The positions of all values that are not zero, OR-ed together.
    pub(crate) extent: usize,
    /// The sum of their absolute values.
    pub(crate) magnitude: u32,
    /// The positions that the reader has set, with room for one more, and how many there are.
    pub(crate) found: [u16; 32 * 32 + 1],
    pub(crate) count: usize,
}

impl Default for Coefficients {
    fn default() -> Self {
        Self { values: [0; _], extent: 0, magnitude: 0, found: [0; _], count: 0 }
    }
}

impl Coefficients {
    /// From the value at each row and column. The decoder fills them as it reads instead.
    pub fn from_fn(size: TxSize, value: impl Fn(usize, usize) -> i32) -> Self {
        let mut all = Self::default();
        for column in 0..size.coded().width {
            for row in (0..size.coded().height).filter(|&row| value(row, column) != 0) {
                all.values[column * COLUMN + row] = value(row, column);
                all.extent |= column * COLUMN + row;
                all.magnitude += value(row, column).unsigned_abs();
            }
        }
        all
    }

    /// Whether these have the same values as `other`, and bounds that are no tighter.
    pub fn covers(&self, other: &Self) -> bool {
        self.values == other.values
            && other.extent & !self.extent == 0
            && self.magnitude >= other.magnitude
    }

    /// Empties what has just been read into words: a count, and then each value above its position.
    /// At any depth, a value has at most 20 bits.
    #[inline(always)]
    pub fn move_to(&mut self, words: &mut Vec<u32>) {
        words.push(self.count as u32);
        words.extend(self.found[..self.count].iter().map(|&position| {
            let value = core::mem::take(&mut self.values[usize::from(position) % POSITIONS]);
            (value << POSITIONS.ilog2()) as u32 | u32::from(position)
        }));
    }

    /// The reverse of [`Self::move_to`], for empty coefficients. Gives the words that follow.
    #[inline(always)]
    pub fn take_from<'a>(&mut self, words: &'a [u32]) -> &'a [u32] {
        let (own, rest) = words[1..].split_at(words[0] as usize);
        let (mut extent, mut magnitude) = (0, 0);
        for &word in own {
            let (position, value) = (word as usize % POSITIONS, word as i32 >> POSITIONS.ilog2());
            self.values[position] = value;
            extent |= position;
            magnitude += value.unsigned_abs();
        }
        (self.extent, self.magnitude) = (extent, magnitude);
        rest
    }

    /// # Safety
    ///
    /// `block` is a writable block of `size`, the size that the coefficients were read for.
    #[inline(never)]
    pub unsafe fn add_to(&mut self, block: Surface, size: TxSize, kinds: TxType) {
        // Identity transforms amplify by up to 4.
        let has_identity = kinds.rows == Kind::Identity || kinds.columns == Kind::Identity;
        let fits_16_bits = self.magnitude <= if has_identity { 7_500 } else { MAX_NARROW_SUM };
        let (Size { width, height }, used) = (size.samples(), self.used());
        if kinds == TxType::LOSSLESS {
            for_depth!(block, lossless::add(self, block.rows()));
        } else if kinds == TxType::DCT && self.extent == 0 {
            for_depth!(block, add_flat(core::mem::take(&mut self.values[0]), block.rows(), size));
        } else if fits_16_bits
            && dct::is_specialised(width, used.width)
            && dct::is_specialised(height, used.height)
        {
            // In the smallest blocks, most of the time would go on deciding what to do.
            match (size.log2_width, size.log2_height) {
                (2, 2) if HAS_ALL_KERNELS => self.transform_small::<2, 2>(block, kinds),
                (2, 3) if HAS_ALL_KERNELS => self.transform_small::<2, 3>(block, kinds),
                (3, 2) if HAS_ALL_KERNELS => self.transform_small::<3, 2>(block, kinds),
                (3, 3) if HAS_ALL_KERNELS => self.transform_small::<3, 3>(block, kinds),
                _ => self.transform_any::<Unclamped>(block, size, kinds),
            }
        } else {
            self.transform_any::<Clamped>(block, size, kinds);
        }
    }

    /// All values outside this are zero.
    #[inline(always)]
    fn used(&self) -> Size {
        Size::new(self.extent / COLUMN + 1, self.extent % COLUMN + 1)
    }

    #[inline(never)]
    unsafe fn transform_any<A: Arithmetic>(&mut self, block: Surface, size: TxSize, kinds: TxType) {
        self.transform::<A>(block, size, kinds, self.used());
    }

    #[inline(never)]
    unsafe fn transform_small<const LOG2_WIDTH: u8, const LOG2_HEIGHT: u8>(
        &mut self,
        block: Surface,
        kinds: TxType,
    ) {
        let size = TxSize { log2_width: LOG2_WIDTH, log2_height: LOG2_HEIGHT };
        // A single lane still gains by leaving out empty rows.
        let rows =
            if LANES == 1 && LOG2_HEIGHT > 2 { self.used().height } else { 1 << LOG2_HEIGHT };
        self.transform::<Unclamped>(block, size, kinds, Size::new(1 << LOG2_WIDTH, rows));
    }

    /// All coefficients outside `used` are zero.
    #[inline(always)]
    unsafe fn transform<A: Arithmetic>(
        &mut self,
        block: Surface,
        size: TxSize,
        kinds: TxType,
        used: Size,
    ) {
        let (width, height) = (size.samples().width, size.samples().height);
        let Size { width: used_columns, height: used_rows } = used;
        let row_pass = Pass::<A>::new(kinds.rows, size.log2_width, used_columns, block.depth + 8);
        let column_bits = (block.depth + 6).max(16);
        let column_pass = Pass::<A>::new(kinds.columns, size.log2_height, used_rows, column_bits);

        let (mut input, mut output) = (Scratch::<A, 32>::new(), Scratch::<A, 64>::new());
        let (input, output) = (input.start(), output.start());
        // For each group of columns, one element per row.
        let mut middle = Scratch::<A, { 32 * 64 / LANES }>::new();
        let middle = middle.start();
        let strip = |x: usize| middle.add(x / LANES * 32);

        let row_shift = size.row_shift();
        let halves = size.log2_width.abs_diff(size.log2_height) == 1;
        // The row pass, whose results are transposed a square at a time into `middle`.
        across(
            used_rows,
            #[inline(always)]
            |y| {
                for x in 0..row_pass.inputs {
                    let value = A::take(self.values.as_mut_ptr().add(x * COLUMN + y));
                    *input.add(x) = if halves { value.scale(dct::SQRT_HALF) } else { value };
                }
                row_pass.run(input, output);
                across_fours(
                    width,
                    #[inline(always)]
                    |x| {
                        let finish = |i: usize| {
                            (*output.add(x + i)).round_shift(row_shift).clamp(column_pass.limit)
                        };
                        let tile = A::transpose(core::array::from_fn(finish));
                        strip(x).add(y).cast::<[A; LANES]>().write(tile);
                    },
                );
            },
        );

        // The column pass. Its kernel may read rows that the row pass had no need to write.
        across(
            width,
            #[inline(always)]
            |x| {
                for y in used_rows.next_multiple_of(LANES)..column_pass.inputs {
                    // Volatile, or this becomes a call to memset that takes longer than the loop.
                    strip(x).add(y).write_volatile(A::zero());
                }
                column_pass.run(strip(x), output);
                for_depth!(
                    block,
                    add_columns(
                        |y| (*output.add(y)).residual(),
                        block.at(x, 0).rows(),
                        width,
                        height
                    )
                );
            },
        );
    }
}

/// A one-dimensional transform, chosen for how many of its inputs are in use.
struct Pass<A: Arithmetic> {
    kind: Kind,
    len: usize,
    /// How many inputs may be other than zero.
    used: usize,
    /// How many inputs it reads. The rest count as zero.
    inputs: usize,
    limit: A::Limit,
    kernel: unsafe fn(*const A, usize, *mut A, A::Limit),
}

impl<A: Arithmetic> Pass<A> {
    #[inline(always)]
    fn new(kind: Kind, log2_len: u8, used: usize, bits: u8) -> Self {
        let len = 1 << log2_len;
        let (kernel, inputs) = match kind {
            Kind::Adst | Kind::FlippedAdst => adst::choose(log2_len, used),
            Kind::Identity => (identity as _, len),
            Kind::Dct | Kind::Hadamard => dct::choose(log2_len, used),
        };
        Self { kind, len, used, inputs, limit: A::limit(bits), kernel }
    }

    #[inline(always)]
    unsafe fn run(&self, input: *const A, output: *mut A) {
        if self.kind == Kind::Identity {
            (self.kernel)(input, self.len, output, self.limit);
        } else if !A::COMPACT || !self.run_narrow(input, output) {
            (self.kernel)(input, 1, output, self.limit);
        }
        if self.kind == Kind::FlippedAdst {
            core::slice::from_raw_parts_mut(output, self.len).reverse();
        }
    }

    /// In a block whose sum is too large for 16 bits, most rows' and columns' own sums are not.
    /// Says whether these were such, and have been transformed.
    #[inline(never)]
    unsafe fn run_narrow(&self, input: *const A, output: *mut A) -> bool {
        let pass = Pass::<Unclamped>::new(self.kind, self.len.ilog2() as u8, self.used, 16);
        let (mut from, mut to) = ([MaybeUninit::uninit(); 32], Scratch::<Unclamped, 64>::new());
        let fits = dct::is_specialised(self.len, self.used)
            && A::narrow_all(
                core::slice::from_raw_parts(input, pass.inputs),
                MAX_NARROW_SUM,
                &mut from,
            );
        if fits {
            (pass.kernel)(from.as_ptr().cast(), 1, to.start(), ());
            (0..self.len).for_each(|i| output.add(i).write_volatile(A::widen(*to.start().add(i))));
        }
        fits
    }
}

/// 7.13.2.15.
unsafe fn identity<A: Arithmetic>(input: *const A, len: usize, output: *mut A, _: A::Limit) {
    for i in 0..len {
        let value = *input.add(i);
        let twice = value.plus(value);
        *output.add(i) = match len {
            4 => value.plus(value.scale(5793 - 4096)),
            8 => twice,
            16 => twice.plus(value.scale(11586 - 8192)),
            _ => twice.plus(twice),
        };
    }
}

#[inline(always)]
unsafe fn add_columns<S: Sample>(
    residual: impl Fn(usize) -> Lanes,
    block: Rows<S>,
    width: usize,
    height: usize,
) {
    let max = block.max();
    let add = |y: usize| S::clip(block.load(0, y) + residual(y), max);
    for y in (0..height).step_by(4) {
        if LANES > 4 && width == 4 {
            unroll!(i in 0..4 => S::store_up_to(block.at(0, y + i), add(y + i), 4));
        } else {
            unroll!(i in 0..4 => S::store(block.at(0, y + i), add(y + i)));
        }
    }
}

/// A DCT both ways of a DC alone adds the same to every sample.
unsafe fn add_flat<S: Sample>(dc: i32, block: Rows<S>, size: TxSize) {
    let round_shift = |value: i32, bits: u32| (value + (1 << bits >> 1)) >> bits;
    let halve = |value: i32| round_shift(value * i32::from(dct::SQRT_HALF), 12);
    let dc = if size.log2_width.abs_diff(size.log2_height) == 1 { halve(dc) } else { dc };
    let limit = 1 << (block.depth() + 5).max(15);
    let row = round_shift(halve(dc), size.row_shift()).clamp(-limit, limit - 1);
    let (residual, max) = (Lanes::splat(round_shift(halve(row), 4) as i16), block.max());
    block.paint(size.samples(), |y| move |x| S::clip(block.load(x, y) + residual, max));
}
