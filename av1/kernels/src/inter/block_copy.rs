//! Prediction by intra block copy (7.11.3.2), which needs far less code than other motion.
//!
//! Its vectors are whole luma samples, so subsampled chroma is at most half a sample off. There the
//! bilinear filter and its roundings come to the rounded mean of two or four samples.

use super::{Reference, contains};
use crate::lanes::{Lanes, Sample};
use crate::surface::{Rows, for_depth};
use crate::{Size, Surface};

impl Reference {
    /// Predicts a block from a position in this plane, which is given in half samples.
    ///
    /// # Safety
    ///
    /// The plane is readable over its size, and `target` is writable over `size`, whose width is 4
    /// or a multiple of 8. No sample of the target is one of those that it is made from.
    pub unsafe fn copy_block(&self, target: Surface, size: Size, position: [isize; 2]) {
        for_depth!(target, copy_block(self, target.rows(), size, position));
    }
}

/// # Safety
///
/// As for [`Reference::copy_block`].
#[inline(never)]
unsafe fn copy_block<S: Sample>(
    from: &Reference,
    target: Rows<S>,
    size: Size,
    position: [isize; 2],
) {
    let ([left, top], [across, down]) =
        (position.map(|it| it >> 1), position.map(|it| it as usize & 1));
    let plane = from.samples.rows::<S>();
    if contains(from.size, left, top, Size::new(size.width + across, size.height + down)) {
        let source = plane.offset(left, top);
        return target.paint(size, |y| {
            move |x| {
                let pair = |y: usize| source.load(x, y) + source.load(x + across, y);
                (pair(y) + pair(y + down) + Lanes::splat(2)) >> 2
            }
        });
    }
    // Only a damaged stream reaches past the frame.
    let clamp = |start: isize, offset: usize, len: usize| {
        (start + offset as isize).max(0).min(len as isize - 1) as usize
    };
    for index in 0..size.width * size.height {
        let (x, y, mut sum) = (index % size.width, index / size.width, 2i16);
        for corner in 0..4 {
            let x = clamp(left, x + (corner & across), from.size.width);
            let y = clamp(top, y + (corner >> 1 & down), from.size.height);
            sum += (*plane.at(x, y)).into();
        }
        match S::DEEP {
            true => *target.at(x, y).cast() = sum >> 2,
            false => *target.at(x, y).cast() = (sum >> 2) as u8,
        }
    }
}
