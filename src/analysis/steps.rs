//! Runs an `async fn` a step at a time. It waits for nothing; the compiler only keeps its place.

use alloc::boxed::Box;
use core::future::poll_fn;
use core::pin::Pin;
use core::task::{Context, Poll, Waker};

pub struct Steps<T>(Pin<Box<dyn Future<Output = T>>>);

impl<T> Steps<T> {
    pub fn new(work: impl Future<Output = T> + 'static) -> Self {
        Self(Box::pin(work))
    }

    /// Works until the next [`end_step`]. It may not be called again once it has given the result.
    pub fn step(&mut self) -> Option<T> {
        match self.0.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => Some(result),
            Poll::Pending => None,
        }
    }
}

pub async fn end_step() {
    let mut has_ended = false;
    poll_fn(
        |_| if core::mem::replace(&mut has_ended, true) { Poll::Ready(()) } else { Poll::Pending },
    )
    .await
}
