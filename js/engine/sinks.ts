// The ways in which a task's RGBA pixels leave wasm memory.

import type { Picture, Region } from '#bindings/decoder';
import { AvifError, describe } from '../errors.js';
import type { Checksums } from './checksums.js';
import { allocate, copyOf } from './bytes.js';
import type { PixelRegion, Pixels, Surface, TaskRequest } from './messages.js';
import type { Bytes } from './png-chunks.js';
import type { PngMemory } from './png-memory.js';
import { compressedPng, storedPng, type Scanlines } from './png.js';

/** A sink frees each region that it is given. */
export interface Sink {
  /** The array of an earlier region, which may be used again. */
  spare?: PixelRegion['data'] | undefined;
  /** Takes part of a picture that is still to come. */
  add: (region: Region) => void;
  /** Unless it `isComplete`, later regions will be drawn over this picture. */
  finish(picture: Picture, isComplete: boolean): Pixels | Promise<Pixels>;
  /** Paints what `finish` has kept. */
  paint?(): void;
  close?(): void;
}

type Area = Omit<PixelRegion, 'data'>;

const PIXEL_ARRAYS = { rgba8: Uint8ClampedArray, rgba16: Uint16Array, rgbaFloat: Float32Array };

export function createSink(request: TaskRequest, sums: Checksums, memory: PngMemory): Sink {
  const { output, format, colorSpace } = request;
  if (output === 'regions') return regionSink();
  if (output === 'png') {
    return pngSink(
      (rows, isLast) =>
        storedPng(rows, colorSpace, sums, isLast && ((parts) => memory.join(rows.bytes, parts))),
      (length) => memory.take(length),
    );
  }
  if (output) return canvasSink(output);
  if (format === 'bitmap') return bitmapSink(request);
  if (format === 'png') {
    return pngSink(async (rows) => ({ data: await compressedPng(rows, colorSpace) }));
  }
  return arraySink(PIXEL_ARRAYS[format === 'planes' || !format ? 'rgba8' : format]);
}

/** An old browser takes every `ImageData` for sRGB, so its bitmaps must be that. */
export function withinPlatform(request: TaskRequest): TaskRequest {
  const isWideBitmap = request.format === 'bitmap' && request.colorSpace === 'display-p3';
  return isWideBitmap && typeof ImageData === 'function' && !('colorSpace' in ImageData.prototype)
    ? Object.assign({}, request, { colorSpace: 'srgb' })
    : request;
}

/** Makes room for a region's pixels. If there is none, the region is freed all the same. */
function allocateFor(region: Region, length: number, take = allocate): Bytes {
  try {
    return take(length);
  } catch (error) {
    region.free();
    throw error;
  }
}

function arraySink(PixelArray: (typeof PIXEL_ARRAYS)[keyof typeof PIXEL_ARRAYS]): Sink {
  const pixelBytes = 4 * PixelArray.BYTES_PER_ELEMENT;
  /** The picture, as far as regions have filled it. */
  let assembled: Uint8Array<ArrayBuffer> | undefined;

  function add(region: Region): void {
    const stride = region.pictureWidth * pixelBytes;
    const length = region.pictureHeight * stride;
    if (assembled?.length !== length) assembled = allocateFor(region, length);
    region.copyTo(assembled, region.y * stride + region.x * pixelBytes, stride, false);
  }

  return {
    add,
    finish({ lastRegion }, isComplete) {
      if (lastRegion) add(lastRegion);
      // The caller owns each picture's array.
      const bytes = isComplete ? assembled! : copyOf(assembled!);
      if (isComplete) assembled = undefined;
      return { data: new PixelArray(bytes.buffer) };
    },
  };
}

function bitmapSink({ colorSpace, premultiplyAlpha }: TaskRequest): Sink {
  if (typeof createImageBitmap !== 'function') {
    throw new AvifError('unsupported', "the format 'bitmap' needs createImageBitmap");
  }
  const array = arraySink(Uint8ClampedArray);
  return {
    add: array.add,
    async finish(picture, isComplete) {
      const { data } = array.finish(picture, isComplete) as Pick<ImageData, 'data'>;
      const settings = colorSpace === 'display-p3' ? { colorSpace } : {};
      try {
        const image = new ImageData(data, picture.width, picture.height, settings);
        // Firefox before 93 refuses even empty options.
        const bitmap =
          premultiplyAlpha === false
            ? createImageBitmap(image, { premultiplyAlpha: 'none' })
            : createImageBitmap(image);
        return { data: await bitmap };
      } catch (error) {
        throw new AvifError('limit', `the browser made no bitmap (${describe(error)})`);
      }
    },
  };
}

