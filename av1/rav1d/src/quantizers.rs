//! The quantizers for 8 bits (§7.12.2), stored as differences. Gzip packs those into a third.

/// The DC and the AC quantizer, by index.
type Quantizers = [[u16; 2]; 256];
/// How much each exceeds the one before it, DC and AC apart.
type Differences = [[u8; 256]; 2];

pub const fn differences(quantizers: &Quantizers) -> Differences {
    let mut differences = [[0; 256]; 2];
    let mut at = 0;
    while at < 512 {
        let (kind, index) = (at / 256, at % 256);
        let before = if index == 0 { 0 } else { quantizers[index - 1][kind] };
        differences[kind][index] = (quantizers[index][kind] - before) as u8;
        at += 1;
    }
    differences
}

pub fn sums([dc, ac]: &Differences) -> Quantizers {
    let mut sums = [0; 2];
    core::array::from_fn(|index| {
        sums = [sums[0] + u16::from(dc[index]), sums[1] + u16::from(ac[index])];
        sums
    })
}
