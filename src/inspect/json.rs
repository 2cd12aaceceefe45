//! A JSON writer whose output is pure ASCII, so that JavaScript needs no `TextDecoder`.

use crate::reader::FourCc;
use crate::reader::trace::Fields;
use alloc::string::{String, ToString};
use core::fmt::Write;

pub struct Json {
    text: String,
    /// Once the text is this long, lists of objects take no more elements.
    max_bytes: usize,
    pub is_abridged: bool,
}

pub trait ToJson {
    fn write(&self, json: &mut Json);
}

impl Json {
    pub fn new(max_bytes: usize) -> Self {
        Self { text: String::new(), max_bytes, is_abridged: false }
    }

    pub fn finish(self) -> String {
        self.text
    }

    fn separate(&mut self) {
        if !matches!(self.text.as_bytes().last(), None | Some(b'{' | b'[' | b':')) {
            self.text.push(',');
        }
    }

    fn raw(&mut self, text: &str) {
        self.separate();
        self.text.push_str(text);
    }

    #[inline(never)]
    pub fn key(&mut self, key: &str) -> &mut Self {
        key.write(self);
        self.text.push(':');
        self
    }

    pub fn value(&mut self, value: impl ToJson) {
        value.write(self);
    }

    pub fn field(&mut self, key: &str, value: impl ToJson) -> &mut Self {
        value.write(self.key(key));
        self
    }

    /// Leaves the key out when there is no value.
    pub fn optional(&mut self, key: &str, value: Option<impl ToJson>) -> &mut Self {
        match value {
            Some(value) => self.field(key, value),
            None => self,
        }
    }

    pub fn object(&mut self, fields: impl FnOnce(&mut Self)) {
        self.raw("{");
        fields(self);
        self.text.push('}');
    }

    pub fn array<T>(
        &mut self,
        elements: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.raw("[");
        for element in elements {
            write(self, element);
        }
        self.text.push(']');
    }

    /// An array with one object for each element.
    pub fn objects<T>(
        &mut self,
        elements: impl IntoIterator<Item = T>,
        mut fields: impl FnMut(&mut Self, T),
    ) {
        self.raw("[");
        for element in elements {
            if self.text.len() >= self.max_bytes {
                self.is_abridged = true;
                break;
            }
            self.object(|json| fields(json, element));
        }
        self.text.push(']');
    }
}

impl ToJson for str {
    fn write(&self, json: &mut Json) {
        json.raw("\"");
        for unit in self.encode_utf16() {
            if matches!(unit, 0x20..0x7f) && unit != b'"'.into() && unit != b'\\'.into() {
                json.text.push(unit as u8 as char);
            } else {
                json.text.push_str("\\u");
                for shift in [12, 8, 4, 0] {
                    json.text.push(b"0123456789abcdef"[usize::from(unit >> shift & 15)] as char);
                }
            }
        }
        json.text.push('"');
    }
}

impl ToJson for String {
    fn write(&self, json: &mut Json) {
        self.as_str().write(json);
    }
}

impl ToJson for bool {
    fn write(&self, json: &mut Json) {
        json.raw(if *self { "true" } else { "false" });
    }
}

impl ToJson for u64 {
    #[inline(never)]
    fn write(&self, json: &mut Json) {
        json.separate();
        let _ = write!(json.text, "{self}");
    }
}

/// Sixteen digits and an exponent: the standard library's float formatting weighs 10 kB.
impl ToJson for f64 {
    fn write(&self, json: &mut Json) {
        json.raw(if *self < 0.0 { "-" } else { "" });
        let (size, mut scale, mut places) = (self.abs(), 1.0, 0u64);
        if !size.is_finite() {
            // JSON has no word for infinity, but parsers overflow to it.
            return json.text.push_str("1e999");
        }
        while size * scale < 1e14 && (size * scale) as u64 as f64 / scale != size && places < 22 {
            scale *= 10.0;
            places += 1;
        }
        let _ = write!(json.text, "{}e-{places}", (size * scale + 0.5) as u64);
    }
}

macro_rules! json_by_conversion {
    ($($from:ty => $to:ty),*) => {$(
        impl ToJson for $from {
            fn write(&self, json: &mut Json) {
                (*self as $to).write(json);
            }
        }
    )*};
}
json_by_conversion!(u8 => u64, u16 => u64, u32 => u64, usize => u64, i64 => f64, f32 => f64);

impl<T: ToJson + ?Sized> ToJson for &T {
    fn write(&self, json: &mut Json) {
        (*self).write(json);
    }
}

impl<T: ToJson> ToJson for Option<T> {
    fn write(&self, json: &mut Json) {
        match self {
            Some(value) => value.write(json),
            None => json.raw("null"),
        }
    }
}

impl<T: ToJson> ToJson for [T] {
    fn write(&self, json: &mut Json) {
        json.array(self, |json, element| element.write(json));
    }
}

impl<T: ToJson, const N: usize> ToJson for [T; N] {
    fn write(&self, json: &mut Json) {
        self.as_slice().write(json);
    }
}

impl ToJson for FourCc {
    fn write(&self, json: &mut Json) {
        self.to_string().write(json);
    }
}

impl Fields {
    /// `place` turns a position in what was parsed into one in the file.
    pub fn write(&self, json: &mut Json, place: &dyn Fn(u64) -> u64) {
        json.key("fields").objects(&self.list, |json, field| {
            json.field("name", field.name)
                .field("offset", place(field.span.start))
                .field("size", field.span.len());
            match (&field.text, field.number) {
                (Some(text), _) => json.field("value", text),
                // Beyond this, a JavaScript number would drop digits.
                (None, number) if number.unsigned_abs() >= 1 << 53 => {
                    json.field("value", number.to_string())
                }
                (None, number @ 0..) => json.field("value", number as u64),
                (None, number) => json.field("value", number as i64),
            };
        });
        json.optional("omittedFields", Some(self.omitted).filter(|&count| count > 0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_escaped_to_ascii() {
        let mut json = Json::new(100);
        json.object(|json| {
            json.field("a", "\"é\n:").field("b", [0.5, -12.0]).optional("c", None::<u8>);
        });
        assert_eq!(json.finish(), r#"{"a":"\u0022\u00e9\u000a:","b":[5e-1,-12e-0]}"#);
    }
}
