//! The candidates so far, each with its weight.

use std::hint::select_unpredictable;

use avifill_rav1d::src::levels::Mv;

use crate::features::INTER_FRAMES;

/// MAX_REF_MV_STACK_SIZE.
pub const CAPACITY: usize = 8;

/// The vectors for both references, with the first in the low half.
pub type Pair = u64;

#[inline(always)]
pub fn pair_of(vectors: [Mv; 2]) -> Pair {
    // SAFETY: both types are eight plain bytes.
    unsafe { std::mem::transmute(vectors) }
}

#[inline(always)]
pub fn vectors_of(pair: Pair) -> [Mv; 2] {
    // SAFETY: both types are eight plain bytes.
    unsafe { std::mem::transmute(pair) }
}

/// RefStackMv and WeightStack. The spare entry takes what there is no room for.
#[derive(Clone, Copy, Default)]
pub struct Stack {
    pub pairs: [Pair; CAPACITY + 1],
    pub weights: [u32; CAPACITY + 1],
    pub len: usize,
}

impl Stack {
    /// The search stack process (7.10.2.8). A weight of 0 changes nothing.
    #[inline(always)]
    pub fn add(&mut self, pair: Pair, weight: u32) {
        let len = self.len.min(CAPACITY);
        self.pairs[len] = pair;
        let first_of = |end: usize| {
            (0..end).rfold(end, |it, i| select_unpredictable(self.pairs[i] == pair, i, it))
        };
        let index = if INTER_FRAMES && len < 4 { first_of(3) } else { first_of(CAPACITY) };
        self.weights[index] += weight;
        self.len += usize::from((index == len) & (len < CAPACITY) & (weight > 0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_adds_as_the_search_stack_process_does() {
        let mut seed = 1u32;
        for _ in 0..500 {
            let (mut stack, mut expected) = (Stack::default(), Vec::<(Pair, u32)>::new());
            for _ in 0..30 {
                seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                let (pair, weight) = (u64::from(seed >> 16) % 11, 2 * (seed >> 30));
                stack.add(pair, weight);
                match expected.iter().position(|it| it.0 == pair) {
                    Some(index) => expected[index].1 += weight,
                    None if weight > 0 && expected.len() < CAPACITY => {
                        expected.push((pair, weight))
                    }
                    None => {}
                }
                let entries = stack.pairs.into_iter().zip(stack.weights).take(stack.len);
                assert_eq!(entries.collect::<Vec<_>>(), expected);
            }
        }
    }
}
