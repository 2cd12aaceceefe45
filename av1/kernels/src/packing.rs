//! Turns the specification's tables into the forms that the kernels load, at compile time.

/// Divides every tap by `divisor`, so that it fits a byte. Nothing may be lost.
pub const fn taps_as_bytes<const N: usize>(filters: &[[i16; 8]], divisor: i16) -> [[i8; 8]; N] {
    let (mut bytes, mut index) = ([[0; 8]; N], 0);
    while index < 8 * N {
        let tap = filters[index / 8][index % 8];
        let byte = (tap / divisor) as i8;
        assert!(byte as i16 * divisor == tap);
        bytes[index / 8][index % 8] = byte;
        index += 1;
    }
    bytes
}

/// Joins lists whose lengths are different powers of two. Each starts at the index that is its
/// length, and a vector load from a short one stays inside the table.
pub const fn indexed_by_length<const N: usize>(mut lists: &[&[u8]]) -> [u8; N] {
    let mut joined = [0; N];
    while let [list, rest @ ..] = lists {
        joined.split_at_mut(list.len()).1.split_at_mut(list.len()).0.copy_from_slice(list);
        lists = rest;
    }
    joined
}
