//! Types that tell the compiler what rav1d decides at run time, so that its code for threads is
//! seen to be dead, and its calls through tables become direct.

use std::ops::Deref;

use crate::src::internal::{Rav1dDSPContext, Rav1dTaskContextFrameThread};

/// All that rav1d's block loop asks of its `Rav1dContext`.
pub struct Context {
    pub dsp: PlainFunctions,
}

pub const CONTEXT: &Context = &Context { dsp: PlainFunctions };

/// rav1d's own functions for palette indices and motion vectors, without assembly.
pub struct PlainFunctions;

impl Deref for PlainFunctions {
    type Target = Rav1dDSPContext;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        const { &Rav1dDSPContext::default() }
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
