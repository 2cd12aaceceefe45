//! Types that tell the compiler what rav1d decides at run time, so that its code for threads is
//! seen to be dead.

use std::ops::Deref;

use crate::src::internal::Rav1dTaskContextFrameThread;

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

/// Stands in for a buffer that only the second pass uses.
pub struct Absent<T>(std::marker::PhantomData<T>);

impl<T> Default for Absent<T> {
    fn default() -> Self {
        Self(std::marker::PhantomData)
    }
}

impl<T> Deref for Absent<T> {
    type Target = T;

    fn deref(&self) -> &T {
        unreachable!()
    }
}
