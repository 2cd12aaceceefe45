//! One rectangle of samples, ours or borrowed from the AV1 decoder.

mod deferred;

pub use deferred::Recipe;

use crate::budget::{Budget, Held};
use crate::error::Result;
use crate::features::BUDGETS;
use crate::limits::{filled, with_capacity};
use alloc::{rc::Rc, vec, vec::Vec};
use bytemuck::{cast_slice, cast_slice_mut};

/// Memory that holds one or more planes.
pub trait Store {
    /// A plane's bytes from the start of row `y`, and the distance from one row to the next. In a
    /// frame that is still being decoded, they end with the samples that are final.
    fn rows_from(&self, plane: usize, y: u32) -> (&[u8], usize);

    /// See [`Plane::advance`].
    fn advance(&self, _: &Budget) -> Result<u64> {
        Ok(0)
    }
}

#[derive(Clone)]
pub struct Plane {
    store: Rc<dyn Store>,
    index: usize,
    /// Where our first sample is in the store.
    corner: (u32, u32),
    pub width: u32,
    pub height: u32,
    /// Samples are `u16` rather than `u8`.
    pub is_wide: bool,
    /// The budget's share for a decoded picture, which ends with the last of its planes.
    _held: [Option<Rc<Held>>; BUDGETS as usize],
}

impl Plane {
    pub fn new(
        store: Rc<dyn Store>,
        index: usize,
        (width, height): (u32, u32),
        is_wide: bool,
    ) -> Self {
        Self { store, index, corner: (0, 0), width, height, is_wide, _held: Default::default() }
    }

    pub fn holding(&self, held: &Rc<Held>) -> Self {
        Self { _held: core::array::from_fn(|_| Some(held.clone())), ..self.clone() }
    }

    /// A rectangle of this plane, which shares its memory.
    pub fn part(&self, (x, y): (u32, u32), (width, height): (u32, u32)) -> Self {
        Self { corner: (self.corner.0 + x, self.corner.1 + y), width, height, ..self.clone() }
    }

    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    pub fn row_bytes(&self) -> usize {
        (self.width as usize) << u8::from(self.is_wide)
    }

    pub fn row(&self, y: u32) -> &[u8] {
        let (bytes, _) = self.store.rows_from(self.index, self.corner.1 + y);
        let left = (self.corner.0 as usize) << u8::from(self.is_wide);
        &bytes[left..][..self.row_bytes()]
    }

    /// All the rows, if nothing lies between them.
    pub fn contiguous_rows(&self) -> Option<&[u8]> {
        let (rows, stride) = self.store.rows_from(self.index, self.corner.1);
        (stride == self.row_bytes()).then(|| &rows[..self.height as usize * stride])
    }

    /// The bytes of a row from sample `x` on.
    pub fn row_from(&self, x: u32, y: u32) -> &[u8] {
        &self.row(y)[(x as usize) << u8::from(self.is_wide)..]
    }

    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn read(&self, x: u32, y: u32, samples: &mut [u16]) {
        let row = self.row_from(x, y);
        if self.is_wide {
            samples.copy_from_slice(&cast_slice(row)[..samples.len()]);
        } else {
            samples.iter_mut().zip(row).for_each(|(sample, &byte)| *sample = byte.into());
        }
    }

    /// Maps `low..=high` onto the full range of `depth` bits, rounding to nearest.
    pub fn stretched(&self, low: u32, high: u32, depth: u8) -> Result<Self> {
        let (max, range) = ((1 << depth) - 1, (high - low).max(1));
        let make_table = move || -> Vec<u16> {
            let stretch = |value: u32| (value.saturating_sub(low) * max + range / 2) / range;
            (0..=high).map(|value| stretch(value) as u16).collect()
        };
        // Of many deferred planes, only the one that is being made needs its table.
        let mut table = if BUDGETS { Vec::new() } else { make_table() };
        // A small plane pays for its share of the table too.
        let cost = 3 + u64::from(8 * high / self.width.max(1) / self.height.max(1));
        self.derive(self.size(), depth > 8, cost, move |source, y, row| {
            if BUDGETS && y == 0 {
                table = make_table();
            }
            source.read(0, y, row);
            row.iter_mut()
                .for_each(|sample| *sample = table[usize::from(*sample).min(high as usize)]);
        })
    }

