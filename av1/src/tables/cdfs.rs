//! The default CDFs, which are taken from rav1d at compile time.

use std::mem::offset_of;

use avifill_rav1d::src::cdf::{CdfCoefContext, CdfContext, CdfModeContext, default_cdf};

use super::packing::{Coder, Packed, Unpacked, trimmed};
use crate::features::INTER_FRAMES;

/// In entries, without the padding at their ends: one set of coefficient CDFs, those for the modes
/// of any frame, and those for the luma modes of intra frames.
const COEFFICIENTS: usize = offset_of!(CdfCoefContext, dc_sign) / 2 + 2 * 3 * 2;
const MODES: usize = offset_of!(CdfModeContext, intrabc) / 2 + 2;
const LUMA_MODES: usize = 5 * 5 * 16;
/// The packed table has the four sets of the first, and then the others.
const LEN: usize = 4 * COEFFICIENTS + MODES + LUMA_MODES;

/// A CDF is a falling run of entries and then zeros. Each entry is expected to fall by the same
/// ratio as its counterpart in the last set, or failing that in the CDF before.
const fn walk<const PACKS: bool>(coder: &mut Coder<PACKS>, table: &mut [u16]) {
    // Whether each of the last entries was zero, the latest in the lowest bit.
    let (mut index, mut zeros) = (0, !0usize);
    while index < LEN {
        let distance = match index / COEFFICIENTS {
            0 => 4,
            1..4 => COEFFICIENTS,
            _ => 8,
        };
        let [counterpart, its_ceiling, ceiling] = [
            earlier(table, index, distance),
            earlier(table, index, distance + 1),
            earlier(table, index, 1),
        ];
        let pattern = zeros & 3 | zeros >> 1 & 4 | zeros >> 4 & 8 | zeros >> 11 & 16;
        let context =
            if distance == COEFFICIENTS { 32 + (counterpart >> 15) as usize } else { pattern };
        let is_zero = coder.flag(context, table[index] == 0);
        if !is_zero {
            let guess = counterpart * ceiling / its_ceiling;
            // Round numbers are the even spreads of contexts that never occur.
            let class = if guess % 512 == 0 { 0 } else { (guess | 1).ilog2() as usize + 1 };
            let context = 34 + 4 * class + 2 * (distance == COEFFICIENTS) as usize + (zeros & 1);
            table[index] = (guess as i32
                + coder.number(context, 6, table[index] as i32 - guess as i32))
                as u16;
        }
        (index, zeros) = (index + 1, zeros << 1 | is_zero as usize);
    }
}

/// The entry at a distance before `index`. A zero stands for the 32768 that the next CDF falls from.
const fn earlier(table: &[u16], index: usize, distance: usize) -> u32 {
    if index < distance || table[index - distance] == 0 {
        32768
    } else {
        table[index - distance] as u32
    }
}

const PACKED: Packed = {
    let (defaults, mut table) = (default_cdf, [0; LEN]);
    let to = table.as_mut_ptr();
    // SAFETY: each part starts with that many entries and has no padding among them.
    unsafe {
        let mut set = 0;
        while set < 4 {
            to.add(set * COEFFICIENTS)
                .copy_from((&raw const defaults.coef[set]).cast(), COEFFICIENTS);
            set += 1;
        }
        to.add(4 * COEFFICIENTS).copy_from((&raw const defaults.m).cast(), MODES);
        to.add(LEN - LUMA_MODES).copy_from((&raw const defaults.kfym).cast(), LUMA_MODES);
    }
    let mut bytes = [0; _];
    let mut coder = Coder::packing(&mut bytes);
    walk(&mut coder, &mut table);
    let len = coder.len();
    (bytes, len)
};

/// init_non_coeff_cdfs and init_coeff_cdfs (7.20), the second with its `index`.
pub fn load_default_cdfs(cdfs: &mut CdfContext, index: usize) {
    static BYTES: [u8; PACKED.1] = trimmed(&PACKED);
    static TABLE: Unpacked<u16, LEN> = Unpacked::new();
    let table = TABLE.get(&BYTES, walk);
    let copy = |to: *mut u16, start: usize, len: usize| {
        // SAFETY: each part below starts with that many entries.
        unsafe { to.copy_from_nonoverlapping(table[start..][..len].as_ptr(), len) }
    };
    copy((&raw mut cdfs.coef).cast(), index * COEFFICIENTS, COEFFICIENTS);
    copy((&raw mut cdfs.m).cast(), 4 * COEFFICIENTS, MODES);
    copy((&raw mut cdfs.kfym).cast(), LEN - LUMA_MODES, LUMA_MODES);
    if INTER_FRAMES {
        cdfs.mi = const { default_cdf.mi };
    }
    cdfs.mv.comp = [const { default_cdf.mv.comp }; 2];
    cdfs.mv.joint = const { default_cdf.mv.joint };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_gives_what_rav1d_has() {
        for (index, expected) in default_cdf.coef.iter().enumerate() {
            let mut cdfs = CdfContext::default();
            load_default_cdfs(&mut cdfs, index);
            assert_eq!(cdfs.coef.eob_bin_16.0, expected.eob_bin_16.0);
            assert_eq!(cdfs.coef.base_tok.0, expected.base_tok.0);
            assert_eq!(cdfs.coef.br_tok.0, expected.br_tok.0);
            assert_eq!(cdfs.coef.dc_sign.0, expected.dc_sign.0);
            assert_eq!(cdfs.m.uv_mode.0, default_cdf.m.uv_mode.0);
            assert_eq!(cdfs.m.color_map.0, default_cdf.m.color_map.0);
            assert_eq!(cdfs.m.intrabc.0, default_cdf.m.intrabc.0);
            assert_eq!(cdfs.kfym.0, default_cdf.kfym.0);
        }
    }
}
