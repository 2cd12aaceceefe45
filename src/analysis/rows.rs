//! A frame's blocks as rows of numbers, since a million objects would take seconds to cross into
//! JavaScript. js/analysis/rows.ts reads them.

use crate::error::Result;
use crate::limits::out_of_memory;
use alloc::vec::Vec;
use avifill_av1::analysis::{BlockRecord, FrameRecord, Prediction, Rectangle};

/// The numbers in a block's row.
const ROW: usize = 24;

/// As x, y, width and height in the finished frame: cut at its edges, and widened by
/// super-resolution. Neighbours stay neighbours.
pub fn place(frame: &FrameRecord, area: Rectangle) -> [u32; 4] {
    let [coded, upscaled] = frame.widths();
    let across = |x: u32| (u64::from(x.min(coded)) * u64::from(upscaled) / u64::from(coded)) as u32;
    let (left, right) = (across(area.x), across(area.x + area.width));
    let [top, bottom] = [area.y, area.y + area.height].map(|y| y.min(frame.height()));
    [left, top, right - left, bottom - top]
}

/// Each block's row, followed by the places of its split transforms.
pub fn write(frame: &FrameRecord) -> Result<Vec<f32>> {
    let mut numbers = Vec::new();
    let most = ROW * frame.blocks.len() + 4 * frame.split_transforms.len();
    numbers.try_reserve_exact(most).map_err(|_| out_of_memory())?;
    let (mut transforms, mut last_row) = (frame.split_transforms.iter(), 0);
    for block in &frame.blocks {
        let own = transforms.by_ref().take(block.split_count.into());
        let own: Vec<_> = own.map(|&it| place(frame, it)).filter(|it| it[2] * it[3] > 0).collect();
        let area @ [_, _, width, height] = place(frame, block.area);
        let bits = [block.cost.mode_bits, block.cost.coefficient_bits];
        if width * height == 0 {
            // AV1 pads a frame to a multiple of 8. A block in that margin counts to the one before.
            numbers[last_row..].iter_mut().zip(bits).for_each(|(sum, bits)| *sum += bits);
            continue;
        }
        last_row = numbers.len();
        numbers.extend(bits);
        numbers.extend(area.map(|it| it as f32));
        numbers.extend(coding(block, own.len()).map(|it| it as f32));
        numbers.extend(prediction(block.prediction).map(|it| it as f32));
        numbers.extend(own.as_flattened().iter().map(|&it| it as f32));
    }
    Ok(numbers)
}

fn coding(block: &BlockRecord, split_count: usize) -> [u32; 9] {
    [
        block.area.width,
        block.area.height,
        block.transform[0].into(),
        block.transform[1].into(),
        block.cost.transform_types,
        block.is_skipped.into(),
        block.segment.into(),
        block.q_index.into(),
        split_count as u32,
    ]
}

/// The kind, and then what that kind has.
fn prediction(prediction: Prediction) -> [i16; 9] {
    match prediction {
        Prediction::Intra { mode, angle_delta, chroma_mode, palette_sizes: [luma, chroma] } => {
            let chroma_mode = chroma_mode.map_or(-1, i16::from);
            [0, mode.into(), angle_delta.into(), chroma_mode, luma.into(), chroma.into(), 0, 0, 0]
        }
        Prediction::Copy { vector: [x, y] } => [1, 0, 0, x, y, 0, 0, 0, 0],
        Prediction::Inter { mode, references, vectors, is_overlapped, is_warped, .. } => {
            let ([first, second], [[x0, y0], [x1, y1]]) = (references.map(i16::from), vectors);
            let motion = i16::from(is_overlapped) + 2 * i16::from(is_warped);
            [2, mode.into(), first, x0, y0, second, x1, y1, motion]
        }
    }
}
