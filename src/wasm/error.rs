//! Our errors as JavaScript's. Anything else that a call throws is a trap, which ends the instance.

use crate::error::{Code, Error};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const CORE_ERROR: &str = r#"
export interface CoreError extends Error {
    code: "not-avif" | "truncated" | "malformed" | "unsupported" | "limit" | "argument" | "small-decoder";
    offset: number | undefined;
}"#;

#[wasm_bindgen]
extern "C" {
    type CoreError;

    #[wasm_bindgen(method, setter)]
    fn set_code(this: &CoreError, code: &str);

    #[wasm_bindgen(method, setter)]
    fn set_offset(this: &CoreError, offset: Option<f64>);
}

impl From<Error> for JsValue {
    #[inline(never)]
    fn from(error: Error) -> Self {
        let thrown: CoreError = js_sys::Error::new(error.message()).unchecked_into();
        thrown.set_code(match error.code() {
            Code::NotAvif => "not-avif",
            Code::Truncated => "truncated",
            Code::Malformed => "malformed",
            Code::Unsupported => "unsupported",
            Code::Limit => "limit",
            Code::Argument => "argument",
            Code::NeedsCompleteDecoder => "small-decoder",
        });
        thrown.set_offset(error.offset().map(|offset| offset as f64));
        thrown.into()
    }
}
