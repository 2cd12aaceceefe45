//! The symbol decoder (8.2).
//!
//! A CDF of `n` symbols is held as rav1d holds it: `n - 1` values of 32768 minus the
//! specification's, then the adaptation counter. Any other values give symbols that mean nothing, or a
//! panic, but no access outside a table.

use core::hint::select_unpredictable;

use super::LevelCdf;

/// SymbolValue and SymbolRange are kept this many bits up, where the width of a share needs no
/// adjusting before it is normalised.
pub(super) const TOP: u32 = 48;

#[derive(Clone, Copy)]
pub struct SymbolReader {
    interval: Interval,
    input: Input,
    adapts: bool,
    /// Where a small alphabet's shares end. Indexing them is cheaper than selecting among registers.
    bounds: [u32; 5],
    /// Likewise for a large one, where vectors have found them all at once.
    #[cfg(target_feature = "simd128")]
    large_bounds: [u16; 17],
}

/// All that changes with each symbol.
#[derive(Clone, Copy)]
struct Interval {
    /// From the top: the 16 bits of SymbolValue, inverted input not yet used, and a single set bit.
    /// That marker rising out of the low half is the signal to refill, so no counter is needed.
    window: u64,
    /// SymbolRange, in the top 16 bits.
    range: u64,
}

#[derive(Clone, Copy)]
struct Input {
    /// Where the data starts.
    start: *const u8,
    /// The next four bytes. It runs on past the data, which is followed by zeros.
    next: *const u8,
    /// Where the last whole group of four bytes ends.
    words_end: *const u8,
    /// The bytes after that.
    tail: u32,
    tail_len: u8,
}

impl Interval {
    /// Makes `lower..upper` the whole range.
    #[inline(always)]
    fn narrow(&mut self, lower: u64, upper: u64, input: &mut Input) {
        self.normalize(self.window - lower, upper - lower, input);
    }

    #[inline(always)]
    fn normalize(&mut self, window: u64, range: u64, input: &mut Input) {
        let shift = range.leading_zeros();
        (self.window, self.range) = (window << shift, range << shift);
        if self.window as u32 == 0 {
            self.refill(input);
        }
    }

    #[inline(always)]
    fn refill(&mut self, input: &mut Input) {
        // SAFETY: the fields are live, and a whole word of the data starts before `words_end`.
        // Volatile keeps them out of registers, which the loops around this are short of.
        let word = unsafe {
            let next = (&raw const input.next).read_volatile();
            (&raw mut input.next).write_volatile(next.wrapping_add(4));
            if next < (&raw const input.words_end).read_volatile() {
                u32::from_le(next.cast::<u32>().read_unaligned())
            } else {
                let tail = (&raw const input.tail).read_volatile();
                (&raw mut input.tail).write_volatile(0);
                tail
            }
        };
        // The top bit of the word lands on the old marker, which inverts it like the others.
        let bits = u64::from(word.swap_bytes() ^ 0x7fff_ffff) << 1 | 1;
        self.window ^= bits << (self.window.trailing_zeros() - 32);
    }

    /// A binary symbol, as -1 or 0.
    #[inline(always)]
    fn split(&mut self, probability: u16, input: &mut Input) -> i32 {
        let bound = ((((self.range >> 56) * u64::from(probability >> 6)) >> 1) + 4) << TOP;
        let is_set = self.window < bound;
        let window = select_unpredictable(is_set, self.window, self.window.wrapping_sub(bound));
        self.normalize(window, select_unpredictable(is_set, bound, self.range - bound), input);
        -i32::from(is_set)
    }
}

/// A reader for a loop over coefficients. Its interval stays in registers until it is dropped.
pub(super) struct Run<'a> {
    interval: Interval,
    reader: &'a mut SymbolReader,
}

impl Run<'_> {
    /// A bit that is as likely set as clear, as -1 or 0.
    #[inline(always)]
    pub fn sign(&mut self) -> i32 {
        self.interval.split(1 << 14, &mut self.reader.input)
    }

    #[inline(always)]
    pub fn level(&mut self, cdf: &mut LevelCdf) -> usize {
        let (symbol, [lower, upper]) = cdf.decode(self.interval.window, self.interval.range);
        self.interval.narrow(lower, upper, &mut self.reader.input);
        symbol
    }
}

impl Drop for Run<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.reader.interval = self.interval;
    }
}

