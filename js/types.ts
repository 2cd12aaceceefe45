import type { Bitmap, ClampedBytes, WasmModule } from './globals.js';
import type { AvifInfo } from './info.js';

/** What we use of Node's `FileHandle`. It is read by ranges, and stays open. */
interface FileHandle {
  readonly fd: number;
  stat(): Promise<unknown>;
}

/**
 * Where a file comes from. A string is a URL; in Node it may also be a file path. A Node `Readable`
 * is an async iterable.
 */
export type Source =
  | ArrayBufferLike
  | ArrayBufferView
  | Blob
  | Request
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<ArrayBufferLike | ArrayBufferView>
  | FileHandle
  | URL
  | string;

/** The formats that give typed arrays, but for `'rgbaHalf'`. */
export type Format = 'rgba8' | 'rgba16' | 'rgbaFloat' | 'planes';

/** Every value of `format`. */
export type OutputFormat = Format | 'rgbaHalf' | 'bitmap' | 'png' | 'jpeg';

/** `'source'` applies only the YUV matrix and range. */
export type ColorSpace = 'srgb' | 'display-p3' | 'source';

export interface OpenOptions {
  /** Stops the call, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called as bytes arrive. `total` is the file's size, once that is known. */
  onProgress?: ((loaded: number, total: number | undefined) => void) | undefined;
  /** Replaces `fetch`, to add headers or credentials. Pass `init` on. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** Limits over the configured ones. Given to `open`, they last as long as the file. */
  limits?: Partial<Limits> | undefined;
}

export interface DecodeOptions<F extends OutputFormat = Format> extends OpenOptions {
  /** Default `'rgba8'`. */
  format?: F | undefined;
  /** Default `'srgb'`. */
  colorSpace?: ColorSpace | undefined;
  /** The display's HDR headroom in stops, for tone mapping and gain maps. Default 0. */
  headroom?: number | undefined;
  /** The id of one of `info.items`, in place of the primary image; with `frame`, of a track. */
  item?: number | undefined;
  /** A frame of the sequence, from 0. */
  frame?: number | undefined;
  /** The layer to stop at, from 0. */
  layer?: number | undefined;
  /** A reduced-size layer or thumbnail at least this large will do. */
  sizeHint?: { width: number; height: number } | undefined;
  /** Only this part, in the pixels of the displayed picture. It is cut at the picture's edges. */
  region?: { x: number; y: number; width: number; height: number } | undefined;
  /** Shrinks the picture, or its `region`, to this box. Not for `'planes'`. */
  resize?:
    | {
        width?: number | undefined;
        height?: number | undefined;
        /** `'inside'`, the default, keeps all of the picture. `'cover'` takes its middle, in the box's proportions. */
        fit?: 'inside' | 'cover' | undefined;
      }
    | undefined;
  /** For `'jpeg'`: 1 to 100. Default 85. */
  quality?: number | undefined;
  /** For `'jpeg'`: the red, green and blue, 0 to 255, that alpha is laid over. Default white. */
  background?: readonly number[] | undefined;
  /** For `'png'`: the bits in a channel. Default 8. */
  depth?: 8 | 16 | undefined;
  /** For `'bitmap'`: `false` keeps straight alpha. */
  premultiplyAlpha?: boolean | undefined;
}

export interface RenderOptions extends DecodeOptions<'rgba8'> {
  /** The first value of `Playback.speed`. */
  speed?: number | undefined;
  /** The first value of `Playback.repetitionCount`. */
  repetitionCount?: number | undefined;
  /** Called after each paint. */
  onFrame?: ((info: FrameInfo) => void) | undefined;
}

/** RGBA with straight alpha; cropped, rotated and mirrored. The caller owns `data`. */
export interface Picture<Data = ClampedBytes> {
  width: number;
  height: number;
  data: Data;
  colorSpace: ColorSpace;
  hasAlpha: boolean;
}

/** Tightly packed samples, before crop, rotation and mirroring; 16 bits wide above depth 8. */
export interface Planes {
  width: number;
  height: number;
  depth: number;
  chroma: AvifInfo['chroma'];
  y: Uint8Array | Uint16Array;
  u?: Uint8Array | Uint16Array;
  v?: Uint8Array | Uint16Array;
  alpha?: Uint8Array | Uint16Array;
}

/** What each `format` gives. */
export type Decoded<F extends OutputFormat> = {
  rgba8: Picture;
  rgba16: Picture<Uint16Array>;
  rgbaFloat: Picture<Float32Array>;
  /** IEEE half floats. */
  rgbaHalf: Picture<Uint16Array>;
  planes: Planes;
  bitmap: Picture<Bitmap>;
  png: Picture<Blob>;
  jpeg: Picture<Blob>;
}[F];

