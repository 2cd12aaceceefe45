//! What rav1d's parsers ask about pictures, under the names that they use. They need no samples.

use std::sync::Arc;

use avifill_kernels::Subsampling;

use crate::features::REFERENCE_SLOTS;
use crate::include::dav1d::headers::{DRav1d, Rav1dFrameHeader, Rav1dPixelLayout};

/// A header as rav1d shares it, without the copy for its C interface.
pub type Shared<Header> = Arc<DRav1d<Header, ()>>;

pub fn share<Header>(header: Header) -> Shared<Header> {
    Arc::new(DRav1d { rav1d: header, dav1d: () })
}

/// Takes the place of `Rav1dPictureParameters`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Format {
    pub layout: Rav1dPixelLayout,
    /// Bits per sample.
    pub bpc: u8,
}

impl Format {
    #[inline]
    pub fn plane_count(self) -> usize {
        if self.layout == Rav1dPixelLayout::I400 {
            1
        } else {
            3
        }
    }

    #[inline]
    pub fn subsampling(self, plane: usize) -> Subsampling {
        let layout = if plane == 0 { Rav1dPixelLayout::I444 } else { self.layout };
        Subsampling {
            x: (layout != Rav1dPixelLayout::I444).into(),
            y: (layout == Rav1dPixelLayout::I420).into(),
        }
    }
}

/// Takes the place of `Rav1dPicture`.
#[derive(Clone, Default)]
pub struct Picture {
    pub p: Format,
    pub frame_hdr: Option<Shared<Rav1dFrameHeader>>,
}

/// Takes the place of `Rav1dThreadPicture`.
#[derive(Clone, Default)]
pub struct Stored {
    pub p: Picture,
}

/// Takes the place of `Rav1dContextRefs`.
#[derive(Clone, Default)]
pub struct Slot {
    pub p: Stored,
}

/// Takes the place of `Rav1dState` in the header parser.
#[derive(Default)]
pub struct Slots {
    pub refs: [Slot; REFERENCE_SLOTS],
}
