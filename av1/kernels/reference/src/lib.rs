//! A reference for every kernel: the specification's process as it is written, sample by sample.
//!
//! Each check makes a case from a seed, runs both, and compares whole buffers, so a stray write
//! fails too. `cargo test` runs them on the one-lane kernels, and `tests/av1/kernels.test.mjs`
//! runs them inside both WebAssembly builds.

#![allow(clippy::needless_range_loop, reason = "indices are coordinates, as in the specification")]

mod cdef;
mod coefficients;
mod deblock;
mod grain;
mod inter;
mod intra;
mod masks;
mod picture;
mod random;
mod restoration;
mod stripes;
mod symbols;
mod tables;
mod transform;

use random::Random;

/// An error names the case's parameters and the first difference.
type Outcome = Result<(), String>;
type Check = fn(&mut Random) -> Outcome;

/// Lists each check with how many cases cover its parameters, and makes it a native test as well.
macro_rules! checks {
    ($($name:ident: $cases:literal, $check:path;)*) => {
        const CHECKS: &[(&str, u32, Check)] = &[$((stringify!($name), $cases, $check)),*];

        /// Unoptimised code is slow, so these take the first tenth of the cases.
        #[cfg(test)]
        mod tests {
            use super::*;

            $(#[test]
            fn $name() -> Outcome {
                run($check, 1, u32::div_ceil($cases, 10))
            })*
        }
    };
}

checks! {
    shared_tables: 1, tables::check;
    symbols: 1_000, symbols::check;
    coefficients: 3_000, coefficients::check;
    inverse_transforms: 12_000, transform::check;
    intra_prediction: 30_000, intra::check;
    chroma_from_luma: 3_000, intra::check_chroma_from_luma;
    palettes: 300, intra::check_palette;
    translation: 2_000, inter::check_translation;
    block_copies: 1_000, inter::check_block_copy;
    warping: 500, inter::check_warp;
    compound_prediction: 1_000, inter::check_compound;
    blending: 2_000, inter::check_blend;
    deblocking: 400, deblock::check;
    cdef_upscaling_and_restoration: 150, stripes::check;
    film_grain: 150, grain::check;
}

/// Round2.
fn round2(value: i32, bits: u32) -> i32 {
    value.wrapping_add(1 << bits >> 1) >> bits
}

fn round2_signed(value: i32, bits: u32) -> i32 {
    value.signum() * round2(value.abs(), bits)
}

fn expect<T: PartialEq + std::fmt::Debug>(
    actual: T,
    expected: T,
    case: impl Fn() -> String,
) -> Outcome {
    if actual == expected {
        Ok(())
    } else {
        Err(format!("{}: {actual:?}, not {expected:?}", case()))
    }
}

fn run(check: Check, first_seed: u32, cases: u32) -> Outcome {
    (0..cases).map(|case| first_seed.wrapping_add(case)).try_for_each(|seed| {
        check(&mut Random::new(seed)).map_err(|difference| format!("seed {seed}: {difference}"))
    })
}

/// Text for JavaScript, which reads up to the zero byte.
fn text(text: &str) -> *const u8 {
    format!("{text}\0").leak().as_ptr()
}

/// Empty past the last check.
#[unsafe(no_mangle)]
extern "C" fn check_name(index: usize) -> *const u8 {
    text(CHECKS.get(index).map_or("", |check| check.0))
}

/// Empty if every case agrees.
#[unsafe(no_mangle)]
extern "C" fn run_check(index: usize, first_seed: u32) -> *const u8 {
    let (_, cases, check) = CHECKS[index];
    text(&run(check, first_seed, cases).err().unwrap_or_default())
}
