//! Inverse transforms (7.13).

use avifill_kernels::transform::{Coefficients, Kind, TxSize, TxType};

use crate::picture::Picture;
use crate::{Outcome, Random, expect, round2};

fn brev(bits: u32, value: usize) -> usize {
    (0..bits).map(|i| (value >> i & 1) << (bits - 1 - i)).sum()
}

fn clamp(value: i32, bits: u8) -> i32 {
    value.clamp(-(1 << (bits - 1)), (1 << (bits - 1)) - 1)
}

fn weigh(terms: &[(i32, i32)]) -> i32 {
    let sum: i64 = terms.iter().map(|&(value, weight)| i64::from(value) * i64::from(weight)).sum();
    ((sum + 2048) >> 12) as i32
}

/// The array T, the clamping range r, and cos128.
struct Points<'a>(Vec<i32>, u8, &'a [i32]);

impl Points<'_> {
    fn b(&mut self, a: usize, b: usize, angle: usize, flip: usize) {
        let (cos, sin, x, y) =
            (self.2[angle % 256], self.2[(angle + 192) % 256], self.0[a], self.0[b]);
        (self.0[a], self.0[b]) = (weigh(&[(x, cos), (y, -sin)]), weigh(&[(x, sin), (y, cos)]));
        if flip == 1 {
            self.0.swap(a, b);
        }
    }

    fn h(&mut self, a: usize, b: usize, flip: usize) {
        let (a, b) = if flip == 1 { (b, a) } else { (a, b) };
        (self.0[a], self.0[b]) =
            (clamp(self.0[a] + self.0[b], self.1), clamp(self.0[a] - self.0[b], self.1));
    }

    /// Steps 1 to 31 of 7.13.2.3, in order.
    #[rustfmt::skip]
    fn dct(&mut self, n: u32) {
        self.0 = (0..1 << n).map(|i| self.0[brev(n, i)]).collect();
        let mut step = |from: u32, is: usize, js: usize, action: fn(&mut Self, usize, usize)| {
            (0..if n >= from { is * js } else { 0 }).for_each(|k| action(self, k / js, k % js));
        };
        step(6, 16, 1, |t, i, _| t.b(32 + i, 63 - i, 63 - 4 * brev(4, i), 0));
        step(5, 8, 1, |t, i, _| t.b(16 + i, 31 - i, 6 + (brev(3, 7 - i) << 3), 0));
        step(6, 16, 1, |t, i, _| t.h(32 + i * 2, 33 + i * 2, i & 1));
        step(4, 4, 1, |t, i, _| t.b(8 + i, 15 - i, 12 + (brev(2, 3 - i) << 4), 0));
        step(5, 8, 1, |t, i, _| t.h(16 + 2 * i, 17 + 2 * i, i & 1));
        step(6, 4, 2, |t, i, j| t.b(62 - i * 4 - j, 33 + i * 4 + j, 60 - 16 * brev(2, i) + 64 * j, 1));
        step(3, 2, 1, |t, i, _| t.b(4 + i, 7 - i, 56 - 32 * i, 0));
        step(4, 4, 1, |t, i, _| t.h(8 + 2 * i, 9 + 2 * i, i & 1));
        step(5, 2, 2, |t, i, j| t.b(30 - 4 * i - j, 17 + 4 * i + j, 24 + (j << 6) + ((1 - i) << 5), 1));
        step(6, 8, 2, |t, i, j| t.h(32 + i * 4 + j, 35 + i * 4 - j, i & 1));
        step(2, 2, 1, |t, i, _| t.b(2 * i, 2 * i + 1, 32 + 16 * i, 1 - i));
        step(3, 2, 1, |t, i, _| t.h(4 + 2 * i, 5 + 2 * i, i));
        step(4, 2, 1, |t, i, _| t.b(14 - i, 9 + i, 48 + 64 * i, 1));
        step(5, 4, 2, |t, i, j| t.h(16 + 4 * i + j, 19 + 4 * i - j, i & 1));
        step(6, 2, 4, |t, i, j| t.b(61 - i * 8 - j, 34 + i * 8 + j, 56 - i * 32 + (j >> 1) * 64, 1));
        step(2, 2, 1, |t, i, _| t.h(i, 3 - i, 0));
        step(3, 1, 1, |t, _, _| t.b(6, 5, 32, 1));
        step(4, 2, 2, |t, i, j| t.h(8 + 4 * i + j, 11 + 4 * i - j, i));
        step(5, 4, 1, |t, i, _| t.b(29 - i, 18 + i, 48 + (i >> 1) * 64, 1));
        step(6, 4, 4, |t, i, j| t.h(32 + 8 * i + j, 39 + 8 * i - j, i & 1));
        step(3, 4, 1, |t, i, _| t.h(i, 7 - i, 0));
        step(4, 2, 1, |t, i, _| t.b(13 - i, 10 + i, 32, 1));
        step(5, 2, 4, |t, i, j| t.h(16 + i * 8 + j, 23 + i * 8 - j, i));
        step(6, 8, 1, |t, i, _| t.b(59 - i, 36 + i, if i < 4 { 48 } else { 112 }, 1));
        step(4, 8, 1, |t, i, _| t.h(i, 15 - i, 0));
        step(5, 4, 1, |t, i, _| t.b(27 - i, 20 + i, 32, 1));
        step(6, 8, 1, |t, i, _| { t.h(32 + i, 47 - i, 0); t.h(48 + i, 63 - i, 1) });
        step(5, 16, 1, |t, i, _| t.h(i, 31 - i, 0));
        step(6, 8, 1, |t, i, _| t.b(55 - i, 40 + i, 32, 1));
        step(6, 32, 1, |t, i, _| t.h(i, 63 - i, 0));
    }

    fn adst(&mut self, n: u32) {
        let (t, len) = (self.0.clone(), 1 << n);
        if n == 2 {
            let first = [(t[0], 1321), (t[2], 3803), (t[3], 2482)];
            let second = [(t[0], 2482), (t[2], -1321), (t[3], -3803)];
            let with =
                |terms: &[(i32, i32)], weight: i32| weigh(&[terms, &[(t[1], weight)]].concat());
            let third = weigh(&[(t[0] - t[2] + t[3], 3344)]);
            self.0 = vec![
                with(&first, 3344),
                with(&second, 3344),
                third,
                with(&[first, second].concat(), -3344),
            ];
            return;
        }
        self.0 = (0..len).map(|i| t[if i & 1 == 1 { i - 1 } else { len - i - 1 }]).collect();
        if n == 3 {
            (0..4).for_each(|i| self.b(2 * i, 2 * i + 1, 60 - 16 * i, 1));
        } else {
            (0..8).for_each(|i| self.b(2 * i, 2 * i + 1, 62 - 8 * i, 1));
            (0..8).for_each(|i| self.h(i, 8 + i, 0));
            (0..2).for_each(|i| self.b(8 + 2 * i, 9 + 2 * i, 56 - 32 * i, 1));
            (0..2).for_each(|i| self.b(13 + 2 * i, 12 + 2 * i, 8 + 32 * i, 1));
        }
        for j in (0..len).step_by(8) {
            (0..4).for_each(|i| self.h(j + i, 4 + j + i, 0));
            (0..2).for_each(|i| self.b(4 + j + 3 * i, 5 + j + i, 48 - 32 * i, 1));
        }
        for j in (0..len).step_by(4) {
            (0..2).for_each(|i| self.h(j + i, 2 + j + i, 0));
            self.b(2 + j, 3 + j, 32, 1);
        }
        let output = |i: usize| {
            let bit = |k: usize| (i >> k & 1) ^ (i >> (k + 1) & 1);
            let value = self.0[(bit(0) << 3 | bit(1) << 2 | bit(2) << 1 | bit(3)) >> (4 - n)];
            if i & 1 == 1 { -value } else { value }
        };
        self.0 = (0..len).map(output).collect();
    }

    fn run(mut self, kind: Kind, hadamard_shift: u32) -> Vec<i32> {
        let n = self.0.len().ilog2();
        match kind {
            Kind::Dct => self.dct(n),
            Kind::Adst | Kind::FlippedAdst => self.adst(n),
            Kind::Identity => {
                let factor = [5793, 8192, 11586, 16384][n as usize - 2];
                self.0
                    .iter_mut()
                    .for_each(|value| *value = ((i64::from(*value) * factor + 2048) >> 12) as i32);
            }
            Kind::Hadamard => {
                let [mut a, mut c, mut d, mut b] =
                    [0, 1, 2, 3].map(|i| self.0[i] >> hadamard_shift);
                (a, d) = (a + c, d - b);
                let e = (a - d) >> 1;
                (b, c) = (e - b, e - c);
                self.0 = vec![a - b, b, c, d + c];
            }
        }
        self.0
    }
}

