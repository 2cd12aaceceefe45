//! Inter prediction (7.11.3).

use avifill_kernels::inter::tables::{OVERLAP_MASKS, SUBPEL_FILTERS, WARP_FILTERS};
use avifill_kernels::inter::{
    Compound, Filter, IntraShape, Mask, Motion, Overlap, Reference, Target, Translation, Warp,
    blend_overlap, mix_unfiltered,
};
use avifill_kernels::{Size, Subsampling};

use crate::picture::{Picture, places};
use crate::{Outcome, Random, masks, round2};

/// InterRound0 and InterRound1.
fn rounding(depth: u8, is_compound: bool) -> (u32, u32) {
    let first = if depth == 12 { 5 } else { 3 };
    (first, if is_compound { 7 } else { 14 - first })
}

fn filter(taps: [impl Copy + Into<i32>; 8], sample: impl Fn(i32) -> i32) -> i32 {
    (0..8).map(|t| taps[t as usize].into() * sample(t)).sum()
}

#[derive(Debug)]
enum Movement {
    Translation([Motion; 2]),
    Warp(Warp, [usize; 2], Subsampling),
}

/// A reference and a way to predict from it.
struct Source {
    picture: Picture,
    movement: Movement,
}

impl Source {
    fn random(random: &mut Random, depth: u8, warps: bool) -> Self {
        let size = Size::new(1 + random.below(100), 1 + random.below(100));
        let is_scaled = random.one_in(4);
        let mut motion = |len: usize| Motion {
            start: random.within(-30..=len as i32 + 9) << 10
                | if random.one_in(3) { 0 } else { random.within(0..=1023) },
            step: if is_scaled { random.within(64..=2048) } else { 1024 },
            filter: random.pick(&[
                Filter::Regular,
                Filter::Smooth,
                Filter::Sharp,
                Filter::Bilinear,
            ]),
        };
        let mut movement = Movement::Translation([motion(size.width), motion(size.height)]);
        if warps {
            // The most that a valid shear allows.
            let shear = [(); 4].map(|()| 64 * random.within(-93..=93) as i16);
            let matrix = [0, 0, 65536, 0, 0, 65536].map(|base| base + random.within(-8000..=8000));
            let matrix = std::array::from_fn(|i| if i < 2 { 200 * matrix[i] } else { matrix[i] });
            movement = Movement::Warp(
                Warp { matrix, shear },
                [8 * random.below(8), 8 * random.below(8)],
                random.subsampling(),
            );
        }
        Self { picture: Picture::random(random, size, depth), movement }
    }

    fn sample(&self, x: i32, y: i32) -> i32 {
        self.picture.get(
            x.clamp(0, self.picture.size.width as i32 - 1),
            y.clamp(0, self.picture.size.height as i32 - 1),
        )
    }

    /// One sample of 7.11.3.4 or 7.11.3.5.
    fn predict(&self, size: Size, is_compound: bool, c: i32, r: i32) -> i32 {
        let (round0, round1) = rounding(self.picture.depth, is_compound);
        match self.movement {
            Movement::Translation([across, down]) => {
                let taps = |motion: Motion, len: usize, position: i32| {
                    let set =
                        if len <= 4 { [4, 5, 4, 3] } else { [0, 1, 2, 3] }[motion.filter as usize];
                    SUBPEL_FILTERS[set][(position >> 6) as usize & 15]
                };
                let (x, y) = (across.start + c * across.step, down.start + r * down.step);
                let row = |y: i32| {
                    round2(
                        filter(taps(across, size.width, x), |t| self.sample((x >> 10) + t - 3, y)),
                        round0,
                    )
                };
                round2(filter(taps(down, size.height, y), |t| row((y >> 10) + t - 3)), round1)
            }
            Movement::Warp(Warp { matrix, shear }, [left, top], subsampling) => {
                let [alpha, beta, gamma, delta] = shear.map(i32::from);
                let source_x = (left as i32 + c / 8 * 8 + 4) << subsampling.x;
                let source_y = (top as i32 + r / 8 * 8 + 4) << subsampling.y;
                let x4 = (matrix[2] * source_x + matrix[3] * source_y + matrix[0]) >> subsampling.x;
                let y4 = (matrix[4] * source_x + matrix[5] * source_y + matrix[1]) >> subsampling.y;
                let taps = |position: i32| WARP_FILTERS[(round2(position, 10) + 64) as usize];
                let (i1, i2) = (r % 8 - 4, c % 8 - 4);
                let row = |i1: i32| {
                    let taps = taps((x4 & 0xffff) + alpha * i2 + beta * i1);
                    round2(
                        filter(taps, |t| self.sample((x4 >> 16) + i2 - 3 + t, (y4 >> 16) + i1)),
                        round0,
                    )
                };
                round2(
                    filter(taps((y4 & 0xffff) + gamma * i2 + delta * i1), |t| row(i1 + t - 3)),
                    round1,
                )
            }
        }
    }

