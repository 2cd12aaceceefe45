//! Images as planes, and what can be done to them before they become RGB.

mod color_info;
pub mod grid;
pub mod plane;
pub mod sample_transform;
pub mod scale;
pub mod view;

pub use color_info::ColorInfo;

use crate::boxes::cicp::Cicp;
use crate::boxes::derivation::ToneMap;
use crate::boxes::format::Chroma;
use crate::budget::{Budget, Held};
use crate::error::{Result, require};
use crate::features::{HIGH_BIT_DEPTH, RESAMPLING};
use alloc::{rc::Rc, vec::Vec};
use plane::Plane;
use scale::Placement;
use view::{Area, Transform, View};

/// The index of alpha among the planes; 0 to 2 are Y, U and V.
pub const ALPHA: usize = 3;

/// Cloning shares the planes.
#[derive(Clone)]
pub struct Image {
    pub luma: Plane,
    pub chroma: Option<[Plane; 2]>,
    /// Full range, with the size and depth of `luma`.
    pub alpha: Option<Plane>,
    pub subsampling: (bool, bool),
    pub depth: u8,
    /// What the planes stand for. They are smaller in an early layer.
    pub size: (u32, u32),
    /// Cropping and turning wait until the planes are converted, where they cost little.
    pub view: View,
    pub color: ColorInfo,
    /// From the sequence header: the fallback for `color`, and the only truth about an alpha image.
    pub coded_cicp: Cicp,
    pub is_premultiplied: bool,
    pub gain_map: Option<Rc<GainMap>>,
}

pub struct GainMap {
    pub image: Image,
    pub metadata: ToneMap,
    /// The colour of the other rendition.
    pub alternate: ColorInfo,
}

impl Image {
    pub fn new(
        luma: Plane,
        chroma: Option<[Plane; 2]>,
        subsampling: (bool, bool),
        depth: u8,
        cicp: Cicp,
    ) -> Self {
        let size = luma.size();
        Self {
            luma,
            subsampling: if chroma.is_some() { subsampling } else { (false, false) },
            chroma,
            alpha: None,
            depth,
            size,
            view: View::whole(size),
            color: ColorInfo::default(),
            coded_cicp: cicp,
            is_premultiplied: false,
            gain_map: None,
        }
    }

    pub fn cicp(&self) -> Cicp {
        self.color.cicp.unwrap_or(self.coded_cicp)
    }

    pub fn chroma_format(&self) -> Chroma {
        Chroma::new(self.chroma.is_none(), self.subsampling)
    }

    /// The memory of the planes, if they are tightly packed.
    pub fn bytes(&self) -> u64 {
        let planes = (0..=ALPHA).filter_map(|index| self.plane(index));
        planes.map(|plane| plane.row_bytes() as u64 * u64::from(plane.height)).sum()
    }

    /// The same image, with `bytes` counted against the budget for as long as its planes live.
    pub fn charged(&self, bytes: u64, budget: &Budget) -> Result<Self> {
        let mut held = Held::default();
        budget.hold(&mut held, bytes)?;
        let held = Rc::new(held);
        self.map_planes(&mut |_, plane| Ok(plane.holding(&held)))
    }

    pub fn max_sample(&self) -> u32 {
        (1 << self.depth) - 1
    }

    pub fn plane(&self, index: usize) -> Option<&Plane> {
        match index {
            0 => Some(&self.luma),
            ALPHA => self.alpha.as_ref(),
            _ => self.chroma.as_ref().map(|planes| &planes[index - 1]),
        }
    }

    /// Appends every plane that converting the image reads.
    pub fn list_planes(&self, list: &mut Vec<Plane>) {
        list.extend((0..=ALPHA).filter_map(|index| self.plane(index).cloned()));
        if let Some(map) = &self.gain_map {
            map.image.list_planes(list);
        }
    }

    /// The size of a plane in an image like this one, whose luma has the given size.
    pub fn plane_size(&self, index: usize, (width, height): (u32, u32)) -> (u32, u32) {
        let (x, y) = if matches!(index, 1 | 2) { self.subsampling } else { (false, false) };
        (width.div_ceil(1 << u32::from(x)), height.div_ceil(1 << u32::from(y)))
    }

    pub fn has_layout_of(&self, other: &Self) -> bool {
        (self.chroma.is_some(), self.subsampling) == (other.chroma.is_some(), other.subsampling)
    }

    pub fn map_planes(&self, map: &mut dyn FnMut(usize, &Plane) -> Result<Plane>) -> Result<Self> {
        let luma = map(0, &self.luma)?;
        let chroma = match &self.chroma {
            Some([u, v]) => Some([map(1, u)?, map(2, v)?]),
            None => None,
        };
        let alpha = self.alpha.as_ref().map(|alpha| map(ALPHA, alpha)).transpose()?;
        Ok(Self { luma, chroma, alpha, ..self.clone() })
    }

