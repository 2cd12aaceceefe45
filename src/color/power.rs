//! The only transcendental function in the small decoder. libm's would cost a kilobyte of download.
//!
//! Two short series in double precision leave an error far below the last bit of the result.

use core::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// A negative base counts as zero.
#[inline(never)]
pub fn power(base: f32, exponent: f32) -> f32 {
    // Not infinity, whose product with an exponent of zero would be no number.
    let log = if base > 0.0 { log2(base.into()) } else { -1e300 };
    exp2((log * f64::from(exponent)).clamp(-200.0, 200.0)) as f32
}

fn log2(value: f64) -> f64 {
    // The value is 2^whole times a number between the square roots of a half and of two.
    let whole = value.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> 52;
    let rest = f64::from_bits(value.to_bits().wrapping_sub((whole << 52) as u64));
    // Its natural logarithm is 2 artanh(t).
    let t = (rest - 1.0) / (rest + 1.0);
    let series = (0..7).rfold(0.0, |sum, k| sum * (t * t) + 1.0 / f64::from(2 * k + 1));
    f64::from(whole as i32) + 2.0 * LOG2_E * t * series
}

/// For a value within ±1000.
fn exp2(value: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves that in the low bits as a biased exponent.
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    let rounded = value + ROUNDER;
    let rest = (value - (rounded - ROUNDER)) * LN_2;
    let series = (1..11).rfold(1.0, |sum, k| 1.0 + sum * (rest / f64::from(k)));
    series * f64::from_bits(rounded.to_bits() << 52)
}

#[cfg(test)]
mod tests {
    use super::power;

    #[test]
    fn it_is_within_a_bit_of_libm_in_double_precision() {
        let bases = (1..0x7f80_0000).step_by(99_991).map(f32::from_bits).chain([0.0, 1.0, 2.0]);
        for base in bases {
            for exponent in
                [0.0f32, 1.0, 2.4, 1.0 / 2.4, 1.0 / 78.84375, 6.277, -0.3, -9.0, 78.84375]
            {
                let expected = libm::pow(base.into(), exponent.into()) as f32;
                let distance = power(base, exponent).to_bits().abs_diff(expected.to_bits());
                assert!(distance <= 1, "{base} to the {exponent}");
            }
        }
        assert_eq!([power(-1.0, 2.2), power(2.0, 3.0), power(1.0, 2.4)], [0.0, 8.0, 1.0]);
    }
}
