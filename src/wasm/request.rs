//! The options of a file and of a task, read by name from JavaScript's objects.

use crate::budget::Allowance;
use crate::color::{self, PixelFormat};
use crate::decode;
use crate::features::{COMPLETE, RESIZE};
use crate::limits;
use crate::model::framing::Framing;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const OPTIONS: &str = r#"
export interface Limits {
    maxPixels: number;
    maxBytes: number;
    maxDepth: number;
    maxFrames: number;
    /** These two count only in a request. */
    maxMemory?: number | undefined;
    maxWork?: number | undefined;
}

export interface Size {
    width: number;
    height: number;
}

export interface Request {
    format?: "rgba8" | "rgba16" | "rgbaFloat" | "planes" | "bitmap" | "png" | undefined;
    colorSpace?: "srgb" | "display-p3" | "source" | undefined;
    headroom?: number | undefined;
    item?: number | undefined;
    frame?: number | undefined;
    layer?: number | undefined;
    sizeHint?: Size | undefined;
    resize?: Size | undefined;
    /** The small decoder ignores all that follow. */
    region?: { start: Size; end: Size } | undefined;
    covers?: boolean | undefined;
    describesColor?: boolean | undefined;
    limits?: Limits | undefined;
    splitsFrames?: boolean | undefined;
    resultCopies?: number | undefined;
}"#;

// Numbers come as `f64`, so that one too large for its Rust type saturates and does not wrap.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(typescript_type = "Limits")]
    pub type Limits;
    #[wasm_bindgen(method, getter, js_name = maxPixels)]
    fn max_pixels(this: &Limits) -> f64;
    #[wasm_bindgen(method, getter, js_name = maxBytes)]
    fn max_bytes(this: &Limits) -> f64;
    #[wasm_bindgen(method, getter, js_name = maxDepth)]
    fn max_depth(this: &Limits) -> f64;
    #[wasm_bindgen(method, getter, js_name = maxFrames)]
    fn max_frames(this: &Limits) -> f64;
    #[wasm_bindgen(method, getter, js_name = maxMemory)]
    fn max_memory(this: &Limits) -> Option<f64>;
    #[wasm_bindgen(method, getter, js_name = maxWork)]
    fn max_work(this: &Limits) -> Option<f64>;

    type Size;
    #[wasm_bindgen(method, getter)]
    fn width(this: &Size) -> f64;
    #[wasm_bindgen(method, getter)]
    fn height(this: &Size) -> f64;

    /// Each corner, as the size of what lies before it.
    type Corners;
    #[wasm_bindgen(method, getter)]
    fn start(this: &Corners) -> Size;
    #[wasm_bindgen(method, getter)]
    fn end(this: &Corners) -> Size;

    #[wasm_bindgen(typescript_type = "Request")]
    pub type Request;
    #[wasm_bindgen(method, getter)]
    fn format(this: &Request) -> Option<Format>;
    #[wasm_bindgen(method, getter, js_name = colorSpace)]
    fn color_space(this: &Request) -> Option<ColorSpace>;
    #[wasm_bindgen(method, getter)]
    fn headroom(this: &Request) -> Option<f64>;
    #[wasm_bindgen(method, getter)]
    fn item(this: &Request) -> Option<f64>;
    #[wasm_bindgen(method, getter)]
    fn frame(this: &Request) -> Option<f64>;
    #[wasm_bindgen(method, getter)]
    fn layer(this: &Request) -> Option<f64>;
    #[wasm_bindgen(method, getter, js_name = sizeHint)]
    fn size_hint(this: &Request) -> Option<Size>;
    #[wasm_bindgen(method, getter)]
    fn resize(this: &Request) -> Option<Size>;
    #[wasm_bindgen(method, getter)]
    fn region(this: &Request) -> Option<Corners>;
    #[wasm_bindgen(method, getter)]
    fn covers(this: &Request) -> bool;
    #[wasm_bindgen(method, getter, js_name = describesColor)]
    fn describes_color(this: &Request) -> bool;
    #[wasm_bindgen(method, getter)]
    pub fn limits(this: &Request) -> Option<Limits>;
    #[wasm_bindgen(method, getter, js_name = splitsFrames)]
    fn splits_frames(this: &Request) -> bool;
    #[wasm_bindgen(method, getter, js_name = resultCopies)]
    fn result_copies(this: &Request) -> u8;
}

