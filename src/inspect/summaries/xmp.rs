//! The properties of an XMP packet, and whether it is well-formed XML.

use super::Summary;
use alloc::{format, string::String, vec::Vec};
use xmlparser::{ElementEnd, Token, Tokenizer};

/// Names in these namespaces are scaffolding rather than properties.
fn is_structure(prefix: &str) -> bool {
    matches!(prefix, "" | "rdf" | "x" | "xml" | "xmlns")
}

pub fn summarise(bytes: &[u8]) -> Result<Summary, &'static str> {
    let text = core::str::from_utf8(bytes).map_err(|_| "it is not UTF-8")?;
    let (mut summary, mut open, mut has_root) = (Summary::default(), Vec::new(), false);
    for token in Tokenizer::from(text.trim_end_matches('\0')) {
        match token.map_err(|_| "its syntax is broken")? {
            Token::ElementStart { prefix, local, .. } => {
                has_root = true;
                open.push((prefix.as_str(), local.as_str()));
            }
            Token::Attribute { prefix, local, value, .. } => {
                let value = unescape(&value)?;
                if !is_structure(&prefix) {
                    summary.add(&format!("{prefix}:{local}"), &value);
                }
            }
            Token::Text { text } => {
                let value = unescape(&text)?;
                if let Some((prefix, local)) =
                    open.iter().rev().take(4).find(|name| !is_structure(name.0))
                {
                    summary.add(&format!("{prefix}:{local}"), &value);
                }
            }
            Token::ElementEnd { end: ElementEnd::Empty, .. } => drop(open.pop()),
            Token::ElementEnd { end: ElementEnd::Close(prefix, local), .. } => {
                open.pop()
                    .filter(|&name| name == (&*prefix, &*local))
                    .ok_or("an end tag does not match its start tag")?;
            }
            _ => {}
        }
    }
    if has_root && open.is_empty() {
        Ok(summary)
    } else {
        Err("its root element is missing or never closed")
    }
}

fn unescape(text: &str) -> Result<String, &'static str> {
    let mut pieces = text.split('&');
    let mut plain = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let character = |(name, rest)| {
            let code = |digits, radix| char::from_u32(u32::from_str_radix(digits, radix).ok()?);
            let character = match name {
                "lt" => '<',
                "gt" => '>',
                "amp" => '&',
                "quot" => '"',
                "apos" => '\'',
                _ => name
                    .strip_prefix("#x")
                    .map_or_else(|| code(name.strip_prefix('#')?, 10), |hex| code(hex, 16))?,
            };
            Some((character, rest))
        };
        let (character, rest) =
            piece.split_once(';').and_then(character).ok_or("it has a bare ampersand")?;
        plain.push(character);
        plain.push_str(rest);
    }
    Ok(plain)
}
