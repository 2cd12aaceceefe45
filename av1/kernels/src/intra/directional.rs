//! Directional prediction (7.11.2.4) with its edge filters (7.11.2.7 to 7.11.2.12).
//!
//! A row predicted from above is two unaligned loads and an interpolation. So is a column predicted
//! from the left, and those are transposed a square at a time.
//!
//! # Safety
//!
//! Whatever takes a block requires what [`super::predict`] does. `prepare` requires `raw` to be the
//! start of an [`Edge`] with `len` entries set. A [`Source`] may be read while its edge lives, at
//! the positions that its block's angle gives.

use core::array::from_fn;

use super::edges::{Edge, fill};
use super::tables::DERIVATIVES;
use super::{EdgeFilter, IntraEdges};
use crate::Size;
use crate::lanes::{LANES, Lanes, Sample, across};
use crate::surface::Rows;

/// An upsampled edge has at most 16 whole samples. Its half samples start at this entry.
const HALF_SAMPLES: isize = 64;

/// An edge that is ready to predict from.
#[derive(Clone, Copy)]
struct Source {
    entries: *const i16,
    /// 1 if upsampled, else 0.
    upsampled: isize,
    /// From here on, all entries are the same. In 64ths of a sample.
    end: isize,
}

impl Source {
    /// The interpolated samples at `position`, in 64ths, and at whole steps from there.
    #[inline(always)]
    unsafe fn line(self, position: isize) -> impl Fn(usize) -> Lanes {
        let position = position.min(self.end) << self.upsampled;
        let entry = |index: isize| {
            self.entries.wrapping_offset(
                (index >> self.upsampled) + (index & self.upsampled) * HALF_SAMPLES,
            )
        };
        let (near, far) = (entry(position >> 6), entry((position >> 6) + 1));
        let fraction = Lanes::splat((position as i16 & 0x3e) << 9);
        move |i| {
            let near = i16::load(near.wrapping_add(i));
            near + (i16::load(far.wrapping_add(i)) - near).scale(fraction)
        }
    }
}

/// What decides how both edges are treated.
#[derive(Clone, Copy)]
struct EdgeRules {
    filter: EdgeFilter,
    /// Width plus height.
    span: usize,
    corner: i16,
    max: i16,
}

impl EdgeRules {
    /// 7.11.2.9, for an edge that is `slant` degrees off square to the prediction.
    #[inline(always)]
    fn strength(self, slant: usize) -> usize {
        const NEVER: u8 = u8::MAX;
        // The slants from which each strength applies, for spans up to 8, 16, 24, 32 and beyond.
        static SLANTS: [[[u8; 3]; 5]; 3] = [
            [[NEVER; 3]; 5],
            [[56, NEVER, NEVER], [40, NEVER, NEVER], [8, 16, 32], [0, 4, 32], [0; 3]],
            [[40, 64, NEVER], [20, 48, NEVER], [4; 3], [0; 3], [0; 3]],
        ];
        let from = SLANTS[self.filter as usize][((self.span - 1) / 8).min(4)];
        from.into_iter().map(|from| usize::from(slant >= from.into())).sum()
    }

    /// 7.11.2.10. An edge is never both filtered and upsampled.
    #[inline(always)]
    fn upsamples(self, slant: usize) -> bool {
        slant < 40
            && self.span
                <= match self.filter {
                    EdgeFilter::Off => 0,
                    EdgeFilter::Normal => 16,
                    EdgeFilter::BesideSmooth => 8,
                }
    }

    /// Readies `len` raw entries, of which the first `filtered` may be smoothed, for lines that
    /// start up to the last entry and are `overhang` long.
    #[inline(never)]
    unsafe fn prepare(
        self,
        raw: *mut i16,
        spare: &mut Edge,
        [len, filtered, overhang]: [usize; 3],
        slant: usize,
    ) -> Source {
        let (last, strength) = (*raw.add(len - 1), self.strength(slant));
        (*raw.sub(2), *raw.sub(1)) = (self.corner, self.corner);
        fill(raw.add(len), 2 + overhang, last);
        let at = |index: usize, offset: isize| i16::load(raw.add(index).offset(offset));
        let mut source = Source { entries: raw, upsampled: 0, end: 64 * (len as isize - 1) };

        if self.upsamples(slant) {
            let halves = raw.offset(HALF_SAMPLES - 1);
            across(len, |i| {
                let (inner, outer) = (at(i, -1) + at(i, 0), at(i, -2) + at(i, 1));
                // Round2(9 * inner - outer, 4), in steps that fit 16 bits.
                let half = (inner + ((inner - outer + Lanes::splat(8)) >> 3)) >> 1;
                i16::store(halves.add(i), half.clamp(Lanes::splat(0), Lanes::splat(self.max)));
            });
            fill(halves.add(len), 1 + overhang, last);
            source.upsampled = 1;
        } else if strength > 0 && filtered > 0 {
            static KERNELS: [[i16; 3]; 3] = [[0, 4, 8], [0, 5, 6], [2, 4, 4]];
            let [outer, inner, centre] = KERNELS[strength - 1].map(Lanes::splat);
            let smooth = spare.start();
            across(filtered, |i| {
                let sum = (at(i, -2) + at(i, 2)) * outer
                    + (at(i, -1) + at(i, 1)) * inner
                    + at(i, 0) * centre;
                i16::store(smooth.add(i), (sum + Lanes::splat(8)).shr_unsigned(4));
            });
            *smooth.sub(1) = self.corner;
            let rest = if filtered < len { last } else { *smooth.add(len - 1) };
            fill(smooth.add(filtered), len - filtered + 1 + overhang, rest);
            source.entries = smooth;
        }
        source
    }
}

