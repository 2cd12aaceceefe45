//! Intra prediction (7.11.2), palettes (7.11.4) and chroma from luma (7.11.5).

use std::ops::{Index, IndexMut};

use avifill_kernels::Size;
use avifill_kernels::intra::tables::{DERIVATIVES, FILTER_TAPS, SMOOTH_WEIGHTS};
use avifill_kernels::intra::{self, EdgeFilter, IntraEdges, Mode, SubsampledLuma};

use crate::picture::{Picture, places};
use crate::{Outcome, Random, round2, round2_signed};

/// AboveRow or LeftCol, from index -2.
#[derive(Clone)]
struct Edge([i32; 260]);

impl Index<i32> for Edge {
    type Output = i32;

    fn index(&self, index: i32) -> &i32 {
        &self.0[(index + 2) as usize]
    }
}

impl IndexMut<i32> for Edge {
    fn index_mut(&mut self, index: i32) -> &mut i32 {
        &mut self.0[(index + 2) as usize]
    }
}

/// A block at 0, 0 with this many samples decoded above and to the left.
struct Case {
    picture: Picture,
    w: i32,
    h: i32,
    known: [i32; 2],
}

impl Case {
    fn random(random: &mut Random, size: Size, depth: u8) -> Self {
        let known = [size.width, size.height].map(|len| 4 * random.within(0..=len as i32 / 2));
        let picture = Picture::random(random, Size::new(2 * size.width, 2 * size.height), depth);
        Self { picture, w: size.width as i32, h: size.height as i32, known }
    }

    fn intra_edges(&mut self) -> IntraEdges {
        let (origin, [above_len, left_len]) =
            (self.picture.surface(), self.known.map(|len| len as usize));
        IntraEdges { origin, above: origin.offset(0, -1).start, above_len, left_len }
    }

    fn edges(&self) -> [Edge; 2] {
        let (frame, [above_len, left_len], grey) =
            (&self.picture, self.known, 1 << (self.picture.depth - 1));
        let [mut above, mut left] = [Edge([0; 260]), Edge([0; 260])];
        for i in -1..self.w + self.h {
            (above[i], left[i]) = match (above_len > 0, left_len > 0) {
                (true, true) => {
                    (frame.get(i.min(above_len - 1), -1), frame.get(-1, i.min(left_len - 1)))
                }
                (true, false) => (frame.get(i.clamp(0, above_len - 1), -1), frame.get(0, -1)),
                (false, true) => (frame.get(-1, 0), frame.get(-1, i.clamp(0, left_len - 1))),
                (false, false) => (grey - i32::from(i >= 0), grey + i32::from(i >= 0)),
            };
        }
        [above, left]
    }

    fn dc(&self) -> i32 {
        let sides = self
            .edges()
            .into_iter()
            .zip([self.w, self.h])
            .zip(self.known)
            .filter(|(_, known)| *known > 0);
        let samples: Vec<i32> =
            sides.flat_map(|((edge, len), _)| (0..len).map(move |i| edge[i])).collect();
        let count = samples.len() as i32;
        (samples.iter().sum::<i32>() + count / 2)
            .checked_div(count)
            .unwrap_or(1 << (self.picture.depth - 1))
    }

    /// Step 4 of 7.11.2.4 for one edge. Returns whether it was upsampled.
    fn prepare(
        &self,
        edge: &mut Edge,
        side: usize,
        delta: i32,
        reaches_further: bool,
        is_smooth: bool,
    ) -> i32 {
        let (d, span, own) = (delta.abs(), self.w + self.h, [self.w, self.h][side]);
        let more = if reaches_further { span - own } else { 0 };
        let strength = match (is_smooth, span) {
            (false, ..=8) => usize::from(d >= 56),
            (false, ..=16) => usize::from(d >= 40),
            (false, ..=24) => usize::from(d >= 8) + usize::from(d >= 16) + usize::from(d >= 32),
            (false, ..=32) => 1 + usize::from(d >= 4) + usize::from(d >= 32),
            (true, ..=8) => usize::from(d >= 40) + usize::from(d >= 64),
            (true, ..=16) => usize::from(d >= 20) + usize::from(d >= 48),
            (true, ..=24) => 3 * usize::from(d >= 4),
            _ => 3,
        };
        if self.known[side] > 0 && strength > 0 {
            let (size, before) = (own.min(self.known[side]) + more + 1, edge.clone());
            let kernel = [[0, 4, 8, 4, 0], [0, 5, 6, 5, 0], [2, 4, 4, 4, 2]][strength - 1];
            for i in 1..size {
                edge[i - 1] = round2(
                    (0..5)
                        .map(|j| kernel[j as usize] * before[(i - 2 + j).clamp(0, size - 1) - 1])
                        .sum(),
                    4,
                );
            }
        }
        if d >= 40 || span > if is_smooth { 8 } else { 16 } {
            return 0;
        }
        let (count, before) = (own + more, edge.clone());
        let dup = |i: i32| before[(i - 2).clamp(-1, count - 1)];
        edge[-2] = dup(0);
        for i in 0..count {
            edge[2 * i - 1] = round2(9 * (dup(i + 1) + dup(i + 2)) - dup(i) - dup(i + 3), 4)
                .clamp(0, self.picture.max());
            edge[2 * i] = dup(i + 2);
        }
        1
    }

