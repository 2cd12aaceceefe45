//! Film grain synthesis (7.18.3).

use avifill_kernels::grain::tables::GAUSSIAN;
use avifill_kernels::grain::{Grain, PlaneGrain};
use avifill_kernels::{Size, Subsampling};

use crate::picture::{Picture, places};
use crate::{Outcome, Random, round2};

type Grid = Vec<Vec<i32>>;

fn get_random_number(register: &mut u32, bits: u32) -> usize {
    let r = *register;
    *register = r >> 1 | ((r ^ r >> 1 ^ r >> 3 ^ r >> 12) & 1) << 15;
    (*register >> (16 - bits)) as usize
}

fn clamp_grain(value: i32, depth: u8) -> i32 {
    value.clamp(-128 << (depth - 8), (128 << (depth - 8)) - 1)
}

fn generate(grain: &Grain, plane: usize, sub: Subsampling, depth: u8, luma: &Grid) -> Grid {
    let (width, height, lag) =
        ([82, 44][usize::from(sub.x)], [73, 38][usize::from(sub.y)], grain.lag as i32);
    let mut register = u32::from(grain.seed) ^ [0, 0xb524, 0x49d8][plane];
    let mut white = || {
        round2(
            GAUSSIAN[get_random_number(&mut register, 11)].into(),
            (12 - depth + grain.scale_shift).into(),
        )
    };
    let mut out: Grid = (0..height).map(|_| (0..width).map(|_| white()).collect()).collect();
    for (x, y) in places(Size::new(width - 6, height - 3)) {
        let mut sum = 0;
        let offsets = places(Size::new(2 * grain.lag + 1, grain.lag + 1))
            .map(|(dx, dy)| (dx - lag, dy - lag));
        for ((dx, dy), &coefficient) in offsets.zip(grain.planes[plane].coefficients) {
            if (dx, dy) == (0, 0) {
                if plane > 0 && !grain.planes[0].points.is_empty() {
                    let covered = places(Size::new(1 << sub.x, 1 << sub.y));
                    let all = covered
                        .map(|(j, i)| {
                            luma[((y << sub.y) + 3 + i) as usize][((x << sub.x) + 3 + j) as usize]
                        })
                        .sum();
                    sum += round2(all, (sub.x + sub.y).into()) * i32::from(coefficient);
                }
                break;
            }
            sum += out[(y + 3 + dy) as usize][(x + 3 + dx) as usize] * i32::from(coefficient);
        }
        let value = &mut out[y as usize + 3][x as usize + 3];
        *value = clamp_grain(*value + round2(sum, grain.coefficient_shift.into()), depth);
    }
    out
}

fn scale_lut(points: &[[u8; 2]], depth: u8) -> impl Fn(i32) -> i32 {
    let mut table = [points.first().map_or(0, |point| point[1].into()); 256];
    for (index, point) in points.iter().enumerate() {
        let [x, y] = point.map(i32::from);
        table[x as usize..].fill(y);
        if let Some([next_x, next_y]) = points.get(index + 1).map(|point| point.map(i32::from)) {
            let delta = (next_y - y) * ((65536 + ((next_x - x) >> 1)) / (next_x - x));
            (0..next_x - x).for_each(|i| table[(x + i) as usize] = y + ((i * delta + 32768) >> 16));
        }
    }
    move |index| {
        let (shift, x) = (u32::from(depth - 8), (index >> (depth - 8)) as usize);
        table[x]
            + if x == 255 {
                0
            } else {
                round2((table[x + 1] - table[x]) * (index - ((x as i32) << shift)), shift)
            }
    }
}

/// noiseImage for one plane.
fn noise_image(
    grain: &Grain,
    template: &Grid,
    luma: Size,
    sub: Subsampling,
    depth: u8,
) -> impl Fn(usize, usize) -> i32 + use<> {
    let overlaps = grain.overlaps;
    let mix =
        move |old: i32, new: i32, distance: usize, halved: u8| match (overlaps, halved, distance) {
            (true, 0, 0) => clamp_grain(round2(old * 27 + new * 17, 5), depth),
            (true, 0, 1) => clamp_grain(round2(old * 17 + new * 27, 5), depth),
            (true, 1, 0) => clamp_grain(round2(old * 23 + new * 22, 5), depth),
            _ => new,
        };
    let mut stripes = vec![vec![vec![0; luma.width + 34]; 34]; luma.height.div_ceil(32)];
    for (number, stripe) in stripes.iter_mut().enumerate() {
        let mut register = u32::from(grain.seed)
            ^ (((number * 37 + 178) & 255) << 8 | (number * 173 + 105) & 255) as u32;
        for x in (0..luma.width).step_by(32) {
            let rand = get_random_number(&mut register, 8);
            let offset =
                |offset: usize, halved: u8| if halved == 1 { 6 + offset } else { 9 + offset * 2 };
            for (j, i) in
                places(Size::new(34 >> sub.x, 34 >> sub.y)).map(|(j, i)| (j as usize, i as usize))
            {
                let (new, entry) = (
                    template[offset(rand & 15, sub.y) + i][offset(rand >> 4, sub.x) + j],
                    &mut stripe[i][(x >> sub.x) + j],
                );
                *entry = if x > 0 { mix(*entry, new, j, sub.x) } else { new };
            }
        }
    }
    move |x, y| {
        let (number, i) = (y >> (5 - sub.y), y % (32 >> sub.y));
        let new = stripes[number][i][x];
        if number > 0 && i < 2 {
            mix(stripes[number - 1][i + (32 >> sub.y)][x], new, i, sub.y)
        } else {
            new
        }
    }
}