    pub fn from_rows(
        size: (u32, u32),
        is_wide: bool,
        fill: &mut dyn FnMut(u32, &mut [u16]),
    ) -> Result<Self> {
        let mut canvas = Canvas::new(size, is_wide, 0)?;
        let mut samples = vec![0; size.0 as usize];
        for y in 0..size.1 {
            fill(y, &mut samples);
            canvas.write(0, y, &samples);
        }
        Ok(canvas.finish())
    }

    /// A copy that holds on to no more memory than its samples take.
    pub fn compacted(&self) -> Result<Self> {
        let mut canvas = Canvas::new(self.size(), self.is_wide, 0)?;
        canvas.paste(self, 0, 0);
        Ok(canvas.finish())
    }
}

/// A plane that is still being written.
pub struct Canvas {
    words: Vec<u16>,
    size: (u32, u32),
    is_wide: bool,
}

impl Canvas {
    pub fn new(size: (u32, u32), is_wide: bool, fill: u16) -> Result<Self> {
        let word = if is_wide { fill } else { fill * 0x101 };
        Ok(Self { words: filled(word, Self::word_count(size, is_wide))?, size, is_wide })
    }

    fn word_count((width, height): (u32, u32), is_wide: bool) -> u64 {
        let samples = u64::from(width) * u64::from(height);
        if is_wide { samples } else { samples.div_ceil(2) }
    }

    /// One that has its memory, but no samples yet.
    fn reserve(size: (u32, u32), is_wide: bool) -> Result<Self> {
        Ok(Self { words: with_capacity(Self::word_count(size, is_wide))?, size, is_wide })
    }

    /// Adds at most this many words of samples, and says how many bytes that was.
    fn extend(&mut self, fill: u16, most: usize) -> u64 {
        let (have, word) = (self.words.len(), if self.is_wide { fill } else { fill * 0x101 });
        let count = most.min(self.words.capacity() - have);
        self.words.resize(have + count, word);
        2 * count as u64
    }

    #[inline(always)]
    fn write(&mut self, x: u32, y: u32, samples: &[u16]) {
        let (is_wide, row) = (self.is_wide, self.row(y));
        if is_wide {
            row[2 * x as usize..][..2 * samples.len()].copy_from_slice(cast_slice(samples));
        } else {
            let pairs = row[x as usize..].iter_mut().zip(samples);
            pairs.for_each(|(byte, &sample)| *byte = sample as u8);
        }
    }

    fn stride(&self) -> usize {
        (self.size.0 as usize) << u8::from(self.is_wide)
    }

    pub fn row(&mut self, y: u32) -> &mut [u8] {
        let stride = self.stride();
        &mut cast_slice_mut(&mut self.words)[y as usize * stride..][..stride]
    }

    /// Copies the part of `plane` that falls on the canvas. Its samples are as wide as ours.
    pub fn paste(&mut self, plane: &Plane, x: i64, y: i64) {
        let overlap = |start: i64, length: u32, own: u32| {
            let clamp = |position: i64| position.clamp(0, own.into()) as u32;
            clamp(start)..clamp(start + i64::from(length))
        };
        let columns = overlap(x, plane.width, self.size.0);
        if columns.is_empty() {
            return;
        }
        let (shift, left) = (u8::from(self.is_wide), (i64::from(columns.start) - x) as u32);
        let bytes = (columns.start as usize) << shift..(columns.end as usize) << shift;
        for row in overlap(y, plane.height, self.size.1) {
            let source = plane.row_from(left, (i64::from(row) - y) as u32);
            self.row(row)[bytes.clone()].copy_from_slice(&source[..bytes.len()]);
        }
    }

    pub fn finish(self) -> Plane {
        let (size, is_wide) = (self.size, self.is_wide);
        Plane::new(Rc::new(self), 0, size, is_wide)
    }
}

impl Store for Canvas {
    fn rows_from(&self, _: usize, y: u32) -> (&[u8], usize) {
        (&cast_slice(&self.words)[y as usize * self.stride()..], self.stride())
    }
}

#[cfg(test)]
impl Plane {
    pub fn made(self) -> Self {
        while self.advance(&Budget::default()).unwrap() > 0 {}
        self
    }
}
