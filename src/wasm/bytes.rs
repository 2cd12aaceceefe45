//! Copies bytes across the boundary. Lack of memory on either side is a `limit` error.
//!
//! wasm-bindgen's own conversions of `&[u8]` and `Vec<u8>` would trap or throw there.

use crate::error::Result;
use crate::limits::{out_of_memory, with_capacity};
use alloc::vec::Vec;
use js_sys::Uint8Array;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    /// A `Uint8Array`, with the functions that js-sys binds in ways that do not suit us.
    #[wasm_bindgen(extends = Uint8Array, js_name = Uint8Array, typescript_type = "Uint8Array")]
    pub type Bytes;

    #[wasm_bindgen(constructor, catch, js_class = "Uint8Array")]
    fn try_new(length: usize) -> core::result::Result<Bytes, JsValue>;

    /// Engines need not clear this one first.
    #[wasm_bindgen(constructor, catch, js_class = "Uint8Array")]
    fn try_copy(bytes: &[u8]) -> core::result::Result<Bytes, JsValue>;

    /// Copies straight from wasm memory.
    #[wasm_bindgen(method, js_class = "Uint8Array", js_name = set)]
    pub fn write(this: &Bytes, bytes: &[u8], offset: f64);
}

pub fn allocate(length: usize) -> Result<Bytes> {
    Bytes::try_new(length).map_err(|_| out_of_memory())
}

#[inline(never)]
#[allow(unsafe_code)]
pub fn copy_in(array: &Uint8Array) -> Result<Vec<u8>> {
    let length = array.length() as usize;
    let mut bytes = with_capacity(length as u64)?;
    array.copy_to_uninit(&mut bytes.spare_capacity_mut()[..length]);
    // SAFETY: that has just set them all.
    unsafe { bytes.set_len(length) };
    Ok(bytes)
}

#[inline(never)]
pub fn copy_out(bytes: &[u8]) -> Result<Uint8Array> {
    Bytes::try_copy(bytes).map(Into::into).map_err(|_| out_of_memory())
}