impl Default for SymbolReader {
    fn default() -> Self {
        // SAFETY: the data is static.
        unsafe { Self::new(&[], false) }
    }
}

impl SymbolReader {
    /// # Safety
    ///
    /// `data` stays alive and unchanged for as long as the reader or a copy of it is used.
    pub unsafe fn new(data: &[u8], adapts: bool) -> Self {
        let nowhere = core::ptr::null();
        let mut reader = Self {
            interval: Interval { window: 1 << 62, range: 1 << 63 },
            input: Input {
                start: nowhere,
                next: nowhere,
                words_end: nowhere,
                tail: 0,
                tail_len: 0,
            },
            adapts,
            bounds: [0; 5],
            #[cfg(target_feature = "simd128")]
            large_bounds: [0; 17],
        };
        reader.resume(data);
        reader.interval.refill(&mut reader.input);
        reader
    }

    /// Goes on in the same data after it has moved or grown.
    ///
    /// If it has grown, the reader must not have fetched anything past its old length.
    ///
    /// # Safety
    ///
    /// As for [`Self::new`].
    pub unsafe fn resume(&mut self, data: &[u8]) {
        let ((words, tail), fetched) = (data.split_at(data.len() & !3), self.fetched());
        let unread = if fetched > words.len() { &[] } else { tail };
        self.input = Input {
            start: words.as_ptr(),
            next: words.as_ptr().wrapping_add(fetched),
            words_end: tail.as_ptr(),
            tail: unread.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)),
            tail_len: tail.len() as u8,
        };
    }

    /// How many bytes have been taken into the window, padding included.
    pub fn fetched(&self) -> usize {
        self.input.next.addr().wrapping_sub(self.input.start.addr())
    }

    /// How many whole bits have been used, and SymbolRange. The range lies between 2^15 and 2^16,
    /// and the wider it is, the more of the last bit is left over.
    pub fn position(&self) -> (usize, u32) {
        (8 * self.fetched() + self.interval.window.trailing_zeros() as usize - 62, self.range())
    }

    /// Whether more padding has been read than a tile may need (SymbolMaxBits is below -14).
    pub fn has_overrun(&self) -> bool {
        // Bytes of padding fetched, against the bytes still waiting in the window.
        let Input { next, words_end, tail_len, .. } = self.input;
        let fetched_past_words = next.addr().wrapping_sub(words_end.addr()) as isize;
        let unused_bits = 62 - self.interval.window.trailing_zeros() as isize;
        fetched_past_words - isize::from(tail_len) >= (unused_bits + 7) / 8
    }

    #[inline(always)]
    pub(super) fn run(&mut self) -> Run<'_> {
        Run { interval: self.interval, reader: self }
    }

    #[inline(always)]
    fn value(&self) -> u32 {
        (self.interval.window >> TOP) as u32
    }

    #[inline(always)]
    fn range(&self) -> u32 {
        (self.interval.range >> TOP) as u32
    }

    /// Where the share of a symbol ends, given how many symbols follow it.
    #[inline(always)]
    fn bound(&self, probability: u16, following: usize) -> u32 {
        (((self.range() >> 8) * u32::from(probability >> 6)) >> 1) + 4 * following as u32
    }

    #[inline(always)]
    fn renormalize(&mut self, lower: u32, upper: u32) {
        let window = self.interval.window - (u64::from(lower) << TOP);
        self.interval.normalize(window, u64::from(upper - lower) << TOP, &mut self.input);
    }

    /// A binary symbol that does not adapt.
    #[inline(always)]
    pub fn flag_with(&mut self, probability: u16) -> bool {
        self.interval.split(probability, &mut self.input) != 0
    }

    /// read_bool: a bit that is as likely set as clear.
    #[inline(always)]
    pub fn bit(&mut self) -> bool {
        self.flag_with(1 << 14)
    }

    /// read_literal.
    #[inline(always)]
    pub fn literal(&mut self, bits: u32) -> u32 {
        (0..bits).fold(0, |value, _| value << 1 | u32::from(self.bit()))
    }

    #[inline(always)]
    pub fn flag(&mut self, cdf: &mut [u16; 2]) -> bool {
        let (probability, count) = (i32::from(cdf[0]), i32::from(cdf[1]));
        let set = self.interval.split(cdf[0], &mut self.input);
        if self.adapts {
            // A falling entry heads for a point just above zero, which makes its step round down.
            let rate = 4 + (count >> 4);
            let goal = (32768 & set) | (((1 << rate) - 1) & !set);
            cdf[0] = (probability + ((goal - probability) >> rate)) as u16;
            cdf[1] = (count + 1 - (count >> 5)) as u16;
        }
        set != 0
    }

    /// One of `N` symbols, at most four. Vectors gain nothing here, because the next symbol has to
    /// wait for this one.
    #[inline(always)]
    pub fn small<const N: usize>(&mut self, cdf: &mut [u16; 4]) -> usize {
        const { assert!(2 <= N && N <= 4) };
        let mut symbol = 0;
        self.bounds[0] = self.range();
        for i in 0..N - 1 {
            let bound = self.bound(cdf[i], N - 1 - i);
            self.bounds[i + 1] = bound;
            symbol += (self.value().wrapping_sub(bound) >> 31) as usize;
        }
        if N < 4 {
            self.bounds[N] = 0;
        }
        let (lower, upper) = (self.bounds[symbol + 1], self.bounds[symbol]);
        if self.adapts {
            Adaptation::apply::<N>(cdf, symbol);
        }
        self.renormalize(lower, upper);
        symbol
    }

    /// One of the symbols `0..=last`, where `last` is 1 to 15.
    ///
    /// The CDF is padded to 4, 8 or 16 entries.
    #[inline(always)]
    pub fn symbol(&mut self, cdf: &mut [u16], last: usize) -> usize {
        // Most callers have one size of alphabet, so for them nothing is left of this choice.
        match last {
            ..4 => self.up_to_four(cdf, last),
            4..8 => self.large::<8>(cdf.first_chunk_mut().unwrap(), last),
            _ => self.large::<16>(cdf.first_chunk_mut().unwrap(), last),
        }
    }

    #[inline(never)]
    fn up_to_four(&mut self, cdf: &mut [u16], last: usize) -> usize {
        match last {
            ..=1 => self.flag(cdf.first_chunk_mut().unwrap()).into(),
            2 => self.small::<3>(cdf.first_chunk_mut().unwrap()),
            _ => self.small::<4>(cdf.first_chunk_mut().unwrap()),
        }
    }

    #[cfg(not(target_feature = "simd128"))]
    #[inline(never)]
    fn large<const N: usize>(&mut self, cdf: &mut [u16; N], last: usize) -> usize {
        let last = last % N;
        let (mut symbol, mut lower, mut upper) = (0, self.bound(cdf[0], last), self.range());
        // The counter is below 64, so its bound is 0 and ends the search.
        while self.value() < lower {
            symbol += 1;
            (lower, upper) = (self.bound(cdf[symbol % N], last - symbol), lower);
        }
        if self.adapts {
            let count = cdf[last];
            let rate = 5 + u32::from(count >> 4);
            // As in `Adaptation`, four entries to a word. Those before the symbol rise.
            let (keep, step) = (EACH * (0xffff >> rate), 32768 >> rate);
            for (index, four) in cdf.as_chunks_mut::<4>().0.iter_mut().enumerate() {
                let raised = pack(&ONES_THEN_ZEROS[16 - symbol % 16 + 4 * index..]);
                let old = pack(four);
                let loss = ((old + (raised << rate) - raised) >> rate) & keep;
                *four = unpack(old - loss + raised * step);
            }
            cdf[last] = count + 1 - (count >> 5);
        }
        self.renormalize(lower, upper);
        symbol
    }

    #[cfg(target_feature = "simd128")]
    #[inline(never)]
    fn large<const N: usize>(&mut self, cdf: &mut [u16; N], last: usize) -> usize {
        use crate::lanes::Lanes;
        use core::arch::wasm32::*;

        /// The least share of a symbol, times how many follow it.
        static FLOORS: [u16; 32] = {
            let (mut floors, mut i) = ([0; 32], 0);
            while i < 15 {
                floors[i] = 4 * (15 - i as u16);
                i += 1;
            }
            floors
        };
        // SAFETY: these check that the slice has eight entries.
        let (load, store) = unsafe {
            (
                |from: &[u16]| v128_load(from[..8].as_ptr().cast()),
                |to: &mut [u16], values| v128_store(to[..8].as_mut_ptr().cast(), values),
            )
        };

        // The top bit of the range is always set. Leaving it out keeps the product in 16 bits.
        let low_range = u16x8_splat((self.range() >> 8) as u16 & 127);
        let value = u16x8_splat(self.value() as u16);
        let (last, certain) = (last % N, Lanes::splat_from(&i16::MIN).0);
        let count = cdf[last];
        let rate = 5 + u32::from(count >> 4);
        self.large_bounds[0] = self.range() as u16;
        let mut reached = 0;
        for i in (0..N).step_by(8) {
            let old = load(&cdf[i..]);
            let coarse = u16x8_shr(old, 6);
            let product = u16x8_shr(i16x8_mul(coarse, low_range), 1);
            let rest = i16x8_add(
                i16x8_mul(coarse, Lanes::splat_from(&64).0),
                load(&FLOORS[15 - last + i..]),
            );
            let bound = i16x8_add(product, rest);
            store(&mut self.large_bounds[1 + i..], bound);
            let is_reached = u16x8_ge(value, bound);
            reached |= u32::from(u16x8_bitmask(is_reached)) << i;
            if self.adapts {
                let raised = i16x8_add(old, u16x8_shr(i16x8_sub(certain, old), rate));
                let lowered = i16x8_sub(old, u16x8_shr(old, rate));
                store(&mut cdf[i..], v128_bitselect(lowered, raised, is_reached));
            }
        }
        if self.adapts {
            cdf[last] = count + 1 - (count >> 5);
        }
        // The counter is below 64, so its bound is 0 and is always reached.
        let symbol = reached.trailing_zeros() as usize % 16;
        self.renormalize(self.large_bounds[symbol + 1].into(), self.large_bounds[symbol].into());
        symbol
    }
}

