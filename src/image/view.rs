//! Crops, quarter turns and flips (HEIF 6.5.9, 6.5.10, 6.5.12), folded into one mapping.

use super::plane::Plane;
use crate::boxes::property::Aperture;
use crate::error::Result;
use core::ops::Range;

/// A rectangle, as its columns and its rows.
pub type Area = [Range<u32>; 2];

#[derive(Clone, Copy, PartialEq)]
pub enum Transform {
    Crop(Aperture),
    /// Quarter turns, anticlockwise.
    Rotate(u8),
    FlipTopBottom,
    FlipLeftRight,
}

impl Transform {
    /// The crop that leaves `area` of an image.
    pub fn crop_to(area: &Area, size: (u32, u32)) -> Self {
        // The offset is that of the middle, in halves of a pixel.
        let offset =
            |axis: &Range<u32>, whole: u32| ((axis.start + axis.end) as i32 - whole as i32, 2);
        let length = |axis: &Range<u32>| (axis.len() as _, 1);
        let [x, y] = area;
        Self::Crop(Aperture {
            length: [length(x), length(y)],
            offset: [offset(x, size.0), offset(y, size.1)],
        })
    }
}

pub fn size_of([x, y]: &Area) -> (u32, u32) {
    (x.end - x.start, y.end - y.start)
}

/// What is kept of one axis of the source.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    pub start: u32,
    pub length: u32,
    pub is_reversed: bool,
}

impl Axis {
    /// Where in the source a run of output positions starts, at its lower end.
    pub fn source(self, position: u32, count: u32) -> u32 {
        self.start + if self.is_reversed { self.length - position - count } else { position }
    }
}

/// Any chain of transforms comes down to a rectangle of the source, the direction in which each
/// of its axes is read, and whether the axes swap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct View {
    /// The source's x and y.
    pub axes: [Axis; 2],
    pub is_transposed: bool,
}

impl View {
    pub fn whole((width, height): (u32, u32)) -> Self {
        let axis = |length| Axis { start: 0, length, is_reversed: false };
        Self { axes: [axis(width), axis(height)], is_transposed: false }
    }

    /// The source axis that runs along the output's x (0) or y (1).
    fn along(&mut self, output_axis: usize) -> &mut Axis {
        &mut self.axes[output_axis ^ usize::from(self.is_transposed)]
    }

    pub fn size(mut self) -> (u32, u32) {
        (self.along(0).length, self.along(1).length)
    }

    /// What is shown of the source.
    pub fn source(self) -> Area {
        self.axes.map(|axis| axis.start..axis.start + axis.length)
    }

    /// Shows only `area` of the output.
    pub fn cut(mut self, area: &Area) -> Self {
        for (index, range) in area.iter().enumerate() {
            let (axis, length) = (self.along(index), range.end - range.start);
            *axis = Axis { start: axis.source(range.start, length), length, ..*axis };
        }
        self
    }

    pub fn then(mut self, transforms: &[Transform]) -> Self {
        for transform in transforms {
            match *transform {
                Transform::FlipLeftRight => self.along(0).is_reversed ^= true,
                Transform::FlipTopBottom => self.along(1).is_reversed ^= true,
                Transform::Rotate(turns) => {
                    for _ in 0..turns {
                        self.along(0).is_reversed ^= true;
                        self.is_transposed ^= true;
                    }
                }
                // An invalid crop is ignored.
                Transform::Crop(aperture) => {
                    if let Some(sides) = crop(&aperture, self.size()) {
                        self = self.cut(&sides.map(|(start, length)| start..start + length));
                    }
                }
            }
        }
        self
    }

    /// The same view of a source that has been scaled.
    pub fn scaled(mut self, from: (u32, u32), to: (u32, u32)) -> Self {
        for (axis, (from, to)) in self.axes.iter_mut().zip([(from.0, to.0), (from.1, to.1)]) {
            let scale = |value: u32| u64::from(value) * u64::from(to);
            let end = scale(axis.start + axis.length).div_ceil(from.into()) as u32;
            axis.start = (scale(axis.start) / u64::from(from)) as u32;
            axis.length = end - axis.start;
        }
        self
    }

