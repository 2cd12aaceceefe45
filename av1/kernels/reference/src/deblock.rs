//! The loop filter (7.14).

use avifill_kernels::Size;
use avifill_kernels::deblock::{Area, Edges};

use crate::picture::{Picture, places};
use crate::{Outcome, Random, round2};

/// 7.14.6 for the line through `x`, `y`.
fn filter_samples(
    picture: &mut Picture,
    [x, y]: [i32; 2],
    [dx, dy]: [i32; 2],
    len: usize,
    level: i32,
    sharpness: i32,
) {
    let samples: Vec<i32> = (-7..7)
        .map(|i| {
            if (-(len as i32) / 2..len as i32 / 2).contains(&i) {
                picture.get(x + i * dx, y + i * dy)
            } else {
                0
            }
        })
        .collect();
    let at = |i: i32| samples[(i + 7) as usize];
    let scale = picture.depth - 8;
    let shifted = level >> (i32::from(sharpness > 0) + i32::from(sharpness > 4));
    let limit = if sharpness > 0 { shifted.clamp(1, 9 - sharpness) } else { shifted.max(1) };
    let differs = |i: i32, j: i32, limit: i32| {
        (at(i) - at(j)).abs().max((at(-1 - i) - at(-1 - j)).abs()) > limit << scale
    };
    let near = len.min(8) as i32 / 2;
    let step = (at(-1) - at(0)).abs() * 2 + (at(-2) - at(1)).abs() / 2;
    if (1..near).any(|i| differs(i, i - 1, limit)) || step > (2 * (level + 2) + limit) << scale {
        return;
    }

    let mut set = |i: i32, value: i32| picture.set(x + i * dx, y + i * dy, value);
    if len == 4 || (1..near).any(|i| differs(i, 0, 1)) {
        let clamp = |value: i32| value.clamp(-128 << scale, (128 << scale) - 1);
        let high_variance = differs(1, 0, level >> 4);
        let filter =
            clamp(if high_variance { clamp(at(-2) - at(1)) } else { 0 } + 3 * (at(0) - at(-1)));
        let (filter1, filter2) = (clamp(filter + 4) >> 3, clamp(filter + 3) >> 3);
        set(0, at(0) - filter1);
        set(-1, at(-1) + filter2);
        if !high_variance {
            set(1, at(1) - round2(filter1, 1));
            set(-2, at(-2) + round2(filter1, 1));
        }
        return;
    }
    let (n, n2, log2_size): (i32, i32, u32) = match len {
        16 if !(4..7).any(|i| differs(i, 0, 1)) => (6, 1, 4),
        6 => (2, 1, 3),
        _ => (3, 0, 3),
    };
    for i in -n..n {
        set(
            i,
            round2(
                (-n..=n)
                    .map(|j| at((i + j).clamp(-n - 1, n)) * if j.abs() <= n2 { 2 } else { 1 })
                    .sum(),
                log2_size,
            ),
        );
    }
}

/// Splits a block of mi units at random, in decoding order.
fn partition(
    random: &mut Random,
    [x, y]: [usize; 2],
    size: Size,
    frame: Size,
    areas: &mut Vec<Area>,
) {
    let Size { width, height } = size;
    if x >= frame.width || y >= frame.height {
        return;
    }
    if width * height > 1 && random.below(width * height + 6) > 5 {
        let across = width > height || (width == height && random.one_in(2));
        let half = if across { Size::new(width / 2, height) } else { Size::new(width, height / 2) };
        partition(random, [x, y], half, frame, areas);
        return partition(
            random,
            [x + width - half.width, y + height - half.height],
            half,
            frame,
            areas,
        );
    }
    let transform =
        Size::new((width >> random.below(2)).max(1), (height >> random.below(2)).max(1));
    let (size, levels) = (
        Size::new(width.min(frame.width - x), height.min(frame.height - y)),
        [(); 2].map(|()| random.within(0..=63) as u8),
    );
    areas.push(Area { x, y, size, transform, has_inner_edges: !random.one_in(4), levels });
}

pub fn check(random: &mut Random) -> Outcome {
    let (mi_size, depth) = (Size::new(1 + random.below(36), 1 + random.below(44)), random.depth());
    let (chroma, sharpness, side) =
        (random.one_in(3), random.within(0..=7), random.pick(&[8, 16, 32]));
    let samples = |mi_size: usize| 4 * mi_size.next_multiple_of(side);
    let mut actual =
        Picture::random(random, Size::new(samples(mi_size.width), samples(mi_size.height)), depth);
    let (mut expected, mut edges, mut areas) = (actual.clone(), Edges::default(), Vec::new());

    edges.start_frame(mi_size, chroma);
    let [tile_width, tile_height] = [(); 2].map(|()| side * random.pick(&[1, 2, 8]));
    let tiles = Size::new(mi_size.width.div_ceil(tile_width), mi_size.height.div_ceil(tile_height));
    for (column, row) in places(tiles) {
        let (left, top) = (column as usize * tile_width, row as usize * tile_height);
        for y in (top..mi_size.height.min(top + tile_height)).step_by(side) {
            for x in (left..mi_size.width.min(left + tile_width)).step_by(side) {
                // A false start, as when a superblock's bytes run out.
                let (mark, mut abandoned) = (edges.mark(x, y), Vec::new());
                partition(random, [x, y], Size::new(side, side), mi_size, &mut abandoned);
                abandoned.iter().for_each(|area| edges.add(area));
                edges.rewind(&mark);

                let first = areas.len();
                partition(random, [x, y], Size::new(side, side), mi_size, &mut areas);
                areas[first..].iter().for_each(|area| edges.add(area));
            }
            // SAFETY: the picture is whole superblocks.
            unsafe {
                edges.filter(
                    actual.surface(),
                    left..left + tile_width,
                    y..y + side,
                    sharpness as u8,
                )
            };
        }
    }

    let mut owners = vec![vec![&areas[0]; mi_size.width]; mi_size.height];
    for area in &areas {
        places(area.size)
            .for_each(|(x, y)| owners[area.y + y as usize][area.x + x as usize] = area);
    }
    for (pass, [dx, dy]) in [[1, 0], [0, 1]].into_iter().enumerate() {
        for (x, y) in places(mi_size).filter(|&(x, y)| x >= dx && y >= dy) {
            let (own, previous) =
                (owners[y as usize][x as usize], owners[(y - dy) as usize][(x - dx) as usize]);
            let side = |area: &Area| [area.transform.width, area.transform.height][pass];
            let offset = [x as usize - own.x, y as usize - own.y][pass];
            let level = if own.levels[pass] > 0 { own.levels[pass] } else { previous.levels[pass] };
            if level > 0 && offset.is_multiple_of(side(own)) && (offset == 0 || own.has_inner_edges)
            {
                let len = (4 * side(own).min(side(previous))).min(if chroma { 6 } else { 16 });
                for i in 0..4 {
                    filter_samples(
                        &mut expected,
                        [4 * x + i * dy, 4 * y + i * dx],
                        [dx, dy],
                        len,
                        level.into(),
                        sharpness,
                    );
                }
            }
        }
    }
    actual.compare(&expected, || format!("{mi_size:?}, chroma: {chroma}, sharpness {sharpness}"))
}
