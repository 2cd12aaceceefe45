//! One coded image as a message, so that another wasm instance can decode it.
//!
//! A job is [`Header`] with the `av1C` OBUs and the data; a result is the same header with planes.

use super::layers::Layers;
use crate::boxes::cicp::Cicp;
use crate::error::IS_COMPLETE_DECODER;
use crate::image::Image;
use crate::image::plane::{Canvas, Plane};
use crate::input::{Input, Span};
use crate::limits::with_capacity;
use crate::model::coded::Coded;
use alloc::vec::Vec;
use bytemuck::{bytes_of, pod_read_unaligned};

/// The index of the part, where the data starts in the file, a tag, and five words that depend on the tag.
type Header = [u32; 8];
const HEADER_SIZE: usize = size_of::<Header>();
const UNDONE: u32 = 0;
const DONE: u32 = 1;
const NO_LAYER: u32 = u32::MAX;

fn split(message: &[u8]) -> Option<(Header, &[u8])> {
    let (header, body) = message.split_at_checked(HEADER_SIZE)?;
    Some((pod_read_unaligned(header), body))
}

/// `None` if the data is not all at hand.
pub fn describe(index: usize, coded: &Coded, input: &Input) -> Option<Vec<u8>> {
    let data = coded.data.read(input, coded.data.all()).ok()?;
    let configuration = coded.configuration.read(input, coded.configuration.all()).ok()?;
    let header: Header = [
        index as u32,
        coded.data.offset(0) as u32,
        UNDONE,
        coded.operating_point.into(),
        coded.selected_layer.map_or(NO_LAYER, u32::from),
        coded.is_layered.into(),
        coded.max_pixels,
        configuration.len() as u32,
    ];
    Some([bytes_of(&header), &configuration, &data].concat())
}

/// On any failure, the result is the job's own header, which hands it back undone.
pub fn run(job: Vec<u8>) -> Vec<u8> {
    let Some((header, _)) = split(&job) else { return Vec::new() };
    let layers = if IS_COMPLETE_DECODER { decode(header, job) } else { None };
    let result = layers.and_then(|layers| write_result(header, &layers));
    result.unwrap_or_else(|| bytes_of(&header).to_vec())
}

fn decode(header: Header, job: Vec<u8>) -> Option<Layers> {
    let [.., operating_point, layer, is_layered, max_pixels, configuration_size] = header;
    let configuration = Span::at(HEADER_SIZE as u64, configuration_size.into());
    let coded = Coded {
        data: Span::at(configuration.end, (job.len() as u64).checked_sub(configuration.end)?)
            .into(),
        configuration: configuration.into(),
        operating_point: operating_point as u8,
        selected_layer: (layer != NO_LAYER).then_some(layer as u8),
        is_layered: is_layered != 0,
        max_pixels,
        ..Coded::default()
    };
    let (input, mut layers) = (Input::whole(job), Layers::default());
    while !layers.is_finished {
        layers.advance(&coded, &input).ok()?;
    }
    Some(layers)
}

fn write_result([index, place, ..]: Header, layers: &Layers) -> Option<Vec<u8>> {
    let image = layers.latest.as_ref()?;
    let Cicp { primaries, transfer, matrix, full_range } = image.coded_cicp;
    let cicp =
        u32::from_le_bytes([primaries as u8, transfer as u8, matrix as u8, full_range.into()]);
    let (x, y) = image.subsampling;
    let layout =
        u32::from_le_bytes([image.depth, image.chroma.is_some().into(), x.into(), y.into()]);
    let header: Header =
        [index, place, DONE, image.luma.width, image.luma.height, layout, cicp, layers.count];

    let planes = || (0..3).filter_map(|index| image.plane(index));
    let size: u64 = planes().map(|plane| plane.row_bytes() as u64 * u64::from(plane.height)).sum();
    let mut result = with_capacity(HEADER_SIZE as u64 + size).ok()?;
    result.extend_from_slice(bytes_of(&header));
    for plane in planes() {
        (0..plane.height).for_each(|y| result.extend_from_slice(plane.row(y)));
    }
    Some(result)
}

/// Which of `coded` a result is about, and its layers unless the job is still undone.
pub fn read_result(result: &[u8], coded: &[Coded]) -> Option<(usize, Option<Layers>)> {
    let ([index, place, tag, width, height, layout, cicp, count], mut body) = split(result)?;
    // The task may have moved on to another alternative since the job was taken.
    let coded = coded.get(index as usize).filter(|coded| coded.data.offset(0) as u32 == place)?;
    let [depth, has_chroma, x, y] = layout.to_le_bytes();
    let [primaries, transfer, matrix, full_range] = cicp.to_le_bytes().map(u16::from);

    let mut plane = |x: u8, y: u8| -> Option<Plane> {
        let size = (width.div_ceil(1 << x), height.div_ceil(1 << y));
        let mut canvas = Canvas::new(size, depth > 8, 0).ok()?;
        for y in 0..size.1 {
            let row = canvas.row(y);
            row.copy_from_slice(body.split_off(..row.len())?);
        }
        Some(canvas.finish())
    };
    let mut layers = || {
        let luma = plane(0, 0)?;
        let chroma = if has_chroma == 1 { Some([plane(x, y)?, plane(x, y)?]) } else { None };
        let cicp = Cicp { primaries, transfer, matrix, full_range: full_range == 1 };
        let image = Image::new(luma, chroma, (x == 1, y == 1), depth, cicp);
        Some(Layers::finished(image.standing_for(coded.size.unwrap_or((width, height))), count))
    };
    Some((index as usize, if tag == DONE { layers() } else { None }))
}
