//! One motion vector's way from a reference to a block (7.11.3.3), for luma or for both chroma planes.

use avifill_kernels::inter::{Filter, Motion, Reference, Target, Translation, Warp};
use avifill_kernels::{Size, Subsampling, Surface};

use crate::reconstruct::block::{Block, Part};
use avifill_rav1d::include::dav1d::headers::{Rav1dFilterMode, Rav1dWarpedMotionParams};
use avifill_rav1d::src::levels::Mv;
use avifill_rav1d::src::refmvs::RefMvsBlock;

/// One motion vector with all that goes with it.
#[derive(Clone, Copy)]
pub struct Source {
    pub reference: usize,
    pub vector: Mv,
    /// Vertical, then horizontal.
    pub filters: [Rav1dFilterMode; 2],
}

impl Source {
    /// `None` for an intra block.
    pub fn of(neighbour: RefMvsBlock, filters: [Rav1dFilterMode; 2]) -> Option<Self> {
        let reference = usize::try_from(neighbour.r#ref.r#ref[0] - 1).ok()?;
        Some(Self { reference, vector: neighbour.mv.mv[0], filters })
    }

    /// Where the place `x`, `y` of a plane comes from, in a reference of the same size.
    #[inline(always)]
    fn motion(self, [x, y]: [usize; 2], subsampling: Subsampling) -> [Motion; 2] {
        let along = |position: usize, vector: i16, shift: u8, filter| Motion {
            start: ((position as i32) << 10) + ((i32::from(vector) << 7) >> shift),
            step: 1 << 10,
            filter: match filter {
                Rav1dFilterMode::Regular8Tap => Filter::Regular,
                Rav1dFilterMode::Smooth8Tap => Filter::Smooth,
                Rav1dFilterMode::Sharp8Tap => Filter::Sharp,
                _ => Filter::Bilinear,
            },
        };
        [
            along(x, self.vector.x, subsampling.x, self.filters[1]),
            along(y, self.vector.y, subsampling.y, self.filters[0]),
        ]
    }
}

pub struct Predictor {
    /// The reference's planes, which the workspace keeps until the frame ends, and the size of those that this is for.
    planes: *const [Surface; 3],
    plane_size: Size,
    path: Path,
}

enum Path {
    Translation(Translation),
    Scaled(Size, [Motion; 2]),
    Warped(Size, [usize; 2], Subsampling, Warp),
}

impl Predictor {
    /// For `size` samples at a place in the planes that are like `part`'s.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn new(
        block: &Block,
        part: &Part,
        place: [usize; 2],
        size: Size,
        source: Source,
        warp: Option<&Rav1dWarpedMotionParams>,
    ) -> Self {
        let (f, samples) = (block.f, block.work.references[source.reference].as_ref().unwrap());
        let (planes, plane_size) =
            (&raw const samples.planes, samples.size.subsampled(part.subsampling));
        let (motion, scalings) = (source.motion(place, part.subsampling), &f.svc[source.reference]);
        let path = if let Some(warp) = warp.filter(|_| size.width.min(size.height) >= 8) {
            let warp = Warp { matrix: warp.matrix, shear: warp.abcd.get() };
            Path::Warped(size, place, part.subsampling, warp)
        } else if scalings[0].scale == 0 {
            Path::Translation(Translation::new(plane_size, size, motion))
        } else {
            let scaled = |axis: usize| {
                let sixteenths = i64::from((motion[axis].start >> 6) + 8);
                let base = sixteenths * i64::from(scalings[axis].scale) - (8 << 14);
                let start = (base.signum() * ((base.abs() + 128) >> 8)) as i32 + 32;
                Motion { start, step: scalings[axis].step, ..motion[axis] }
            };
            Path::Scaled(size, [scaled(0), scaled(1)])
        };
        Self { planes, plane_size, path }
    }

    /// The block as it lies in its reference, if it needs no filtering.
    ///
    /// # Safety
    ///
    /// The frame that this was made in is still open.
    #[inline(always)]
    pub unsafe fn unfiltered(&self, plane: usize) -> Option<Surface> {
        let Path::Translation(translation) = &self.path else { return None };
        // SAFETY: an open frame keeps its references.
        translation.unfiltered(unsafe { (*self.planes)[plane] })
    }

    /// # Safety
    ///
    /// The target is writable over the size, and the plane is like the one that this was made for.
    /// The frame that this was made in is still open.
    #[inline(always)]
    pub unsafe fn predict(&self, plane: usize, target: Target) {
        // SAFETY: references of another format or over twice the size have been refused. The caller
        // vouches for the rest.
        unsafe {
            let reference = Reference { samples: (*self.planes)[plane], size: self.plane_size };
            match &self.path {
                Path::Translation(translation) => translation.predict(&reference, &target),
                Path::Scaled(size, motion) => reference.scale(target, *size, *motion),
                Path::Warped(size, place, subsampling, warp) => {
                    reference.warp(target, *size, *place, *subsampling, warp)
                }
            }
        }
    }
}
