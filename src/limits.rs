//! What one file may ask of us. Everything is checked before it is allocated.

use crate::error::{Code, Error, Result};
use alloc::vec::Vec;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// Pixels in any one image, coded or derived.
    pub max_pixels: u64,
    /// Bytes held of a file, and bytes of item data behind one picture.
    pub max_bytes: u64,
    /// Nesting of derived images, and of items that borrow other items' bytes.
    pub max_depth: u32,
    /// Samples in a track, and frames in one pass of its edit list.
    pub max_frames: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_pixels: 128 << 20, max_bytes: 512 << 20, max_depth: 32, max_frames: 10_000_000 }
    }
}

impl Limits {
    /// Deeper recursion could overflow the stack, whatever the caller allows.
    const MAX_DEPTH: u32 = 256;
    /// Scratch memory goes by the row, so a thin image must not be endlessly long.
    const MAX_SIDE: u32 = 1 << 20;

    pub(crate) fn check_pixels(&self, width: u32, height: u32, offset: u64) -> Result<()> {
        let most = self.max_pixels.min(u32::MAX.into());
        if u64::from(width) * u64::from(height) > most {
            bail!(Limit at offset, "an image of {width}x{height} exceeds maxPixels ({most})");
        } else if width.max(height) > Self::MAX_SIDE {
            bail!(Limit at offset, "an image of {width}x{height} exceeds the limit of {} pixels a side", Self::MAX_SIDE);
        }
        Ok(())
    }

    pub(crate) fn check_depth(&self, depth: usize, offset: u64) -> Result<()> {
        let most = self.max_depth.min(Self::MAX_DEPTH);
        if depth > most as usize {
            bail!(Limit at offset, "items are nested deeper than maxDepth ({most})");
        }
        Ok(())
    }

    pub(crate) fn check_frames(&self, count: u64, offset: u64) -> Result<()> {
        let most = self.max_frames;
        if count > most.into() {
            bail!(Limit at offset, "a track of {count} frames exceeds maxFrames ({most})");
        }
        Ok(())
    }
}

/// What the limits leave for the images and the items behind one picture.
#[derive(Clone)]
pub struct Quota {
    pub limits: Limits,
    pixels: u64,
    bytes: u64,
    extents: u64,
}

impl Quota {
    /// Colour and alpha, each as cells and as a grid, with room for a gain map.
    const IMAGES: u64 = 6;
    const EXTENTS: u64 = 1 << 20;

    pub fn new(limits: Limits) -> Self {
        let pixels = limits.max_pixels.saturating_mul(Self::IMAGES);
        Self { limits, pixels, bytes: limits.max_bytes, extents: Self::EXTENTS }
    }

    /// For a plan of which only a part will be run. Its images are counted once that is known.
    pub fn without_totals(limits: Limits) -> Self {
        Self::new(Limits { max_pixels: u64::MAX, max_bytes: u64::MAX, ..limits })
    }

    pub fn spend_pixels(&mut self, width: u32, height: u32, offset: u64) -> Result<()> {
        self.limits.check_pixels(width, height, offset)?;
        if !spend(&mut self.pixels, u64::from(width) * u64::from(height)) {
            bail!(Limit at offset, "the images behind this one exceed {} times maxPixels", Self::IMAGES);
        }
        Ok(())
    }

    pub fn pixels_left(&self) -> u64 {
        self.pixels
    }

    pub fn extents_spent(&self) -> u64 {
        Self::EXTENTS - self.extents
    }

    pub fn spend_bytes(&mut self, count: u64, offset: u64) -> Result<()> {
        self.check_bytes(count, offset)?;
        self.bytes -= count;
        Ok(())
    }

    pub fn check_bytes(&self, count: u64, offset: u64) -> Result<()> {
        if count > self.bytes {
            bail!(Limit at offset, "the extents add up to more than maxBytes ({})", self.limits.max_bytes);
        }
        Ok(())
    }

    pub fn spend_extents(&mut self, count: usize, offset: u64) -> Result<()> {
        if !spend(&mut self.extents, count as u64) {
            bail!(Limit at offset, "the image exceeds the limit of {} extents and references", Self::EXTENTS);
        }
        Ok(())
    }
}

fn spend(left: &mut u64, amount: u64) -> bool {
    left.checked_sub(amount).map(|rest| *left = rest).is_some()
}

/// An empty vector with room for `count` elements, or an error where `Vec` would abort.
pub fn with_capacity<T>(count: u64) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    match usize::try_from(count) {
        Ok(count) if vector.try_reserve_exact(count).is_ok() => Ok(vector),
        _ => Err(out_of_memory()),
    }
}

pub fn filled<T: Clone>(value: T, count: u64) -> Result<Vec<T>> {
    let mut vector = with_capacity(count)?;
    vector.resize(count as usize, value);
    Ok(vector)
}

pub fn out_of_memory() -> Error {
    Error::plain(Code::Limit, "the image exceeds the limit of available memory")
}
