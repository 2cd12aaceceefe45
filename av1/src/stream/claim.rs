//! What a frame is about to take, so that a caller can refuse it before anything is allocated.

use avifill_kernels::Size;
use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};
use avifill_rav1d::pictures::Format;

use super::references::References;
use crate::picture::Samples;
use crate::reconstruct::grain::changes_samples;

/// What one frame takes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Claim {
    /// How many samples are decoded, or given film grain.
    pub samples: u64,
    /// Whether they have more than 8 bits.
    pub is_deep: bool,
    /// The decoder's pictures and side buffers while the frame is open, its references included.
    pub bytes: u64,
    /// One picture of the frame's size.
    pub picture_bytes: u64,
}

impl Claim {
    pub(super) fn new(
        header: &Rav1dFrameHeader,
        sequence: &Rav1dSequenceHeader,
        references: &References,
    ) -> Self {
        let is_new = header.show_existing_frame == 0;
        let header = match references.header(header.existing_frame_idx) {
            Some(existing) if !is_new => existing,
            _ => header,
        };
        let [coded_width, width] = header.size.width;
        let size = Size::new(width as usize, header.size.height as usize);
        let format = Format { layout: sequence.layout, bpc: 8 + 2 * sequence.hbd };
        let is_upscaled = is_new && coded_width != width;
        let pictures = [is_new, is_upscaled, changes_samples(&header.film_grain.data)];
        let pictures = pictures.into_iter().map(u64::from).sum::<u64>();
        let picture_bytes = bytes_of(size, format);
        let kept = references.pictures().map(|it: &Samples| bytes_of(it.size, it.format));
        // Rows of contexts and of samples that the filters save.
        let rows = 2048 * size.width as u64;
        Self {
            samples: if pictures > 0 { samples_of(size, format, 64) } else { 0 },
            is_deep: sequence.hbd != 0,
            bytes: kept.sum::<u64>() + pictures * picture_bytes + rows,
            picture_bytes,
        }
    }
}

/// In all planes, where luma is padded to whole blocks.
#[inline(never)]
fn samples_of(size: Size, format: Format, block: usize) -> u64 {
    let [width, height] = [size.width, size.height].map(|it| it.next_multiple_of(block) as u64);
    let chroma = format.subsampling(1);
    let chroma_planes = format.plane_count() as u64 - 1;
    width * height + ((chroma_planes * width * height) >> (chroma.x + chroma.y))
}

/// With a quarter of a byte for each pixel's segment and motion.
fn bytes_of(size: Size, format: Format) -> u64 {
    let samples = samples_of(size, format, 128) << u8::from(format.bpc > 8);
    samples + size.width as u64 * size.height as u64 / 4
}