    /// Where the sample of a plane is that belongs to a pixel.
    fn plane_position(&self, index: usize, (x, y): (u32, u32)) -> (u32, u32) {
        let (across, down) = self.plane_size(index, (x + 1, y + 1));
        (across - 1, down - 1)
    }

    /// The same image, with planes that hold only `window`. Chroma starts with the sample under
    /// its first pixel.
    pub fn window(&self, [x, y]: &Area) -> Result<Self> {
        self.map_planes(&mut |index, plane| {
            let corner = self.plane_position(index, (x.start, y.start));
            Ok(plane.part(corner, self.plane_size(index, (x.end - x.start, y.end - y.start))))
        })
    }

    /// The same planes, standing for an image of `size`.
    pub fn standing_for(self, size: (u32, u32)) -> Self {
        Self { size, view: View::whole(size), ..self }
    }

    pub fn transformed(self, transforms: &[Transform]) -> Self {
        Self { view: self.view.then(transforms), ..self }
    }

    pub fn is_untransformed(&self) -> bool {
        self.view == View::whole(self.size)
    }

    pub fn resized(self, size: (u32, u32)) -> Result<Self> {
        if self.luma.size() == size {
            return Ok(self);
        }
        self.map_planes(&mut |index, plane| scale::resize(plane, self.plane_size(index, size)))
    }

    /// This part of one image, scaled to lie over a part of another. Both start with a whole
    /// chroma sample.
    pub fn moved(self, from: Placement, to: Placement, size: (u32, u32)) -> Result<Self> {
        let image = self.at_full_size()?;
        let moved = image.map_planes(&mut |index, plane| {
            let [from, to] = [from, to].map(|Placement { corner, whole }| Placement {
                corner: image.plane_position(index, corner),
                whole: image.plane_size(index, whole),
            });
            scale::resize_part(plane, from, to, image.plane_size(index, size))
        })?;
        Ok(moved.standing_for(size))
    }

    pub fn at_full_size(self) -> Result<Self> {
        let size = self.size;
        self.resized(size)
    }

    /// An early layer as a smaller image in its own right.
    pub fn at_own_size(self) -> Self {
        let size = self.luma.size();
        Self { view: self.view.scaled(self.size, size), size, ..self }
    }

    pub fn without_subsampling(self) -> Result<Self> {
        let size = self.luma.size();
        let image = self.map_planes(&mut |_, plane| scale::upsample_chroma(plane, size))?;
        Ok(Self { subsampling: (false, false), ..image })
    }

    /// Applies the view to the planes. Chroma is upsampled first, since a crop or flip can split its samples.
    pub fn upright(self) -> Result<Self> {
        if self.is_untransformed() {
            return Ok(self);
        }
        require(RESAMPLING)?;
        let (view, size) = (self.view, self.size);
        let mut image = self.at_full_size()?.without_subsampling()?;
        if let Some(map) = &image.gain_map {
            let turned = Self { view, ..map.image.clone().standing_for(size) }.upright()?;
            image.gain_map = Some(Rc::new(GainMap { image: turned, ..**map }));
        }
        Ok(image.map_planes(&mut |_, plane| view.apply(plane))?.standing_for(view.size()))
    }

    /// Whether the planes of `companion`, scaled to fit, lie over ours. One without transforms of
    /// its own shares ours, since libavif once wrote none.
    pub fn lines_up_with(&self, companion: &Self) -> bool {
        companion.is_untransformed()
            || self.view.scaled(self.size, companion.size) == companion.view
    }

    /// This image and `companion`, in one orientation.
    pub fn lined_up(self, companion: Self) -> Result<(Self, Self)> {
        if self.lines_up_with(&companion) {
            return Ok((self, companion));
        }
        Ok((self.upright()?, companion.upright()?))
    }

    /// Takes the luma of an auxiliary image as alpha, whatever its size, depth and range (AVIF 4.1).
    pub fn with_alpha(self, alpha: Self, is_premultiplied: bool) -> Result<Self> {
        let (image, alpha) = self.lined_up(alpha)?;
        let mut plane = alpha.luma.clone();
        if !alpha.coded_cicp.full_range {
            let (low, high) = Cicp::limited_range(alpha.depth, false);
            plane = plane.stretched(low, high, alpha.depth)?;
        }
        if HIGH_BIT_DEPTH && alpha.depth != image.depth {
            plane = plane.stretched(0, alpha.max_sample(), image.depth)?;
        }
        let alpha = Some(scale::resize(&plane, image.luma.size())?);
        Ok(Self { alpha, is_premultiplied, ..image })
    }
}
