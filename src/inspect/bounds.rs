//! How much of a file the inspector looks at. Items and samples can share their bytes, so each bound
//! follows from the file's length: a small file always gives a small report, and gives it soon.

use crate::budget::{Allowance, Budget};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::demand::table_memory;
use crate::reader::{FourCc, Reader};

/// OBUs and samples that are read.
pub fn obus(length: usize) -> usize {
    ((1 << 14) + length / 4).min(1 << 19)
}

/// Bytes of metadata items that are read. Each item is read for its rules and for its summary.
pub fn payload_bytes(length: usize) -> u64 {
    (1 << 20) + 4 * length as u64
}

/// The lists of a report end once it has this many bytes.
pub fn report_bytes(length: usize) -> usize {
    length.saturating_mul(256).saturating_add(4 << 20).min(64 << 20)
}

/// Fails if inspecting the file may take more memory than is allowed.
pub fn check_memory(file: &[u8], memory: Option<u64>) -> Result<()> {
    /// The records of an OBU and of its sample.
    const OBU_BYTES: u64 = 256;
    /// A report is text on both sides of the boundary, and then objects.
    const REPORT_COPIES: u64 = 5;
    let budget = Budget::default();
    budget.set_limits(&Limits::default(), Allowance { work: None, memory });
    budget.set_file_bytes(file.len() as u64);
    let (mut tables, mut boxes) = (0, Reader::new(file, 0, FourCc::default()));
    let mut rest = file.len();
    while let Ok(Some(child)) = boxes.child() {
        if matches!(&child.kind.0, b"meta" | b"moov" | b"moof") {
            tables += table_memory(child.kind, child.body.remaining());
        }
        rest = boxes.remaining().len();
    }
    // A box that is cut off is read as far as it goes.
    let last = &file[file.len() - rest..];
    if matches!(last.get(4..8), Some(b"meta" | b"moov" | b"moof")) {
        tables += table_memory(FourCc::default(), last);
    }
    let report = REPORT_COPIES * report_bytes(file.len()) as u64;
    // The tables are kept as they were written, and once more as they are joined.
    budget.check(0, 2 * tables + OBU_BYTES * obus(file.len()) as u64 + report)
}