#[cfg(not(target_feature = "simd128"))]
const EACH: u64 = 0x0001_0001_0001_0001;

#[cfg(not(target_feature = "simd128"))]
static ONES_THEN_ZEROS: [u16; 32] = {
    let (mut entries, mut i) = ([0; 32], 0);
    while i < 16 {
        entries[i] = 1;
        i += 1;
    }
    entries
};

/// The first four entries in one word. WebAssembly is little-endian.
#[inline(always)]
fn pack(entries: &[u16]) -> u64 {
    // SAFETY: the slice has eight bytes.
    unsafe { entries[..4].as_ptr().cast::<u64>().read_unaligned() }
}

#[inline(always)]
fn unpack(word: u64) -> [u16; 4] {
    // SAFETY: both types are eight plain bytes.
    unsafe { core::mem::transmute(word) }
}

/// Updates a small CDF and its counter in one 64-bit word.
///
/// An entry that falls loses `entry >> rate`. One that rises gains `(32768 - entry) >> rate`,
/// which is `32768 >> rate` less `entry >> rate` rounded up.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Adaptation {
    round_up: u64,
    keep: u64,
    gain: u64,
}

impl Adaptation {
    const fn first_rate(symbols: usize) -> usize {
        if symbols > 3 { 5 } else { 4 }
    }