    /// What is shown of `area`, as a view of a source cut down to `window`, and where in the
    /// output that starts.
    pub fn within(mut self, area: &Area, window: &Area) -> Option<(Self, [u32; 2])> {
        let mut corner = [0; 2];
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let axis_end = axis.start + axis.length;
            let (start, end) = (axis.start.max(area[index].start), axis_end.min(area[index].end));
            axis.length = end.checked_sub(start).filter(|&length| length > 0)?;
            corner[index ^ usize::from(self.is_transposed)] =
                if axis.is_reversed { axis_end - end } else { start - axis.start };
            axis.start = start - window[index].start;
        }
        Some((self, corner))
    }

    pub fn apply(self, plane: &Plane) -> Result<Plane> {
        let [columns, rows] = self.axes;
        let cost = if self.is_transposed { 32 } else { 3 };
        plane.derive(self.size(), plane.is_wide, cost, move |plane, y, samples| {
            if self.is_transposed {
                for (x, sample) in (0..).zip(samples.chunks_mut(1)) {
                    plane.read(columns.source(y, 1), rows.source(x, 1), sample);
                }
            } else {
                plane.read(columns.start, rows.source(y, 1), samples);
                if columns.is_reversed {
                    samples.reverse();
                }
            }
        })
    }
}

/// The start and length along x and y, if the aperture is whole pixels inside the image.
pub fn crop(aperture: &Aperture, (width, height): (u32, u32)) -> Option<[(u32, u32); 2]> {
    let axis = |index: usize, whole: u32| {
        let exactly = |numerator: i64, denominator: i32| {
            let denominator = i64::from(denominator);
            (denominator > 0 && numerator % denominator == 0).then(|| numerator / denominator)
        };
        let (length, offset) = (aperture.length[index], aperture.offset[index]);
        let length = exactly(length.0.into(), length.1)?;
        // start = (whole - length) / 2 + offset, so twice the offset must be whole too.
        let start =
            exactly(i64::from(whole) - length + exactly(2 * i64::from(offset.0), offset.1)?, 2)?;
        (length > 0 && start >= 0 && start + length <= whole.into())
            .then_some((start as u32, length as u32))
    };
    Some([axis(0, width)?, axis(1, height)?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    /// Transforms the 3x2 picture "012/345" and gives its rows.
    fn rows(transforms: &[Transform]) -> Vec<Vec<u8>> {
        let source = Plane::from_rows((3, 2), false, &mut |y, row| {
            row.copy_from_slice(&[0, 1, 2].map(|x| 3 * y as u16 + x));
        });
        let plane = View::whole((3, 2)).then(transforms).apply(&source.unwrap()).unwrap().made();
        (0..plane.height).map(|y| plane.row(y).to_vec()).collect()
    }

    #[test]
    fn transforms_apply_in_order() {
        use Transform::*;
        assert_eq!(rows(&[Rotate(1)]), [[2, 5], [1, 4], [0, 3]]);
        assert_eq!(rows(&[Rotate(3)]), [[3, 0], [4, 1], [5, 2]]);
        assert_eq!(rows(&[Rotate(1), FlipTopBottom]), [[0, 3], [1, 4], [2, 5]]);
        let top_two_rows = Aperture { length: [(2, 1), (2, 1)], offset: [(0, 1), (-1, 2)] };
        assert_eq!(rows(&[Rotate(1), Crop(top_two_rows)]), [[2, 5], [1, 4]]);
    }

    #[test]
    fn a_crop_must_be_whole_pixels_inside_the_image() {
        let aperture =
            |length, offset| Aperture { length: [length, (1, 1)], offset: [offset, (0, 1)] };
        assert_eq!(crop(&aperture((4, 1), (1, 1)), (10, 1)), Some([(4, 4), (0, 1)]));
        for (length, offset) in
            [((3, 1), (0, 1)), ((4, 0), (0, 1)), ((4, 1), (4, 1)), ((7, 2), (0, 1))]
        {
            assert_eq!(crop(&aperture(length, offset), (10, 1)), None);
        }
    }
}