    fn directional(&self, angle: i32, filter: EdgeFilter) -> impl Fn(i32, i32) -> i32 {
        let ([mut above, mut left], mut up, span) = (self.edges(), [0; 2], self.w + self.h);
        if filter != EdgeFilter::Off && angle % 90 != 0 {
            if angle > 90 && angle < 180 && span >= 24 {
                above[-1] = round2(left[0] * 5 + above[-1] * 6 + above[0] * 5, 4);
                left[-1] = above[-1];
            }
            let is_smooth = filter == EdgeFilter::BesideSmooth;
            up = [
                self.prepare(&mut above, 0, angle - 90, angle < 90, is_smooth),
                self.prepare(&mut left, 1, angle - 180, angle > 180, is_smooth),
            ];
        }
        let slope = |degrees: i32| i32::from(DERIVATIVES[degrees as usize]);
        move |j, i| {
            let between = |edge: &Edge, index: i32, up: i32| {
                let (base, shift) = (index >> (6 - up), ((index << up) >> 1) & 0x1f);
                round2(edge[base] * (32 - shift) + edge[base + 1] * shift, 5)
            };
            match angle {
                90 => above[j],
                180 => left[i],
                ..90 => {
                    let (index, last) = ((i + 1) * slope(angle) + (j << 6), (span - 1) << up[0]);
                    if index >> (6 - up[0]) < last {
                        between(&above, index, up[0])
                    } else {
                        above[last]
                    }
                }
                181.. => between(&left, (j + 1) * slope(270 - angle) + (i << 6), up[1]),
                _ => match (j << 6) - (i + 1) * slope(180 - angle) {
                    index if index >> (6 - up[0]) >= -(1 << up[0]) => between(&above, index, up[0]),
                    _ => between(&left, (i << 6) - (j + 1) * slope(angle - 90), up[1]),
                },
            }
        }
    }

    fn predict(&self, mode: Mode) -> Picture {
        let (mut out, [above, left], (w, h)) =
            (self.picture.clone(), self.edges(), (self.w, self.h));
        let size = Size::new(w as usize, h as usize);
        let fade = |len: i32, i: i32, near: i32, far: i32| {
            let weight = i32::from(SMOOTH_WEIGHTS[len.ilog2() as usize - 2][i as usize]);
            weight * near + (256 - weight) * far
        };
        let (down, across) =
            (|j, i| fade(h, i, above[j], left[h - 1]), |j, i| fade(w, j, left[i], above[w - 1]));
        match mode {
            Mode::Dc => {
                let dc = self.dc();
                out.fill(0, 0, size, |_, _| dc);
            }
            Mode::Directional { angle, edge_filter } => {
                out.fill(0, 0, size, self.directional(angle.into(), edge_filter))
            }
            Mode::Smooth => out.fill(0, 0, size, |j, i| round2(down(j, i) + across(j, i), 9)),
            Mode::SmoothVertical => out.fill(0, 0, size, |j, i| round2(down(j, i), 8)),
            Mode::SmoothHorizontal => out.fill(0, 0, size, |j, i| round2(across(j, i), 8)),
            // The first of equally near candidates wins.
            Mode::Paeth => out.fill(0, 0, size, |j, i| {
                let base = above[j] + left[i] - above[-1];
                [left[i], above[j], above[-1]]
                    .into_iter()
                    .min_by_key(|value| (base - value).abs())
                    .unwrap()
            }),
            Mode::Recursive(filter) => {
                for (x, y) in
                    places(Size::new(size.width / 4, size.height / 2)).map(|(x, y)| (4 * x, 2 * y))
                {
                    let at = |x: i32, y: i32| {
                        if y < 0 {
                            above[x]
                        } else if x < 0 {
                            left[y]
                        } else {
                            out.get(x, y)
                        }
                    };
                    let p = [0, 1, 2, 3, 4, 5, 6]
                        .map(|i| if i < 5 { at(x + i - 1, y - 1) } else { at(x - 1, y + i - 5) });
                    out.fill(x, y, Size::new(4, 2), |j, i| {
                        let taps = FILTER_TAPS[usize::from(filter)]
                            .map(|taps| i32::from(taps[(4 * i + j) as usize]));
                        round2_signed(taps.iter().zip(p).map(|(tap, sample)| tap * sample).sum(), 4)
                    });
                }
            }
        }
        out
    }
}

