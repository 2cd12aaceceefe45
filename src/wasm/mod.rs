//! The boundary of every module, and the only code that knows JavaScript's shapes.
//!
//! wasm-bindgen turns these exports into the classes and types that `js/engine` is checked against.

#[cfg(any(feature = "av1", feature = "analyze"))]
#[cfg_attr(not(feature = "av1"), expect(unused_macros))]
#[macro_use]
mod record;

#[cfg(feature = "analyze")]
mod analysis;
mod bytes;
#[cfg(feature = "av1")]
mod decoder;
mod error;
#[cfg(feature = "av1")]
mod info;
#[cfg(feature = "jpeg")]
mod jpeg;
#[cfg(feature = "av1")]
mod region;
#[cfg(feature = "av1")]
mod request;
#[cfg(feature = "av1")]
mod step;

#[cfg(any(feature = "icc", feature = "inspect"))]
use js_sys::Uint8Array;
#[cfg(any(feature = "icc", feature = "inspect", feature = "panic-hook"))]
use wasm_bindgen::prelude::*;

#[cfg(all(feature = "small-allocator", target_arch = "wasm32"))]
#[global_allocator]
static ALLOCATOR: talc::wasm::WasmDynamicTalc = talc::wasm::new_wasm_dynamic_allocator();

/// Turns a table-based ICC profile into what `Task.addIccLut` takes. No bytes mean that the
/// profile is unusable.
#[cfg(feature = "icc")]
#[wasm_bindgen(js_name = buildIccLut)]
pub fn build_icc_lut(profile: &Uint8Array) -> Result<Uint8Array, JsValue> {
    let lut = crate::color::icc_tables::build_icc_lut(&bytes::copy_in(profile)?);
    Ok(bytes::copy_out(&lut.unwrap_or_default())?)
}

/// The report on a whole file, as JSON. The name and the media type are UTF-8, and may be empty.
#[cfg(feature = "inspect")]
#[wasm_bindgen]
pub fn inspect(
    file: &Uint8Array,
    name: &Uint8Array,
    media_type: &Uint8Array,
    max_memory: Option<f64>,
) -> Result<alloc::string::String, JsValue> {
    use alloc::string::String;
    let (name, media_type) = (bytes::copy_in(name)?, bytes::copy_in(media_type)?);
    let (name, media_type) =
        (&String::from_utf8_lossy(&name), &String::from_utf8_lossy(&media_type));
    let file = bytes::copy_in(file)?;
    crate::inspect::bounds::check_memory(&file, max_memory.map(|bytes| bytes as u64))?;
    Ok(crate::inspect::inspect(file, crate::inspect::Label { name, media_type }))
}

#[cfg(feature = "panic-hook")]
#[wasm_bindgen(start)]
pub fn start() {
    console_error_panic_hook::set_once();
}
