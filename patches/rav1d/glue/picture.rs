//! Pictures: their samples, and what rav1d's parsers ask about them.

use std::alloc::{alloc, dealloc, Layout};
use std::rc::Rc;
use std::sync::Arc;

use avifill_kernels::{Size, Subsampling, Surface};

use crate::include::dav1d::headers::{DRav1d, Rav1dFrameHeader, Rav1dPixelLayout};
use crate::src::error::{Rav1dError, Rav1dResult};

/// A header as rav1d shares it, without the copy for its C interface.
pub type Shared<Header> = Arc<DRav1d<Header, ()>>;

pub fn share<Header>(header: Header) -> Shared<Header> {
    Arc::new(DRav1d { rav1d: header, dav1d: () })
}

/// Slack on both sides of the planes, where vector loads may stray. Also a cache line.
const MARGIN: usize = 64;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Format {
    pub(crate) layout: Rav1dPixelLayout,
    /// Bits per sample.
    pub bpc: u8,
}

impl Format {
    pub fn plane_count(self) -> usize {
        if self.layout == Rav1dPixelLayout::I400 {
            1
        } else {
            3
        }
    }

    pub fn subsampling(self, plane: usize) -> Subsampling {
        let layout = if plane == 0 { Rav1dPixelLayout::I444 } else { self.layout };
        Subsampling {
            x: (layout != Rav1dPixelLayout::I444).into(),
            y: (layout == Rav1dPixelLayout::I420).into(),
        }
    }
}

/// One or three planes.
pub struct Samples {
    pub size: Size,
    pub format: Format,
    pub(crate) planes: [Surface; 3],
    memory: (*mut u8, Layout),
}

impl Samples {
    /// For decoding into, and so in whole superblocks of 128. Rows are an odd number of cache lines
    /// apart, so that those of a block do not compete for a few sets.
    pub(crate) fn new(size: Size, format: Format) -> Rav1dResult<Rc<Self>> {
        let padded = Size::new(size.width.next_multiple_of(128), size.height.next_multiple_of(128));
        Self::allocate(size, format, padded, MARGIN)
    }

    /// For film grain's result. At most widths its rows touch, and can be copied out at once.
    pub(crate) fn compact(size: Size, format: Format) -> Rav1dResult<Rc<Self>> {
        Self::allocate(size, format, Size { width: size.width.next_multiple_of(32), ..size }, 0)
    }

    /// `stride_bits` are set in each stride. The samples are whatever the memory held, which may be
    /// an earlier image.
    fn allocate(
        size: Size,
        format: Format,
        padded: Size,
        stride_bits: usize,
    ) -> Rav1dResult<Rc<Self>> {
        let mut planes = [Surface { depth: format.bpc, ..Default::default() }; 3];
        let (mut offsets, mut len) = ([0; 3], MARGIN as u64);
        for (index, plane) in planes.iter_mut().enumerate().take(format.plane_count()) {
            let padded = padded.subsampled(format.subsampling(index));
            plane.stride = padded.width << u8::from(plane.is_deep()) | stride_bits;
            offsets[index] = len as usize;
            len += plane.stride as u64 * padded.height as u64;
        }
        let len = usize::try_from(len + MARGIN as u64).unwrap_or(usize::MAX);
        let layout = Layout::from_size_align(len, MARGIN).map_err(|_| Rav1dError::ENOMEM)?;
        // Hidden from the compiler, which must then take the bytes to be initialised.
        // SAFETY: the layout is not empty.
        let memory = std::hint::black_box(unsafe { alloc(layout) });
        if memory.is_null() {
            return Err(Rav1dError::ENOMEM);
        }
        for (plane, offset) in planes.iter_mut().zip(offsets) {
            plane.start = memory.wrapping_add(offset);
        }
        Ok(Rc::new(Self { size, format, planes, memory: (memory, layout) }))
    }

    pub(crate) fn clear(&self) {
        // SAFETY: that is the whole allocation, and only the decoder has it so far.
        unsafe { self.memory.0.write_bytes(0, self.memory.1.size()) };
    }

    /// The rows of a plane, and its stride in bytes. A plane that the format lacks is empty.
    ///
    /// # Safety
    ///
    /// If the picture is unfinished, the decoder takes no step while the slice is in use.
    pub unsafe fn plane(&self, index: usize) -> (&[u8], usize) {
        let Surface { start, stride, .. } = self.planes[index];
        let rows = self.size.subsampled(self.format.subsampling(index)).height;
        // SAFETY: the plane has at least this many rows, which are initialised and live with `self`.
        (unsafe { std::slice::from_raw_parts(start, rows * stride) }, stride)
    }
}

impl Drop for Samples {
    fn drop(&mut self) {
        // SAFETY: that is how the memory was allocated.
        unsafe { dealloc(self.memory.0, self.memory.1) };
    }
}

/// Takes the place of `Rav1dPicture`, with the fields that rav1d reads under its names.
#[derive(Clone, Default)]
pub struct Picture {
    pub p: Format,
    pub frame_hdr: Option<Shared<Rav1dFrameHeader>>,
    pub samples: Option<Rc<Samples>>,
}

/// Takes the place of `Rav1dThreadPicture`.
#[derive(Clone, Default)]
pub struct Stored {
    pub p: Picture,
}

impl Picture {
    #[inline(always)]
    pub fn samples(&self) -> &Rc<Samples> {
        self.samples.as_ref().unwrap()
    }

    pub fn header(&self) -> &Rav1dFrameHeader {
        self.frame_hdr.as_ref().unwrap()
    }
}