pub fn check(random: &mut Random) -> Outcome {
    let angle =
        random.pick(&[90, 180, 45, 135, 113, 157, 203, 67]) + 3 * random.below(7) as u16 - 9;
    let edge_filter = random.pick(&[EdgeFilter::Off, EdgeFilter::Normal, EdgeFilter::BesideSmooth]);
    let recursive = Mode::Recursive(random.below(5) as u8);
    let other = random.pick(&[
        Mode::Dc,
        Mode::Smooth,
        Mode::SmoothVertical,
        Mode::SmoothHorizontal,
        Mode::Paeth,
        recursive,
    ]);
    let mode = if random.one_in(4) { other } else { Mode::Directional { angle, edge_filter } };
    let largest = random.pick(&[3, 4, 5, if mode == recursive { 5 } else { 6 }]);
    let (size, depth) = (random.tx_size(largest).samples(), random.depth());
    let mut case = Case::random(random, size, depth);
    let (expected, around) = (case.predict(mode), case.intra_edges());
    // SAFETY: the picture is twice the block each way, and has a border.
    unsafe { intra::predict(around.origin, size, mode, &around) };
    case.picture.compare(&expected, || format!("{mode:?}, {size:?}, edges of {:?}", case.known))
}

pub fn check_chroma_from_luma(random: &mut Random) -> Outcome {
    let (size, depth, subsampling) =
        (random.tx_size(5).samples(), random.depth(), random.subsampling());
    let [width, height] =
        [size.width, size.height].map(|len| 4 * random.within(1..=len as i32 / 4));
    let (mut luma, mut case) =
        (Picture::random(random, Size::new(64, 64), depth), Case::random(random, size, depth));
    let (alpha, sub_x, sub_y) =
        (random.within(-16..=16), i32::from(subsampling.x), i32::from(subsampling.y));

    let value = |j: i32, i: i32| {
        let (x, y) = (j.min(width - 1) << sub_x, i.min(height - 1) << sub_y);
        let covered =
            places(Size::new(1 << sub_x, 1 << sub_y)).map(|(dx, dy)| luma.get(x + dx, y + dy));
        covered.sum::<i32>() << (3 - sub_x - sub_y)
    };
    let average =
        round2(places(size).map(|(j, i)| value(j, i)).sum(), (size.width * size.height).ilog2());
    let (mut expected, dc) = (case.picture.clone(), case.dc());
    expected.fill(0, 0, size, |j, i| dc + round2_signed(alpha * (value(j, i) - average), 6));

    let (mut detail, around) = (SubsampledLuma::default(), case.intra_edges());
    // SAFETY: luma covers the largest block, and the picture is twice this one each way.
    unsafe {
        detail.measure(
            luma.surface(),
            subsampling,
            Size::new(width as usize, height as usize),
            size,
        );
        detail.predict(around.origin, size, alpha as i8, &around);
    }
    case.picture.compare(&expected, || {
        format!("alpha {alpha}, {size:?}, {subsampling:?}, luma for {width}x{height}")
    })
}

pub fn check_palette(random: &mut Random) -> Outcome {
    let (size, depth) = (random.tx_size(6).samples(), random.depth());
    let mut actual = Picture::random(random, size, depth);
    let palette = [(); 8].map(|()| random.within(0..=actual.max()) as i16);
    let indices: Vec<u8> =
        (0..size.width * size.height + 4).map(|_| random.bits() as u8 % 8).collect();
    let mut expected = actual.clone();
    expected.fill(0, 0, size, |x, y| {
        palette[usize::from(indices[y as usize * size.width + x as usize])].into()
    });
    // SAFETY: the picture has this size, and there is an index for each sample.
    unsafe { intra::paint_palette(actual.surface(), size, &palette, indices.as_ptr()) };
    actual.compare(&expected, || format!("{size:?}"))
}
