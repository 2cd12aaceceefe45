// What a PNG can have beyond the engine's: 16 bits a channel, and the file's own colour description.

import { allocate } from '../engine/bytes.js';
import type { PictureResult } from '../engine/messages.js';
import { ascii, bigEndian, chunk, type Bytes } from '../engine/png-chunks.js';
import { compressedPng, storedZlib } from '../engine/png.js';
import { rgbProfileOf } from './source-color.js';

/** The signature and the `IHDR` chunk. */
const HEADER_BYTES = 33;
const PIXELS_PER_STEP = 1 << 18;
/** CICP code points. */
const UNSPECIFIED = 2;
const SRGB = { primaries: 1, transfer: 13 };

/** The picture's `data` is `rgba16`. */
export async function toDeepPng(picture: PictureResult, pause: () => Promise<void>): Promise<Blob> {
  const { width, height } = picture;
  const [samples, channels] = [picture.data as Uint16Array, picture.hasAlpha ? 4 : 3] as const;
  const bytes = allocate((1 + 2 * channels * width) * height);
  for (let y = 0, at = 1; y < height; y++, at++) {
    if (y % Math.ceil(PIXELS_PER_STEP / width) === 0) await pause();
    for (let pixel = 4 * y * width; pixel < 4 * (y + 1) * width; pixel += 4) {
      for (let channel = 0; channel < channels; channel++) {
        bytes[at++] = samples[pixel + channel]! >> 8;
        bytes[at++] = samples[pixel + channel]!;
      }
    }
  }
  return compressedPng({ width, height, channels, sampleSize: 2, bytes }, picture.colorSpace);
}

/** Tags an untagged PNG with the picture's `color`, if it has one. */
export function withSourceColor(png: Blob, { color }: PictureResult): Blob {
  if (!color) return png;
  const profile = rgbProfileOf(color);
  const code = (name: keyof typeof SRGB) => (color[name] === UNSPECIFIED ? SRGB : color)[name];
  // In a PNG the code points beat the profile, and in an AVIF it is the other way round.
  const chunks: Bytes[] = profile
    ? chunk('iCCP', [ascii('ICC profile\0\0'), ...storedZlib(profile)])
    : chunk('cICP', [Uint8Array.of(code('primaries'), code('transfer'), 0, 1)]);
  if (color.contentLight) {
    // PNG counts in steps of 0.0001 cd/m².
    const { maxCll, maxPall } = color.contentLight;
    chunks.push(
      ...chunk(
        'cLLI',
        [maxCll, maxPall].map((level) => bigEndian(level * 10_000)),
      ),
    );
  }
  return new Blob([png.slice(0, HEADER_BYTES), ...chunks, png.slice(HEADER_BYTES)], {
    type: png.type,
  });
}