/// 7.13.3, and step 3 of 7.12.3.
fn reconstruct(picture: &mut Picture, dequant: &[[i32; 64]; 64], size: TxSize, kinds: TxType) {
    let cosines: Vec<i32> = (0..256)
        .map(|angle| {
            (4096.0 * (f64::from(angle) * std::f64::consts::PI / 128.0).cos()).round() as i32
        })
        .collect();
    let (width, height) = (size.samples().width, size.samples().height);
    let (row_shift, column_shift) = match (width.min(height), width.max(height)) {
        _ if kinds == TxType::LOSSLESS => (0, 0),
        (4, 4 | 8) => (0, 4),
        (16, 16) | (32, 32) | (64, 64) | (8, 32) | (16, 64) => (2, 4),
        _ => (1, 4),
    };
    // As in rav1d, a lossless block is not clamped. A conformant one has no need.
    let column_range = if kinds == TxType::LOSSLESS { 31 } else { (picture.depth + 6).max(16) };
    let halve = |&value: &i32| {
        if width == 2 * height || height == 2 * width { round2(value * 2896, 12) } else { value }
    };
    let row = |i: usize| {
        Points(dequant[i][..width].iter().map(halve).collect(), picture.depth + 8, &cosines)
            .run(kinds.rows, 2)
    };
    let rows: Vec<_> = (0..height).map(row).collect();
    for j in 0..width {
        let column =
            rows.iter().map(|row| clamp(round2(row[j], row_shift), column_range)).collect();
        for (i, value) in
            Points(column, column_range, &cosines).run(kinds.columns, 0).into_iter().enumerate()
        {
            let x = if kinds.rows == Kind::FlippedAdst { width - j - 1 } else { j } as i32;
            let y = if kinds.columns == Kind::FlippedAdst { height - i - 1 } else { i } as i32;
            picture.set(x, y, picture.get(x, y) + round2(value, column_shift));
        }
    }
}

