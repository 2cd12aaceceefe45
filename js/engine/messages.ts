// What passes between the calling thread and an engine.

import type * as core from '#bindings/decoder';
import type { AvifErrorCode } from '../errors.js';
import type { AvifInfo } from '../info.js';
import type { FrameInfo, Picture, Planes } from '../types.js';
import type { ImageChunk } from './png.js';
import { classOf } from '../validate.js';

export type TaskKind = core.TaskKind;

export interface TaskRequest extends core.Request {
  kind: TaskKind;
  /** The small decoder would overlook some of it. */
  needsCompleteDecoder?: boolean;
  premultiplyAlpha?: boolean | undefined;
  /** What becomes of RGBA pixels, if not what `format` says. This `png` is not compressed. */
  output?: 'png' | 'regions' | Surface | undefined;
}

/** A canvas to paint on. It cannot be sent to a worker, which gives `regions` in its place. */
export interface Surface {
  settings: ImageDataSettings;
  /** Gives the canvas the picture's size. `coversAll` is whether what comes will cover all of it. */
  contextFor(
    width: number,
    height: number,
    coversAll: boolean,
  ): CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D;
}

/** A rectangle of a picture, in `rgba8`. */
export interface PixelRegion {
  x: number;
  y: number;
  width: number;
  height: number;
  data: Uint8ClampedArray<ArrayBuffer>;
}

/** A picture's pixels: `data`, `regions`, or neither if the engine paints them itself. */
export interface Pixels {
  data?: Uint8ClampedArray | Uint16Array | Float32Array | Blob | ImageBitmap;
  /** What has changed since the task's last picture, in the order to paint it. */
  regions?: PixelRegion[];
  /** With the output `png`. */
  imageChunk?: ImageChunk;
}

export type PictureResult = Omit<Picture, 'data'> &
  FrameInfo &
  Pixels & { coverage?: number; color?: core.SourceColor };

export type Result = PictureResult | (Planes & FrameInfo) | AvifInfo | core.Metadata;

/** A step of the core, with any result taken out of wasm memory. */
export type Answer =
  | Extract<core.Step, { kind: 'need' | 'busy' | 'shareable' | 'waiting' | 'iccProfile' }>
  /** Load the complete decoder and step again. The task then starts afresh on that. */
  | { kind: 'needsCompleteDecoder' }
  /** There is no result after the last. */
  | { kind: 'result'; result: Result | undefined };

export interface StepOptions {
  /** The array of a region that has been painted. */
  spare?: PixelRegion['data'] | undefined;
  /** After this long, the engine answers `busy` so that other messages get a turn. */
  sliceMs: number;
  partial: core.PartialPolicy;
}

export interface Reply {
  value?: unknown;
  /** The code `internal` means that the instance is beyond use. */
  error?: [code: AvifErrorCode, message: string, offset?: number | undefined];
}

/** The memory of every array and bitmap in a message. */
export function buffersOf(value: unknown): Transferable[] {
  if (ArrayBuffer.isView(value)) return [value.buffer as ArrayBuffer];
  if (classOf(value) === 'ImageBitmap') return [value as ImageBitmap];
  const fields = typeof value === 'object' && value ? Object.values(value) : [];
  return fields.reduce<Transferable[]>((found, field) => found.concat(buffersOf(field)), []);
}
