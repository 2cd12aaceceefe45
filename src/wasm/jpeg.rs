//! The exports of the JPEG module.

use super::bytes::{copy_in, copy_out};
use crate::color::icc_writer::profile_of;
use crate::jpeg;
use js_sys::Uint8Array;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct JpegWriter(jpeg::JpegWriter);

#[wasm_bindgen]
impl JpegWriter {
    /// `background` is 0xRRGGBB.
    #[wasm_bindgen(constructor)]
    pub fn new(
        width: u32,
        height: u32,
        quality: u8,
        background: u32,
        profile: &Uint8Array,
    ) -> Result<Self, JsValue> {
        let [_, background @ ..] = background.to_be_bytes();
        Ok(Self(jpeg::JpegWriter::new((width, height), quality, background, copy_in(profile)?)?))
    }

    /// How many rows each band but the last has.
    #[wasm_bindgen(js_name = bandRows)]
    pub fn band_rows(&self) -> u32 {
        self.0.band_rows()
    }

    /// Takes the next band as RGBA, and gives the next bytes of the file.
    #[wasm_bindgen(js_name = addBand)]
    pub fn add_band(&mut self, rgba: &Uint8Array) -> Result<Uint8Array, JsValue> {
        Ok(copy_out(&self.0.add_band(&mut copy_in(rgba)?)?)?)
    }
}

/// An ICC profile that says what these CICP code points say.
#[wasm_bindgen(js_name = profileOf)]
pub fn icc_profile_of(primaries: u16, transfer: u16) -> Result<Uint8Array, JsValue> {
    Ok(copy_out(&profile_of(primaries, transfer))?)
}
