//! Recording a block's modes along its sides, for the contexts of later blocks.
//!
//! rav1d picks a store by the side's length, which is a branch that is hard to predict. A side of
//! up to eight mi units lies within one word, and a mask does for every such length.

/// A one in each byte of a word.
pub const EACH: u64 = 0x0101_0101_0101_0101;

/// Sets `len` values from `start` on.
#[inline(always)]
pub fn fill<T: Copy>(values: &mut [T], start: usize, len: usize, value: T) {
    const { assert!(size_of::<T>() == 1) };
    // SAFETY: a value is one byte, and each byte that changes below becomes a copy of this one.
    let (bytes, byte) = unsafe {
        let bytes = std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), values.len());
        (bytes, std::mem::transmute_copy::<T, u8>(&value))
    };
    match bytes.as_chunks_mut().0.get_mut(start / 8) {
        Some(word) if start % 8 + len <= 8 => {
            let (old, mask) = (u64::from_le_bytes(*word), !0 >> (64 - 8 * len) << (start % 8 * 8));
            *word = (old ^ ((old ^ (EACH * u64::from(byte))) & mask)).to_le_bytes();
        }
        _ => fill_long(bytes, start, len, byte),
    }
}

#[inline(never)]
fn fill_long(bytes: &mut [u8], start: usize, len: usize, byte: u8) {
    let (words, rest) = bytes[start..][..len].as_chunks_mut::<8>();
    // SAFETY: they are references. Plain stores would become a slow call to memset.
    unsafe {
        for word in words {
            std::ptr::write_volatile(word.as_mut_ptr().cast(), Word(EACH * u64::from(byte)));
        }
        for one in rest {
            std::ptr::write_volatile(one, byte);
        }
    }
}

#[repr(C, packed)]
struct Word(u64);
