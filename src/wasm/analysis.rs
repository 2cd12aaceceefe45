//! The one export of the module behind `analyze()`.

use super::bytes::{copy_in, copy_out};
use super::record::IntoJs;
use super::record::shapes::{Array, boolean, number, string};
use crate::analysis::{self, Selection, rows};
use crate::budget::Allowance;
use crate::error::Error;
use crate::limits::Limits;
use alloc::{string::String, vec::Vec};
use avifill_av1::analysis::{FrameRecord, Tool as ToolRecord};
use js_sys::Uint8Array;
use wasm_bindgen::prelude::*;

/// The blocks of one coded frame of a whole file.
#[wasm_bindgen(unchecked_return_type = "Frame")]
pub fn analyze(
    file: &Uint8Array,
    item: Option<u32>,
    frame: Option<u32>,
    layer: Option<u32>,
    max_pixels: f64,
    max_frames: f64,
    max_memory: Option<f64>,
) -> Result<JsValue, JsValue> {
    let limits = Limits {
        max_pixels: max_pixels as u64,
        max_frames: max_frames as u32,
        // The caller has the file already.
        max_bytes: u64::MAX >> 1,
        ..Limits::default()
    };
    let allowance = Allowance { work: None, memory: max_memory.map(|bytes| bytes as u64) };
    let selection = Selection { item, frame, layer };
    let found = analysis::analyze(copy_in(file)?, selection, limits, allowance)?;
    let rows = copy_out(bytemuck::cast_slice(&rows::write(&found.frame)?))?;
    Ok((found, rows).into_js())
}

fn tiles(frame: &FrameRecord) -> Vec<([u32; 4], usize)> {
    frame.tiles.iter().map(|tile| (rows::place(frame, tile.area), tile.bytes)).collect()
}

interfaces! {
    interface Frame from ((found, rows): (analysis::Analysis, Uint8Array)) {
        item: number = found.item,
        width: number = found.frame.widths()[1],
        height: number = found.frame.height(),
        codedWidth: number = found.frame.widths()[0],
        superblockSize: number = found.frame.superblock_size(),
        bytes: number = found.frame.bytes as f64,
        tiles: Array<Tile> = tiles(&found.frame),
        tools: Array<Tool> = found.frame.tools(),
        header: Array<Line> = found.frame.settings(),
        rows: Uint8Array = rows,
    } optional {
        damage: Damage = found.damage,
    }

    interface Tile from (([x, y, width, height], bytes): ([u32; 4], usize)) {
        x: number = x,
        y: number = y,
        width: number = width,
        height: number = height,
        bytes: number = bytes as f64,
    }

    interface Tool from (tool: ToolRecord) {
        name: string = String::from(tool.name),
        enabled: boolean = tool.is_enabled,
    } optional {
        blocks: number = tool.blocks.map(|count| count as f64),
    }

    interface Line from ((name, value): (&'static str, String)) {
        name: string = String::from(name),
        value: string = value,
    }

    interface Damage from (error: Error) {
        message: string = String::from(error.message()),
        offset: number = error.offset().unwrap_or(0) as f64,
    }
}