pub fn check(random: &mut Random) -> Outcome {
    let kinds = if random.one_in(3) { TxType::DCT } else { random.pick(&TxType::ALL) };
    let size = random.tx_size(match (kinds.rows, kinds.columns) {
        (Kind::Hadamard, _) => 2,
        (Kind::Dct, Kind::Dct) => 6,
        (Kind::Identity, Kind::Identity) => 5,
        _ => 4,
    });
    let depth = random.depth();
    // The values share a budget, often the very most that 16-bit arithmetic is trusted with.
    let budget = random.pick(&[300, 7_500, 7_500, 31_000, 31_000, 60_000, 1 << 30]);
    let [rows, columns] =
        [size.coded().height, size.coded().width].map(|len| (len >> random.below(6)).max(1));
    let (count, same_sign, limit) =
        (random.pick(&[1, 2, 5, 30, 400]), random.one_in(2), 1 << (7 + depth));
    let mut dequant = [[0; 64]; 64];
    for _ in 0..count {
        let value = &mut dequant[random.below(rows)][random.below(columns)];
        *value = (*value + budget / count * if same_sign { 1 } else { random.pick(&[-1, 1]) })
            .clamp(-limit, limit - 1);
    }

    let mut actual = Picture::random(random, size.samples(), depth);
    let mut expected = actual.clone();
    reconstruct(&mut expected, &dequant, size, kinds);
    let mut coefficients = Coefficients::from_fn(size, |row, column| dequant[row][column]);
    // SAFETY: the picture has the transform's size.
    unsafe { coefficients.add_to(actual.surface(), size, kinds) };
    let case =
        || format!("{size:?}, {kinds:?}, {count} values in {columns}x{rows} summing to {budget}");
    actual.compare(&expected, case)?;
    expect(coefficients.covers(&Coefficients::default()), true, || {
        format!("cleared after {}", case())
    })
}
