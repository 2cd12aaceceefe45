//! Findings, and the section that each rule comes from.

use crate::inspect::json::Json;
use alloc::{string::String, vec::Vec};
use core::fmt;

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// The `C-` rules of docs/rules.md, and where each is written down.
const SECTIONS: &[(&str, &str)] = &[
    ("C-box", "HEIF 5.1"),
    ("C-ftyp", "AVIF 9.1.1, 7"),
    ("C-miaf", "AVIF 7"),
    ("C-structural", "HEIF 10.2.1.1, 10.3.1.1"),
    ("C-minor", "HEIF 10.1"),
    ("C-avif", "AVIF 6.2"),
    ("C-avis", "AVIF 6.3; HEIF 10.3.1.1"),
    ("C-brand-missing", "AVIF 6.2, 6.3"),
    ("C-avio", "AVIF 6.2, 6.3"),
    ("C-mime", "AVIF 6.1"),
    ("C-profile", "AVIF 8.1"),
    ("C-profile-seq", "AVIF 8.1"),
    ("C-ma1b", "AVIF 8.2"),
    ("C-ma1a-item", "AVIF 8.3"),
    ("C-ma1a-seq", "AVIF 8.3"),
    ("C-selfcontained", "AVIF 8.2, 8.3"),
    ("C-miaf-shared", "AVIF 8.2, 8.3"),
    ("C-required", "AVIF 9.1.1"),
    ("C-versions", "AVIF 9.1.1, 9.1.2"),
    ("C-hdlr", "HEIF 6.2"),
    ("C-primary", "HEIF 6.2, 6.4.2"),
    ("C-ids", "ISOBMFF 8.11"),
    ("C-iloc", "HEIF 6.2"),
    ("C-ipma", "HEIF 9.3.1, 9.3.3"),
    ("C-ipma-small", "HEIF 9.3.1"),
    ("C-prop-count", "HEIF 6.5; AVIF 2.3.2"),
    ("C-prop-order", "HEIF 6.5.1"),
    ("C-essential", "MIAF, as libavif applies it"),
    ("C-reserved", "HEIF 6.5, 6.6.2, 7.2.3.4, 9.6.3; AVIF 2.3.2.3.3; AV1-ISOBMFF 2.3.3"),
    ("C-ispe", "HEIF 6.5.3.1"),
    ("C-ispe-match", "AVIF 2.2.2"),
    ("C-pixi", "AVIF 9.1.1, 2.2.1"),
    ("C-pasp", "AVIF 9.1.2"),
    ("C-rloc", "HEIF 6.5.7"),
    ("C-av1c", "AVIF 2.1, 2.2.1; AV1-ISOBMFF 2.2.4, 2.3.1"),
    ("C-av1c-head", "AV1-ISOBMFF 2.3.4"),
    ("C-av1c-match", "AVIF 2.2.1; AV1-ISOBMFF 2.3.4"),
    ("C-av1c-obus", "AV1-ISOBMFF 2.3.4"),
    ("C-av1c-sh", "AVIF 2.2.1"),
    ("C-av1c-meta", "AVIF 2.2.1, 2.2.4; AV1-ISOBMFF 2.3.4"),
    ("C-one-sh", "AVIF 2.1"),
    ("C-sync", "AVIF 2.1; AV1-ISOBMFF 2.4"),
    ("C-tu", "AV1-ISOBMFF 2.4"),
    ("C-obu-waste", "AV1-ISOBMFF 2.4"),
    ("C-timing", "AV1-ISOBMFF 2.3.4"),
    ("C-colr-match", "AV1-ISOBMFF 2.3.4; AVIF 2.2.1"),
    ("C-colr-default", "MIAF, as libavif applies it"),
    ("C-icc", "ISOBMFF 12.1.5; ICC.1 7.2"),
    ("C-a1op", "AVIF 2.3.2.1, 2.3.1"),
    ("C-lsel", "AVIF 2.3.2.2; HEIF 6.5.11.1"),
    ("C-lsel-need", "HEIF 6.4.8, 6.5.11.1"),
    ("C-a1lx", "AVIF 2.3.2.3"),
    ("C-xform", "MIAF, as libavif applies it"),
    ("C-clap", "HEIF 6.5.9"),
    ("C-clap-origin", "AVIF 2.2.3"),
    ("C-dimg", "HEIF 6.6.1"),
    ("C-grid", "HEIF 6.6.2.3"),
    ("C-grid-xform", "AVIF 7"),
    ("C-grid-miaf", "MIAF, as libavif applies it"),
    ("C-iden", "HEIF 6.6.2.1"),
    ("C-iovl", "HEIF 6.6.2.2"),
    ("C-tmap-altr", "AVIF 4.2.2"),
    ("C-tmap-hidden", "AVIF 4.2.2"),
    ("C-tmap", "ISO 21496-1; libavif"),
    ("C-sato-inputs", "AVIF 4.2.3.1"),
    ("C-sato-head", "AVIF 4.2.3.3"),
    ("C-sato-expr", "AVIF 4.2.3.3, 4.2.3.4"),
    ("C-sato-overflow", "AVIF 4.2.3.3"),
    ("C-aux-type", "HEIF 6.4.5, 6.5.8.1"),
    ("C-aux-mono", "AVIF 4.1"),
    ("C-aux-range", "AVIF 4.1"),
    ("C-alpha-depth", "AVIF 4.1"),
    ("C-alpha-colr", "AVIF 4.1"),
    ("C-alpha-xform", "MIAF, as libavif applies it"),
    ("C-alpha-size", "MIAF, as libavif applies it"),
    ("C-thumb", "HEIF 6.4.4, 9.5"),
    ("C-group-ids", "HEIF 9.4.2.1, 9.4.3.3"),
    ("C-altr", "HEIF 9.4.3.1, 6.4.2"),
    ("C-ster", "HEIF 9.4.3.1"),
    ("C-eqiv", "HEIF 6.8.2"),
    ("C-exif", "HEIF A.2.1"),
    ("C-xmp", "HEIF A.3"),
    ("C-cdsc", "HEIF 8.2, 8.3"),
    ("C-seq-handler", "AVIF 3; HEIF 7.2.2, 7.5.2"),
    ("C-seq-entry", "AVIF 3"),
    ("C-seq-sh", "AVIF 3"),
    ("C-seq-tables", "AV1-ISOBMFF 2.1"),
    ("C-seq-size", "AV1-ISOBMFF 2.2.4"),
    ("C-seq-colr", "AV1-ISOBMFF 2.3.4"),
    ("C-seq-clap", "AV1-ISOBMFF 2.3.4"),
    ("C-seq-hdr", "AV1-ISOBMFF 2.3.4"),
    ("C-seq-name", "AV1-ISOBMFF 2.2.4"),
    ("C-ctts", "AV1-ISOBMFF 2.4"),
    ("C-ccst", "HEIF 7.2.3"),
    ("C-matrix", "HEIF 7.2.1"),
    ("C-elst", "HEIF 9.6.3"),
    ("C-auxtrack", "HEIF 7.5.3"),
    ("C-thumbtrack", "HEIF 7.5.2"),
    ("C-refs", "HEIF 7.4.1"),
    ("C-av1groups", "AV1-ISOBMFF 2.4"),
    ("C-av1M", "AV1-ISOBMFF 2.8"),
    ("C-mint", "HEIF 8.4"),
    ("C-draft", "AVIF 2.1, 4.1"),
];

