//! The WebAssembly exports; docs/wasm-interface.md is their contract.
//!
//! JavaScript only ever reads and writes buffers that Rust owns, so there is no pointer to trust
//! and no `unsafe` block here. The attribute that names an export is all that the lint sees.
#![allow(unsafe_code)]

#[cfg(feature = "av1")]
mod decoder;

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

std::thread_local! {
    static INBOX: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    /// Keeps an answer alive until the next one.
    static ANSWER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static OUTBOX: Cell<*const u8> = const { Cell::new(core::ptr::null()) };
}

#[unsafe(no_mangle)]
extern "C" fn inbox(length: u32) -> *mut u8 {
    INBOX.take();
    let Ok(bytes) = crate::limits::filled(0, length.into()) else { return core::ptr::null_mut() };
    INBOX.set(bytes);
    INBOX.with_borrow_mut(Vec::as_mut_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn outbox() -> *const u8 {
    OUTBOX.get()
}

/// Answers with bytes that stay where they are until the next call.
fn point_at(bytes: &[u8]) -> usize {
    OUTBOX.set(bytes.as_ptr());
    bytes.len()
}

fn answer(bytes: Vec<u8>) -> usize {
    let length = point_at(&bytes);
    ANSWER.set(bytes);
    length
}

#[cfg(feature = "icc")]
#[unsafe(no_mangle)]
extern "C" fn icc_bake() -> usize {
    answer(crate::color::icc_tables::bake(&INBOX.take()).unwrap_or_default())
}

#[cfg(feature = "inspect")]
std::thread_local! {
    static LABEL: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

#[cfg(feature = "inspect")]
#[unsafe(no_mangle)]
extern "C" fn inspect_label() {
    LABEL.set(INBOX.take());
}

#[cfg(feature = "inspect")]
#[unsafe(no_mangle)]
extern "C" fn inspect() -> usize {
    let label = LABEL.take();
    let label = alloc::string::String::from_utf8_lossy(&label);
    let (media_type, name) = label.split_once('\n').unwrap_or_default();
    answer(crate::inspect(INBOX.take(), crate::Label { name, media_type }).into_bytes())
}
