//! A plane that both a kernel and its reference can work on.

use avifill_kernels::{OVERREAD, Size, Surface};

use crate::{Outcome, Random, expect};

/// Samples on every side, which are random and must stay as they are.
const BORDER: i32 = 4;

#[derive(Clone)]
pub struct Picture {
    words: Vec<u16>,
    pub size: Size,
    pub depth: u8,
}

impl Picture {
    /// Noise, extremes, or gentle texture that keeps conditional filters busy.
    pub fn random(random: &mut Random, size: Size, depth: u8) -> Self {
        let len = (size.width + 2 * BORDER as usize) * (size.height + 2 * BORDER as usize);
        let mut picture = Self { words: vec![0; len + 2 * OVERREAD], size, depth };
        let (style, max) = (random.below(6), picture.max());
        let (base, roughness) =
            (random.within(0..=max), random.pick(&[2, 3, 8, 40]) << (depth - 8));
        let patches: Vec<i32> = (0..61).map(|_| random.below(3 * roughness) as i32).collect();
        for y in -BORDER..size.height as i32 + BORDER {
            for x in -BORDER..size.width as i32 + BORDER {
                let patch = patches[((x >> 3) + 7 * (y >> 3)).rem_euclid(61) as usize];
                let value = match style {
                    0 => random.below(max as usize + 1) as i32,
                    1 => random.pick(&[0, max]),
                    _ => base - 2 * roughness as i32 + patch + random.below(roughness) as i32,
                };
                picture.set(x, y, value);
            }
        }
        picture
    }

    pub fn max(&self) -> i32 {
        (1 << self.depth) - 1
    }

    fn stride(&self) -> usize {
        self.size.width + 2 * BORDER as usize
    }

    fn index(&self, x: i32, y: i32) -> usize {
        OVERREAD + (y + BORDER) as usize * self.stride() + (x + BORDER) as usize
    }

    pub fn get(&self, x: i32, y: i32) -> i32 {
        let index = self.index(x, y);
        if self.depth > 8 {
            self.words[index].into()
        } else {
            self.words[index / 2].to_ne_bytes()[index % 2].into()
        }
    }

    /// With Clip1.
    pub fn set(&mut self, x: i32, y: i32, value: i32) {
        let (index, value) = (self.index(x, y), value.clamp(0, self.max()));
        if self.depth > 8 {
            self.words[index] = value as u16;
        } else {
            let mut bytes = self.words[index / 2].to_ne_bytes();
            bytes[index % 2] = value as u8;
            self.words[index / 2] = u16::from_ne_bytes(bytes);
        }
    }

    /// Sets each sample of the block at `left`, `top` from its place in the block.
    pub fn fill(
        &mut self,
        left: i32,
        top: i32,
        size: Size,
        mut value: impl FnMut(i32, i32) -> i32,
    ) {
        for (x, y) in places(size) {
            self.set(left + x, top + y, value(x, y));
        }
    }

    pub fn surface(&mut self) -> Surface {
        let shift = u8::from(self.depth > 8);
        let start = self.words.as_mut_ptr().cast::<u8>().wrapping_add(self.index(0, 0) << shift);
        Surface { start, stride: self.stride() << shift, depth: self.depth }
    }

    /// Takes over columns that a kernel is allowed to fill with anything.
    pub fn allow_overshoot(&mut self, actual: &Self, width: usize, height: usize) {
        let overshoot = Size::new(width.next_multiple_of(8) - width, height);
        self.fill(width as i32, 0, overshoot, |x, y| actual.get(width as i32 + x, y));
    }

    pub fn compare(&self, expected: &Self, case: impl Fn() -> String) -> Outcome {
        if self.words == expected.words {
            return Ok(());
        }
        let all = Size::new(self.stride(), self.size.height + 2 * BORDER as usize);
        for (x, y) in places(all).map(|(x, y)| (x - BORDER, y - BORDER)) {
            expect(self.get(x, y), expected.get(x, y), || {
                format!("{}, {} bits, at {x}, {y}", case(), self.depth)
            })?;
        }
        Err(format!("{}: a write outside the plane", case()))
    }
}

/// Every `x`, `y` in raster order.
pub fn places(size: Size) -> impl Iterator<Item = (i32, i32)> {
    (0..size.height as i32).flat_map(move |y| (0..size.width as i32).map(move |x| (x, y)))
}
