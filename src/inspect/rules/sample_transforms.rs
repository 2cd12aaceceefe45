//! `sato` items (AVIF 4.2.3).

use crate::boxes::derivation::{Binary, SampleTransform, Token, Unary};
use crate::image::sample_transform::binary;
use crate::inspect::findings::Findings;
use crate::inspect::subject::Entry;
use crate::model::plan::Operation;
use alloc::vec::Vec;

pub fn check(entry: Entry, inputs: &[Entry], at: u64, f: &mut Findings) {
    let (id, fields) = (entry.id, &entry.facts.fields);
    check_inputs(entry, inputs, f);
    match &entry.facts.operation {
        Some(Err(error)) if fields.number("token_count").is_none_or(|count| count == 0) => {
            report!(f, Error, "C-sato-head", at, "{error}")
        }
        Some(Err(error)) => report!(f, Error, "C-sato-expr", at, "{error}"),
        Some(Ok(Operation::SampleTransform(transform))) => {
            let depths: Vec<u32> = inputs
                .iter()
                .map(|it| it.facts.description.depth.unwrap_or(8).min(64).into())
                .collect();
            let (bits, deepest) = (transform.bits, depths.iter().copied().max().unwrap_or(0));
            shall!(
                f,
                "C-sato-head",
                at,
                deepest < bits,
                "item {id} computes with {bits} signed bits, too few for its {deepest}-bit input"
            );
            should!(
                f,
                "C-sato-overflow",
                at,
                !can_overflow(transform, &depths),
                "the expression of item {id} can overflow {bits} bits"
            );
        }
        _ => {}
    }
}

fn check_inputs(entry: Entry, inputs: &[Entry], f: &mut Findings) {
    let layout = |it: &Entry| {
        it.first_coded()?
            .facts
            .description
            .configuration
            .map(|it| (it.format.monochrome, it.format.subsampling))
    };
    let colour = |it: &Entry| (it.facts.description.color.cicp, it.facts.description.color.icc);
    for other in inputs.iter().chain([&entry]) {
        let is_described = other.depths().is_some() && other.facts.description.size.is_some();
        shall!(
            f,
            "C-sato-inputs",
            other.offset,
            is_described,
            "item {} takes part in a sample transform, so it needs 'pixi' and 'ispe'",
            other.id
        );
        for (what, agrees) in [
            ("size", other.facts.description.size == entry.facts.description.size),
            (
                "number of channels",
                other.depths().map(<[u8]>::len) == entry.depths().map(<[u8]>::len),
            ),
            ("chroma format", layout(other) == layout(&entry)),
            ("'colr'", colour(other) == colour(&entry)),
        ] {
            shall!(
                f,
                "C-sato-inputs",
                other.offset,
                agrees,
                "item {} and the 'sato' item {} differ in {what}",
                other.id,
                entry.id
            );
        }
    }
}

/// Follows the lowest and highest possible value through the program.
fn can_overflow(transform: &SampleTransform, depths: &[u32]) -> bool {
    let highest = i128::from(i64::MAX >> (64 - transform.bits));
    let mut stack: Vec<(i128, i128)> = Vec::new();
    for &token in &transform.tokens {
        let mut pop = || stack.pop().unwrap_or_default();
        let range = match token {
            Token::Constant(value) => (value.into(), value.into()),
            Token::Input(index) => (0, (1 << depths.get(index).unwrap_or(&8)) - 1),
            Token::Unary(operator) => unary_range(operator, pop()),
            Token::Binary(operator) => {
                let right = pop();
                binary_range(operator, pop(), right)
            }
        };
        if range.0 < !highest || range.1 > highest {
            return true;
        }
        stack.push(range);
    }
    false
}

fn unary_range(operator: Unary, (low, high): (i128, i128)) -> (i128, i128) {
    match operator {
        Unary::Negate => (-high, -low),
        Unary::Absolute => (low.max(-high).max(0), high.max(-low)),
        Unary::Not => (!high, !low),
        Unary::HighestBit => (0, high.max(1).ilog2().into()),
    }
}

fn binary_range(operator: Binary, left: (i128, i128), right: (i128, i128)) -> (i128, i128) {
    let over = |rights: &[i128], apply: fn(i128, i128) -> i128| {
        let results = rights.iter().flat_map(|&right| [apply(left.0, right), apply(left.1, right)]);
        results
            .fold((i128::MAX, i128::MIN), |(low, high), result| (low.min(result), high.max(result)))
    };
    let (ends, is_natural) = ([right.0, right.1], left.0 >= 0 && right.0 >= 0);
    match operator {
        Binary::Sum => over(&ends, |a, b| a + b),
        Binary::Difference => over(&ends, |a, b| a - b),
        Binary::Product => over(&ends, |a, b| a * b),
        Binary::Min => over(&ends, i128::min),
        Binary::Max => over(&ends, i128::max),
        Binary::Quotient => {
            let divisors =
                [right.0, right.1, (-1).clamp(right.0, right.1), 1.clamp(right.0, right.1)];
            over(&divisors, |a, b| a.checked_div(b).unwrap_or(a))
        }
        Binary::And if left.0 >= 0 || right.0 >= 0 => {
            (0, if is_natural { left.1.min(right.1) } else { left.1.max(right.1) })
        }
        Binary::And | Binary::Or | Binary::Xor => {
            let widest = [left.1, right.1, !left.0, !right.0].into_iter().fold(0, i128::max);
            let mask = (widest as u128 + 1).next_power_of_two() as i128 - 1;
            (if is_natural { 0 } else { !mask }, mask)
        }
        Binary::Power => {
            let base = left.1.max(-left.0).min(i64::MAX.into()) as i64;
            let size = match binary(Binary::Power, base, right.1.clamp(0, 64) as i64) {
                i64::MAX if right.1 > 1 => i128::MAX,
                size => size.into(),
            };
            (if left.0 < 0 { -size } else { 0 }, size)
        }
    }
}
