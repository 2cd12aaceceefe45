// Grids of known samples, and parts of pictures.

import assert from 'node:assert/strict';
import { encode } from './av1.mjs';
import { grid, image } from './files.mjs';

/** Cuts `whole` into cells. Gives a function from an id to the grid item and then its cells. */
export function tile(whole, [width, height]) {
  const { depth, chroma } = whole;
  const shape = [Math.ceil(whole.width / width), Math.ceil(whole.height / height)];
  const cells = Array.from({ length: shape[0] * shape[1] }, (_, place) => {
    const [left, top] = [(place % shape[0]) * width, Math.floor(place / shape[0]) * height];
    function sample(plane, x, y) {
      const [across, down] = plane ? { 420: [2, 2], 422: [2, 1], 444: [1, 1] }[chroma] : [1, 1];
      const stride = Math.ceil(whole.width / across);
      const [column, row] = [left / across + x, top / down + y];
      return (column < stride && whole.planes[plane][row * stride + column]) || 0;
    }
    return encode({ width, height, depth, chroma, sample });
  });
  return (id, options, cellOptions) => {
    const items = cells.map((cell, place) => image(id + 1 + place, cell, cellOptions));
    const ids = items.map((item) => item.id);
    return [grid(id, shape, [whole.width, whole.height], ids, options), ...items];
  };
}

/** A region that starts inside the picture, and may reach beyond it. Many are thin, or at an edge. */
export function randomRegion(random, { width, height }) {
  const [x, y] = [width, height].map((side) => (random() < 0.2 ? 0 : Math.floor(random() * side)));
  const [across, down] = [width, height].map((side) => 1 + Math.floor(random() ** 2 * side));
  return { x, y, width: across, height: down };
}

/** Fails unless `part` is exactly that region of `whole`. */
export function assertIsPart(part, whole, region, label = '') {
  const [left, top] = [Math.max(region.x, 0), Math.max(region.y, 0)];
  const width = Math.min(region.x + region.width, whole.width) - left;
  const height = Math.min(region.y + region.height, whole.height) - top;
  const where = `${label} ${JSON.stringify(region)}`;
  assert.deepEqual([part.width, part.height], [width, height], where);
  const bytesOf = ({ data }, pixel) =>
    Buffer.from(
      data.buffer,
      4 * pixel * data.BYTES_PER_ELEMENT,
      4 * width * data.BYTES_PER_ELEMENT,
    );
  for (let y = 0; y < height; y++) {
    const [actual, expected] = [
      bytesOf(part, y * width),
      bytesOf(whole, (top + y) * whole.width + left),
    ];
    assert.ok(actual.equals(expected), `${where}: row ${y} differs`);
  }
}
