//! Takes the place of rav1d's `msac` module, with the same names over our symbol reader.

use avifill_kernels::entropy::SymbolReader;

use crate::include::common::intops::inv_recenter;

#[derive(Default)]
pub struct MsacContext {
    pub reader: SymbolReader,
    /// Named by rav1d's disabled debug output.
    pub rng: u8,
}

#[inline(always)]
pub fn rav1d_msac_decode_symbol_adapt16(
    context: &mut MsacContext,
    cdf: &mut [u16],
    last: u8,
) -> u8 {
    context.reader.symbol(cdf, last.into()) as u8 % 16
}

pub use {
    rav1d_msac_decode_symbol_adapt16 as rav1d_msac_decode_symbol_adapt4,
    rav1d_msac_decode_symbol_adapt16 as rav1d_msac_decode_symbol_adapt8,
};

#[inline(never)]
#[optimize(speed)]
pub fn rav1d_msac_decode_bool_adapt(context: &mut MsacContext, cdf: &mut [u16; 2]) -> bool {
    context.reader.flag(cdf)
}

#[inline(never)]
pub fn rav1d_msac_decode_bool(context: &mut MsacContext, probability: u32) -> bool {
    context.reader.flag_with(probability as u16)
}

pub fn rav1d_msac_decode_bool_equi(context: &mut MsacContext) -> bool {
    rav1d_msac_decode_bools(context, 1) == 1
}

#[inline(never)]
pub fn rav1d_msac_decode_bools(context: &mut MsacContext, count: u8) -> u32 {
    context.reader.literal(count.into())
}

/// NS(n) (4.10.10).
pub fn rav1d_msac_decode_uniform(context: &mut MsacContext, count: u32) -> i32 {
    let bits = count.ilog2();
    let short_codes = (2 << bits) - count;
    let value = rav1d_msac_decode_bools(context, bits as u8);
    (if value < short_codes {
        value
    } else {
        2 * value - short_codes + rav1d_msac_decode_bools(context, 1)
    }) as i32
}

/// decode_unsigned_subexp_with_ref_bool (5.11.58), for a `count` of `8 << k`.
pub fn rav1d_msac_decode_subexp(
    context: &mut MsacContext,
    reference: u32,
    count: u32,
    k: u8,
) -> i32 {
    let steps = (0..3).take_while(|_| rav1d_msac_decode_bool_equi(context)).count() as u8;
    let bits = k + steps.saturating_sub(1);
    let value = rav1d_msac_decode_bools(context, bits) + (u32::from(steps > 0) << bits);
    let mirrored = || count - 1 - inv_recenter(count - 1 - reference, value);
    (if 2 * reference <= count { inv_recenter(reference, value) } else { mirrored() }) as i32
}