/**
 * Converts pixels straight into the rows of a PNG, without alpha if the picture has none. `encode` may
 * keep or spoil the rows if it `isLast` to see them.
 */
function pngSink(
  encode: (rows: Scanlines, isLast: boolean) => Pixels | Promise<Pixels>,
  take?: typeof allocate,
): Sink {
  let rows: Scanlines | undefined;
  /** Each region so far, for a partial picture that needs alpha after all. */
  let areas: Area[] = [];

  function add(region: Region): void {
    const { x, y, width, height, pictureWidth, pictureHeight } = region;
    const channels = region.hasAlpha ? 4 : 3;
    const stride = 1 + channels * pictureWidth;
    if (rows?.bytes.length !== stride * pictureHeight) {
      const bytes = allocateFor(region, stride * pictureHeight, take);
      [rows, areas] = [{ width: pictureWidth, height: pictureHeight, channels, bytes }, []];
    }
    areas.push({ x, y, width, height });
    region.copyTo(rows.bytes, y * stride + 1 + x * channels, stride, channels === 3);
  }

  return {
    add,
    finish({ lastRegion, coverage }, isComplete) {
      if (lastRegion) add(lastRegion);
      const picture = rows!;
      const hasHoles = coverage < 1 && picture.channels === 3;
      if (hasHoles) return encode(opaqueOnlyIn(areas, picture), false);
      areas = [];
      if (isComplete) rows = undefined;
      return encode(picture, isComplete);
    },
  };
}

function opaqueOnlyIn(areas: Area[], rgb: Scanlines): Scanlines {
  const bytes = allocate((1 + 4 * rgb.width) * rgb.height);
  const source = rgb.bytes;
  for (const { x, y, width, height } of areas) {
    for (let row = y; row < y + height; row++) {
      let from = row * (1 + 3 * rgb.width) + 1 + 3 * x;
      let to = row * (1 + 4 * rgb.width) + 1 + 4 * x;
      for (const end = to + 4 * width; to < end;) {
        bytes[to++] = source[from++]!;
        bytes[to++] = source[from++]!;
        bytes[to++] = source[from++]!;
        bytes[to++] = 255;
      }
    }
  }
  return { width: rgb.width, height: rgb.height, channels: 4, bytes };
}

function regionSink(): Sink {
  const regions: PixelRegion[] = [];

  function add(region: Region): void {
    const { x, y, width, height } = region;
    const [length, { spare }] = [4 * width * height, sink];
    const { buffer } = spare?.length === length ? spare : allocateFor(region, length);
    if (buffer === spare?.buffer) sink.spare = undefined;
    region.copyTo(new Uint8Array(buffer), 0, 4 * width, false);
    regions.push({ x, y, width, height, data: new Uint8ClampedArray(buffer) });
  }

  const sink: Sink = {
    add,
    finish({ lastRegion }) {
      if (lastRegion) add(lastRegion);
      return { regions: regions.splice(0) };
    },
  };
  return sink;
}

/** A picture's last region waits for `paint`, since a frame is decoded before it is due. */
function canvasSink(surface: Surface): Sink {
  let waiting: Region | undefined;

  function add(region: Region): void {
    const { width, height, pictureWidth, pictureHeight } = region;
    const coversAll = width === pictureWidth && height === pictureHeight;
    region.paint(surface.contextFor(pictureWidth, pictureHeight, coversAll), surface.settings);
  }
  function take(): Region | undefined {
    const region = waiting;
    waiting = undefined;
    return region;
  }

  return {
    add,
    finish({ lastRegion }) {
      take()?.free();
      waiting = lastRegion;
      return {};
    },
    paint() {
      if (waiting) add(take()!);
    },
    close: () => take()?.free(),
  };
}
