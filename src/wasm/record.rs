//! Results as plain JavaScript objects, with their TypeScript types.
//!
//! An exported class has to be freed, and cannot go through `postMessage`. So results that are only
//! data become plain objects. Each is declared once, in a macro below, and that declaration gives
//! both the conversion and the type. A field's type is written as TypeScript; Rust reads the same
//! words as a *shape*, and refuses a value that does not have it.

use alloc::{string::String, vec::Vec};
use core::cell::RefCell;
use js_sys::{Object, Reflect, Uint8Array};
use wasm_bindgen::prelude::*;

pub trait IntoJs {
    /// A type whose name is that of the value's TypeScript type.
    type Shape;

    fn into_js(self) -> JsValue;
}

#[allow(non_camel_case_types)]
pub mod shapes {
    pub enum number {}
    pub enum boolean {}
    pub enum string {}
    pub struct Array<T>(T);
    pub struct Pair<T>(T);
    pub struct Triple<T>(T);
    /// A field that is either `true` or absent.
    pub struct True;
}

#[wasm_bindgen(typescript_custom_section)]
const SHAPES: &str = "
export type Pair<T> = [T, T];
export type Triple<T> = [T, T, T];
export type True = true;";

/// `Rust type as shape = conversion`.
macro_rules! values {
    ($($source:ty as $shape:ty = $convert:expr;)*) => {$(
        impl $crate::wasm::record::IntoJs for $source {
            type Shape = $shape;

            fn into_js(self) -> wasm_bindgen::JsValue {
                let convert: fn($source) -> wasm_bindgen::JsValue = $convert;
                convert(self)
            }
        }
    )*};
}

values! {
    f64 as shapes::number = JsValue::from_f64;
    f32 as shapes::number = |number| JsValue::from_f64(number.into());
    u32 as shapes::number = |number| JsValue::from_f64(number.into());
    u16 as shapes::number = |number| JsValue::from_f64(number.into());
    u8 as shapes::number = |number| JsValue::from_f64(number.into());
    bool as shapes::boolean = JsValue::from_bool;
    shapes::True as shapes::True = |_| JsValue::TRUE;
    String as shapes::string = |text| JsValue::from_str(&text);
    Uint8Array as Uint8Array = JsValue::from;
}

fn array<T: IntoJs>(elements: impl IntoIterator<Item = T>) -> JsValue {
    let array = js_sys::Array::new();
    for element in elements {
        array.push(&element.into_js());
    }
    array.into()
}

impl<T: IntoJs> IntoJs for Vec<T> {
    type Shape = shapes::Array<T::Shape>;

    fn into_js(self) -> JsValue {
        array(self)
    }
}

impl<T: IntoJs> IntoJs for [T; 2] {
    type Shape = shapes::Pair<T::Shape>;

    fn into_js(self) -> JsValue {
        array(self)
    }
}

impl<T: IntoJs> IntoJs for [T; 3] {
    type Shape = shapes::Triple<T::Shape>;

    fn into_js(self) -> JsValue {
        array(self)
    }
}

/// Decoding a string costs more than all else that a field does. So each is decoded once.
#[inline(never)]
pub fn literal(text: &'static str) -> JsValue {
    std::thread_local! {
        static KNOWN: RefCell<Vec<(&'static str, JsValue)>> = const { RefCell::new(Vec::new()) };
    }
    KNOWN.with_borrow_mut(|known| {
        if let Some((_, value)) = known.iter().find(|it| core::ptr::eq(it.0, text)) {
            return value.clone();
        }
        known.push((text, JsValue::from_str(text)));
        known[known.len() - 1].1.clone()
    })
}

/// An object that is being filled in.
pub struct Record(Object);

impl Record {
    pub fn new() -> Self {
        Self(Object::new())
    }

    #[inline(never)]
    pub fn set(&self, key: &'static str, value: JsValue) {
        // Nothing can stop a new object from taking a field.
        let _ = Reflect::set(&self.0, &literal(key), &value);
    }

    pub fn field<Shape>(&self, key: &'static str, value: impl IntoJs<Shape = Shape>) {
        self.set(key, value.into_js());
    }

    pub fn finish(self) -> JsValue {
        self.0.into()
    }
}

/// `interface Name from (pattern: Rust type) { key: type = value, … } optional { … }`. The value of
/// an optional field is an `Option`, and `None` leaves the key out.
macro_rules! interfaces {
    ($(
        interface $name:ident from ($binding:tt: $source:ty) { $($key:tt: $shape:ty = $value:expr,)* }
        $(optional { $($optional_key:tt: $optional_shape:ty = $option:expr,)* })?
    )*) => {$(
        pub enum $name {}

        values! {
            $source as $name = |$binding| {
                let record = $crate::wasm::record::Record::new();
                $(record.field::<$shape>(stringify!($key), $value);)*
                $($(if let Some(value) = $option {
                    record.field::<$optional_shape>(stringify!($optional_key), value);
                })*)?
                record.finish()
            };
        }

        #[wasm_bindgen::prelude::wasm_bindgen(typescript_custom_section)]
        const _: &str = concat!(
            "export interface ", stringify!($name), " {\n",
            $("    ", stringify!($key), ": ", stringify!($shape), ";\n",)*
            $($("    ", stringify!($optional_key), "?: ", stringify!($optional_shape), ";\n",)*)?
            "}",
        );
    )*};
}

/// `type Name from Rust enum { Variant = "text", … }`: an enum as a union of strings.
macro_rules! string_unions {
    ($(type $name:ident from $source:ty { $($variant:ident = $text:literal,)* })*) => {$(
        pub enum $name {}

        values! {
            $source as $name = |value| {
                $crate::wasm::record::literal(match value {
                    $(<$source>::$variant => $text,)*
                })
            };
        }

        #[wasm_bindgen::prelude::wasm_bindgen(typescript_custom_section)]
        const _: &str = concat!("export type ", stringify!($name), " =", $(" | '", $text, "'",)* ";");
    )*};
}

/// `fn name(Rust enum) -> Name { pattern => "kind" { key: type = value }, … }`: an enum with data
/// as a union of objects that `kind` tells apart. A value may use `?`.
macro_rules! tagged_union {
    (fn $function:ident($source:ty) -> $name:ident {
        $($pattern:pat => $kind:literal { $($key:ident: $shape:ty = $value:expr),* },)*
    }) => {
        pub fn $function(source: $source) -> $crate::error::Result<wasm_bindgen::JsValue> {
            let record = $crate::wasm::record::Record::new();
            let kind = match source {
                $($pattern => {
                    $(record.field::<$shape>(stringify!($key), $value);)*
                    $kind
                })*
            };
            record.set("kind", $crate::wasm::record::literal(kind));
            Ok(record.finish())
        }

        #[wasm_bindgen::prelude::wasm_bindgen(typescript_custom_section)]
        const _: &str = concat!(
            "export type ", stringify!($name), " =",
            $("\n    | { kind: '", $kind, "'", $("; ", stringify!($key), ": ", stringify!($shape),)* " }",)*
            ";",
        );
    };
}
