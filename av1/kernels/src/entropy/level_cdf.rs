//! The CDFs of coeff_base and coeff_br, in a form that decodes with one multiplication (8.2.6).
//!
//! Most symbols of a photograph are these, and each must wait for the one before. So what counts is
//! the length of the chain from one interval to the next. All three bounds are worked out side by
//! side, in fields of one word, and no table lies between them and the next interval.
//!
//! ```text
//! bit     63  57 54    40 36    22 18     4
//! CDF     count  entry 0  entry 1  entry 2
//! bit     63  62  46   45  44  28   27  26  10
//! bounds  flag twice 0 flag twice 1 flag twice 2
//! ```
//!
//! Only an entry's top nine bits count towards its bound, and those start where the bound does.

use core::hint::select_unpredictable;

use super::symbols::TOP;

/// The distance from one field to the next.
const FIELD: u32 = 18;
/// The lowest bit of each entry, and of each doubled bound.
const ENTRIES: u64 = 1 << 40 | 1 << 22 | 1 << 4;
const BOUNDS: u64 = ENTRIES << 6;
const COUNT: u32 = 57;
/// With this added, the count's sixteens are the rate of adaptation. Without, it does not adapt.
const COUNT_BIAS: u64 = 5 * 16;

/// The CDF of four symbols. It is a plain one until [`Self::spread`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct LevelCdf(pub [u16; 4]);

/// What adaptation needs at one rate, in each entry's field.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Rate {
    /// How far below 32768 a falling entry heads. Stopping short of zero makes its step round down.
    fall: u64,
    /// The bits of a step.
    step: u64,
    /// Takes off what made the steps positive, and counts the symbol.
    rest: u64,
}

static RATES: [Rate; 8] = {
    let (mut rates, mut rate) = ([Rate { fall: 0, step: 0, rest: 0 }; 8], 5);
    while rate < 8 {
        rates[rate] = Rate {
            fall: (32769 - (1 << rate)) * ENTRIES,
            step: (0x1_ffff >> rate) * ENTRIES,
            rest: (((rate < 7) as u64) << COUNT).wrapping_sub((32768 >> rate) * ENTRIES),
        };
        rate += 1;
    }
    rates
};

impl LevelCdf {
    #[inline(always)]
    fn word(&mut self) -> &mut u64 {
        // SAFETY: both types are eight plain bytes, aligned to eight.
        unsafe { &mut *core::ptr::from_mut(self).cast() }
    }

    /// From three entries and a counter, to the form that `decode` takes.
    pub fn spread(&mut self, adapts: bool) {
        let [first, second, third, count] = self.0.map(u64::from);
        let count = count + if adapts { COUNT_BIAS } else { 0 };
        *self.word() = count << COUNT | first << 40 | second << 22 | third << 4;
    }

    /// The reverse of [`Self::spread`].
    pub fn gather(&mut self) {
        let word = *self.word();
        let entry = |start: u32| (word >> start) as u16 & 0x7fff;
        self.0 = [entry(40), entry(22), entry(4), ((word >> COUNT) % COUNT_BIAS) as u16];
    }

    /// Gives the symbol and the two ends of its share, and adapts. The window, the range and those
    /// ends have their 16 bits at the top.
    #[inline(always)]
    pub(super) fn decode(&mut self, window: u64, range: u64) -> (usize, [u64; 2]) {
        /// Twice the least share of a symbol, times how many follow it.
        const FLOORS: u64 = 24 << 46 | 16 << 28 | 8 << 10;
        /// A fourth flag is always set.
        const FLAGS: u64 = BOUNDS << 17 | 1 << 9;
        let cdf = *self.word();
        let products = (cdf & (511 * BOUNDS)) * (range >> 56);
        // A flag survives the subtraction if the value has reached that bound.
        let values = (window >> TOP) * (2 * BOUNDS) + (FLAGS + BOUNDS - FLOORS);
        let passed = ((values - products) & FLAGS).leading_zeros();

        // Each bound in the top 16 bits of its field. Moving past the symbol's forerunners brings
        // its own to the top of the word, and wraps the one before it round to the bottom.
        let bounds = ((products + FLOORS) << 1) & (0xffff * (BOUNDS << 2));
        let lower = (bounds << passed) & (0xffff << TOP);
        let upper = bounds.rotate_left(passed) << (64 - FIELD);

        // Every entry steps towards its goal. Those before the symbol head for 32768. The offset
        // keeps each difference positive, and the lowest bits take what is shifted out of `fall`.
        let rate = (cdf >> (COUNT + 4)) as usize;
        let Rate { fall, step, rest } = RATES[rate];
        let differences = (65536 * ENTRIES + 15).wrapping_sub(cdf).wrapping_sub(fall >> passed);
        *self.word() = cdf.wrapping_add(rest).wrapping_add((differences >> rate) & step);

        // `passed` is 0, 18, 36 or 54.
        (passed as usize / 16, [lower, select_unpredictable(passed == 0, range, upper)])
    }
}
