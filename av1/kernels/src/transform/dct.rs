//! The inverse DCT (7.13.2.3).
//!
//! The specification interleaves the steps of all sizes. Sorted by size, they say that a DCT is
//! the DCT of its even inputs, a network of butterflies on its odd inputs, and a last stage that
//! joins the two. Each function takes a `SPARSITY`: only the first `N >> SPARSITY` inputs are read.
//!
//! # Safety
//!
//! Every function is a [`Kernel`] or a part of one, and has its contract. The two `join` functions
//! also require the lower half of `output` to be initialised.

use super::HAS_ALL_KERNELS;
use super::arithmetic::{Arithmetic, cos128};
use super::points::{Points, each};
use crate::lanes::unroll;

pub const SQRT_HALF: i16 = cos128(32);

/// Takes the inputs and the distance between them, the outputs, and the limit.
///
/// # Safety
///
/// As many inputs are initialised as `choose` said, and the outputs have room for every point.
pub type Kernel<A> = unsafe fn(*const A, usize, *mut A, <A as Arithmetic>::Limit);

/// Whether specialised arithmetic has a kernel for a transform of any kind. Few 64-point transforms
/// have over 16 inputs.
#[inline(always)]
pub fn is_specialised(len: usize, used: usize) -> bool {
    HAS_ALL_KERNELS || len < 64 || used <= 16
}

/// The quickest kernel that covers `used` inputs, and how many it reads.
#[inline(always)]
pub fn choose<A: Arithmetic>(log2_len: u8, used: usize) -> (Kernel<A>, usize) {
    let len = 1 << log2_len;
    let is_half_empty = used <= len / if HAS_ALL_KERNELS || len < 32 { 2 } else { 4 };
    let sparsity = usize::from(is_half_empty) + usize::from(used <= len / 4);
    let kernels: &[[Kernel<A>; 3]; 5] = const {
        &if A::SPECIALISED {
            [
                [dct4::<A, 0>, dct4::<A, 1>, dct4::<A, 2>],
                [dct8::<A, 0>, dct8::<A, 1>, dct8::<A, 2>],
                [dct16::<A, 0>, dct16::<A, 1>, dct16::<A, 2>],
                [
                    dct32::<A, 0>,
                    if HAS_ALL_KERNELS { dct32::<A, 1> } else { dct32::<A, 0> },
                    dct32::<A, 2>,
                ],
                if HAS_ALL_KERNELS {
                    [dct64::<A, 1>, dct64::<A, 1>, dct64::<A, 2>]
                } else {
                    [dct64::<A, 2>; 3]
                },
            ]
        } else {
            [
                [dct4::<A, 0>; 3],
                [dct8::<A, 0>; 3],
                [dct16::<A, 0>; 3],
                [dct32::<A, 0>; 3],
                [dct64::<A, 1>; 3],
            ]
        }
    };
    let inputs = if A::SPECIALISED { len >> sparsity } else { len.min(32) };
    (kernels[usize::from(log2_len - 2)][sparsity], inputs)
}

#[inline(always)]
const fn brev(bits: u32, value: usize) -> usize {
    value.reverse_bits() >> (usize::BITS - bits)
}

/// The upper half of T for a DCT of `2 * HALF` points, after the permutation of 7.13.2.2.
#[inline(always)]
unsafe fn odd_inputs<A: Arithmetic, const HALF: usize, const SPARSITY: usize>(
    zeros: &mut [A; HALF],
    input: *const A,
    step: usize,
    limit: A::Limit,
) -> Points<'_, A, HALF, HALF> {
    let mut t = Points::new(zeros, limit);
    each!(i in 0..16 => if 2 * i + 1 < (2 * HALF) >> SPARSITY {
        t.set(brev(HALF.ilog2() + 1, 2 * i + 1), *input.add((2 * i + 1) * step));
    });
    t
}

/// The last stage, H(i, 2 * HALF - 1 - i), with the lower half of T already in `output`.
#[inline(always)]
unsafe fn join<A: Arithmetic, const HALF: usize>(
    t: &Points<A, HALF, HALF>,
    output: *mut A,
    limit: A::Limit,
) {
    // The longer transforms do not fit in registers, so a loop costs them little.
    if A::COMPACT || (HALF >= 16 && !HAS_ALL_KERNELS) {
        return join_in_a_loop(t.values(), output, limit);
    }
    unroll!(pair in 0..HALF / 2 => unroll!(k in 0..2 => {
        let (low, high) = (2 * pair + k, 2 * HALF - 1 - 2 * pair - k);
        (*output.add(low), *output.add(high)) = (*output.add(low)).hadamard(t.get(high), limit);
    }));
}

#[inline(never)]
unsafe fn join_in_a_loop<A: Arithmetic>(odd: &[A], output: *mut A, limit: A::Limit) {
    for (low, &value) in odd.iter().rev().enumerate() {
        let high = 2 * odd.len() - 1 - low;
        (*output.add(low), *output.add(high)) = (*output.add(low)).hadamard(value, limit);
    }
}

#[inline(always)]
unsafe fn dct4<A: Arithmetic, const SPARSITY: usize>(
    input: *const A,
    step: usize,
    output: *mut A,
    limit: A::Limit,
) {
    let zeros = &mut [A::zero(); 4];
    let mut t = Points::<A, 0, 4>::new(zeros, limit);
    unroll!(i in 0..4 >> SPARSITY => t.set(brev(2, i), *input.add(i * step)));
    t.rotate_and_flip(0, 1, 32);
    t.rotate(2, 3, 48);
    unroll!(i in 0..2 => t.hadamard(i, 3 - i, 0));
    each!(i in 0..4 => *output.add(i) = t.get(i));
}

