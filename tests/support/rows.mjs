// Pictures as lists of rows of pixels, and plain operations on them.

import assert from 'node:assert/strict';
import { decode } from 'avifill';
import { avif } from './files.mjs';
import { assertClose } from './pixels.mjs';

export const rowsOf = ({ width, height }, levels) =>
  Array.from({ length: height }, (_, y) =>
    Array.from({ length: width }, (_, x) =>
      levels.slice(4 * (y * width + x), 4 * (y * width + x + 1)),
    ),
  );
export const rgbRows = (coded) =>
  rowsOf(
    coded,
    Array.from(coded.planes[0], (green, at) => [
      coded.planes[2][at],
      green,
      coded.planes[1][at],
      255,
    ]).flat(),
  );
export const turn = (rows, turns = 1) =>
  turns
    ? turn(
        rows[0].map((_, x) => rows.map((row) => row.at(-1 - x))),
        turns - 1,
      )
    : rows;
export const mirror = (rows, axis) =>
  axis ? rows.map((row) => row.toReversed()) : rows.toReversed();
export const cut = (rows, [x, y, width, height]) =>
  rows.slice(y, y + height).map((row) => row.slice(x, x + width));
export const beside = (left, right) => left.map((row, y) => [...row, ...right[y]]);
export const withAlpha = (rows, alpha) =>
  rows.map((row, y) => row.map((pixel, x) => [...pixel.slice(0, 3), alpha[y][x][0]]));
export const greyRows = (coded) =>
  rowsOf(
    coded,
    [...coded.planes[0]].flatMap((value) => [value, value, value, 255]),
  );

export async function assertShows(items, rows, tolerance = 0, options = {}) {
  const source = avif({ items });
  const picture = await decode(source, options);
  assert.deepEqual([picture.width, picture.height], [rows[0].length, rows.length]);
  assertClose(picture.data, rows.flat(2), tolerance);
  const deep = await decode(source, { ...options, format: 'rgba16' });
  assertClose(
    Array.from(deep.data, (value) => value / 257),
    rows.flat(2),
    tolerance,
  );
}
