//! Types that tell the compiler what rav1d decides at run time, so that the code for threads and
//! for its own kernels is seen to be dead.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use crate::src::internal::Rav1dTaskContextFrameThread;

/// A list of contexts, whose length is always 1.
pub struct One<T>(Option<Box<[T; 1]>>);

impl<T> Default for One<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> FromIterator<T> for One<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().next().map(|item| Box::new([item])))
    }
}

impl<T> Deref for One<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &**self.0.as_ref().unwrap()
    }
}

/// Parsing and reconstruction are never split into two passes.
#[derive(Default)]
pub struct SinglePass;

impl Deref for SinglePass {
    type Target = Rav1dTaskContextFrameThread;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &Rav1dTaskContextFrameThread { pass: 0 }
    }
}

impl DerefMut for SinglePass {
    fn deref_mut(&mut self) -> &mut Self::Target {
        unreachable!("only worker threads set the pass")
    }
}

/// Stands in for something that only dead code uses.
pub struct Absent<T>(PhantomData<T>);

impl<T> Default for Absent<T> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<T> Deref for Absent<T> {
    type Target = T;

    fn deref(&self) -> &T {
        unreachable!()
    }
}
