// The small files that scripts/make-samples.mjs makes, and what they are known to hold.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hash } from './pixels.mjs';

export const RED = [200, 40, 40, 255];
export const GREEN = [40, 160, 60, 255];
export const BLUE = [40, 60, 200, 255];
export const YELLOW = [230, 210, 50, 255];
/** The colours of most stills, in reading order. */
export const QUADRANTS = [RED, GREEN, BLUE, YELLOW];

/** @param {string} name */
export const fixturePath = (name) =>
  fileURLToPath(new URL(`../fixtures/${name}.avif`, import.meta.url));
/** @param {string} name */
export const fixture = (name) => readFileSync(fixturePath(name));

/**
 * The colour at the middle of each quadrant.
 * @param {{ width: number, height: number, data: ArrayLike<number> }} picture
 */
export function quadrantsOf({ width, height, data }) {
  return [1, 3].flatMap((row) =>
    [1, 3].map((column) => {
      const at = (((height * row) >> 2) * width + ((width * column) >> 2)) * 4;
      return [0, 1, 2, 3].map((channel) => data[at + channel]);
    }),
  );
}

/**
 * @param {number[][]} actual
 * @param {number[][]} expected
 */
export function assertColors(actual, expected, tolerance = 3) {
  const [got, wanted] = [actual.flat(), expected.flat()];
  const close =
    got.length === wanted.length && got.every((v, i) => Math.abs(v - wanted[i]) <= tolerance);
  assert.ok(close, `expected ${JSON.stringify(expected)}, got ${JSON.stringify(actual)}`);
}

/**
 * The `yuvHash` of libavif's planes for an opaque still.
 * @param {Uint8Array} file
 */
export function referenceHash(file) {
  const cwd = mkdtempSync(join(tmpdir(), 'avifill-'));
  try {
    writeFileSync(join(cwd, 'in.avif'), file);
    execFileSync('avifdec', ['in.avif', 'out.y4m'], { cwd });
    const y4m = readFileSync(join(cwd, 'out.y4m'));
    return hash(y4m.subarray(y4m.indexOf('FRAME\n') + 'FRAME\n'.length));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/**
 * The layers of the `layered` fixture, and where each ends, read from its `a1lx`.
 */
export function fixtureLayers() {
  const file = fixture('layered');
  const start = file.indexOf('mdat') + 4;
  const sizes = file.indexOf('a1lx') + 5;
  const first = start + file.readUInt32BE(sizes);
  const ends = [first, first + file.readUInt32BE(sizes + 4), file.length];
  const layers = ends.map((end, i) => file.subarray(ends[i - 1] ?? start, end));
  return { size: { width: 640, height: 400 }, layers, ends };
}

/** One key frame of the `endless` fixture: 32 by 32 and red. */
export function fixtureFrame() {
  const file = fixture('endless');
  const start = file.indexOf('mdat') + 4;
  return file.subarray(start, start + file.readUInt32BE(file.indexOf('stsz') + 16));
}