pub fn check(random: &mut Random) -> Outcome {
    let (size, depth, chroma) = (
        Size::new(1 + random.below(110), 1 + random.below(80)),
        random.depth(),
        random.subsampling(),
    );
    let points = [(); 3].map(|()| {
        let mut points: Vec<[u8; 2]> = (0..random.within(0..=10))
            .map(|_| [(); 2].map(|()| random.within(0..=255) as u8))
            .collect();
        points.sort();
        points.dedup_by_key(|point| point[0]);
        points
    });
    let largest = random.pick(&[10, 127]);
    let coefficients =
        [(); 3].map(|()| [(); 25].map(|()| random.within(-largest - 1..=largest) as i8));
    let grain = Grain {
        planes: [0, 1, 2].map(|plane| {
            let mix = [128, 128, 256].map(|limit| random.within(-limit..=limit - 1) as i16);
            PlaneGrain { points: &points[plane], coefficients: &coefficients[plane], mix }
        }),
        seed: random.bits() as u16,
        chroma_scaling_from_luma: random.one_in(3),
        scaling_shift: random.within(8..=11) as u8,
        lag: random.below(4),
        coefficient_shift: random.within(6..=9) as u8,
        scale_shift: random.below(4) as u8,
        overlaps: !random.one_in(4),
        restricted_range: random.one_in(2),
        identity_matrix: random.one_in(2),
    };
    let (subsamplings, room) = (
        [Subsampling::default(), chroma, chroma],
        Size::new(size.width.next_multiple_of(32), size.height),
    );
    let [mut sources, mut actual] = [(); 2]
        .map(|()| subsamplings.map(|sub| Picture::random(random, room.subsampled(sub), depth)));
    let expected = actual.clone();
    let split = 2 * random.below(size.height.div_ceil(2));
    for rows in [0..split, split..size.height] {
        let [from, to] =
            [&mut sources, &mut actual].map(|planes| planes.each_mut().map(Picture::surface));
        // SAFETY: the planes are whole blocks across.
        unsafe { grain.apply(&from, &to, size.width, rows, chroma) };
    }

    let luma_grain = generate(&grain, 0, subsamplings[0], depth, &Vec::new());
    for (plane, (mut expected, sub)) in expected.into_iter().zip(subsamplings).enumerate() {
        let noise = noise_image(
            &grain,
            &generate(&grain, plane, sub, depth, &luma_grain),
            size,
            sub,
            depth,
        );
        let from_luma = plane > 0 && grain.chroma_scaling_from_luma;
        let scaling = scale_lut(&points[if from_luma { 0 } else { plane }], depth);
        let [luma_mult, mult, offset] = grain.planes[plane].mix.map(i32::from);
        let top = if plane == 0 || grain.identity_matrix { 235 } else { 240 };
        let (min, max) = if grain.restricted_range {
            (16 << (depth - 8), top << (depth - 8))
        } else {
            (0, expected.max())
        };
        expected.fill(0, 0, size.subsampled(sub), |x, y| {
            let (own, luma) = (sources[plane].get(x, y), |x: i32| {
                sources[0].get(x.min(size.width as i32 - 1), y << sub.y)
            });
            let luma = if sub.x == 1 { round2(luma(2 * x) + luma(2 * x + 1), 1) } else { luma(x) };
            let merged = (((luma * luma_mult + own * mult) >> 6) + (offset << (depth - 8)))
                .clamp(0, sources[0].max());
            let scaled = scaling(if plane == 0 || from_luma { luma } else { merged })
                * noise(x as usize, y as usize);
            if points[plane].is_empty() && !from_luma {
                own
            } else {
                (own + round2(scaled, grain.scaling_shift.into())).clamp(min, max)
            }
        });
        expected.allow_overshoot(
            &actual[plane],
            size.subsampled(sub).width,
            size.subsampled(sub).height,
        );
        actual[plane]
            .compare(&expected, || format!("plane {plane}, {size:?}, {chroma:?}, {grain:?}"))?;
    }
    Ok(())
}
