//! CDEF, upscaling (7.16) and restoration over whole frames, against the stripe pipeline.

use avifill_kernels::cdef::{Run, Strength};
use avifill_kernels::restoration::Unit;
use avifill_kernels::stripes::{Frame, Plane, Stripes, Upscaling, WINDOW_LAG};
use avifill_kernels::superres::tables::UPSCALE_FILTERS;
use avifill_kernels::{Size, Subsampling};

use crate::picture::{Picture, places};
use crate::{Outcome, Random, cdef, restoration, round2};

struct Case {
    planes: Vec<Plane>,
    decoded: Size,
    finished: Size,
    /// CDEF is off without one.
    damping: Option<u8>,
    seed: u32,
}

impl Case {
    fn random_at(&self, plane: usize, x: usize, y: usize) -> Random {
        Random::new(self.seed ^ (plane << 24 | y << 12 | x) as u32)
    }
}

impl Frame for Case {
    fn planes(&self) -> &[Plane] {
        &self.planes
    }

    fn decoded_size(&self) -> Size {
        self.decoded
    }

    fn finished_size(&self) -> Size {
        self.finished
    }

    fn uses_cdef(&self) -> bool {
        self.damping.is_some()
    }

    fn cdef_run(&self, x: usize, y: usize) -> Run {
        let mut random = self.random_at(3, x, y);
        let [luma, chroma] = [(); 2].map(|()| Strength {
            primary: random.within(0..=15) as u8,
            secondary: random.pick(&[0, 1, 2, 4]),
        });
        Run {
            blocks: (random.bits() | random.bits()) as u8,
            luma,
            chroma,
            damping: self.damping.unwrap_or(3),
        }
    }

    fn unit(&self, plane: usize, x: usize, y: usize) -> Option<Unit> {
        let mut random = self.random_at(plane, x, y);
        let [horizontal, vertical] =
            [(); 2].map(|()| [-5..=10, -23..=8, -17..=46].map(|range| random.within(range) as i8));
        let (set, weights) =
            (random.below(16) as u8, [-96..=31, -32..=95].map(|range| random.within(range) as i8));
        let (wiener, self_guided) =
            (Some(Unit::Wiener { horizontal, vertical }), Some(Unit::SelfGuided { set, weights }));
        random.pick(&[None, wiener, wiener, self_guided, self_guided])
    }
}

/// Upscales `source` into a copy of `canvas`.
fn upscale(
    source: &Picture,
    canvas: &Picture,
    plane: &Plane,
    decoded: Size,
    width: usize,
) -> Picture {
    let Some(Upscaling { first, step }) = plane.upscaling else { return source.clone() };
    let mut out = canvas.clone();
    out.fill(0, 0, Size::new(width, decoded.height), |x, y| {
        let position = first as i32 + x * step as i32 - (1 << 14);
        let taps = UPSCALE_FILTERS[(position & 0x3fff) as usize >> 8];
        let sample =
            |k: i32| source.get(((position >> 14) + k - 3).clamp(0, decoded.width as i32 - 1), y);
        round2((0..8).map(|k| i32::from(taps[k as usize]) * sample(k)).sum(), 7)
    });
    out
}

/// LrFrame for one plane (7.17.1 and 7.17.6).
fn restore(case: &Case, index: usize, deblocked: &Picture, deringed: &Picture) -> Picture {
    let (plane, mut out) = (&case.planes[index], deringed.clone());
    let (Some(log2_size), sub) = (plane.log2_unit_size, plane.subsampling) else { return out };
    let size = case.finished.subsampled(sub);
    let unit_of = |position: i32, len: usize| {
        let count = ((len + (1 << log2_size >> 1)) >> log2_size).max(1);
        (position as usize >> log2_size).min(count - 1)
    };
    for (x, y) in places(size) {
        let (unit_x, unit_y) = (unit_of(x, size.width), unit_of(y + (8 >> sub.y), size.height));
        let Some(unit) = case.unit(index, unit_x, unit_y) else { continue };
        let first = (((y << sub.y) + 8) / 64 * 64 - 8) >> sub.y;
        let last = first + (64 >> sub.y) - 1;
        let source = |dx: i32, dy: i32| {
            let (x, y) = (
                (x + dx).clamp(0, size.width as i32 - 1),
                (y + dy).clamp(0, size.height as i32 - 1),
            );
            if (first..=last).contains(&y) {
                deringed.get(x, y)
            } else {
                deblocked.get(x, y.clamp(first - 2, last + 2))
            }
        };
        out.set(x, y, restoration::restore(unit, &source, out.depth.into(), y % 2 == 1));
    }
    out
}

