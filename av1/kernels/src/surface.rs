//! Where samples are: pointers into planes, and scratch space.
//!
//! # Safety
//!
//! The methods of [`Rows`] require that the position they are given lies in the allocation that the
//! rows point into. `load` also reads a whole group of lanes there, `load_four` four samples, and the
//! `paint` methods write the samples that they name.

use core::mem::MaybeUninit;

use crate::lanes::{LANES, Lanes, Sample};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

/// How far a plane's coordinates are shifted down from luma's: 0 or 1 each way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Subsampling {
    pub x: u8,
    pub y: u8,
}

impl Size {
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    /// Rounds up.
    pub const fn subsampled(self, by: Subsampling) -> Self {
        Self::new((self.width + by.x as usize) >> by.x, (self.height + by.y as usize) >> by.y)
    }
}

/// A position in a plane of any bit depth. Samples above 8 bits take two bytes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Surface {
    pub start: *mut u8,
    /// In bytes.
    pub stride: usize,
    pub depth: u8,
}

impl Surface {
    #[inline]
    pub fn at(self, x: usize, y: usize) -> Self {
        self.offset(x as isize, y as isize)
    }

    #[inline]
    pub fn offset(self, x: isize, y: isize) -> Self {
        let bytes = y * self.stride as isize + (x << u8::from(self.is_deep()));
        Self { start: self.start.wrapping_offset(bytes), ..self }
    }

    #[inline]
    pub fn is_deep(self) -> bool {
        crate::features::HIGH_BIT_DEPTH && self.depth > 8
    }

    #[inline]
    pub(crate) fn rows<S: Sample>(self) -> Rows<S> {
        Rows { start: self.start.cast(), stride: self.stride, depth: self.depth }
    }

    /// # Safety
    ///
    /// Both surfaces hold `size` samples of the same depth, and they do not overlap.
    #[inline(never)]
    pub unsafe fn copy_from(self, source: Surface, size: Size) {
        let bytes = size.width << u8::from(self.is_deep());
        match bytes {
            // Then the engine has a copy of its own. Without it, memcpy is a loop over 32-bit words.
            _ if cfg!(target_feature = "bulk-memory") => (0..size.height).for_each(|y| {
                self.at(0, y).start.copy_from_nonoverlapping(source.at(0, y).start, bytes);
            }),
            16.. => self.copy_in::<u128>(source, bytes, size.height),
            8.. => self.copy_in::<u64>(source, bytes, size.height),
            4.. => self.copy_in::<u32>(source, bytes, size.height),
            1.. => self.copy_in::<u8>(source, bytes, size.height),
            0 => {}
        }
    }

    /// Copies rows of at least one `T`. The last `T` of a row overlaps the one before.
    ///
    /// # Safety
    ///
    /// As for [`Self::copy_from`].
    #[inline(always)]
    unsafe fn copy_in<T>(self, source: Surface, bytes: usize, rows: usize) {
        #[repr(C, packed)]
        struct Unaligned<T>(T);
        let (mut from, mut to, last) = (source.start, self.start, bytes - size_of::<T>());
        for _ in 0..rows {
            // Volatile, or this becomes a call to memcpy.
            let copy = |x: usize| {
                to.add(x)
                    .cast::<Unaligned<T>>()
                    .write_volatile(from.add(x).cast::<Unaligned<T>>().read())
            };
            let mut x = 0;
            while x < last {
                copy(x);
                x += size_of::<T>();
            }
            copy(last);
            (from, to) = (from.wrapping_add(source.stride), to.wrapping_add(self.stride));
        }
    }

    /// Extends a row of `len` samples by repeating its first and its last.
    ///
    /// # Safety
    ///
    /// The extended row is writable.
    #[inline(never)]
    pub(crate) unsafe fn repeat_ends(self, len: usize, before: usize, after: usize) {
        /// # Safety
        ///
        /// As above.
        unsafe fn repeat<S: Sample>(row: Rows<S>, len: usize, before: usize, after: usize) {
            let (first, last) = (row.at(0, 0), row.at(len - 1, 0));
            // Volatile, or these few stores become calls to memset.
            (1..before + 1).for_each(|x| first.sub(x).write_volatile(*first));
            (1..after + 1).for_each(|x| last.add(x).write_volatile(*last));
        }
        for_depth!(self, repeat(self.rows(), len, before, after));
    }
}

