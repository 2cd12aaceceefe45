//! Boxes for tests, written field by field as the specifications lay them out.

use super::Child;
use crate::error::{Code, Result};
use crate::reader::{FourCc, Reader};
use alloc::vec::Vec;

/// Each value in its number of bits, most significant first. They add up to whole bytes.
pub fn fields(list: &[(u32, i64)]) -> Vec<u8> {
    let bits_of = |&(width, value): &(u32, i64)| {
        (0..width).rev().map(move |at| (value >> at.min(63) & 1) as u8)
    };
    let bits: Vec<u8> = list.iter().flat_map(bits_of).collect();
    assert!(bits.len().is_multiple_of(8), "the fields end inside a byte");
    bits.chunks(8).map(|byte| byte.iter().fold(0, |sum, bit| sum << 1 | bit)).collect()
}

pub fn words(values: &[i64]) -> Vec<u8> {
    values.iter().flat_map(|&value| fields(&[(32, value)])).collect()
}

pub fn plain_box(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&words(&[8 + body.len() as i64])[..], kind, &body].concat()
}

pub fn full_box(kind: &[u8; 4], version: i64, flags: i64, parts: &[&[u8]]) -> Vec<u8> {
    plain_box(kind, &[&fields(&[(8, version), (24, flags)]), &parts.concat()])
}

/// A box of version 0 with a count, and then that many entries of 32-bit fields.
pub fn table<const N: usize>(kind: &[u8; 4], entries: &[[i64; N]]) -> Vec<u8> {
    full_box(kind, 0, 0, &[&words(&[entries.len() as i64]), &words(entries.as_flattened())])
}

pub fn handler(kind: &[u8; 4]) -> Vec<u8> {
    // pre_defined, handler_type, reserved, and an empty name.
    full_box(b"hdlr", 0, 0, &[&[0; 4], kind, &[0; 12], b"\0"])
}

/// Bytes that start a file.
pub fn reader(bytes: &[u8]) -> Reader<'_> {
    Reader::new(bytes, 0, FourCc(*b"test"))
}

/// The box that `bytes` start with.
pub fn open(bytes: &[u8]) -> Child<'_> {
    reader(bytes).child().unwrap().unwrap()
}

/// The code and the offset of an error.
pub fn fault<T>(result: Result<T>) -> Option<(Code, Option<u64>)> {
    result.err().map(|error| (error.code(), error.offset()))
}
