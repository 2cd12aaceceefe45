//! The direction search (7.15.2). Each lane is a different block, so sums along lines need no
//! shuffles.
//!
//! # Safety
//!
//! [`find`] requires 64x8 readable samples.

use crate::lanes::{LANES, Lanes, Pairs, Sample, Wide, across, unroll};
use crate::surface::{Rows, Scratch};

#[derive(Default)]
pub struct Found {
    pub directions: [i32; 8],
    pub variances: [i32; 8],
}

/// For those of eight blocks in a row that have their bit set in `wanted`, and perhaps others.
#[inline(never)]
pub unsafe fn find<S: Sample>(luma: Rows<S>, wanted: u8) -> Found {
    let mut found = Found::default();
    let mut samples = Scratch::<Lanes, 64>::new();
    let samples = samples.start();
    across(8, |first| {
        if u32::from(wanted) >> first & ((1 << LANES) - 1) == 0 {
            return;
        }
        for y in 0..8 {
            unroll!(group in 0..8 / LANES => {
                let columns = S::load_columns(|block| luma.at(8 * (first + block) + group, y));
                let centred = columns.map(|column| (column >> u32::from(luma.depth() - 8)) - Lanes::splat(128));
                samples.add(8 * y + group).cast::<[Lanes; LANES]>().write(centred);
            });
        }
        let costs = costs(&*samples.cast());

        // Costs are below 2^30, so their differences have true signs.
        let (mut best, mut opposite, mut direction) = (costs[0], costs[4], Wide::splat(0));
        unroll!(i in 0..7 => {
            let is_better = (best - costs[i + 1]).shr_unsigned(31);
            best = best.max(costs[i + 1]);
            opposite = opposite + (costs[(i + 5) % 8] - opposite) * is_better;
            direction = direction.max(is_better * Wide::splat(i as i32 + 1));
        });
        direction.store(found.directions.as_mut_ptr().add(first));
        ((best - opposite) >> 10).store(found.variances.as_mut_ptr().add(first));
    });
    found
}

#[inline(never)]
fn costs(samples: &[[Lanes; 8]; 8]) -> [Wide; 8] {
    // Lines at half slopes take two neighbouring samples at each step.
    let (mut side_by_side, mut stacked) = ([[Lanes::splat(0); 8]; 4], [[Lanes::splat(0); 8]; 4]);
    unroll!(pair in 0..4 => unroll!(i in 0..8 => {
        side_by_side[pair][i] = samples[i][2 * pair] + samples[i][2 * pair + 1];
        stacked[pair][i] = samples[2 * pair][i] + samples[2 * pair + 1][i];
    }));
    let [rising, falling] = [slanted_cost(samples, false), slanted_cost(samples, true)];
    let ([flat_rising, flat_falling], horizontal) = costs_of_pairs(&side_by_side);
    let ([steep_rising, steep_falling], vertical) = costs_of_pairs(&stacked);
    [rising, flat_rising, horizontal, flat_falling, falling, steep_falling, vertical, steep_rising]
}

#[inline(always)]
fn squares(a: Lanes, b: Lanes) -> Wide {
    Pairs::new(a, b).dot(Pairs::new(a, b))
}

#[inline(never)]
fn costs_of_pairs(pairs: &[[Lanes; 8]; 4]) -> ([Wide; 2], Wide) {
    let line = |i: usize| pairs[0][i] + pairs[1][i] + pairs[2][i] + pairs[3][i];
    let mut straight = Wide::splat(0);
    unroll!(i in 0..4 => straight = straight + squares(line(2 * i), line(2 * i + 1)));
    ([slanted_cost(pairs, false), slanted_cost(pairs, true)], straight * Wide::splat(840 / 8))
}

/// The cost along the rising or the falling diagonals of an array whose entries stand for `8 / ROWS` samples each.
#[inline(always)]
fn slanted_cost<const ROWS: usize>(entries: &[[Lanes; 8]; ROWS], mirrored: bool) -> Wide {
    let mut lines = [Lanes::splat(0); 16];
    unroll!(line in 0..ROWS + 7 => unroll!(row in 0..8 => if row < ROWS && line.wrapping_sub(row) < 8 {
        let entry = entries[(if mirrored { !row } else { row }) % ROWS][line.wrapping_sub(row) % 8];
        lines[line] = lines[line] + entry;
    }));
    // A line counts for 840 over its number of samples. The short ones come in pairs.
    let (mut short, mut full) = (Wide::splat(0), Wide::splat(0));
    unroll!(i in 0..ROWS - 1 => {
        let weight = 840 / ((i + 1) * 8 / ROWS) as i32;
        short = short + squares(lines[i], lines[(ROWS + 6 - i) % 16]) * Wide::splat(weight);
    });
    unroll!(i in 0..5 - ROWS / 2 => {
        let first = ROWS - 1 + 2 * i;
        full = full + squares(lines[first % 16], if first < 7 { lines[first + 1] } else { Lanes::splat(0) });
    });
    short + full * Wide::splat(840 / 8)
}
