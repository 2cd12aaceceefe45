// Hashing and comparing what the decoder returns.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';

/** SHA-256 over the given planes, in order; absent ones are skipped. */
export function hash(...planes) {
  const digest = createHash('sha256');
  for (const plane of planes) if (plane) digest.update(plane);
  return digest.digest('hex');
}

export const yuvHash = ({ y, u, v }) => hash(y, u, v);

/** The largest difference between two 8-bit RGBA arrays, with colour weighted by alpha. */
export function worstDifference(actual, expected) {
  assert.equal(actual.length, expected.length);
  let worst = 0;
  for (let index = 0; index < actual.length; index++) {
    const weight = index % 4 === 3 ? 1 : expected[index | 3] / 255;
    const difference = Math.abs(actual[index] - expected[index]) * weight;
    if (!(difference <= worst)) worst = Number.isNaN(difference) ? Infinity : difference;
  }
  return worst;
}

export function assertClose(actual, expected, levels, label = '') {
  const worst = worstDifference(actual, expected);
  assert.ok(
    worst <= levels,
    `${label} differs by ${worst.toFixed(2)} levels; ${levels} are allowed`,
  );
}

export function pixelAt({ width, data }, x, y) {
  return [...data.subarray(4 * (y * width + x), 4 * (y * width + x + 1))];
}

/** For numbers of any kind, each on its own. */
export function assertWithin(actual, expected, tolerance, label = '') {
  assert.equal(actual.length, expected.length);
  const index = [...actual].findIndex(
    (value, at) => !(Math.abs(value - expected[at]) <= tolerance),
  );
  assert.equal(index, -1, `${label} has ${actual[index]} in place of ${expected[index]}`);
}
