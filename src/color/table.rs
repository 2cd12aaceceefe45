//! Curves as tables, since a power for each sample would cost more than decoding it.

use super::transfer::{SRGB, to_linear};
use super::{nearest, unit};
use alloc::{boxed::Box, rc::Rc, vec};

/// A function on 0..=1, in even steps.
#[derive(Clone)]
pub struct UnitTable(pub Rc<[f32; UnitTable::SIZE]>);

impl UnitTable {
    /// Sixteen steps for each 8-bit level.
    pub const STEPS: usize = 255 * 16;
    /// A power of two, so that a mask stands in for a bounds check.
    pub const SIZE: usize = 4096;

    pub fn new(function: &dyn Fn(f32) -> f32) -> Self {
        let mut entries = Rc::new([0.0; Self::SIZE]);
        for (index, entry) in Rc::make_mut(&mut entries).iter_mut().enumerate() {
            *entry = function(unit(index as f32 / Self::STEPS as f32));
        }
        Self(entries)
    }

    #[inline(always)]
    pub fn at(&self, x: f32) -> f32 {
        let position = unit(x) * Self::STEPS as f32;
        let index = usize::from(nearest((position - 0.5).abs()));
        let (low, high) = (self.0[index % Self::SIZE], self.0[(index + 1) % Self::SIZE]);
        low + (high - low) * (position - index as f32)
    }

    /// Where a rising function reaches `y`.
    pub fn inverse_at(&self, y: f32) -> f32 {
        let index = self.0[1..Self::STEPS].partition_point(|&entry| entry < y);
        let (low, high) = (self.0[index], self.0[index + 1]);
        (index as f32 + unit((y - low) / (high - low))) / Self::STEPS as f32
    }
}

/// A function of light, in steps that grow with it: a float's own bits are the index.
pub struct LightTable(Box<[f32]>);

impl LightTable {
    const LOWEST: f32 = 1.0 / 65536.0;
    const HIGHEST: f32 = 256.0;
    /// Leaves 64 steps in each octave.
    const FRACTION_BITS: u32 = 17;

    pub fn new(function: &dyn Fn(f32) -> f32) -> Self {
        let steps = (Self::HIGHEST.to_bits() - Self::LOWEST.to_bits()) >> Self::FRACTION_BITS;
        let light =
            |index: u32| f32::from_bits(Self::LOWEST.to_bits() + (index << Self::FRACTION_BITS));
        Self((0..steps + 2).map(|index| function(light(index))).collect())
    }

    #[inline(always)]
    pub fn at(&self, light: f32) -> f32 {
        let light = if light > Self::LOWEST { light } else { Self::LOWEST };
        let position = light.to_bits().min(Self::HIGHEST.to_bits()) - Self::LOWEST.to_bits();
        let index = (position >> Self::FRACTION_BITS) as usize;
        let fraction = (position % (1 << Self::FRACTION_BITS)) as i32 as f32
            / (1 << Self::FRACTION_BITS) as f32;
        self.0[index] + (self.0[index + 1] - self.0[index]) * fraction
    }
}

/// From linear light to 8-bit sRGB.
pub struct ByteTable(pub Box<[u8]>);

impl ByteTable {
    /// Near black, where the curve is steepest, a step is 0.4 of a level.
    pub const SIZE: usize = 8192;
    pub const SCALE: f32 = (Self::SIZE - 1) as f32;

    pub fn new() -> Self {
        let (mut entries, mut start) = (vec![255; Self::SIZE], 0);
        for level in 0..255 {
            let end =
                (to_linear(SRGB, (f32::from(level) + 0.5) / 255.0) * Self::SCALE) as usize + 1;
            entries[start..end].fill(level);
            start = end;
        }
        Self(entries.into())
    }

    #[inline(always)]
    pub fn at(&self, light: f32) -> u8 {
        self.0[usize::from(nearest(unit(light) * Self::SCALE))]
    }
}
