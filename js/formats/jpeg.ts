// JPEG files, by a module of their own that loads on first use.

import createJpegGlue from '#bindings/jpeg';
import { platform } from '#platform';
import jpegCopy from 'embedded:jpeg';
import { asAvifError, instantiate } from '../engine/instance.js';
import { loadModule, type ModuleSpec } from '../engine/load.js';
import type { PictureResult } from '../engine/messages.js';
import { besideDecoder } from '../engine/modules.js';
import { AvifError, describe, ignore } from '../errors.js';
import type { CallOptions } from '../options.js';
import { settings } from '../settings.js';
import { rgbProfileOf } from './source-color.js';

const JPEG: ModuleSpec = {
  locate: () =>
    settings.jpegWasm ??
    besideDecoder('avifill.jpeg.wasm') ??
    platform.locate(() => new URL('./avifill.jpeg.wasm', import.meta.url), jpegCopy),
  signature: 'profileOf',
};

/** CICP code points. */
const PRIMARIES = { srgb: 1, 'display-p3': 12, source: 1 };
const SRGB_TRANSFER = 13;

/** It loads while the picture is decoded, and a failure is reported once that is done. */
export function loadJpegModule(): Promise<WebAssembly.Module> {
  const module = loadModule(JPEG);
  module.catch(ignore);
  return module;
}

export async function toJpeg(
  module: WebAssembly.Module,
  { width, height, data, colorSpace, color }: PictureResult,
  { quality = 85, background = [255, 255, 255] }: CallOptions,
  pause: () => Promise<void>,
): Promise<Blob> {
  // An instance of its own each time: its memory goes at once, and a trap harms nothing else.
  const { bindings } = await instantiate(module, createJpegGlue);
  const writer = inModule(() => {
    const profile =
      rgbProfileOf(color) ??
      bindings.profileOf(
        color?.primaries ?? PRIMARIES[colorSpace],
        color?.transfer ?? SRGB_TRANSFER,
      );
    const rgb = (background[0]! << 16) | (background[1]! << 8) | background[2]!;
    return new bindings.JpegWriter(width, height, quality, rgb, profile);
  });
  const rgba = new Uint8Array((data as Uint8ClampedArray).buffer);
  const bandBytes = 4 * width * writer.bandRows();
  const parts: BlobPart[] = [];
  for (let start = 0; start < rgba.length; start += bandBytes) {
    await pause();
    parts.push(inModule(() => writer.addBand(rgba.subarray(start, start + bandBytes)) as BlobPart));
  }
  return new Blob(parts, { type: 'image/jpeg' });
}

function inModule<T>(work: () => T): T {
  try {
    return work();
  } catch (thrown) {
    throw (
      asAvifError(thrown) ??
      new AvifError('internal', `the JPEG encoder crashed: ${describe(thrown)}`)
    );
  }
}
