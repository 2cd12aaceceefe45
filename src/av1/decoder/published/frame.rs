//! A decoded frame, read in place.

use alloc::boxed::Box;

use rav1d::include::dav1d::picture::Dav1dPicture;
use rav1d::src::lib::dav1d_picture_unref;

use super::memory::subsampling;

/// A counted reference to one of the decoder's pictures. It may outlive the decoder.
pub struct Frame {
    picture: Box<Dav1dPicture>,
}

impl Frame {
    /// Takes over the references that `dav1d_get_picture` left in `picture`.
    pub(super) fn adopt(picture: Dav1dPicture) -> Self {
        Self { picture: Box::new(picture) }
    }

    pub fn width(&self) -> u32 {
        self.picture.p.w as u32
    }

    pub fn height(&self) -> u32 {
        self.picture.p.h as u32
    }

    /// Bits per sample: 8, 10 or 12.
    pub fn depth(&self) -> u8 {
        self.picture.p.bpc as u8
    }

    /// Whether chroma is halved across and down; `None` for monochrome.
    pub fn subsampling(&self) -> Option<(bool, bool)> {
        subsampling(self.picture.p.layout)
    }

    pub fn spatial_id(&self) -> u8 {
        // SAFETY: the picture holds a reference to the header, which no longer changes.
        self.picture.frame_hdr.map_or(0, |header| unsafe { header.as_ref().spatial_id })
    }

    /// Plane 0, 1 or 2 from its first sample, and its stride in bytes.
    ///
    /// Every row is a whole stride long and 16-byte aligned. Above 8 bits, samples are native
    /// `u16`. The chroma planes of a monochrome frame are empty.
    pub fn plane(&self, index: usize) -> (&[u8], usize) {
        let Some(start) = self.picture.data[index] else { return (&[], 0) };
        let halved = index > 0 && self.subsampling().is_some_and(|(_, down)| down);
        let rows = self.height().div_ceil(1 << u32::from(halved)) as usize;
        let stride = self.picture.stride[index.min(1)] as usize;
        // SAFETY: our allocator gave the plane at least this many initialised bytes. They live as
        // long as the picture, and rav1d does not write to a picture that it has output.
        (unsafe { core::slice::from_raw_parts(start.as_ptr().cast(), rows * stride) }, stride)
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: the picture came from `dav1d_get_picture` and is not used again.
        unsafe { dav1d_picture_unref(Some((&mut *self.picture).into())) };
        // The blank picture that rav1d leaves behind owns a new, empty list of T.35 messages.
        // SAFETY: the reference was made from an `Arc`, and is turned back into one only here.
        drop(self.picture.itut_t35_ref.take().map(|list| unsafe { list.into_arc() }));
    }
}
