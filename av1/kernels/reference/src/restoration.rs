//! Loop restoration (7.17), for one sample.

use avifill_kernels::Size;
use avifill_kernels::restoration::Unit;

use crate::picture::places;
use crate::round2;

#[rustfmt::skip]
const SGR_PARAMS: [[i32; 4]; 16] = [
    [2, 12, 1, 4], [2, 15, 1, 6], [2, 18, 1, 8], [2, 21, 1, 9],
    [2, 24, 1, 10], [2, 29, 1, 11], [2, 36, 1, 12], [2, 45, 1, 13],
    [2, 56, 1, 14], [2, 68, 1, 15], [0, 0, 1, 5], [0, 0, 1, 8],
    [0, 0, 1, 11], [0, 0, 1, 14], [2, 30, 0, 0], [2, 75, 0, 0],
];

/// get_source_sample, relative to the sample being restored.
type Source<'a> = &'a dyn Fn(i32, i32) -> i32;

fn around(radius: i32) -> impl Iterator<Item = (i32, i32)> {
    let side = 2 * radius as usize + 1;
    places(Size::new(side, side)).map(move |(x, y)| (x - radius, y - radius))
}

fn box_filter(source: Source, depth: u32, radius: i32, eps: i32, is_odd_row: bool) -> i32 {
    let n = (2 * radius + 1) * (2 * radius + 1);
    let s = i64::from(((1 << 20) + n * n * eps / 2) / (n * n * eps));
    let (mut a_sum, mut b_sum) = (0, 0);
    for (x, y) in around(1) {
        let weight = match radius {
            2 if (y != 0) == is_odd_row => continue,
            2 => 5 + i32::from(x == 0),
            _ => 3 + i32::from(x == 0 || y == 0),
        };
        let (a, b) = around(radius)
            .map(|(dx, dy)| source(x + dx, y + dy))
            .fold((0, 0), |(a, b), c| (a + c * c, b + c));
        let d = round2(b, depth - 8);
        let z = (i64::from((round2(a, 2 * (depth - 8)) * n - d * d).max(0)) * s + (1 << 19)) >> 20;
        let a2 = match z {
            255.. => 256,
            0 => 1,
            _ => ((z << 8) + z / 2) / (z + 1),
        };
        a_sum += weight * a2 as i32;
        b_sum += weight
            * (((256 - a2) * i64::from(b) * i64::from((4096 + n / 2) / n) + 2048) >> 12) as i32;
    }
    round2(a_sum * source(0, 0) + b_sum, if radius == 2 && is_odd_row { 8 } else { 9 })
}

pub fn restore(unit: Unit, source: Source, depth: u32, is_odd_row: bool) -> i32 {
    match unit {
        Unit::Wiener { horizontal, vertical } => {
            let filter = |outer: [i8; 3], sample: &dyn Fn(i32) -> i32| {
                let [a, b, c] = outer.map(i32::from);
                [a, b, c, 128 - 2 * (a + b + c), c, b, a]
                    .iter()
                    .zip(-3..)
                    .map(|(tap, i)| tap * sample(i))
                    .sum()
            };
            let round0 = if depth == 12 { 5 } else { 3 };
            let (offset, limit) =
                (1 << (depth + 7 - round0 - 1), (1 << (depth + 1 + 7 - round0)) - 1);
            let row = |y| {
                round2(filter(horizontal, &|x| source(x, y)), round0).clamp(-offset, limit - offset)
            };
            round2(filter(vertical, &row), 14 - round0)
        }
        Unit::SelfGuided { set, weights } => {
            let ([r0, eps0, r1, eps1], [w0, w1], u) =
                (SGR_PARAMS[usize::from(set)], weights.map(i32::from), source(0, 0) << 4);
            let filtered = |radius, eps| {
                if radius > 0 { box_filter(source, depth, radius, eps, is_odd_row) } else { u }
            };
            round2(w1 * u + w0 * filtered(r0, eps0) + (128 - w0 - w1) * filtered(r1, eps1), 11)
        }
    }
}
