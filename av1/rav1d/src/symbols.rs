//! Takes the place of rav1d's `msac` module, with the same names over our symbol reader.

use avifill_kernels::entropy::SymbolReader;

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
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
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

/// NS(n) (4.10.10): one of `count` values, of which the first take a bit less than the others.
pub fn rav1d_msac_decode_uniform(context: &mut MsacContext, count: u32) -> i32 {
    let bits = count.ilog2();
    let short_codes = (2 << bits) - count;
    let value = rav1d_msac_decode_bools(context, bits as u8);
    if value < short_codes {
        return value as i32;
    }
    (2 * value - short_codes + rav1d_msac_decode_bools(context, 1)) as i32
}

/// decode_unsigned_subexp_with_ref_bool (5.11.58): one of `count` values, likely near `reference`.
pub fn rav1d_msac_decode_subexp(
    context: &mut MsacContext,
    reference: u32,
    count: u32,
    k: u8,
) -> i32 {
    let rank = read_subexp(context, count, k);
    if 2 * reference <= count {
        inverse_recenter(reference, rank) as i32
    } else {
        (count - 1 - inverse_recenter(count - 1 - reference, rank)) as i32
    }
}

/// decode_subexp_bool (5.11.58). Values come in buckets: two of `1 << k`, and then each twice the last.
fn read_subexp(context: &mut MsacContext, count: u32, k: u8) -> u32 {
    let (mut first, mut bits) = (0, k);
    loop {
        let bucket = 1 << bits;
        if count <= first + 3 * bucket {
            return first + rav1d_msac_decode_uniform(context, count - first) as u32;
        }
        if !rav1d_msac_decode_bool_equi(context) {
            return first + rav1d_msac_decode_bools(context, bits);
        }
        (first, bits) = (first + bucket, bits + u8::from(first > 0));
    }
}

/// inverse_recenter (5.9.29): ranks alternate about the centre, until there are no values below it.
fn inverse_recenter(centre: u32, rank: u32) -> u32 {
    match rank {
        _ if rank > 2 * centre => rank,
        _ if rank % 2 == 1 => centre - rank.div_ceil(2),
        _ => centre + rank / 2,
    }
}
