//! CDEF (7.15).

use avifill_kernels::Size;
use avifill_kernels::stripes::Frame;

use crate::picture::{Picture, places};

const DIRECTIONS: [[(i32, i32); 2]; 8] = [
    [(-1, 1), (-2, 2)],
    [(0, 1), (-1, 2)],
    [(0, 1), (0, 2)],
    [(0, 1), (1, 2)],
    [(1, 1), (2, 2)],
    [(1, 0), (2, 1)],
    [(1, 0), (2, 0)],
    [(1, 0), (2, -1)],
];

/// yDir and var. Div_Table is 840 over the number of samples in a line.
fn direction(luma: &Picture, x0: i32, y0: i32) -> (usize, i32) {
    let mut partial = [[(0, 0); 15]; 8];
    for (j, i) in places(Size::new(8, 8)) {
        let lines = [i + j, i + j / 2, i, 3 + i - j / 2, 7 + i - j, 3 - i / 2 + j, j, i / 2 + j];
        for (sums, line) in partial.iter_mut().zip(lines) {
            sums[line as usize].0 += (luma.get(x0 + j, y0 + i) >> (luma.depth - 8)) - 128;
            sums[line as usize].1 += 1;
        }
    }
    let costs = partial.map(|lines| {
        lines.iter().map(|&(sum, count)| sum * sum * (840 / count.max(1))).sum::<i32>()
    });
    let best = (0..8).fold(0, |best, i| if costs[i] > costs[best] { i } else { best });
    (best, (costs[best] - costs[(best + 4) & 7]) >> 10)
}

fn constrain(difference: i32, threshold: i32, damping: i32) -> i32 {
    let Some(log2) = threshold.checked_ilog2() else { return 0 };
    difference.signum()
        * (threshold - (difference.abs() >> (damping - log2 as i32).max(0)))
            .clamp(0, difference.abs())
}

fn filter_sample(
    source: &Picture,
    size: Size,
    [x, y]: [i32; 2],
    [primary, secondary, damping]: [i32; 3],
    direction: usize,
) -> i32 {
    let own = source.get(x, y);
    let (mut sum, mut min, mut max) = (0, own, own);
    for (k, sign) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
        let primary_tap = [[4, 2], [3, 3]][(primary >> (source.depth - 8)) as usize & 1][k];
        for (turn, tap, strength) in
            [(0, primary_tap, primary), (6, [2, 1][k], secondary), (2, [2, 1][k], secondary)]
        {
            let (down, across) = DIRECTIONS[(direction + turn) & 7][k];
            let (x, y) = (x + sign * across, y + sign * down);
            if (0..size.width as i32).contains(&x) && (0..size.height as i32).contains(&y) {
                sum += tap * constrain(source.get(x, y) - own, strength, damping);
                (min, max) = (min.min(source.get(x, y)), max.max(source.get(x, y)));
            }
        }
    }
    (own + ((8 + sum - i32::from(sum < 0)) >> 4)).clamp(min, max)
}

/// CdefFrame.
pub fn filter(frame: &impl Frame, planes: &[Picture]) -> Vec<Picture> {
    let (mut out, size, shift) =
        (planes.to_vec(), frame.decoded_size(), i32::from(planes[0].depth - 8));
    for (x0, y0) in places(Size::new(size.width / 8, size.height / 8)).map(|(x, y)| (8 * x, 8 * y))
    {
        let run = frame.cdef_run(x0 as usize / 64 * 64, y0 as usize);
        if !frame.uses_cdef() || run.blocks >> (x0 / 8 % 8) & 1 == 0 {
            continue;
        }
        let (found, variance) = direction(&planes[0], x0, y0);
        for (index, plane) in frame.planes().iter().enumerate() {
            let (strength, sub) =
                (if index == 0 { run.luma } else { run.chroma }, plane.subsampling);
            let mut primary = i32::from(strength.primary) << shift;
            let direction = match primary {
                0 => 0,
                _ if sub.x != sub.y => [7, 0, 2, 4, 5, 6, 6, 6][found],
                _ => found,
            };
            if index == 0 {
                let extra = (variance >> 6).checked_ilog2().map_or(0, |log2| log2.min(12) as i32);
                primary = if variance != 0 { (primary * (4 + extra) + 8) >> 4 } else { 0 };
            }
            let strengths = [
                primary,
                i32::from(strength.secondary) << shift,
                i32::from(run.damping) + shift - i32::from(index > 0),
            ];
            let (left, top) = (x0 >> sub.x, y0 >> sub.y);
            out[index].fill(left, top, Size::new(8, 8).subsampled(sub), |x, y| {
                filter_sample(
                    &planes[index],
                    size.subsampled(sub),
                    [left + x, top + y],
                    strengths,
                    direction,
                )
            });
        }
    }
    out
}