/// See [`decode::TaskKind`].
#[wasm_bindgen]
pub enum TaskKind {
    Info = "info",
    Metadata = "metadata",
    Picture = "picture",
    Frames = "frames",
    Refinements = "refinements",
    LatestRefinements = "latestRefinements",
}

/// See [`decode::Partial`].
#[wasm_bindgen]
pub enum PartialPolicy {
    Show = "show",
    Convert = "convert",
    Hold = "hold",
}

impl From<PartialPolicy> for decode::Partial {
    fn from(policy: PartialPolicy) -> Self {
        match policy {
            PartialPolicy::Convert => Self::Convert,
            PartialPolicy::Hold => Self::Hold,
            _ => Self::Show,
        }
    }
}

#[wasm_bindgen]
pub enum Format {
    Rgba8 = "rgba8",
    Rgba16 = "rgba16",
    RgbaFloat = "rgbaFloat",
    Planes = "planes",
}

#[wasm_bindgen]
pub enum ColorSpace {
    Srgb = "srgb",
    DisplayP3 = "display-p3",
    Source = "source",
}

impl Limits {
    pub fn allowance(&self) -> Allowance {
        let whole = |number: f64| number as u64;
        Allowance { work: self.max_work().map(whole), memory: self.max_memory().map(whole) }
    }

    pub fn read(&self) -> limits::Limits {
        limits::Limits {
            max_pixels: self.max_pixels() as u64,
            max_bytes: self.max_bytes() as u64,
            max_depth: self.max_depth() as u32,
            max_frames: self.max_frames() as u32,
        }
    }
}

impl Request {
    pub fn read(&self, kind: TaskKind) -> decode::Request {
        let whole = |number: f64| number as u32;
        let sides = |size: Size| (whole(size.width()), whole(size.height()));
        let mut request = decode::Request {
            kind: match kind {
                TaskKind::Info => decode::TaskKind::Info,
                TaskKind::Metadata => decode::TaskKind::Metadata,
                TaskKind::Frames => decode::TaskKind::Frames,
                TaskKind::Refinements => decode::TaskKind::Refinements,
                TaskKind::LatestRefinements => decode::TaskKind::LatestRefinements,
                _ => decode::TaskKind::Picture,
            },
            format: match self.format() {
                Some(Format::Planes) => None,
                Some(Format::Rgba16) => Some(PixelFormat::Rgba16),
                Some(Format::RgbaFloat) => Some(PixelFormat::RgbaFloat),
                // JavaScript makes bitmaps and PNGs from these.
                _ => Some(PixelFormat::Rgba8),
            },
            color_space: match self.color_space() {
                Some(ColorSpace::DisplayP3) => color::ColorSpace::DisplayP3,
                Some(ColorSpace::Source) => color::ColorSpace::Source,
                _ => color::ColorSpace::Srgb,
            },
            headroom: self.headroom().unwrap_or(0.0) as f32,
            item: self.item().map(whole),
            frame: self.frame().map(whole),
            layer: self.layer().map(whole),
            size_hint: self.size_hint().map(sides),
            resize: self.resize().map(|size| if RESIZE { sides(size) } else { (0, 0) }),
            ..decode::Request::default()
        };
        if COMPLETE {
            let region = self.region().map(|it| [sides(it.start()), sides(it.end())]);
            let proportions = request.resize.filter(|_| self.covers());
            let is_framed = region.is_some() || proportions.is_some();
            request.framing = is_framed.then_some(Framing { region, proportions });
            request.describes_color = self.describes_color();
            request.splits_frames = self.splits_frames();
            request.result_copies = self.result_copies().max(1);
        }
        request
    }
}
