// A PNG for keeping: unlike the polyfill's, it is compressed, and may have 16 bits.

import { deflateSync } from 'node:zlib';
import { crc32 } from '../engine/checksums.js';
import { SIGNATURE } from '../engine/png.js';
import type { Picture } from '../types.js';

const PAETH = 4;

function chunk(type: string, body: Uint8Array): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), body, Buffer.alloc(4)]);
  whole.writeUInt32BE(body.length);
  whole.writeInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

function paeth(left: number, above: number, corner: number): number {
  const [toLeft, toAbove] = [Math.abs(above - corner), Math.abs(left - corner)];
  const toCorner = Math.abs(left + above - 2 * corner);
  if (toLeft <= toAbove && toLeft <= toCorner) return left;
  return toAbove <= toCorner ? above : corner;
}

export function compressedPng(picture: Picture<Uint8ClampedArray | Uint16Array>): Buffer {
  const { width, height, data, hasAlpha } = picture;
  const sampleSize = data.BYTES_PER_ELEMENT;
  const [channels, pixelSize] = hasAlpha ? [4, 4 * sampleSize] : [3, 3 * sampleSize];
  const rowSize = width * pixelSize;
  const filtered = Buffer.alloc((1 + rowSize) * height);
  // Both start with a pixel of zeros, which is what lies left of a row.
  let [row, above] = [Buffer.alloc(pixelSize + rowSize), Buffer.alloc(pixelSize + rowSize)];
  for (let y = 0, out = 0; y < height; y++) {
    for (let x = 0, at = pixelSize; x < width; x++) {
      for (let channel = 0; channel < channels; channel++) {
        const sample = data[4 * (y * width + x) + channel]!;
        if (sampleSize === 2) row[at++] = sample >> 8;
        row[at++] = sample;
      }
    }
    filtered[out++] = PAETH;
    for (let at = 0; at < rowSize; at++) {
      filtered[out++] = row[at + pixelSize]! - paeth(row[at]!, above[at + pixelSize]!, above[at]!);
    }
    [row, above] = [above, row];
  }

  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8 * sampleSize, hasAlpha ? 6 : 2, 0, 0, 0]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  return Buffer.concat([
    Buffer.from(SIGNATURE),
    chunk('IHDR', header),
    chunk('sRGB', Buffer.from([0])),
    chunk('IDAT', deflateSync(filtered)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}