/** Where a picture stands in its file. Every picture that a call gives has these fields. */
export interface FrameInfo {
  /** False while a better refinement is still to come. */
  complete: boolean;
  /** The layer that the picture shows, from 0. */
  layer: number;
  /** The frame's number, from 0. */
  frame: number;
  /** Milliseconds from the start of the pass; 0 for a still. */
  timestamp: number;
  /** Milliseconds on screen; 0 for a still. */
  duration: number;
}

export type Frame<F extends OutputFormat = 'rgba8'> = Decoded<F> &
  Pick<FrameInfo, 'frame' | 'timestamp' | 'duration'>;

export type Refinement<F extends OutputFormat = 'rgba8'> = Decoded<F> &
  Pick<FrameInfo, 'complete' | 'layer'>;

/** How far a refinement has got. */
export interface Coverage {
  /** The share of the picture, 0 to 1, that has pixels. The rest is transparent. */
  coverage: number;
}

export interface Metadata {
  icc?: Uint8Array;
  exif?: Uint8Array;
  /** The Exif from its TIFF header on, as Exif readers take it. */
  tiff?: Uint8Array;
  xmp?: Uint8Array;
}

/** A file whose metadata has been read. The rest is read as calls need it. */
export interface AvifFile {
  readonly info: AvifInfo;
  decode<F extends OutputFormat = 'rgba8'>(
    options?: DecodeOptions<F>,
  ): Promise<Decoded<F> & FrameInfo>;
  /** Each frame once, from `options.frame` on. A still is one frame. */
  frames<F extends OutputFormat = 'rgba8'>(
    options?: DecodeOptions<F>,
  ): AsyncIterableIterator<Frame<F> & FrameInfo>;
  /** Ever better pictures, all at display size: previews, layers, and the parts that have arrived. */
  refinements<F extends OutputFormat = 'rgba8'>(
    options?: DecodeOptions<F>,
  ): AsyncIterableIterator<Refinement<F> & FrameInfo & Coverage>;
  metadata(
    options?: Pick<DecodeOptions, 'item' | 'signal' | 'onProgress' | 'limits'>,
  ): Promise<Metadata>;
  /** Frees the file's memory and connections. Calls under way reject. */
  close(): void;
}

export interface Playback {
  /** Resolves when the first picture has been painted, or on `close()`. */
  readonly ready: Promise<void>;
  /** Resolves when the finished picture has been painted, the animation ends, or on `close()`. */
  readonly done: Promise<void>;
  play(): void;
  /** Holds an animation on its current frame. A still goes on refining. */
  pause(): void;
  /** Stops for good, and leaves the canvas as it is. */
  close(): void;
  /** The file's `info`, once `ready`. */
  readonly info: AvifInfo | undefined;
  /** The frame on show, from 0. */
  readonly frame: number;
  /** Whether the animation is held: by `pause()`, or because it has ended. */
  readonly paused: boolean;
  /** Resolves once that frame is painted, or that of a later `seek`. It does not change `paused`. */
  seek(frame: number): Promise<void>;
  /** How many times faster than its own timing the animation runs. Default 1. */
  speed: number;
  /** Plays after the first; may be `Infinity`. By default, what the file says. */
  repetitionCount: number;
}

export interface Limits {
  /** Pixels in one image. Default 134,217,728. */
  maxPixels: number;
  /** Bytes read from one file. Default 512 MiB. */
  maxBytes: number;
  /** Nesting of derived images, and of items that use other items' bytes. Default 32. */
  maxDepth: number;
  /** Frames in one sequence. Default 10,000,000. */
  maxFrames: number;
  /** Bytes that a call may hold at once, its file and its result included. */
  maxMemory?: number | undefined;
  /** Time spent decoding for a call. Waiting for bytes or for a turn does not count. */
  maxMilliseconds?: number | undefined;
}

/** A WebAssembly module: its URL (in Node also its path), its bytes, or the compiled module. */
export type WasmSource = string | URL | ArrayBuffer | ArrayBufferView | WasmModule;

export interface Configuration {
  /** The decoder, such as `avifill.simd.wasm` or `avifill.baseline.wasm`. */
  wasm?: WasmSource | undefined;
  /** `avifill.icc.wasm`, which only files with a table-based ICC profile need. */
  iccWasm?: WasmSource | undefined;
  /** `avifill.jpeg.wasm`, which only the format `'jpeg'` needs. */
  jpegWasm?: WasmSource | undefined;
  /** `false` forces the baseline build. */
  simd?: boolean | undefined;
  /** The most workers to run; 0 decodes on the calling thread. */
  workers?: number | undefined;
  /** Where `avifill.worker.js` is served. */
  workerUrl?: string | URL | undefined;
  /** The most calls that decode at once. The others wait in order, and read nothing. */
  concurrency?: number | undefined;
  /** The bytes of decoded frames that all players and the polyfill keep. Default 128 MiB. */
  cacheBytes?: number | undefined;
  limits?: Partial<Limits> | undefined;
}