/// Rules that AVIF 1.1 did not have.
const NEW_IN_1_2: [&str; 7] = [
    "C-sato",
    "C-tmap-altr",
    "C-tmap-hidden",
    "C-miaf-shared",
    "C-clap-origin",
    "C-pasp",
    "C-required",
];

struct Finding {
    /// An index into [`Findings::checks`].
    check: usize,
    offset: u64,
    message: String,
}

/// One place in the rules that has found a fault.
struct Check {
    rule: usize,
    line: u32,
    severity: Severity,
    count: usize,
}

impl Check {
    /// A fault in every frame of a long sequence is still one fault.
    fn is_abridged(&self) -> bool {
        self.count > if self.severity == Severity::Error { 20 } else { 3 }
    }
}

#[derive(Default)]
pub struct Findings {
    list: Vec<Finding>,
    checks: Vec<Check>,
}

impl Findings {
    /// The index of a rule. A name that is not in the table does not compile.
    pub const fn rule(name: &str) -> usize {
        let mut index = 0;
        while !SECTIONS[index].0.as_bytes().eq_ignore_ascii_case(name.as_bytes()) {
            index += 1;
        }
        index
    }

    pub fn add(
        &mut self,
        rule: usize,
        line: u32,
        severity: Severity,
        offset: u64,
        message: fmt::Arguments,
    ) {
        let known = self
            .checks
            .iter()
            .position(|it| (it.rule, it.line, it.severity) == (rule, line, severity));
        let check = known.unwrap_or_else(|| {
            self.checks.push(Check { rule, line, severity, count: 0 });
            self.checks.len() - 1
        });
        self.checks[check].count += 1;
        if !self.checks[check].is_abridged() {
            self.list.push(Finding { check, offset, message: alloc::fmt::format(message) });
        }
    }

    /// Errors first, each kind in file order.
    pub fn write(&self, json: &mut Json) {
        let mut sorted: Vec<(usize, &Finding)> = self.list.iter().enumerate().collect();
        crate::sort::sort_by_key(&mut sorted, |(index, it)| {
            (self.checks[it.check].severity as u64) << 60
                | it.offset.min(u32::MAX.into()) << 20
                | *index as u64
        });
        json.key("findings").objects(sorted, |json, (_, finding)| {
            let check = &self.checks[finding.check];
            let (rule, section) = SECTIONS[check.rule];
            json.field("rule", rule)
                .field("severity", ["error", "warning", "note"][check.severity as usize]);
            json.field("message", &finding.message)
                .field("offset", finding.offset)
                .field("section", section);
            json.optional(
                "since",
                NEW_IN_1_2.iter().any(|new| rule.starts_with(new)).then_some("AVIF 1.2"),
            );
            json.optional("occurrences", check.is_abridged().then_some(check.count));
        });
    }
}

/// `report!(findings, Severity, "C-rule", offset, "message")`.
macro_rules! report {
    ($findings:expr, $severity:expr, $rule:literal, $offset:expr, $($message:tt)+) => {{
        use $crate::inspect::findings::{Findings, Severity::*};
        $findings.add(const { Findings::rule($rule) }, line!(), $severity, $offset, format_args!($($message)+))
    }};
}

/// An error unless the condition holds: the specification says "shall".
macro_rules! shall {
    ($findings:expr, $rule:literal, $offset:expr, $holds:expr, $($message:tt)+) => {
        if let false = $holds {
            report!($findings, Error, $rule, $offset, $($message)+)
        }
    };
}

/// A warning unless the condition holds.
macro_rules! should {
    ($findings:expr, $rule:literal, $offset:expr, $holds:expr, $($message:tt)+) => {
        if let false = $holds {
            report!($findings, Warning, $rule, $offset, $($message)+)
        }
    };
}
