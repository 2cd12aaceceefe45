//! Sample transforms (AVIF 4.2.3): integer arithmetic on the planes of several images.

use super::ColorInfo;
use super::plane::Plane;
use super::{ALPHA, Image};
use crate::boxes::cicp::Cicp;
use crate::boxes::derivation::{Binary, SampleTransform, Token, Unary};
use crate::error::Result;
use alloc::{boxed::Box, vec::Vec};

/// Each token works on this many samples at once, which pays for interpreting it.
const BATCH: usize = 256;

/// The work for one sample.
pub fn cost(transform: &SampleTransform) -> u64 {
    let of_token = |token: &Token| match token {
        Token::Binary(Binary::Power) => 96,
        Token::Binary(Binary::Product | Binary::Quotient) => 10,
        _ => 3,
    };
    transform.tokens.iter().map(of_token).sum()
}

/// Results deeper than 16 bits keep their highest 16.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn apply(
    transform: &SampleTransform,
    mut inputs: Vec<Image>,
    depth: u8,
    color: ColorInfo,
    offset: u64,
) -> Result<Image> {
    let is_lined_up =
        inputs.iter().all(|input| input.size == inputs[0].size && inputs[0].lines_up_with(input));
    for input in &mut inputs {
        let image = input.clone().at_full_size()?;
        *input = if is_lined_up { image } else { image.upright()?.without_subsampling()? };
    }
    let mut first = Image { color: color.or(inputs[0].color), ..inputs[0].clone() };
    if inputs.iter().any(|input| input.size != first.size || !input.has_layout_of(&first)) {
        bail!(Malformed at offset, "the inputs of the 'sato' item differ in size or chroma format");
    }

    let kept_depth = depth.min(16);
    let is_full_range = first.cicp().full_range || depth < 8;
    let is_rgb = first.cicp().matrix == 0;
    first = first.map_planes(&mut |index, plane| {
        let sources: Option<Vec<Plane>> =
            inputs.iter().map(|it| it.plane(index).cloned()).collect();
        let Some(sources) = sources else {
            // Only some inputs have alpha, so the expression cannot be about it.
            return plane.stretched(0, first.max_sample(), kept_depth);
        };
        let (low, high) = if is_full_range || index == ALPHA {
            (0, u64::MAX >> (64 - depth))
        } else {
            let (low, high) = Cicp::limited_range(8, index > 0 && !is_rgb);
            (u64::from(low) << (depth - 8), u64::from(high) << (depth - 8))
        };
        let (transform, inputs, mut stack) = (transform.clone(), sources.clone(), Vec::new());
        let runs = (BATCH as u32, cost(&transform));
        let fill = Box::new(move |x, y, samples: &mut [u16]| {
            stack.resize(transform.tokens.len().div_ceil(2), [0; BATCH]);
            run(&transform, &sources, (x, y), samples, &mut stack);
            for (sample, &result) in samples.iter_mut().zip(&stack[0]) {
                *sample =
                    ((result.max(0) as u64).max(low).min(high) >> (depth - kept_depth)) as u16;
            }
        });
        Ok(Plane::from_runs(plane.size(), kept_depth > 8, inputs, runs, fill))
    })?;
    Ok(Image { depth: kept_depth, ..first })
}

/// Leaves the results in `stack[0]`, using `samples` as scratch.
fn run(
    transform: &SampleTransform,
    sources: &[Plane],
    (x, y): (u32, u32),
    samples: &mut [u16],
    stack: &mut [[i64; BATCH]],
) {
    let highest = i64::MAX >> (64 - transform.bits);
    let saturate = |value: i64| value.max(!highest).min(highest);
    let (mut height, count) = (0, samples.len());
    for &token in &transform.tokens {
        match token {
            Token::Constant(value) => {
                stack[height][..count].fill(value);
                height += 1;
            }
            Token::Input(index) => {
                sources[index].read(x, y, samples);
                for (value, &sample) in stack[height].iter_mut().zip(&*samples) {
                    *value = saturate(sample.into());
                }
                height += 1;
            }
            Token::Unary(operator) => {
                for value in &mut stack[height - 1][..count] {
                    *value = saturate(unary(operator, *value));
                }
            }
            Token::Binary(operator) => {
                height -= 1;
                let (below, top) = stack.split_at_mut(height);
                for (left, &right) in below[height - 1][..count].iter_mut().zip(&top[0]) {
                    *left = saturate(binary(operator, *left, right));
                }
            }
        }
    }
}

pub fn unary(operator: Unary, value: i64) -> i64 {
    match operator {
        Unary::Negate => value.saturating_neg(),
        Unary::Absolute => value.saturating_abs(),
        Unary::Not => !value,
        Unary::HighestBit => value.checked_ilog2().unwrap_or(0).into(),
    }
}

pub fn binary(operator: Binary, left: i64, right: i64) -> i64 {
    match operator {
        Binary::Sum => left.saturating_add(right),
        Binary::Difference => left.saturating_sub(right),
        Binary::Product => left.saturating_mul(right),
        Binary::Quotient if right == 0 => left,
        Binary::Quotient => left.saturating_div(right),
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::Power if left == 0 || (right < 0 && left.unsigned_abs() > 1) => 0,
        // From 64 on, and below 0, only the parity of the exponent still matters.
        Binary::Power if !(0..64).contains(&right) => left.saturating_pow(64 + (right & 1) as u32),
        Binary::Power => left.saturating_pow(right as u32),
        Binary::Min => left.min(right),
        Binary::Max => left.max(right),
    }
}
