//! What files mean, on files whose boxes are written field by field.

mod items;
mod tracks;

use super::structure::{Scanner, Structure};
use crate::boxes::writer::*;
use crate::error::{Code, Result};
use crate::input::{Attempt, Blocked, Input, Span};
use crate::limits::Limits;
use alloc::vec::Vec;

fn file_type(brand: &[u8; 4]) -> Vec<u8> {
    plain_box(b"ftyp", &[brand, &[0; 4], brand])
}

/// The outcome for a file that has all arrived.
fn settled<T>(attempt: Attempt<T>) -> Result<T> {
    attempt.map_err(|blocked| match blocked {
        Blocked::Failed(error) => error,
        _ => panic!("it is {blocked:?} with the whole file"),
    })
}

fn scan(input: &Input) -> Result<Structure> {
    settled(Scanner::default().scan(input, &Limits::default(), &Default::default()))
}

fn code<T>(result: Result<T>) -> Option<Code> {
    result.err().map(|error| error.code())
}

#[test]
fn the_scan_jumps_over_media_data() {
    let start = [file_type(b"avif"), words(&[5008]), b"mdat".into()].concat();
    let (mut input, mut scanner, meta_offset) = (Input::default(), Scanner::default(), 5028);
    input.supply(0, start).unwrap();
    let Err(Blocked::Need(need)) = scanner.scan(&input, &Limits::default(), &Default::default())
    else {
        panic!("no need")
    };
    assert_eq!(*need, Span::at(meta_offset, 8));
    input.supply(meta_offset, full_box(b"meta", 0, 0, &[&handler(b"pict")])).unwrap();
    assert!(scanner.scan(&input, &Limits::default(), &Default::default()).unwrap().items.is_ok());
}

#[test]
fn other_files_and_short_ones_are_told_apart() {
    let outcome = |bytes: &[u8]| code(scan(&Input::whole(bytes.into())).and_then(|it| it.items));
    assert_eq!(outcome(b"\x89PNG\r\n\x1a\n"), Some(Code::NotAvif));
    assert_eq!(outcome(&file_type(b"heic")), Some(Code::NotAvif));
    assert_eq!(outcome(&file_type(b"avif")[..6]), Some(Code::Truncated));
    assert_eq!(outcome(&file_type(b"avif")), Some(Code::Truncated));
    assert_eq!(
        outcome(&[file_type(b"avif"), plain_box(b"mdat", &[])].concat()),
        Some(Code::Malformed)
    );
}
