//! parking_lot's locks for one thread. Taking one that is held panics, where the real one would
//! never return.

use std::cell::{Ref, RefCell, RefMut};

pub type RwLock<T> = Mutex<T>;
pub type RwLockReadGuard<'a, T> = Ref<'a, T>;
pub type RwLockWriteGuard<'a, T> = RefMut<'a, T>;

#[derive(Default)]
pub struct Mutex<T>(RefCell<T>);

impl<T> Mutex<T> {
    pub const fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub fn lock(&self) -> RefMut<'_, T> {
        self.0.borrow_mut()
    }

    pub fn read(&self) -> Ref<'_, T> {
        self.0.borrow()
    }

    pub fn write(&self) -> RefMut<'_, T> {
        self.lock()
    }

    pub fn try_lock(&self) -> Option<RefMut<'_, T>> {
        self.0.try_borrow_mut().ok()
    }

    pub fn try_read(&self) -> Option<Ref<'_, T>> {
        self.0.try_borrow().ok()
    }

    pub fn try_write(&self) -> Option<RefMut<'_, T>> {
        self.try_lock()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_excludes_everyone_else() {
        let lock = Mutex::new(0);
        let writer = lock.lock();
        assert!(lock.try_write().is_none() && lock.try_read().is_none());
        drop(writer);
        let _reader = lock.read();
        assert!(lock.try_write().is_none() && lock.try_read().is_some());
    }
}
