// A sequence as an animated PNG.

import { bigEndian, chunk } from '../engine/png-chunks.js';
import { compress, header } from '../engine/png.js';
import type { Bytes } from '../engine/png-chunks.js';
import type { Scanlines } from '../engine/png.js';
import type { ColorSpace, FrameInfo, Picture } from '../types.js';

type Pixels = Picture<Uint8ClampedArray | Uint16Array>;

const MAX_16_BITS = 0xffff;
const MAX_PLAYS = 2 ** 31 - 1;

/** PNG 11.3.6. Only the compressed frames are kept. */
export async function animatedPng(
  frames: AsyncIterable<Pixels & FrameInfo>,
  { hasAlpha, repetitionCount }: { hasAlpha: boolean; repetitionCount: number },
  colorSpace: ColorSpace = 'srgb',
): Promise<Blob> {
  const body: Bytes[] = [];
  let first: Scanlines | undefined;
  let [count, sequenceNumber] = [0, 0];
  for await (const frame of frames) {
    const rows = scanlinesOf(frame, hasAlpha || (first ? first.channels === 4 : frame.hasAlpha));
    const { width, height } = (first ??= rows);
    if (rows.width !== width || rows.height !== height) {
      throw new Error(`frame ${frame.frame} differs in size, which an animated PNG cannot`);
    }
    // Each frame replaces all of the last: it is at 0, 0, and is neither disposed of nor blended.
    const control = [sequenceNumber++, width, height, 0, 0, delayOf(frame.duration)];
    body.push(...chunk('fcTL', [...control.map(bigEndian), Uint8Array.of(0, 0)]));
    const zlib = await compress(rows);
    if (count++ === 0) body.push(...chunk('IDAT', zlib));
    else body.push(...chunk('fdAT', [bigEndian(sequenceNumber++), ...zlib]));
  }
  if (!first) throw new Error('the sequence has no frames');
  const plays = repetitionCount < MAX_PLAYS ? repetitionCount + 1 : 0;
  const animation = chunk('acTL', [count, plays].map(bigEndian));
  return new Blob([...header(first, colorSpace), ...animation, ...body, ...chunk('IEND', [])]);
}

/** The nearest fraction of a second that has 16 bits above and 16 below, as one word. */
function delayOf(milliseconds: number): number {
  const seconds = Math.min(milliseconds / 1000, MAX_16_BITS);
  let [delay, leastError] = [0, Infinity];
  for (let below = 1; below <= MAX_16_BITS && leastError > 1e-9; below++) {
    const above = Math.round(seconds * below);
    if (above > MAX_16_BITS) break;
    const error = Math.abs(above / below - seconds);
    if (error < leastError) [delay, leastError] = [(above << 16) | below, error];
  }
  return delay;
}

function scanlinesOf({ width, height, data }: Pixels, hasAlpha: boolean): Scanlines {
  const [channels, sampleSize] = [hasAlpha ? 4 : 3, data.BYTES_PER_ELEMENT] as const;
  const bytes = new Uint8Array((1 + width * channels * sampleSize) * height);
  for (let y = 0, at = 1; y < height; y++, at++) {
    for (let x = 0; x < width; x++) {
      for (let channel = 0; channel < channels; channel++) {
        const sample = data[4 * (y * width + x) + channel]!;
        if (sampleSize === 2) bytes[at++] = sample >> 8;
        bytes[at++] = sample;
      }
    }
  }
  return { width, height, channels, sampleSize, bytes };
}