    /// # Safety
    ///
    /// The target is writable over `size`.
    unsafe fn run_kernel(&mut self, target: Target, size: Size) {
        let reference = Reference { samples: self.picture.surface(), size: self.picture.size };
        // SAFETY: the reference is this source's own picture.
        unsafe {
            match &self.movement {
                Movement::Translation(motions) if motions.iter().all(|it| it.step == 1024) => {
                    Translation::new(reference.size, size, *motions).predict(&reference, &target)
                }
                Movement::Translation(motions) => reference.scale(target, size, *motions),
                Movement::Warp(warp, place, subsampling) => {
                    reference.warp(target, size, *place, *subsampling, warp)
                }
            }
        }
    }
}

/// Sides from `smallest` up, the large ones rarely.
fn block_size(random: &mut Random, smallest: usize) -> Size {
    let [width, height] =
        [(); 2].map(|()| random.pick(&[2, 4, 4, 8, 8, 8, 16, 16, 32, 64, 128]).max(smallest));
    Size::new(width, height)
}

fn check_single(random: &mut Random, warps: bool) -> Outcome {
    let (size, depth) = (block_size(random, if warps { 8 } else { 2 }), random.depth());
    let (mut source, mut actual) =
        (Source::random(random, depth, warps), Picture::random(random, size, depth));
    let mut expected = actual.clone();
    expected.fill(0, 0, size, |x, y| source.predict(size, false, x, y));
    // SAFETY: the picture has this size.
    unsafe { source.run_kernel(actual.surface().into(), size) };
    actual.compare(&expected, || format!("{size:?}, {:?}", source.movement))
}

pub fn check_translation(random: &mut Random) -> Outcome {
    check_single(random, false)
}

pub fn check_warp(random: &mut Random) -> Outcome {
    check_single(random, true)
}

/// A luma mask's weight for a subsampled plane (7.11.3.14).
fn subsampled(mask: &impl Fn(i32, i32) -> i32, by: Subsampling, x: i32, y: i32) -> i32 {
    let covered = places(Size::new(1 << by.x, 1 << by.y))
        .map(|(dx, dy)| mask((x << by.x) + dx, (y << by.y) + dy));
    round2(covered.sum(), (by.x + by.y).into())
}

fn wedge(random: &mut Random, mask: &mut Mask) -> (Size, impl Fn(i32, i32) -> i32 + use<>) {
    let size = Size::new(random.pick(&[8, 16, 32]), random.pick(&[8, 16, 32]));
    let (index, sign) = (random.below(16) as u8, random.one_in(2));
    mask.set_wedge(size, index, sign);
    (size, masks::wedge(size, index, sign))
}

/// Two halves at whole samples, mixed without being predicted first.
fn check_unfiltered(random: &mut Random) -> Outcome {
    let (depth, size, weight) = (random.depth(), block_size(random, 4), random.within(3..=13));
    let mut sources = [(); 2].map(|()| {
        let picture = Picture::random(random, Size::new(size.width + 3, size.height + 3), depth);
        let motion =
            |_| Motion { start: random.within(0..=3) << 10, step: 1024, filter: Filter::Sharp };
        Source { picture, movement: Movement::Translation(std::array::from_fn(motion)) }
    });
    let mut actual = Picture::random(random, size, depth);
    let (mut expected, post_round) = (actual.clone(), 7 - rounding(depth, true).0);
    expected.fill(0, 0, size, |x, y| {
        let [a, b] = sources.each_ref().map(|source| source.predict(size, true, x, y));
        round2(weight * a + (16 - weight) * b, 4 + post_round)
    });
    let blocks = sources.each_mut().map(|Source { picture, movement }| {
        let Movement::Translation(motion) = *movement else { unreachable!() };
        Translation::new(picture.size, size, motion).unfiltered(picture.surface()).unwrap()
    });
    // SAFETY: all three have this size.
    unsafe { mix_unfiltered(actual.surface(), blocks, size, weight as u8) };
    actual.compare(&expected, || format!("unfiltered, {size:?}, weight {weight}"))
}