#[inline(never)]
pub unsafe fn predict<S: Sample>(
    block: Rows<S>,
    size: Size,
    angle: usize,
    filter: EdgeFilter,
    around: &IntraEdges,
) {
    let Size { width, height } = size;
    let span = width + height;
    let mut rules =
        EdgeRules { filter, span, corner: around.corner::<S>(), max: (1 << block.depth()) - 1 };
    let [above, left, above_spare, left_spare] =
        &mut [Edge::new(), Edge::new(), Edge::new(), Edge::new()];
    let slope = |degrees: usize| DERIVATIVES[degrees] as isize;
    let filtered =
        |known: usize, own: usize, more: usize| if known > 0 { known.min(own) + more } else { 0 };

    // Below 90 degrees only the row above is used, and beyond 180 only the column to the left.
    if angle < 90 {
        let lens = [span, filtered(around.above_len, width, height), width];
        let above =
            rules.prepare(around.read_above::<S>(above, span), above_spare, lens, 90 - angle);
        block.paint(size, |y| above.line((y as isize + 1) * slope(angle)));
    } else if angle > 180 {
        let lens = [span, filtered(around.left_len, height, width), height];
        let left = rules.prepare(around.read_left::<S>(left, span), left_spare, lens, angle - 180);
        paint_columns(block, size, left, slope(270 - angle));
    } else {
        let (above, left) =
            (around.read_above::<S>(above, width), around.read_left::<S>(left, height));
        // The corner filter (7.11.2.7).
        if filter != EdgeFilter::Off && span >= 24 {
            let sum = 5 * i32::from(*above + *left) + 6 * i32::from(rules.corner);
            rules.corner = ((sum + 8) >> 4) as i16;
        }
        let lens = |known: usize, own: usize| [own, filtered(known, own, 0), 0];
        let above = rules.prepare(above, above_spare, lens(around.above_len, width), angle - 90);
        let left = rules.prepare(left, left_spare, lens(around.left_len, height), 180 - angle);
        paint_from_corner(block, size, [above, left], [slope(180 - angle), slope(angle - 90)]);
    }
}

/// Stores the rows of a square whose top left is at `x`, `y`, as far as the block goes.
#[inline(always)]
unsafe fn store_square<S: Sample>(
    block: Rows<S>,
    size: Size,
    x: usize,
    y: usize,
    rows: [Lanes; LANES],
) {
    if size.width == 4 {
        store_rows::<S, 4>(block, size, x, y, rows)
    } else {
        store_rows::<S, 8>(block, size, x, y, rows)
    }
}

#[inline(always)]
unsafe fn store_rows<S: Sample, const COUNT: usize>(
    block: Rows<S>,
    size: Size,
    x: usize,
    y: usize,
    rows: [Lanes; LANES],
) {
    for (i, row) in rows.into_iter().enumerate() {
        if i < 4 || size.height > 4 {
            S::store_up_to(block.at(x, y + i), row, COUNT);
        }
    }
}

#[inline(always)]
unsafe fn paint_columns<S: Sample>(block: Rows<S>, size: Size, left: Source, slope: isize) {
    across(size.width, |x| {
        let columns: [_; LANES] = from_fn(|i| left.line((x + i + 1) as isize * slope));
        across(size.height, |y| {
            store_square(block, size, x, y, Lanes::transpose(from_fn(|i| columns[i](y))))
        });
    });
}

/// For angles between 90 and 180, where each row starts from the left edge and ends from above.
#[inline(always)]
unsafe fn paint_from_corner<S: Sample>(
    block: Rows<S>,
    size: Size,
    [above, left]: [Source; 2],
    [dx, dy]: [isize; 2],
) {
    // Row `y` has `(y + 1) * dx - 1 >> 6` samples from the left edge.
    let from_left = |y: usize| (((y + 1) * dx as usize - 1) >> 6).min(size.width);
    // First the squares that hold any of those, column by column. Then each row's remainder.
    let mut top = 0;
    for x in (0..from_left(size.height - 1)).step_by(LANES) {
        while from_left(top + LANES - 1) <= x {
            top += LANES;
        }
        // Lanes that point past the corner are replaced below.
        let columns: [_; LANES] = from_fn(|i| left.line(-((x + i + 1) as isize) * dy));
        for y in (top..size.height).step_by(LANES) {
            store_square(block, size, x, y, Lanes::transpose(from_fn(|i| columns[i](y))));
        }
    }
    for y in 0..size.height {
        let first = from_left(y);
        if first == size.width {
            break;
        }
        let line = above.line(-(y as isize + 1) * dx);
        let mut x = first / LANES * LANES;
        let is_from_left = Lanes::splat((first - x) as i16).exceeds(Lanes::indices());
        let mut samples = is_from_left.select(block.load(x, y), line(x));
        loop {
            S::store_up_to(block.at(x, y), samples, size.width);
            x += LANES;
            if x >= size.width {
                break;
            }
            samples = line(x);
        }
    }
}
