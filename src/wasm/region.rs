//! Takes a region's pixels out of wasm memory, a strip at a time: into an array, or onto a canvas.

use super::bytes::Bytes;
use crate::decode;
use crate::error::{Code, Error};
use wasm_bindgen::Clamped;
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, ImageData};

#[wasm_bindgen]
extern "C" {
    /// web-sys lacks the constructor that takes a colour space.
    #[wasm_bindgen(extends = ImageData, js_name = ImageData)]
    type TaggedImageData;

    /// `data` is a view of wasm memory, and not a copy.
    #[wasm_bindgen(constructor, catch, js_class = "ImageData")]
    fn new(
        data: Clamped<&[u8]>,
        width: u32,
        height: u32,
        settings: &JsValue,
    ) -> Result<TaggedImageData, JsValue>;
}

/// A rectangle of a picture. Copying or painting it also frees it.
#[wasm_bindgen]
pub struct Region {
    #[wasm_bindgen(readonly)]
    pub x: u32,
    #[wasm_bindgen(readonly)]
    pub y: u32,
    #[wasm_bindgen(readonly)]
    pub width: u32,
    #[wasm_bindgen(readonly)]
    pub height: u32,
    #[wasm_bindgen(readonly, js_name = pictureWidth)]
    pub picture_width: u32,
    #[wasm_bindgen(readonly, js_name = pictureHeight)]
    pub picture_height: u32,
    #[wasm_bindgen(readonly, js_name = hasAlpha)]
    pub has_alpha: bool,
    pixels: decode::Region,
}

values! {
    decode::Region as Region = |pixels| {
        let ((x, y), (width, height)) = (pixels.corner, pixels.size());
        let (picture_width, picture_height) = pixels.picture_size;
        Region { x, y, width, height, picture_width, picture_height, has_alpha: pixels.has_alpha(), pixels }.into()
    };
}

#[wasm_bindgen]
impl Region {
    /// Writes the first row at `offset`, and each of the others `stride` bytes after the last.
    /// `as_rgb` leaves the alpha out of `rgba8` pixels.
    #[wasm_bindgen(js_name = copyTo)]
    pub fn copy_to(mut self, array: &Bytes, mut offset: f64, stride: f64, as_rgb: bool) {
        let row_bytes = if as_rgb { 3 * self.width as usize } else { self.pixels.row_bytes() };
        let next = if as_rgb {
            decode::Region::next_strip_without_alpha
        } else {
            decode::Region::next_strip
        };
        while let strip @ [_, ..] = next(&mut self.pixels) {
            // Rows that touch in the array are copied together.
            let run_bytes = if stride == row_bytes as f64 { strip.len() } else { row_bytes };
            for run in strip.chunks(run_bytes) {
                array.write(run, offset);
                offset += stride * (run.len() / row_bytes) as f64;
            }
        }
    }

    /// Paints `rgba8` pixels in their place.
    pub fn paint(
        mut self,
        #[wasm_bindgen(
            unchecked_param_type = "CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D"
        )]
        context: &CanvasRenderingContext2d,
        #[wasm_bindgen(unchecked_param_type = "ImageDataSettings")] settings: &JsValue,
    ) -> Result<(), JsValue> {
        // Each call of `putImageData` may be an upload to the GPU, so there should be few.
        self.pixels.set_strip_bytes(1 << 20)?;
        let (row_bytes, mut y) = (self.pixels.row_bytes(), self.y);
        while let strip @ [_, ..] = self.pixels.next_strip() {
            let rows = (strip.len() / row_bytes) as u32;
            TaggedImageData::new(Clamped(strip), self.width, rows, settings)
                .and_then(|data| context.put_image_data(&data, self.x.into(), y.into()))
                .map_err(|_| Error::plain(Code::Argument, "the canvas refused the picture"))?;
            y += rows;
        }
        Ok(())
    }
}
