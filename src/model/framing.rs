//! Which part of a picture the caller wants: a region, the middle in some proportions, or both.

use crate::error::Result;
use crate::image::view::Area;

#[derive(Debug, Clone, Copy, Default)]
pub struct Framing {
    /// The top left and the bottom right corner, in the displayed picture. They may lie outside it.
    pub region: Option<[(u32, u32); 2]>,
    /// Of the region, only the middle that has these proportions.
    pub proportions: Option<(u32, u32)>,
}

impl Framing {
    /// The part of a picture of this size.
    pub fn area(&self, (width, height): (u32, u32)) -> Result<Area> {
        let [start, end] = self.region.unwrap_or([(0, 0), (width, height)]);
        let mut area = [start.0..end.0.min(width), start.1..end.1.min(height)];
        if area.iter().any(|axis| axis.is_empty()) {
            bail!(Argument, "the region lies outside the picture, which is {width}x{height}");
        }
        if let Some(proportions) = self.proportions {
            let proportions = <[u32; 2]>::from(proportions).map(|side| u64::from(side.max(1)));
            let lengths = area.each_ref().map(|axis| axis.len() as u64);
            for (index, axis) in area.iter_mut().enumerate() {
                let (own, other) = (proportions[index], proportions[1 - index]);
                let length =
                    ((lengths[1 - index] * own + other / 2) / other).clamp(1, lengths[index]);
                axis.start += (lengths[index] - length) as u32 / 2;
                axis.end = axis.start + length as u32;
            }
        }
        Ok(area)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_region_is_cut_at_the_edges_and_then_to_its_proportions() {
        let region = Some([(10, 20), (500, 60)]);
        assert_eq!(
            Framing { region, proportions: None }.area((110, 80)).unwrap(),
            [10..110, 20..60]
        );
        let framing = Framing { region, proportions: Some((3, 2)) };
        assert_eq!(framing.area((110, 80)).unwrap(), [30..90, 20..60]);
        assert!(framing.area((10, 80)).is_err());
    }
}
