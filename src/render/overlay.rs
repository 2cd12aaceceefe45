//! Overlays (HEIF 6.6.2.2).
//!
//! The inputs may differ in every way, so each is first rendered in the colour space that the caller
//! wants. They are then blended source-over, without linearising, as a browser would.

use super::raster::Raster;
use crate::boxes::cicp::Cicp;
use crate::boxes::derivation::Overlay;
use crate::budget::{Held, cost};
use crate::color::profile::Profiles;
use crate::color::{ColorSpace, PixelFormat, Target};
use crate::image::ColorInfo;
use crate::image::Image;
use crate::image::plane::{Canvas, Plane, Recipe};
use crate::input::Attempt;
use alloc::{boxed::Box, vec::Vec};
use bytemuck::{cast_slice, cast_slice_mut};

/// Which of red, green, blue and alpha goes into each plane under the identity matrix.
const CHANNELS: [usize; 4] = [1, 2, 0, 3];
const RGB: Cicp = Cicp { primaries: 1, transfer: 13, matrix: 0, full_range: true };
/// The most that the tables for converting one input take.
const CONVERTER_BYTES: u64 = 1 << 17;

#[cfg_attr(target_arch = "wasm32", optimize(size))]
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

    let mut swatch = Canvas::new((1, 4), true, 0)?;
    for (y, channel) in (0..).zip(CHANNELS) {
        swatch.row(y).copy_from_slice(&overlay.fill[channel].to_ne_bytes());
    }
    let swatch = swatch.finish();
    let swatch = into_image(&|index| swatch.part((0, index as u32), (1, 1)), true);
    let mut swatch = Raster::new(swatch, target, profiles)?;
    let fill = cast_slice::<u8, [u16; 4]>(swatch.next_strip())[0];

    let (mut planes, mut layers, mut work) = (Vec::new(), Vec::new(), 0);
    for (input, &corner) in inputs.into_iter().zip(&overlay.positions).rev() {
        let ((width, height), mut held) = (input.view.size(), Held::default());
        let strip_bytes = 8 * width * height.min(Raster::TRANSPOSED_ROWS);
        profiles.budget.hold(&mut held, CONVERTER_BYTES + u64::from(strip_bytes))?;
        profiles.budget.spend(cost::CONVERTER + input.color.icc.map_or(0, |it| 16 * it.len()))?;
        work += cost::BLENDED_PIXEL * u64::from(width) * u64::from(height);
        let converter = Raster::converter(input.at_full_size()?, target, profiles)?;
        converter.image().list_planes(&mut planes);
        layers.push((converter, corner, held));
    }

    let (size, mut current) = (overlay.size, None);
    let next_piece = Box::new(move |canvases: &mut [Canvas]| {
        let (raster, (left, y), _) = match &mut current {
            Some(current) => current,
            slot => match layers.pop() {
                Some((it, corner, held)) => slot.insert((Raster::with(it)?, corner, held)),
                None => return Ok(0),
            },
        };
        let width = i64::from(raster.size().0);
        let (from, to) = ((*left).max(0), (*left + width).min(size.0.into()));
        let strip = cast_slice::<u8, [u16; 4]>(raster.next_strip());
        let work = cost::BLENDED_PIXEL * strip.len() as u64;
        for row in strip.chunks(width as usize) {
            if from < to && (0..size.1.into()).contains(y) {
                let row = &row[(from - *left) as usize..(to - *left) as usize];
                blend(row, canvases, from as usize, *y as u32);
            }
            *y += 1;
        }
        current.take_if(|it| it.0.size().1 == 0);
        Ok(work)
    });
    let fills = CHANNELS.map(|channel| fill[channel]).to_vec();
    let first = Recipe { size, is_wide: true, fills, inputs: planes, work, next_piece }.defer();
    Ok(Image { color, ..into_image(&|index| first.sibling(index), overlay.fill[3] != u16::MAX) })
}

fn into_image(plane: &dyn Fn(usize) -> Plane, has_alpha: bool) -> Image {
    let image = Image::new(plane(0), Some([plane(1), plane(2)]), (false, false), 16, RGB);
    Image { alpha: has_alpha.then(|| plane(3)), ..image }
}

#[inline(never)]
#[cfg_attr(target_arch = "wasm32", optimize(speed))]
fn blend(pixels: &[[u16; 4]], planes: &mut [Canvas], left: usize, y: u32) {
    let Some(planes) = planes.first_chunk_mut::<4>() else { return };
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