pub fn check(random: &mut Random) -> Outcome {
    let (widest, tallest) = random.pick(&[(30, 30), (130, 140), (130, 140), (370, 20)]);
    let finished = Size::new(1 + random.below(widest), 1 + random.below(tallest));
    let denominator =
        if random.one_in(3) && finished.width > 32 { random.within(9..=16) as usize } else { 8 };
    let coded = Size::new((finished.width * 8 + denominator / 2) / denominator, finished.height);
    let decoded = Size::new(coded.width.next_multiple_of(8), coded.height.next_multiple_of(8));
    let room = Size::new(finished.width.next_multiple_of(64), finished.height.next_multiple_of(64));
    let (depth, chroma, count) = (random.depth(), random.subsampling(), random.pick(&[1, 3, 3]));
    let subsamplings = &[Subsampling::default(), chroma, chroma][..count];
    let mut pictures = || {
        subsamplings
            .iter()
            .map(|&sub| Picture::random(random, room.subsampled(sub), depth))
            .collect::<Vec<_>>()
    };
    let (deblocked, canvases) = (pictures(), pictures());

    let (mut actual, mut upscaled) = (deblocked.clone(), canvases.clone());
    let plane = |(index, &sub): (usize, &Subsampling)| Plane {
        decoded: actual[index].surface(),
        finished: if denominator > 8 { &mut upscaled } else { &mut actual }[index].surface(),
        subsampling: sub,
        upscaling: (denominator > 8)
            .then(|| Upscaling::new(coded.subsampled(sub).width, finished.subsampled(sub).width)),
        log2_unit_size: (!random.one_in(4)).then(|| random.within(6 - i32::from(sub.y)..=8) as u8),
    };
    let planes = subsamplings.iter().enumerate().map(plane).collect();
    let damping = (!random.one_in(5)).then(|| random.within(3..=6) as u8);
    let case = Case { planes, decoded, finished, damping, seed: random.bits() };
    let mut stripes = Stripes::default();
    // Each row of tiles is cut into windows of its own, which are filtered from top to bottom.
    let mut first = 0;
    while first <= room.height / 64 {
        let (indices, mut start) = (first..first + 1 + random.below(3), 0);
        for tile_end in (64..=room.width).step_by(64) {
            let end = match tile_end < room.width {
                true if denominator > 8 || random.one_in(3) => continue,
                true => tile_end - WINDOW_LAG,
                false => room.width,
            };
            // SAFETY: the planes are whole superblocks.
            indices.clone().for_each(|index| unsafe { stripes.filter(&case, index, start..end) });
            start = end;
        }
        first = indices.end;
    }

    let deringed = cdef::filter(&case, &deblocked);
    for (index, plane) in case.planes.iter().enumerate() {
        let (decoded, width) =
            (decoded.subsampled(plane.subsampling), finished.subsampled(plane.subsampling).width);
        let [deblocked, deringed] = [&deblocked, &deringed]
            .map(|frame| upscale(&frame[index], &canvases[index], plane, decoded, width));
        let actual = if denominator > 8 { &upscaled[index] } else { &actual[index] };
        let mut expected = restore(&case, index, &deblocked, &deringed);
        expected.allow_overshoot(actual, width, decoded.height);
        actual.compare(&expected, || {
            format!("plane {index}, {plane:?}, {finished:?}, damping {damping:?}")
        })?;
    }
    Ok(())
}