#[inline(always)]
unsafe fn dct8<A: Arithmetic, const SPARSITY: usize>(
    input: *const A,
    step: usize,
    output: *mut A,
    limit: A::Limit,
) {
    let zeros = &mut [A::zero(); 4];
    let mut t = odd_inputs::<A, 4, SPARSITY>(zeros, input, step, limit);
    unroll!(i in 0..2 => t.rotate(4 + i, 7 - i, 56 - 32 * i));
    unroll!(i in 0..2 => t.hadamard(4 + 2 * i, 5 + 2 * i, i));
    t.rotate_and_flip(6, 5, 32);
    dct4::<A, SPARSITY>(input, 2 * step, output, limit);
    join(&t, output, limit);
}

#[inline(never)]
unsafe fn dct16<A: Arithmetic, const SPARSITY: usize>(
    input: *const A,
    step: usize,
    output: *mut A,
    limit: A::Limit,
) {
    dct8::<A, SPARSITY>(input, 2 * step, output, limit);
    let zeros = &mut [A::zero(); 8];
    let mut t = odd_inputs::<A, 8, SPARSITY>(zeros, input, step, limit);
    each!(i in 0..4 => t.rotate(8 + i, 15 - i, 12 + 16 * brev(2, 3 - i)));
    each!(i in 0..4 => t.hadamard(8 + 2 * i, 9 + 2 * i, i));
    unroll!(i in 0..2 => t.rotate_and_flip(14 - i, 9 + i, 48 + 64 * i));
    unroll!(i in 0..2 => unroll!(j in 0..2 => t.hadamard(8 + 4 * i + j, 11 + 4 * i - j, i)));
    unroll!(i in 0..2 => t.rotate_and_flip(13 - i, 10 + i, 32));
    join(&t, output, limit);
}

#[inline(never)]
unsafe fn dct32<A: Arithmetic, const SPARSITY: usize>(
    input: *const A,
    step: usize,
    output: *mut A,
    limit: A::Limit,
) {
    dct16::<A, SPARSITY>(input, 2 * step, output, limit);
    let zeros = &mut [A::zero(); 16];
    let mut t = odd_inputs::<A, 16, SPARSITY>(zeros, input, step, limit);
    each!(i in 0..8 => t.rotate(16 + i, 31 - i, 6 + 8 * brev(3, 7 - i)));
    each!(i in 0..8 => t.hadamard(16 + 2 * i, 17 + 2 * i, i));
    unroll!(i in 0..2 => unroll!(j in 0..2 => {
        t.rotate_and_flip(30 - 4 * i - j, 17 + 4 * i + j, 56 + 64 * j - 32 * i);
    }));
    each!(i in 0..4 => each!(j in 0..2 => t.hadamard(16 + 4 * i + j, 19 + 4 * i - j, i)));
    each!(i in 0..4 => t.rotate_and_flip(29 - i, 18 + i, 48 + 64 * (i / 2)));
    each!(i in 0..2 => each!(j in 0..4 => t.hadamard(16 + 8 * i + j, 23 + 8 * i - j, i)));
    each!(i in 0..4 => t.rotate_and_flip(27 - i, 20 + i, 32));
    join(&t, output, limit);
}

/// Only 32 inputs are ever coded, so `SPARSITY` is at least 1.
#[inline(never)]
unsafe fn dct64<A: Arithmetic, const SPARSITY: usize>(
    input: *const A,
    step: usize,
    output: *mut A,
    limit: A::Limit,
) {
    dct32::<A, SPARSITY>(input, 2 * step, output, limit);
    let zeros = &mut [A::zero(); 32];
    let mut t = odd_inputs::<A, 32, SPARSITY>(zeros, input, step, limit);
    each!(i in 0..16 => t.rotate(32 + i, 63 - i, 63 - 4 * brev(4, i)));
    each!(i in 0..16 => t.hadamard(32 + 2 * i, 33 + 2 * i, i));
    each!(i in 0..4 => each!(j in 0..2 => {
        t.rotate_and_flip(62 - 4 * i - j, 33 + 4 * i + j, 60 + 64 * j - 16 * brev(2, i));
    }));
    each!(i in 0..8 => each!(j in 0..2 => t.hadamard(32 + 4 * i + j, 35 + 4 * i - j, i)));
    each!(i in 0..2 => each!(j in 0..4 => {
        t.rotate_and_flip(61 - 8 * i - j, 34 + 8 * i + j, 56 + 64 * (j / 2) - 32 * i);
    }));
    each!(i in 0..4 => each!(j in 0..4 => t.hadamard(32 + 8 * i + j, 39 + 8 * i - j, i)));
    each!(i in 0..8 => t.rotate_and_flip(59 - i, 36 + i, 48 + 64 * (i / 4)));
    each!(i in 0..2 => each!(j in 0..8 => t.hadamard(32 + 16 * i + j, 47 + 16 * i - j, i)));
    each!(i in 0..8 => t.rotate_and_flip(55 - i, 40 + i, 32));
    join(&t, output, limit);
}
