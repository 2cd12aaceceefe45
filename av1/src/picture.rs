//! A picture's samples, and the view of them that leaves the decoder.

use std::alloc::{Layout, dealloc};
use std::cell::Cell;
use std::rc::Rc;

use avifill_kernels::{Size, Surface};
use avifill_rav1d::pictures::Format;

use crate::failure::{Failure, Result};
use crate::features::HIGH_BIT_DEPTH;

/// Slack on both sides of the planes, where vector loads may stray. Also a cache line.
const MARGIN: usize = 64;

/// One or three planes.
pub struct Samples {
    pub size: Size,
    pub format: Format,
    pub planes: [Surface; 3],
    /// Three rectangles from the top left, in luma samples. The first is as wide as the picture.
    /// Widths fall and heights rise along the list, and the whole only ever grows.
    ///
    /// The decoder never again writes to a sample in any of them, nor to the padding beside the
    /// first. That is what lets [`Frame::samples_from`] lend them while decoding goes on.
    pub finished: Cell<[Size; 3]>,
    memory: (*mut u8, Layout),
}

impl Samples {
    /// For decoding into, and so in whole superblocks of 128. Rows are an odd number of cache lines
    /// apart, so that those of a block do not compete for a few sets.
    pub fn new(size: Size, format: Format) -> Result<Rc<Self>> {
        let padded = Size::new(size.width.next_multiple_of(128), size.height.next_multiple_of(128));
        Self::allocate(size, format, padded, MARGIN)
    }

    /// For film grain's result. At most widths its rows touch, and can be copied out at once.
    pub fn compact(size: Size, format: Format) -> Result<Rc<Self>> {
        Self::allocate(size, format, Size { width: size.width.next_multiple_of(32), ..size }, 0)
    }

    /// `stride_bits` are set in each stride. The samples start with any values.
    fn allocate(size: Size, format: Format, padded: Size, stride_bits: usize) -> Result<Rc<Self>> {
        let mut planes = [Surface { depth: format.bpc, ..Default::default() }; 3];
        let (mut offsets, mut len) = ([0; 3], MARGIN as u64);
        for (index, plane) in planes.iter_mut().enumerate().take(format.plane_count()) {
            let padded = padded.subsampled(format.subsampling(index));
            plane.stride = padded.width << u8::from(plane.is_deep()) | stride_bits;
            offsets[index] = len as usize;
            len += plane.stride as u64 * padded.height as u64;
        }
        let len = usize::try_from(len + MARGIN as u64).unwrap_or(usize::MAX);
        let layout = Layout::from_size_align(len, MARGIN).map_err(|_| Failure::OutOfMemory)?;
        // SAFETY: the layout is not empty.
        let memory = unsafe { allocate_initialised(layout) };
        if memory.is_null() {
            return Err(Failure::OutOfMemory);
        }
        for (plane, offset) in planes.iter_mut().zip(offsets) {
            plane.start = memory.wrapping_add(offset);
        }
        let finished = Cell::default();
        Ok(Rc::new(Self { size, format, planes, finished, memory: (memory, layout) }))
    }

    /// Sets every sample of a new picture to zero.
    pub fn clear(&mut self) {
        // SAFETY: that is the whole allocation, and nothing borrows from it.
        unsafe { self.memory.0.write_bytes(0, self.memory.1.size()) };
    }
}

impl Drop for Samples {
    fn drop(&mut self) {
        // SAFETY: that is how the memory was allocated.
        unsafe { dealloc(self.memory.0, self.memory.1) };
    }
}

/// Memory that may be read, or null. Clearing it would cost a pass over every picture.
///
/// # Safety
///
/// The layout is not empty.
#[cfg(target_arch = "wasm32")]
unsafe fn allocate_initialised(layout: Layout) -> *mut u8 {
    // SAFETY: the caller's promise is passed on. To Rust, the assembly is something that has
    // written each byte. That is true to the machine: every byte of a WebAssembly memory has a
    // value, and keeps it until the next store.
    unsafe {
        let memory = std::alloc::alloc(layout);
        std::arch::asm!("local.get {}", "drop", in(local) memory, options(nostack));
        memory
    }
}

/// Elsewhere, a page that has never been written need not read the same twice.
///
/// # Safety
///
/// The layout is not empty.
#[cfg(not(target_arch = "wasm32"))]
unsafe fn allocate_initialised(layout: Layout) -> *mut u8 {
    // SAFETY: the caller's promise is passed on.
    unsafe {
        let memory = std::alloc::alloc(layout);
        if !memory.is_null() {
            // Not zeros, so that tests notice a sample that was read before it was decoded.
            memory.write_bytes(1, layout.size());
        }
        memory
    }
}

