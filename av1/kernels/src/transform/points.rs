//! The butterflies of 7.13.2.1.

use super::arithmetic::{Arithmetic, TO_MINUS_SINE, TO_SINE, rotation};

/// The array T, or a part of it that starts at index `FIRST`.
///
/// Transforms are fully unrolled, so which values are still zero is settled at compile time.
pub struct Points<'a, A: Arithmetic, const FIRST: usize, const N: usize> {
    values: &'a mut [A; N],
    /// A bit for each value that has been set.
    live: u32,
    limit: A::Limit,
}

impl<'a, A: Arithmetic, const FIRST: usize, const N: usize> Points<'a, A, FIRST, N> {
    #[inline(always)]
    pub fn new(zeros: &'a mut [A; N], limit: A::Limit) -> Self {
        Self { values: zeros, live: 0, limit }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, value: A) {
        self.values[index - FIRST] = value;
        self.live |= 1 << (index - FIRST);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> A {
        self.values[index - FIRST]
    }

    #[inline(always)]
    pub fn values(&self) -> &[A] {
        self.values
    }

    #[inline(always)]
    fn is_live(&self, index: usize) -> bool {
        self.live >> (index - FIRST) & 1 == 1
    }

    /// B(a, b, angle, 0).
    #[inline(always)]
    pub fn rotate(&mut self, a: usize, b: usize, angle: usize) {
        self.butterfly(a, b, [angle, angle + TO_SINE]);
    }

    /// B(a, b, angle, 1).
    #[inline(always)]
    pub fn rotate_and_flip(&mut self, a: usize, b: usize, angle: usize) {
        self.butterfly(a, b, [angle + TO_SINE, angle]);
    }

    /// Projects two values onto two angles.
    #[inline(always)]
    fn butterfly(&mut self, a: usize, b: usize, [first, second]: [usize; 2]) {
        if A::COMPACT {
            return project_in_place(self.values, a - FIRST, b - FIRST, first, second);
        }
        let (x, y) = (self.get(a), self.get(b));
        let (x, y) = match (self.is_live(a), self.is_live(b)) {
            (false, false) => return,
            (true, false) => (x.scale_by_cosine(first), x.scale_by_cosine(second)),
            (false, true) => (
                y.scale_by_cosine(first + TO_MINUS_SINE),
                y.scale_by_cosine(second + TO_MINUS_SINE),
            ),
            (true, true) => (A::project(x, y, rotation(first)), A::project(x, y, rotation(second))),
        };
        self.set(a, x);
        self.set(b, y);
    }

    /// H(a, b, flip), where `flip` counts if it is odd.
    #[inline(always)]
    pub fn hadamard(&mut self, a: usize, b: usize, flip: usize) {
        let (a, b) = if flip % 2 == 1 { (b, a) } else { (a, b) };
        if A::COMPACT {
            hadamard_in_place(self.values, a - FIRST, b - FIRST, self.limit);
        } else if self.is_live(a) || self.is_live(b) {
            let (sum, difference) = self.get(a).hadamard(self.get(b), self.limit);
            self.set(a, sum);
            self.set(b, difference);
        }
    }
}

#[inline(never)]
fn project_in_place<A: Arithmetic>(
    values: &mut [A],
    a: usize,
    b: usize,
    first: usize,
    second: usize,
) {
    let (x, y) = (values[a], values[b]);
    (values[a], values[b]) =
        (A::project(x, y, rotation(first)), A::project(x, y, rotation(second)));
}

#[inline(never)]
fn hadamard_in_place<A: Arithmetic>(values: &mut [A], a: usize, b: usize, limit: A::Limit) {
    (values[a], values[b]) = values[a].hadamard(values[b], limit);
}

/// A loop over butterflies: unrolled, unless the arithmetic `A` is compact.
macro_rules! each {
    ($index:ident in 0..$count:tt => $body:expr) => {
        if A::COMPACT {
            // Hidden, or the compiler would unroll it after all.
            for $index in 0..core::hint::black_box::<usize>($count) {
                $body;
            }
        } else {
            $crate::lanes::unroll!($index in 0..$count => $body)
        }
    };
}
pub(super) use each;
