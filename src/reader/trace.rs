//! Collects the fields that the parsers read.

use super::Value;
use crate::input::Span;
use alloc::{string::String, string::ToString, vec::Vec};
use core::cell::{Cell, RefCell};
use core::fmt::Write;

pub struct Field {
    pub name: &'static str,
    pub span: Span,
    /// The value, if it is a number; for bytes, whether any is set.
    pub number: i128,
    /// The value, if it is not a number.
    pub text: Option<String>,
}

/// The fields of one box or OBU.
#[derive(Default)]
pub struct Fields {
    pub list: Vec<Field>,
    pub omitted: u64,
}

#[derive(Default)]
pub struct Trace {
    current: RefCell<Fields>,
    total: Cell<usize>,
}

impl Trace {
    /// After this many in a file, only the first few fields of each box are kept; after as many
    /// again, none.
    const MAX_FIELDS: usize = 300_000;
    const FEW: usize = 32;
    const BYTES_SHOWN: usize = 32;

    pub fn record(&self, name: &'static str, span: Span, value: Value) {
        let mut fields = self.current.borrow_mut();
        let total = self.total.get();
        if total >= 2 * Self::MAX_FIELDS
            || (total >= Self::MAX_FIELDS && fields.list.len() >= Self::FEW)
        {
            fields.omitted += 1;
            return;
        }
        self.total.set(total + 1);
        let (number, text) = match value {
            Value::Unsigned(number) => (number.into(), None),
            Value::Signed(number) => (number.into(), None),
            Value::Code(code) => (0, Some(code.to_string())),
            Value::Text(text) => (0, Some(text.chars().take(4096).collect())),
            Value::Bytes(bytes) => (bytes.iter().any(|&byte| byte != 0).into(), Some(hex(bytes))),
        };
        fields.list.push(Field { name, span, number, text });
    }

    pub fn take(&self) -> Fields {
        self.current.take()
    }
}

fn hex(bytes: &[u8]) -> String {
    let mut text = String::new();
    for byte in bytes.iter().take(Trace::BYTES_SHOWN) {
        let _ = write!(text, "{byte:02x}");
    }
    if bytes.len() > Trace::BYTES_SHOWN {
        let _ = write!(text, "… ({} bytes)", bytes.len());
    }
    text
}

impl Fields {
    pub fn get(&self, name: &str) -> Option<&Field> {
        self.list.iter().find(|field| field.name == name)
    }

    pub fn number(&self, name: &str) -> Option<i128> {
        self.get(name).map(|field| field.number)
    }
}
