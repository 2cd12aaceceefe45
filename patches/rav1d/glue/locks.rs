//! parking_lot's locks for a world with one thread, where they cost nothing.
//!
//! These are sound only for rav1d's use of them. On one thread, taking a lock that is held would
//! deadlock or panic with the real ones, and rav1d does neither, so guards never alias.

#![allow(clippy::mut_from_ref, reason = "that is what a lock does")]

use std::cell::UnsafeCell;
use std::ops::Deref;

#[cfg(target_feature = "atomics")]
compile_error!("these locks do not lock");

pub type RwLock<T> = Mutex<T>;
pub type RwLockWriteGuard<'a, T> = &'a mut T;

#[derive(Default)]
pub struct Mutex<T>(UnsafeCell<T>);

// SAFETY: there is no other thread.
unsafe impl<T> Sync for Mutex<T> {}

impl<T> Mutex<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub fn lock(&self) -> &mut T {
        // SAFETY: no other guard is alive; see the module's note.
        unsafe { &mut *self.0.get() }
    }

    pub fn read(&self) -> RwLockReadGuard<T> {
        // SAFETY: no writing guard is alive; see the module's note.
        RwLockReadGuard(unsafe { &*self.0.get() })
    }

    pub fn write(&self) -> &mut T {
        self.lock()
    }

    pub fn try_lock(&self) -> Option<&mut T> {
        Some(self.lock())
    }

    pub fn try_read(&self) -> Option<RwLockReadGuard<T>> {
        Some(self.read())
    }

    pub fn try_write(&self) -> Option<&mut T> {
        Some(self.lock())
    }
}

pub struct RwLockReadGuard<'a, T>(&'a T);

impl<'a, T> RwLockReadGuard<'a, T> {
    pub fn map<U>(guard: Self, part: impl FnOnce(&T) -> &U) -> RwLockReadGuard<'a, U> {
        RwLockReadGuard(part(guard.0))
    }
}

impl<T> Deref for RwLockReadGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}
