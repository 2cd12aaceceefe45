//! Exif, XMP and ICC as lists of names and readable values.

pub mod exif;
pub mod icc;
pub mod xmp;

use crate::inspect::json::Json;
use alloc::{string::String, vec::Vec};

#[derive(Default)]
pub struct Summary(Vec<(String, String)>);

impl Summary {
    const MAX_LINES: usize = 200;
    const LONGEST_VALUE: usize = 300;

    fn add(&mut self, name: &str, value: &str) {
        let value = value.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        let shorten = |text: &str| text.chars().take(Self::LONGEST_VALUE).collect();
        if !value.is_empty() && self.0.len() < Self::MAX_LINES {
            self.0.push((shorten(name), shorten(value)));
        }
    }

    pub fn write(&self, json: &mut Json) {
        json.key("summary").objects(&self.0, |json, (name, value)| {
            json.field("name", name).field("value", value);
        });
    }
}

/// Up to four decimals, without trailing zeros.
fn decimal(value: f64) -> String {
    let scaled = (value.abs() * 10_000.0 + 0.5) as u64;
    let text = alloc::format!(
        "{}{}.{:04}",
        if value < 0.0 { "-" } else { "" },
        scaled / 10_000,
        scaled % 10_000
    );
    text.trim_end_matches('0').trim_end_matches('.').into()
}
