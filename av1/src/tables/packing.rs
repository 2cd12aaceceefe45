//! A range coder that packs rav1d's large tables at compile time, and unpacks them on first use.
//!
//! gzip finds little in the default CDFs or the quantiser matrices, since their entries are near
//! their neighbours but seldom equal. Each table has one function that walks it in both directions:
//! every call here takes a value, which is ignored when unpacking, and gives it back.

use std::sync::atomic::{AtomicPtr, Ordering};

/// A number's decisions: whether it is zero, its sign, and each bit of its length.
const DECISIONS: usize = 16;
const CONTEXTS: usize = 128;

/// Room for a table while its length is not yet known.
pub type Packed = ([u8; 1 << 14], usize);

pub const fn trimmed<const LEN: usize>(packed: &Packed) -> [u8; LEN] {
    *packed.0.first_chunk().unwrap()
}

pub struct Coder<'a, const PACKS: bool> {
    input: &'a [u8],
    output: &'a mut [u8],
    /// Of the last of the four bytes that `range` applies to.
    position: usize,
    range: u32,
    /// When unpacking, how far into the range the input is.
    code: u32,
    /// How often each decision has gone each way.
    counts: [[u16; 2]; CONTEXTS * DECISIONS],
}

impl<'a> Coder<'a, true> {
    pub const fn packing(output: &'a mut [u8]) -> Self {
        Self { input: &[], output, position: 3, range: !0, code: 0, counts: [[0; 2]; _] }
    }

    pub const fn len(&self) -> usize {
        self.position + 1
    }
}

/// A table of `LEN` entries that is unpacked once, by `walk`, and then kept.
///
/// Threads that race each unpack a copy, which takes far less code than making them wait.
pub struct Unpacked<T, const LEN: usize>(AtomicPtr<T>);

impl<T: Clone + Default + Sync, const LEN: usize> Unpacked<T, LEN> {
    pub const fn new() -> Self {
        Self(AtomicPtr::new(std::ptr::null_mut()))
    }

    pub fn get(&self, input: &[u8], walk: fn(&mut Coder<false>, &mut [T])) -> &'static [T] {
        let mut entries = self.0.load(Ordering::Acquire);
        if entries.is_null() {
            let table = vec![T::default(); LEN].leak();
            let (code, counts) = (u32::from_be_bytes(*input.first_chunk().unwrap()), [[0; 2]; _]);
            walk(
                &mut Coder { input, output: &mut [], position: 3, range: !0, code, counts },
                table,
            );
            entries = table.as_mut_ptr();
            self.0.store(entries, Ordering::Release);
        }
        // SAFETY: only a leaked table of this length is stored, and it is never written to again.
        unsafe { std::slice::from_raw_parts(entries, LEN) }
    }
}

impl<const PACKS: bool> Coder<'_, PACKS> {
    /// Keeps `len` of the range, from `start` on.
    #[inline(always)]
    const fn narrow(&mut self, start: u32, len: u32) {
        if PACKS {
            let (mut carry, mut at) = (start, self.position + 1);
            while carry > 0 {
                at -= 1;
                let sum = self.output[at] as u32 + (carry & 255);
                self.output[at] = sum as u8;
                carry = (carry >> 8) + (sum >> 8);
            }
        } else {
            self.code -= start;
        }
        self.range = len;
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.position += 1;
            if !PACKS {
                self.code = self.code << 8 | self.input[self.position] as u32;
            }
        }
    }

    #[inline(never)]
    const fn decide(&mut self, index: usize, value: bool) -> bool {
        // Half an occurrence of each is assumed at the start.
        let [no, yes] = self.counts[index];
        let split = self.range / (2 * (no as u32 + yes as u32 + 1)) * (2 * no as u32 + 1);
        let value = if PACKS { value } else { self.code >= split };
        self.counts[index][value as usize] += 1;
        if value {
            self.narrow(split, self.range - split);
        } else {
            self.narrow(0, split);
        }
        value
    }

    pub const fn flag(&mut self, context: usize, value: bool) -> bool {
        self.decide(context * DECISIONS, value)
    }

    /// Its bit length is coded by what the context has seen, and the bits themselves as they are.
    /// All lengths up to `least_bits` count as that.
    #[inline(never)]
    pub const fn number(&mut self, context: usize, least_bits: u32, value: i32) -> i32 {
        let first = context * DECISIONS;
        if self.decide(first, value == 0) {
            return 0;
        }
        let is_negative = self.decide(first + 1, value < 0);
        let (magnitude, mut bits) = (value.unsigned_abs() + (1 << least_bits) - 1, least_bits);
        while self.decide(first + 2 + (bits - least_bits) as usize, magnitude >> bits > 1) {
            bits += 1;
        }
        let unit = self.range >> bits;
        let rest = if PACKS { magnitude - (1 << bits) } else { self.code / unit };
        self.narrow(rest * unit, unit);
        let magnitude = (rest + (1 << bits) - (1 << least_bits) + 1) as i32;
        if is_negative { -magnitude } else { magnitude }
    }
}
