//! The large buffers that rav1d works on. We allocate them so that a lack of memory is an error.

use alloc::alloc::{Layout, alloc_zeroed, dealloc};
use core::ffi::c_void;
use core::ptr::NonNull;

use rav1d::Dav1dResult;
use rav1d::include::dav1d::data::Dav1dData;
use rav1d::include::dav1d::headers::{
    DAV1D_PIXEL_LAYOUT_I400, DAV1D_PIXEL_LAYOUT_I420, DAV1D_PIXEL_LAYOUT_I444, Dav1dPixelLayout,
};
use rav1d::include::dav1d::picture::{DAV1D_PICTURE_ALIGNMENT, Dav1dPicAllocator, Dav1dPicture};
use rav1d::src::lib::dav1d_data_wrap;
use rav1d::src::send_sync_non_null::SendSyncNonNull;

use super::{Failure, check, errno};

type Cookie = Option<SendSyncNonNull<c_void>>;

/// Slack on both sides of a buffer, where vector loads may stray. It also holds the buffer's size.
const MARGIN: usize = DAV1D_PICTURE_ALIGNMENT;

/// Zeroed bytes: a damaged stream can copy from parts of a picture that it has not yet decoded,
/// and must not find an earlier image there.
fn allocate(len: usize) -> Option<NonNull<u8>> {
    let layout = Layout::from_size_align(len.checked_add(2 * MARGIN)?, MARGIN).ok()?;
    // SAFETY: the layout is not empty, and its first margin has room and alignment for a `Layout`.
    unsafe {
        let block = NonNull::new(alloc_zeroed(layout))?;
        block.cast().write(layout);
        Some(block.add(MARGIN))
    }
}

/// # Safety
///
/// `buffer` came from [`allocate`] and is not used again.
unsafe extern "C" fn free(buffer: *const u8, _: Cookie) {
    // SAFETY: `allocate` put the block's layout at its start, one margin before the buffer.
    unsafe {
        let block = buffer.cast_mut().sub(MARGIN);
        dealloc(block, block.cast::<Layout>().read());
    }
}

/// rav1d keeps tile groups until their frame is complete, so it needs bytes of its own.
pub fn copy_for_decoder(bytes: &[u8]) -> Result<Dav1dData, Failure> {
    let copy = allocate(bytes.len()).ok_or(Failure::OutOfMemory)?;
    let mut data = Dav1dData::default();
    // SAFETY: `copy` is a new buffer of `bytes.len()` bytes, which rav1d hands to `free` once.
    check(unsafe {
        copy.as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        dav1d_data_wrap(Some((&mut data).into()), Some(copy), bytes.len(), Some(free), None)
    })?;
    Ok(data)
}

/// Whether chroma is halved across and down; `None` for monochrome.
pub fn subsampling(layout: Dav1dPixelLayout) -> Option<(bool, bool)> {
    (layout != DAV1D_PIXEL_LAYOUT_I400)
        .then_some((layout != DAV1D_PIXEL_LAYOUT_I444, layout == DAV1D_PIXEL_LAYOUT_I420))
}

pub const PICTURE_ALLOCATOR: Dav1dPicAllocator = Dav1dPicAllocator {
    cookie: None,
    alloc_picture_callback: Some(allocate_picture),
    release_picture_callback: Some(release_picture),
};

/// An odd number of cache lines, so that the rows of a block do not compete for a few cache sets.
fn stride_for(row_bytes: usize) -> usize {
    row_bytes | 64
}

fn attach_planes(picture: &mut Dav1dPicture) -> Option<()> {
    // rav1d writes whole superblocks.
    let row_bytes = (picture.p.w as usize).next_multiple_of(128) << u8::from(picture.p.bpc > 8);
    let rows = (picture.p.h as usize).next_multiple_of(128);
    let luma_stride = stride_for(row_bytes);
    let (chroma_stride, chroma_rows) = subsampling(picture.p.layout)
        .map_or((0, 0), |(x, y)| (stride_for(row_bytes >> u8::from(x)), rows >> u8::from(y)));
    let luma_len = luma_stride.checked_mul(rows)?;
    let chroma_len = chroma_stride.checked_mul(chroma_rows)?;

    let luma = allocate(chroma_len.checked_mul(2)?.checked_add(luma_len)?)?;
    // SAFETY: both chroma planes lie inside the allocation.
    let chroma =
        |index| (chroma_len > 0).then(|| unsafe { luma.add(luma_len + index * chroma_len) });
    picture.data = [Some(luma), chroma(0), chroma(1)].map(|plane| plane.map(NonNull::cast));
    picture.stride = [luma_stride as isize, chroma_stride as isize];
    Some(())
}

/// # Safety
///
/// `picture` is valid and not otherwise in use, and has its size and format.
unsafe extern "C" fn allocate_picture(picture: *mut Dav1dPicture, _: Cookie) -> Dav1dResult {
    // SAFETY: rav1d lends us the picture for the length of the call.
    Dav1dResult(attach_planes(unsafe { &mut *picture }).map_or(errno::NO_MEMORY, |()| 0))
}

/// # Safety
///
/// `picture` has the planes that [`allocate_picture`] gave it, and they are not used again.
unsafe extern "C" fn release_picture(picture: *mut Dav1dPicture, _: Cookie) {
    // SAFETY: rav1d releases each picture once, with the planes that `attach_planes` gave it.
    unsafe {
        if let Some(luma) = (*picture).data[0] {
            free(luma.as_ptr().cast(), None);
        }
    }
}
