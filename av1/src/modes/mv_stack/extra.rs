//! Candidates of last resort, for a stack that has fewer than two.

use super::search::{LEFT, MvSearch, TOP};
use super::stack::{Pair, pair_of, vectors_of};
use avifill_rav1d::src::levels::Mv;

impl MvSearch<'_> {
    /// The extra search process (7.10.2.12), which takes vectors for any reference.
    #[inline(never)]
    pub(super) fn search_extra(&mut self) {
        // For each list: up to two vectors for its own reference, and two for others.
        let (mut found, mut counts) = ([[[Mv::ZERO; 2]; 2]; 2], [[0; 2]; 2]);
        let is_backward =
            |reference: i8| self.f.rf.sign_bias.get((reference - 1) as usize).copied();
        let directions = self.references.map(is_backward);
        for axis in [TOP, LEFT] {
            let (mut along, end) = (0, self.scanned[0].min(self.scanned[1]));
            while along < end && self.depth[axis] > 0 && self.stack.len < 2 {
                let candidate = self.beside(axis, along, 1);
                along += usize::from(candidate.bs.dimensions()[axis]);
                for (reference, vector) in candidate.r#ref.r#ref.into_iter().zip(candidate.mv.mv) {
                    let direction @ Some(_) = is_backward(reference) else { break };
                    let reversed = Mv { x: vector.x.wrapping_neg(), y: vector.y.wrapping_neg() };
                    let turned =
                        directions.map(|it| if it == direction { vector } else { reversed });
                    if !self.is_compound() {
                        self.add_extra(pair_of([turned[0], Mv::ZERO]));
                        continue;
                    }
                    for (list, counts) in counts.iter_mut().enumerate() {
                        let kind =
                            usize::from(reference != self.references[list] || counts[0] == 2);
                        if counts[kind] < 2 {
                            found[list][kind][counts[kind]] = turned[list];
                            counts[kind] += 1;
                        }
                    }
                }
            }
        }
        if self.is_compound() {
            let combined = |rank: usize| {
                pair_of([0, 1].map(|list| match counts[list] {
                    [own, _] if rank < own => found[list][0][rank],
                    [own, other] if rank < own + other => found[list][1][rank - own],
                    _ => vectors_of(self.global)[list],
                }))
            };
            let [first, second] = [combined(0), combined(1)];
            self.add_extra(first);
            // The second goes in even if it is a repeat.
            if self.stack.len < 2 {
                (self.stack.pairs[1], self.stack.weights[1], self.stack.len) = (second, 2, 2);
            }
        }
    }

    /// A repeat gains no weight here.
    #[inline(always)]
    fn add_extra(&mut self, pair: Pair) {
        let is_new = !self.stack.pairs[..self.stack.len].contains(&pair);
        self.stack.add(pair, 2 * u32::from(is_new));
    }
}