pub fn check_compound(random: &mut Random) -> Outcome {
    check_unfiltered(random)?;
    let (kind, depth, mut mask) =
        (random.pick(&["distance", "difference", "wedge"]), random.depth(), Mask::default());
    let ((wedge_size, wedge), subsampling) = (wedge(random, &mut mask), random.subsampling());
    let size =
        if kind == "wedge" { wedge_size.subsampled(subsampling) } else { block_size(random, 4) };
    let mut sources = [(); 2].map(|()| {
        let warps = size.width.min(size.height) >= 8 && random.one_in(4);
        Source::random(random, depth, warps)
    });
    let (weight, inverted) = (random.within(3..=13), random.one_in(2));
    let mut actual = Picture::random(random, size, depth);
    let (mut expected, post_round) = (actual.clone(), 7 - rounding(depth, true).0);
    expected.fill(0, 0, size, |x, y| {
        let [a, b] = sources.each_ref().map(|source| source.predict(size, true, x, y));
        let by_difference =
            (38 + round2((a - b).abs(), u32::from(depth - 8) + post_round) / 16).min(64);
        let m = match kind {
            "distance" => return round2(weight * a + (16 - weight) * b, 4 + post_round),
            "difference" if inverted => 64 - by_difference,
            "difference" => by_difference,
            _ => subsampled(&wedge, subsampling, x, y),
        };
        round2(m * a + (64 - m) * b, 6 + post_round)
    });

    let mut halves = Compound::new(size);
    // SAFETY: both halves are predicted first, and the picture has their size.
    unsafe {
        sources
            .iter_mut()
            .enumerate()
            .for_each(|(index, source)| source.run_kernel(halves.half(index), size));
        match kind {
            "distance" => halves.mix(actual.surface(), weight as u8),
            "difference" => {
                halves.weigh_differences(&mut mask, depth, inverted);
                halves.mix_by(actual.surface(), &mask, Subsampling::default());
            }
            _ => halves.mix_by(actual.surface(), &mask, subsampling),
        }
    }
    actual.compare(&expected, || {
        format!("by {kind}, {size:?}, {:?}, {:?}", sources[0].movement, sources[1].movement)
    })
}

pub fn check_blend(random: &mut Random) -> Outcome {
    let (kind, depth, mut mask) =
        (random.pick(&["wedge", "intra", "above", "left"]), random.depth(), Mask::default());
    let ((luma_size, wedge), subsampling) = (wedge(random, &mut mask), random.subsampling());
    let size = match (kind, random.pick(&[2, 4, 8, 16, 32])) {
        ("above", len) => Size::new(random.pick(&[4, 8, 64]), len),
        ("left", len) => Size::new(len, random.pick(&[4, 8, 64])),
        _ => luma_size.subsampled(subsampling),
    };
    let shape = random.pick(&[
        IntraShape::Flat,
        IntraShape::Vertical,
        IntraShape::Horizontal,
        IntraShape::Smooth,
    ]);
    let [mut actual, mut other] = [(); 2].map(|()| Picture::random(random, size, depth));
    let mut expected = actual.clone();
    expected.fill(0, 0, size, |x, y| {
        let m = match kind {
            "wedge" => subsampled(&wedge, subsampling, x, y),
            "intra" => masks::intra(size, shape)(x, y),
            "above" => 64 - i32::from(OVERLAP_MASKS[size.height.ilog2() as usize - 1][y as usize]),
            _ => 64 - i32::from(OVERLAP_MASKS[size.width.ilog2() as usize - 1][x as usize]),
        };
        round2(m * other.get(x, y) + (64 - m) * actual.get(x, y), 6)
    });

    let (block, other) = (actual.surface(), other.surface());
    // SAFETY: both pictures have this size.
    unsafe {
        match kind {
            "wedge" => mask.blend(block, other, size, subsampling),
            "intra" => {
                mask.set_intra(size, shape);
                mask.blend(block, other, size, Subsampling::default());
            }
            _ => blend_overlap(
                block,
                other,
                size,
                if kind == "above" { Overlap::Above } else { Overlap::Left },
            ),
        }
    }
    actual.compare(&expected, || format!("{kind}, {size:?}, {subsampling:?}, {shape:?}"))
}

/// A block copy is a translation by half samples, with the bilinear filter.
pub fn check_block_copy(random: &mut Random) -> Outcome {
    let (depth, size) = (random.depth(), Size::new(4 << random.below(4), 4 << random.below(4)));
    let plane = Size::new(8 + random.below(100), 8 + random.below(100));
    let position = [plane.width, plane.height].map(|len| random.within(-2..=2 * len as i32));
    let motion = position.map(|it| Motion { start: it << 9, step: 1024, filter: Filter::Bilinear });
    let picture = Picture::random(random, plane, depth);
    let mut source = Source { picture, movement: Movement::Translation(motion) };
    let mut actual = Picture::random(random, size, depth);
    let mut expected = actual.clone();
    expected.fill(0, 0, size, |x, y| source.predict(size, false, x, y));
    let reference = Reference { samples: source.picture.surface(), size: plane };
    // SAFETY: the two pictures have these sizes.
    unsafe { reference.copy_block(actual.surface(), size, position.map(|it| it as isize)) };
    actual.compare(&expected, || format!("{size:?} from {position:?} of {plane:?}"))
}