    /// By the counter's sixteens and the symbol.
    const fn table(symbols: usize) -> [Self; 16] {
        let mut table = [Self { round_up: 0, keep: 0, gain: 0 }; 16];
        let mut index = 0;
        while index < 12 {
            let (age, symbol) = (index / 4, index % 4);
            let rate = Self::first_rate(symbols) + age;
            let mut entry = 0;
            while entry + 1 < symbols {
                table[index].keep |= (0xffff >> rate) << (16 * entry);
                if entry < symbol {
                    table[index].round_up |= ((1 << rate) - 1) << (16 * entry);
                    table[index].gain |= (32768 >> rate) << (16 * entry);
                }
                entry += 1;
            }
            table[index].gain |= ((age < 2) as u64) << (16 * entry);
            index += 1;
        }
        table
    }

    #[inline(always)]
    fn apply<const N: usize>(cdf: &mut [u16; 4], symbol: usize) {
        let old = pack(cdf);
        // The masks change nothing for a valid CDF, and keep any other within the table.
        let age = (old >> (16 * N - 12) & 3) as usize;
        let Self { round_up, keep, gain } = const { &Self::table(N) }[4 * age + symbol % 4];
        *cdf = unpack(old + gain - (((old + round_up) >> (Self::first_rate(N) + age)) & keep));
    }
}
