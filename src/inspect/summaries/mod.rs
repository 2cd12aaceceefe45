//! Exif, XMP and ICC as lists of names and readable values.

pub mod exif;
pub mod icc;
pub mod xmp;

use crate::inspect::json::Json;
use alloc::{format, string::String, vec::Vec};

#[derive(Default)]
pub struct Summary {
    lines: Vec<(String, String)>,
    omitted: usize,
}

impl Summary {
    const MAX_LINES: usize = 200;
    const LONGEST_VALUE: usize = 300;

    fn add(&mut self, name: &str, value: &str) {
        let value = value.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        if value.is_empty() {
            return;
        }
        if self.lines.len() == Self::MAX_LINES {
            self.omitted += 1;
        } else {
            self.lines.push((Self::shorten(name), Self::shorten(value)));
        }
    }

    fn shorten(text: &str) -> String {
        match text.char_indices().nth(Self::LONGEST_VALUE) {
            Some((end, _)) => {
                format!("{}… ({} more characters)", &text[..end], text[end..].chars().count())
            }
            None => text.into(),
        }
    }

    pub fn write(&self, json: &mut Json) {
        let rest = (self.omitted > 0)
            .then(|| ("…".into(), format!("{} more entries are not listed", self.omitted)));
        json.key("summary").objects(self.lines.iter().chain(&rest), |json, (name, value)| {
            json.field("name", name).field("value", value);
        });
    }
}

/// Up to four decimals, without trailing zeros.
fn decimal(value: f64) -> String {
    let scaled = (value.abs() * 10_000.0 + 0.5) as u64;
    let text =
        format!("{}{}.{:04}", if value < 0.0 { "-" } else { "" }, scaled / 10_000, scaled % 10_000);
    text.trim_end_matches('0').trim_end_matches('.').into()
}