/// A counted reference to a shown picture, which may still be under way. It may outlive the decoder.
pub struct Frame {
    pub(crate) samples: Rc<Samples>,
    pub(crate) spatial_id: u8,
}

impl Frame {
    /// The width and the height, in luma samples.
    #[inline]
    pub fn size(&self) -> (u32, u32) {
        (self.samples.size.width as u32, self.samples.size.height as u32)
    }

    /// Bits per sample: 8, 10 or 12.
    #[inline]
    pub fn depth(&self) -> u8 {
        if HIGH_BIT_DEPTH { self.samples.format.bpc } else { 8 }
    }

    /// Whether chroma is halved across and down; `None` for monochrome.
    #[inline]
    pub fn subsampling(&self) -> Option<(bool, bool)> {
        let (format, chroma) = (self.samples.format, self.samples.format.subsampling(1));
        (format.plane_count() > 1).then_some((chroma.x == 1, chroma.y == 1))
    }

    #[inline]
    pub fn spatial_id(&self) -> u8 {
        self.spatial_id
    }

    /// The sizes of three rectangles at the frame's top left, in luma samples. What is in any of
    /// them is final. Widths fall and heights rise along the list, and the whole only ever grows.
    #[inline]
    pub fn finished(&self) -> [(u32, u32); 3] {
        self.samples.finished.get().map(|size| (size.width as u32, size.height as u32))
    }

    /// The bytes of plane 0, 1 or 2 from the start of row `y`, as far as they are all final, and the
    /// distance from one row to the next.
    ///
    /// Every row is 16-byte aligned. Above 8 bits, samples are native `u16`. The chroma planes of a
    /// monochrome frame are empty.
    #[inline]
    pub fn samples_from(&self, plane: usize, y: u32) -> (&[u8], usize) {
        let (surface, y) = (self.samples.planes[plane], y as usize);
        let subsampling = self.samples.format.subsampling(plane);
        let finished = self.samples.finished.get();
        let Some(index) = finished.iter().position(|it| y << subsampling.y < it.height) else {
            return (&[], surface.stride);
        };
        let Size { width, height } = finished[index].subsampled(subsampling);
        let len = match index {
            0 => height.saturating_sub(y) * surface.stride,
            _ if y < height => (width << u8::from(surface.is_deep())).min(surface.stride),
            _ => 0,
        };
        // SAFETY: those samples are in the picture, which lives as long as `self`. Being final,
        // they are not written to again.
        let bytes = unsafe { std::slice::from_raw_parts(surface.at(0, y.min(height)).start, len) };
        (bytes, surface.stride)
    }
}

#[cfg(test)]
mod tests {
    use avifill_rav1d::include::dav1d::headers::Rav1dPixelLayout;

    use super::*;

    fn frame(layout: Rav1dPixelLayout, finished: [(usize, usize); 3]) -> Frame {
        let samples = Samples::new(Size::new(301, 201), Format { layout, bpc: 10 }).unwrap();
        samples.finished.set(finished.map(|(width, height)| Size::new(width, height)));
        Frame { samples, spatial_id: 0 }
    }

    #[test]
    fn only_final_samples_are_lent() {
        let frame = frame(Rav1dPixelLayout::I420, [(301, 56), (224, 120), (96, 184)]);
        let len = |plane, y| frame.samples_from(plane, y).0.len();
        let [luma, chroma] = [0, 1].map(|plane| frame.samples_from(plane, 0).1);
        assert_eq!([0, 55].map(|y| len(0, y)), [56 * luma, luma]);
        assert_eq!([56, 119, 120, 183, 184].map(|y| len(0, y)), [448, 448, 192, 192, 0]);
        assert_eq!([27, 28, 60, 92].map(|y| len(2, y)), [chroma, 224, 96, 0]);
        assert_eq!([len(0, u32::MAX), len(1, 1 << 31)], [0, 0]);
    }

    #[test]
    fn a_monochrome_frame_lends_no_chroma() {
        let frame = frame(Rav1dPixelLayout::I400, [(301, 56), (224, 120), (96, 184)]);
        assert!([0, 60, 130].iter().all(|&y| frame.samples_from(1, y).0.is_empty()));
    }

    #[test]
    fn a_picture_beyond_memory_is_a_failure() {
        let format = Format { layout: Rav1dPixelLayout::I444, bpc: 12 };
        let samples = Samples::new(Size::new(1 << 30, 1 << 30), format);
        assert_eq!(samples.err(), Some(Failure::OutOfMemory));
    }
}
