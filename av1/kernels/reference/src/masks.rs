//! Wedge masks (7.11.3.11) and masks for intra parts (7.11.3.13).

use avifill_kernels::Size;
use avifill_kernels::inter::IntraShape;
use avifill_kernels::inter::tables::INTRA_WEIGHTS;

const HORIZONTAL: usize = 0;
const VERTICAL: usize = 1;
const OBLIQUE27: usize = 2;
const OBLIQUE63: usize = 3;
const OBLIQUE117: usize = 4;
const OBLIQUE153: usize = 5;

fn master_masks() -> Vec<[[i32; 64]; 64]> {
    let profile = |middle: [i32; 8]| [&[0; 28][..], &middle, &[64; 28]].concat();
    let odd = profile([1, 2, 6, 18, 37, 53, 60, 63]);
    let even = profile([1, 4, 11, 27, 46, 58, 62, 63]);
    let vertical = profile([0, 2, 7, 21, 43, 57, 62, 64]);
    let mut master = vec![[[0; 64]; 64]; 6];
    for j in 0..64usize {
        let mut shift = 16;
        for i in (0..64).step_by(2) {
            master[OBLIQUE63][i][j] = even[(j as i32 - shift).clamp(0, 63) as usize];
            shift -= 1;
            master[OBLIQUE63][i + 1][j] = odd[(j as i32 - shift).clamp(0, 63) as usize];
        }
    }
    for (i, j) in (0..64 * 64).map(|index| (index / 64, index % 64)) {
        let weight = master[OBLIQUE63][i][j];
        master[OBLIQUE27][j][i] = weight;
        master[OBLIQUE117][i][63 - j] = 64 - weight;
        master[OBLIQUE153][63 - j][i] = 64 - weight;
        (master[VERTICAL][i][j], master[HORIZONTAL][j][i]) = (vertical[j], vertical[j]);
    }
    master
}

pub fn wedge(size: Size, index: u8, sign: bool) -> impl Fn(i32, i32) -> i32 {
    let Size { width: w, height: h } = size;
    let straight = match h.cmp(&w) {
        std::cmp::Ordering::Greater => {
            [(HORIZONTAL, 4, 2), (HORIZONTAL, 4, 4), (HORIZONTAL, 4, 6), (VERTICAL, 4, 4)]
        }
        std::cmp::Ordering::Less => {
            [(VERTICAL, 2, 4), (VERTICAL, 4, 4), (VERTICAL, 6, 4), (HORIZONTAL, 4, 4)]
        }
        std::cmp::Ordering::Equal => {
            [(HORIZONTAL, 4, 2), (HORIZONTAL, 4, 6), (VERTICAL, 2, 4), (VERTICAL, 6, 4)]
        }
    };
    let codebook = [
        [(OBLIQUE27, 4, 4), (OBLIQUE63, 4, 4), (OBLIQUE117, 4, 4), (OBLIQUE153, 4, 4)],
        straight,
        [(OBLIQUE27, 4, 2), (OBLIQUE27, 4, 6), (OBLIQUE153, 4, 2), (OBLIQUE153, 4, 6)],
        [(OBLIQUE63, 2, 4), (OBLIQUE63, 6, 4), (OBLIQUE117, 2, 4), (OBLIQUE117, 6, 4)],
    ];
    let (direction, x, y) = codebook.as_flattened()[usize::from(index)];
    let (master, left, top) = (master_masks()[direction], 32 - ((x * w) >> 3), 32 - ((y * h) >> 3));
    let sum = (0..w)
        .map(|i| master[top][left + i])
        .chain((1..h).map(|i| master[top + i][left]))
        .sum::<i32>();
    let flip_sign = (sum as usize + (w + h - 1) / 2) / (w + h - 1) < 32;
    move |j, i| {
        let weight = master[top + i as usize][left + j as usize];
        if sign == flip_sign { weight } else { 64 - weight }
    }
}

pub fn intra(size: Size, shape: IntraShape) -> impl Fn(i32, i32) -> i32 {
    let weight = move |i: i32| {
        i32::from(INTRA_WEIGHTS[i as usize * (128 / size.width.max(size.height)) / 4])
    };
    move |j, i| match shape {
        IntraShape::Vertical => weight(i),
        IntraShape::Horizontal => weight(j),
        IntraShape::Smooth => weight(i.min(j)),
        IntraShape::Flat => 32,
    }
}
