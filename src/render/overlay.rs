//! Overlays (HEIF 6.6.2.2).
//!
//! The inputs may differ in every way, so each is first rendered in the colour space that the caller
//! wants. They are then blended source-over, without linearising, as a browser would.

use super::raster::Raster;
use crate::boxes::cicp::Cicp;
use crate::boxes::derivation::Overlay;
use crate::color::profile::Profiles;
use crate::color::{ColorSpace, PixelFormat, Target};
use crate::image::ColorInfo;
use crate::image::Image;
use crate::image::plane::{Canvas, Plane};
use crate::input::Attempt;
use alloc::vec::Vec;
use bytemuck::{cast_slice, cast_slice_mut};

/// Which of red, green, blue and alpha goes into each plane under the identity matrix.
const CHANNELS: [usize; 4] = [1, 2, 0, 3];
const RGB: Cicp = Cicp { primaries: 1, transfer: 13, matrix: 0, full_range: true };

pub fn compose(
    overlay: &Overlay,
    inputs: Vec<Image>,
    target: Target,
    profiles: &Profiles,
) -> Attempt<Image> {
    let target = Target { format: PixelFormat::Rgba16, ..target };
    let color = match target.space {
        ColorSpace::Source => {
            let cicp = Cicp { matrix: 0, full_range: true, ..inputs[0].cicp() };
            ColorInfo { cicp: Some(cicp), ..inputs[0].color }
        }
        space => ColorInfo {
            cicp: Some(Cicp { primaries: space.primaries(), ..RGB }),
            ..ColorInfo::default()
        },
    };

    let swatch = into_image(canvases((1, 1), overlay.fill)?, true);
    let mut swatch = Raster::new(swatch, target, profiles)?;
    let fill = cast_slice::<u8, [u16; 4]>(swatch.next_strip())[0];
    let mut planes = canvases(overlay.size, fill)?;

    for (input, &(left, top)) in inputs.into_iter().zip(&overlay.positions) {
        let mut raster = Raster::new(input.at_full_size()?, target, profiles)?;
        let width = i64::from(raster.size().0);
        let (from, to) = (left.max(0), (left + width).min(overlay.size.0.into()));
        let mut y = top;
        while let strip @ [_, ..] = raster.next_strip() {
            for row in cast_slice::<u8, [u16; 4]>(strip).chunks(width as usize) {
                if from < to && (0..overlay.size.1.into()).contains(&y) {
                    let row = &row[(from - left) as usize..(to - left) as usize];
                    blend(row, &mut planes, from as usize, y as u32);
                }
                y += 1;
            }
        }
    }
    Ok(Image { color, ..into_image(planes, overlay.fill[3] != u16::MAX) })
}

fn canvases(size: (u32, u32), fill: [u16; 4]) -> crate::error::Result<[Canvas; 4]> {
    let canvas = |plane: usize| Canvas::new(size, true, fill[CHANNELS[plane]]);
    Ok([canvas(0)?, canvas(1)?, canvas(2)?, canvas(3)?])
}

fn into_image(planes: [Canvas; 4], has_alpha: bool) -> Image {
    let [green, blue, red, alpha]: [Plane; 4] = planes.map(Canvas::finish);
    let image = Image::new(green, Some([blue, red]), (false, false), 16, RGB);
    Image { alpha: has_alpha.then_some(alpha), ..image }
}

fn blend(pixels: &[[u16; 4]], planes: &mut [Canvas; 4], left: usize, y: u32) {
    let mut rows = planes.each_mut().map(|plane| cast_slice_mut::<u8, u16>(plane.row(y)));
    for (x, pixel) in (left..).zip(pixels).filter(|(_, pixel)| pixel[3] != 0) {
        let over = f32::from(pixel[3]);
        let under = f32::from(rows[3][x]) * (1.0 - over / 65535.0);
        for (row, channel) in rows[..3].iter_mut().zip(CHANNELS) {
            let sum = f32::from(pixel[channel]) * over + f32::from(row[x]) * under;
            row[x] = (sum / (over + under) + 0.5) as u16;
        }
        rows[3][x] = (over + under + 0.5) as u16;
    }
}