/// Calls `kernel::<u8>` or `kernel::<i16>`, whichever suits the surface.
macro_rules! for_depth {
    ($surface:expr, $($kernel:ident)::+($($argument:expr),* $(,)?)) => {
        if $surface.is_deep() {
            $($kernel)::+::<i16>($($argument),*)
        } else {
            $($kernel)::+::<u8>($($argument),*)
        }
    };
}
pub(crate) use for_depth;

/// A [`Surface`] whose sample type is known.
#[derive(Clone, Copy)]
pub(crate) struct Rows<S> {
    start: *mut S,
    stride: usize,
    depth: u8,
}

impl<S: Sample> Rows<S> {
    #[inline(always)]
    pub fn depth(self) -> u8 {
        if S::DEEP { self.depth } else { 8 }
    }

    /// The largest sample value.
    #[inline(always)]
    pub fn max(self) -> Lanes {
        Lanes::splat((1 << self.depth()) - 1)
    }

    #[inline(always)]
    pub unsafe fn row(self, y: isize) -> *mut S {
        self.start.byte_offset(y * self.stride as isize)
    }

    #[inline(always)]
    pub unsafe fn at(self, x: usize, y: usize) -> *mut S {
        self.row(y as isize).add(x)
    }

    #[inline(always)]
    pub unsafe fn offset(self, x: isize, y: isize) -> Self {
        Self { start: self.row(y).offset(x), ..self }
    }

    #[inline(always)]
    pub unsafe fn load(self, x: usize, y: usize) -> Lanes {
        S::load(self.at(x, y))
    }

    /// Sets each sample of a block to `row(y)(x)`, which gives [`LANES`] of them from `x` on.
    ///
    /// A width of 2 or 4 is written exactly; any other is rounded up to whole lanes, and to an even number.
    #[inline(always)]
    pub unsafe fn paint<F: FnMut(usize) -> Lanes>(
        self,
        size: Size,
        mut row: impl FnMut(usize) -> F,
    ) {
        core::hint::assert_unchecked(size.width > 0 && size.height > 0);
        for y in 0..size.height {
            let (mut samples, out) = (row(y), self.at(0, y));
            let mut x = 0;
            while x < size.width {
                S::store_up_to(out.add(x), samples(x), size.width);
                // A single lane takes two steps at a time, which halves the cost of the loop.
                if LANES == 1 {
                    S::store(out.add(x + 1), samples(x + 1));
                }
                x += LANES.max(2);
            }
        }
    }
}

/// A one in each 16-bit quarter of a word.
pub(crate) const FOUR: u64 = 0x0001_0001_0001_0001;

/// Without vectors, simple arithmetic is still quicker on four samples in the quarters of a word.
impl<S: Sample> Rows<S> {
    #[inline(always)]
    pub unsafe fn load_four(self, x: usize, y: usize) -> u64 {
        if S::DEEP {
            return self.at(x, y).cast::<u64>().read_unaligned();
        }
        let bytes = u64::from(self.at(x, y).cast::<u32>().read_unaligned());
        let halves = (bytes | bytes << 16) & 0x0000_ffff_0000_ffff;
        (halves | halves << 8) & (FOUR * 0xff)
    }

    /// Sets a block whose width is a multiple of four.
    #[inline(always)]
    pub unsafe fn paint_fours(self, size: Size, mut four: impl FnMut(usize, usize) -> u64) {
        for y in 0..size.height {
            let mut x = 0;
            loop {
                let quarters = four(x, y);
                if S::DEEP {
                    self.at(x, y).cast::<u64>().write_unaligned(quarters);
                } else {
                    let halves = (quarters | quarters >> 8) & 0x0000_ffff_0000_ffff;
                    self.at(x, y).cast::<u32>().write_unaligned((halves | halves >> 16) as u32);
                }
                x += 4;
                if x >= size.width {
                    break;
                }
            }
        }
    }
}

/// Uninitialised room on the stack. Kernels use only those lanes that they have written.
#[repr(align(16))]
pub(crate) struct Scratch<T, const N: usize>(MaybeUninit<[T; N]>);

impl<T, const N: usize> Scratch<T, N> {
    #[inline(always)]
    pub const fn new() -> Self {
        Self(MaybeUninit::uninit())
    }

    #[inline(always)]
    pub fn start(&mut self) -> *mut T {
        self.0.as_mut_ptr().cast()
    }
}

impl<const N: usize> Scratch<i16, N> {
    /// As a plane with room for `width` samples of any depth in a row.
    #[inline(always)]
    pub fn surface(&mut self, width: usize, depth: u8) -> Surface {
        Surface { start: self.start().cast(), stride: 2 * width, depth }
    }
}
