//! The tables that the kernels and their references share, against what each table is meant to be.
//!
//! No formula gives their exact entries, so a slip in one would mislead both sides alike. The
//! properties here catch a changed, missing or misplaced entry in most of them.

use avifill_kernels::grain::tables::GAUSSIAN;
use avifill_kernels::inter::tables::{INTRA_WEIGHTS, OVERLAP_MASKS, SUBPEL_FILTERS, WARP_FILTERS};
use avifill_kernels::intra::tables::{DERIVATIVES, FILTER_TAPS, SMOOTH_WEIGHTS};
use avifill_kernels::superres::tables::UPSCALE_FILTERS;

use crate::{Outcome, Random, expect};

fn holds(condition: bool, property: &str, index: usize) -> Outcome {
    expect(condition, true, || format!("{property}, at entry {index}"))
}

/// Filter `i` keeps a flat signal, and finds the value at `first + i / phases` taps.
fn interpolates(name: &str, filters: &[[i16; 8]], first: f64, phases: f64) -> Outcome {
    filters.iter().enumerate().try_for_each(|(index, taps)| {
        holds(taps.iter().sum::<i16>() == 128, &format!("{name} sum to 128"), index)?;
        let centre = taps.iter().zip(0..).map(|(tap, at)| f64::from(tap * at) / 128.0).sum::<f64>();
        let error = centre - first - index as f64 / phases;
        holds(error.abs() < 0.1, &format!("{name} are centred on their phase"), index)
    })
}

fn check_filters() -> Outcome {
    for filters in &SUBPEL_FILTERS {
        interpolates("subpel filters", filters, 3.0, 16.0)?;
        for phase in 1..16 {
            let is_mirrored = filters[phase].iter().eq(filters[16 - phase].iter().rev());
            holds(is_mirrored, "opposite subpel filters mirror each other", phase)?;
        }
    }
    interpolates("upscaling filters", &UPSCALE_FILTERS, 3.0, 64.0)?;
    interpolates("warp filters", &WARP_FILTERS.map(|taps| taps.map(i16::from)), 2.0, 64.0)?;
    (0..5 * 8).try_for_each(|index| {
        let sum: i16 = FILTER_TAPS[index / 8].iter().map(|taps| taps[index % 8]).sum();
        holds(sum == 16, "filter intra's taps sum to 16", index)
    })
}

fn check_weights() -> Outcome {
    for (index, weights) in SMOOTH_WEIGHTS.iter().enumerate() {
        let len = 4 << index;
        holds(weights.len() == len, "smooth weights cover their side", index)?;
        // A parabola from 256 at the edge to 256 / len at the far side.
        for (at, &weight) in weights.iter().enumerate() {
            let (floor, rest) = (256.0 / len as f64, 1.0 - at as f64 / (len - 1) as f64);
            let error = f64::from(weight) - floor - (256.0 - floor) * rest * rest;
            holds(error.abs() <= 1.0, "smooth weights follow a parabola", len + at)?;
        }
    }
    for (index, mask) in OVERLAP_MASKS.iter().enumerate() {
        let rises = mask.len() == 2 << index && mask.is_sorted();
        holds(rises && mask[0] > 32 && mask.ends_with(&[64]), "overlap masks rise to 64", index)?;
    }
    let falls = INTRA_WEIGHTS.is_sorted_by(|a, b| a >= b);
    holds(falls && INTRA_WEIGHTS[0] == 60, "inter-intra weights fall from 60", 0)
}

/// Each derivative is 64 over the tangent of an angle that rounds to its index.
fn check_derivatives() -> Outcome {
    let used = [90, 180, 45, 135, 113, 157, 203, 67].into_iter().flat_map(|base: usize| {
        (base - 9..=base + 9).step_by(3).map(|angle| angle % 90).filter(|&angle| angle != 0)
    });
    used.into_iter().try_for_each(|angle| {
        let degrees = 64f64.atan2(DERIVATIVES[angle].into()).to_degrees();
        holds((degrees - angle as f64).abs() < 1.0, "derivatives are cotangents", angle)
    })
}

/// The sequence samples a normal distribution with a deviation of 512, in steps of 4.
fn check_gaussian() -> Outcome {
    let moment = |power| GAUSSIAN.iter().map(|&it| f64::from(it).powi(power)).sum::<f64>() / 2048.0;
    holds(moment(1).abs() < 8.0, "grain has no mean", 0)?;
    holds((moment(2).sqrt() - 512.0).abs() < 8.0, "grain has a deviation of 512", 0)?;
    (0..2048).try_for_each(|at| holds(GAUSSIAN[at] % 4 == 0, "grain comes in fours", at))
}

pub fn check(_: &mut Random) -> Outcome {
    check_filters()?;
    check_weights()?;
    check_derivatives()?;
    check_gaussian()
}
