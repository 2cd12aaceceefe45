// From IEEE 754 binary32 to binary16.

import { allocate } from '../engine/bytes.js';
import type { PictureResult } from '../engine/messages.js';

const VALUES_PER_STEP = 1 << 20;
/** The least normal half float, 2 to the power of -14, and the greatest, 65504, as binary32. */
const LEAST_NORMAL_BITS = 0x38800000;
const GREATEST_BITS = 0x477fe000;

export async function toHalfFloats(
  picture: PictureResult,
  pause: () => Promise<void>,
): Promise<Uint16Array> {
  const floats = picture.data as Float32Array;
  const halves = new Uint16Array(allocate(2 * floats.length).buffer);
  for (let start = 0; start < floats.length; start += VALUES_PER_STEP) {
    await pause();
    convert(floats.subarray(start, start + VALUES_PER_STEP), halves.subarray(start));
  }
  return halves;
}

/** Rounds to the nearest, and a tie to even. What is too large becomes the greatest, not infinity. */
function convert(floats: Float32Array, halves: Uint16Array): void {
  const words = new Int32Array(floats.buffer, floats.byteOffset, floats.length);
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    const bits = Math.min(word & 0x7fffffff, GREATEST_BITS);
    // A normal number loses 13 bits of its fraction, and its exponent's bias falls from 127 to 15.
    // A smaller one counts steps of 2 to the power of -24, and adding a half rounds it to those.
    const magnitude =
      bits >= LEAST_NORMAL_BITS
        ? (bits - (112 << 23) + 0xfff + ((bits >> 13) & 1)) >> 13
        : (Math.fround(Math.abs(floats[index]!) + 0.5) - 0.5) * 2 ** 24;
    halves[index] = ((word >> 16) & 0x8000) | magnitude;
  }
}
