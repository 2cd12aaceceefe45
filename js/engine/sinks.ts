// The ways in which a task's RGBA pixels leave wasm memory.

import type { Picture, Region } from '#bindings/decoder';
import { allocate } from './instance.js';
import type { PixelRegion, Pixels, Surface, TaskRequest } from './messages.js';
import { encodePng } from './png.js';

/** A sink frees each region that it is given. */
export interface Sink {
  /** Takes part of a picture that is still to come. */
  add(region: Region): void;
  finish(picture: Picture): Pixels;
  /** Paints what `finish` has kept. */
  paint?(): void;
  close?(): void;
}

const PIXEL_ARRAYS = { rgba8: Uint8ClampedArray, rgba16: Uint16Array, rgbaFloat: Float32Array };

export function createSink({ output, format }: TaskRequest): Sink {
  if (output === 'regions') return regionSink();
  if (output === 'png') return pngSink();
  if (output) return canvasSink(output);
  return arraySink(PIXEL_ARRAYS[format === 'planes' || !format ? 'rgba8' : format]);
}

/** Makes room for a region's pixels. If there is none, the region is freed all the same. */
function allocateFor(region: Region, length: number): Uint8Array<ArrayBuffer> {
  try {
    return allocate(length);
  } catch (error) {
    region.free();
    throw error;
  }
}

function arraySink(PixelArray: (typeof PIXEL_ARRAYS)[keyof typeof PIXEL_ARRAYS]): Sink {
  const pixelBytes = 4 * PixelArray.BYTES_PER_ELEMENT;
  /** The finished picture, as far as regions have filled it. */
  let assembled: Uint8Array<ArrayBuffer> | undefined;

  function copy(region: Region, into?: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    const stride = region.pictureWidth * pixelBytes;
    const length = region.pictureHeight * stride;
    const bytes = into?.length === length ? into : allocateFor(region, length);
    region.copyTo(bytes, region.y * stride + region.x * pixelBytes, stride);
    return bytes;
  }

  return {
    add(region) {
      assembled = copy(region, assembled);
    },
    finish: ({ lastRegion }) => ({
      data: new PixelArray((lastRegion ? copy(lastRegion) : assembled!).buffer),
    }),
  };
}

/** A PNG is costly to make, so that is done in the worker too. */
function pngSink(): Sink {
  const arrays = arraySink(Uint8ClampedArray);
  return {
    add: (region) => arrays.add(region),
    finish(picture) {
      const data = arrays.finish(picture).data as Uint8ClampedArray;
      return { data: encodePng({ width: picture.width, height: picture.height, data }) };
    },
  };
}

function regionSink(): Sink {
  const regions: PixelRegion[] = [];

  function add(region: Region): void {
    const { x, y, width, height } = region;
    const bytes = allocateFor(region, 4 * width * height);
    region.copyTo(bytes, 0, 4 * width);
    regions.push({ x, y, width, height, data: new Uint8ClampedArray(bytes.buffer) });
  }

  return {
    add,
    finish({ lastRegion }) {
      if (lastRegion) add(lastRegion);
      return { regions: regions.splice(0) };
    },
  };
}

/** A picture's last region waits for `paint`, since a frame is decoded before it is due. */
function canvasSink(surface: Surface): Sink {
  let waiting: Region | undefined;

  function add(region: Region): void {
    region.paint(surface.contextFor(region.pictureWidth, region.pictureHeight), surface.settings);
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
