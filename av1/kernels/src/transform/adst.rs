//! The inverse ADST (7.13.2.4 to 7.13.2.9).
//!
//! # Safety
//!
//! Every function is a [`Kernel`] or a part of one, and has its contract. The distance between
//! inputs is always 1.

use super::HAS_ALL_KERNELS;
use super::arithmetic::Arithmetic;
use super::dct::Kernel;
use super::points::{Points, each};
use crate::lanes::unroll;

/// The quickest kernel that covers `used` inputs, and how many it reads.
#[inline(always)]
pub fn choose<A: Arithmetic>(log2_len: u8, used: usize) -> (Kernel<A>, usize) {
    match log2_len {
        2 => (adst4::<A>, 4),
        3 if A::SPECIALISED && used <= 4 => (adst8::<A, 4>, 4),
        3 => (adst8::<A, 8>, 8),
        _ if A::SPECIALISED && HAS_ALL_KERNELS && used <= 8 => (adst16::<A, 8>, 8),
        _ => (adst16::<A, 16>, 16),
    }
}

unsafe fn adst4<A: Arithmetic>(input: *const A, _: usize, output: *mut A, _: A::Limit) {
    // SINPI_1_9 to SINPI_4_9. The specification's steps amount to this matrix.
    const S: [i16; 5] = [0, 1321, 2482, 3344, 3803];
    const MATRIX: [[i16; 4]; 4] = [
        [S[1], S[3], S[4], S[2]],
        [S[2], S[3], -S[1], -S[4]],
        [S[3], 0, -S[3], S[3]],
        [S[4], -S[3], S[2], -S[1]],
    ];
    let values = input.cast::<[A; 4]>().read();
    each!(i in 0..4 => *output.add(i) = A::combine(values, MATRIX[i]));
}

#[inline(always)]
unsafe fn permute_input<A: Arithmetic, const N: usize, const USED: usize>(
    zeros: &mut [A; N],
    input: *const A,
    limit: A::Limit,
) -> Points<'_, A, 0, N> {
    let mut t = Points::new(zeros, limit);
    each!(i in 0..USED => t.set(if i.is_multiple_of(2) { i + 1 } else { N - 1 - i }, *input.add(i)));
    t
}

#[inline(always)]
unsafe fn permute_output<A: Arithmetic, const N: usize>(t: &Points<A, 0, N>, output: *mut A) {
    each!(i in 0..N => {
        let gray_code = i ^ (i >> 1);
        let value = t.get(gray_code.reverse_bits() >> (usize::BITS - N.ilog2()));
        *output.add(i) = if i % 2 == 1 { A::zero().minus(value) } else { value };
    });
}

unsafe fn adst8<A: Arithmetic, const USED: usize>(
    input: *const A,
    _: usize,
    output: *mut A,
    limit: A::Limit,
) {
    let zeros = &mut [A::zero(); 8];
    let mut t = permute_input::<A, 8, USED>(zeros, input, limit);
    each!(i in 0..4 => t.rotate_and_flip(2 * i, 2 * i + 1, 60 - 16 * i));
    each!(i in 0..4 => t.hadamard(i, 4 + i, 0));
    unroll!(i in 0..2 => t.rotate_and_flip(4 + 3 * i, 5 + i, 48 - 32 * i));
    unroll!(j in 0..2 => unroll!(i in 0..2 => t.hadamard(4 * j + i, 2 + 4 * j + i, 0)));
    unroll!(i in 0..2 => t.rotate_and_flip(2 + 4 * i, 3 + 4 * i, 32));
    permute_output(&t, output);
}

unsafe fn adst16<A: Arithmetic, const USED: usize>(
    input: *const A,
    _: usize,
    output: *mut A,
    limit: A::Limit,
) {
    let zeros = &mut [A::zero(); 16];
    let mut t = permute_input::<A, 16, USED>(zeros, input, limit);
    each!(i in 0..8 => t.rotate_and_flip(2 * i, 2 * i + 1, 62 - 8 * i));
    each!(i in 0..8 => t.hadamard(i, 8 + i, 0));
    unroll!(i in 0..2 => {
        t.rotate_and_flip(8 + 2 * i, 9 + 2 * i, 56 - 32 * i);
        t.rotate_and_flip(13 + 2 * i, 12 + 2 * i, 8 + 32 * i);
    });
    unroll!(j in 0..2 => {
        unroll!(i in 0..4 => t.hadamard(8 * j + i, 4 + 8 * j + i, 0));
        unroll!(i in 0..2 => t.rotate_and_flip(4 + 8 * j + 3 * i, 5 + 8 * j + i, 48 - 32 * i));
    });
    each!(j in 0..4 => {
        unroll!(i in 0..2 => t.hadamard(4 * j + i, 2 + 4 * j + i, 0));
        t.rotate_and_flip(2 + 4 * j, 3 + 4 * j, 32);
    });
    permute_output(&t, output);
}
