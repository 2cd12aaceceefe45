//! The two checksums of a PNG file, eight bytes at a time. Byte by byte, those of an uncompressed
//! picture would take as long as decoding it.

use core::ops::BitXorAssign;

const ADLER_MODULUS: u64 = 65521;
/// The most words whose sums of sums fit in 16 bits.
const ADLER_RUN: usize = 22;
const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;

/// The CRC's polynomial, with its highest power in the lowest bit (PNG 5.5).
const POLYNOMIAL: u32 = 0xedb8_8320;
/// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of it. These are the distances from the first term
/// to the others.
const DISTANCES: [usize; 4] = [145, 183, 211, 300];

/// Continues `checksum` over fewer than 2^24 bytes (RFC 1950, 8.2).
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn adler32(bytes: &[u8], checksum: u32) -> u32 {
    let (mut low, mut high) = (u64::from(checksum & 0xffff), u64::from(checksum >> 16));
    let (words, rest) = bytes.as_chunks();
    for run in words.chunks(ADLER_RUN) {
        // Each has four 16-bit lanes: sums of one byte of every word, or the sums of those sums.
        let (mut even, mut odd, mut even_sums, mut odd_sums) = (0, 0, 0, 0);
        for &word in run {
            even += u64::from_le_bytes(word) & EVEN_BYTES;
            odd += (u64::from_le_bytes(word) >> 8) & EVEN_BYTES;
            (even_sums, odd_sums) = (even_sums + even, odd_sums + odd);
        }
        // Byte n of a word joins the sum n steps later than the word's first.
        let pairs = even + odd;
        let late = total(odd) + 2 * (total(pairs >> 16) + total(pairs >> 32) + (pairs >> 48));
        high += 8 * (run.len() as u64 * low + total(even_sums) + total(odd_sums)) - late;
        low += total(pairs);
    }
    for &byte in rest {
        low += u64::from(byte);
        high += low;
    }
    (((high % ADLER_MODULUS) << 16) | (low % ADLER_MODULUS)) as u32
}

/// The sum of four 16-bit lanes.
#[inline(always)]
fn total(lanes: u64) -> u64 {
    const LOW_HALVES: u64 = 0x0000_ffff_0000_ffff;
    let halves = (lanes & LOW_HALVES) + ((lanes >> 16) & LOW_HALVES);
    halves.wrapping_add(halves << 32) >> 32
}

/// Continues `checksum` over `bytes`, and leaves them scrambled.
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn crc32(bytes: &mut [u8], checksum: u32) -> u32 {
    let mut crc = !checksum;
    if let Some(first) = bytes.first_chunk_mut() {
        *first = (u32::from_le_bytes(*first) ^ core::mem::take(&mut crc)).to_le_bytes();
    }
    let (unaligned, words, _) = bytemuck::pod_align_to_mut::<u8, u64>(bytes);
    let start = if unaligned.is_empty() { 8 * shorten(words) } else { 0 };
    let start = start + shorten(&mut bytes[start..]);
    for &byte in &bytes[start..] {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = (crc >> 1) ^ (POLYNOMIAL & (crc & 1).wrapping_neg());
        }
    }
    !crc
}

/// Changes the last units so that they have the remainder of all, and says where they start.
///
/// Squaring a polynomial over GF(2) only doubles its exponents. So the multiple is still one when its
/// terms stand for whole bytes or words, and dividing by it takes four XORs for each.
#[inline(always)]
fn shorten<T: Copy + BitXorAssign>(units: &mut [T]) -> usize {
    let mut start = 0;
    while let Some(window) = units[start..].first_chunk_mut::<{ DISTANCES[3] + 1 }>() {
        let first = window[0];
        window[DISTANCES[0]] ^= first;
        window[DISTANCES[1]] ^= first;
        window[DISTANCES[2]] ^= first;
        window[DISTANCES[3]] ^= first;
        start += 1;
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    /// The definitions, a byte or a bit at a time.
    fn plain_sums(bytes: &[u8]) -> (u32, u32) {
        let (mut low, mut high, mut crc) = (1, 0, !0u32);
        for &byte in bytes {
            low = (low + u32::from(byte)) % 65521;
            high = (high + low) % 65521;
            crc =
                (0..8).fold(crc ^ u32::from(byte), |crc, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320));
        }
        (high << 16 | low, !crc)
    }

    #[test]
    fn the_published_check_values() {
        assert_eq!(adler32(b"Wikipedia", 1), 0x11e6_0398);
        assert_eq!(crc32(&mut b"123456789".to_vec(), 0), 0xcbf4_3926);
    }

    #[test]
    fn any_length_and_any_split_give_the_plain_sums() {
        let noise: Vec<u8> = (0..0xffffu32).map(|i| (i.wrapping_mul(i) / 7) as u8).collect();
        // White is the worst case for Adler-32. The lengths lie around those at which `shorten` starts.
        for all in [&noise[..], &[255; 0xffff]] {
            for len in (0..20).chain(295..310).chain(2395..2420).chain([5000, 0xffff]) {
                for split in [0, 3.min(len), len / 2, len] {
                    let mut bytes = all[..len].to_vec();
                    let (head, tail) = bytes.split_at_mut(split);
                    let sums = (adler32(tail, adler32(head, 1)), crc32(tail, crc32(head, 0)));
                    assert_eq!(sums, plain_sums(&all[..len]), "{len} bytes, split at {split}");
                }
            }
        }
    }
}
