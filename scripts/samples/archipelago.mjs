// A map of islands, as a grid of 113 megapixels with a thumbnail.
//
// A cell's look follows from the heights at its four corners, and from relief that repeats with the
// cell. So any two neighbours join, and only a few dozen cells need to be drawn and encoded. Each
// place in the grid still gets its own copy of the bytes, as in any other file.

import { join } from 'node:path';
import sharp from 'sharp';
import { ROOT } from '../setup.mjs';
import { hash, noise } from './scene.mjs';

// The tests' file builder has no types, hence the dynamic imports.
const { box, nclx } = await import(join(ROOT, 'tests/support/boxes.mjs'));
const { avif, grid, image } = await import(join(ROOT, 'tests/support/files.mjs'));

export const [COLUMNS, ROWS, CELL] = [24, 18, 512];
/** A cell's side in the thumbnail. */
const SMALL = 64;
/** Each is a height, and the red, green and blue there. */
const COLOURS = [
  [-1, 14, 44, 92],
  [0.1, 22, 78, 132],
  [0.48, 74, 164, 184],
  [0.5, 226, 212, 160],
  [0.58, 122, 164, 84],
  [1.1, 48, 108, 62],
  [1.6, 132, 116, 90],
  [1.95, 160, 154, 150],
  [2.05, 246, 246, 250],
  [3.5, 255, 255, 255],
];
const SEA_LEVEL = 0.49;

/** 0 for sea, 1 for lowland or 2 for a mountain, at each corner. Mountains never touch the sea. */
function cornerHeights() {
  /** @type {(x: number, y: number) => number} */
  function rough(x, y) {
    const fromEdge = Math.min(x, y, COLUMNS - x, ROWS - y, 3) / 3;
    return fromEdge * (0.65 * noise(x / 3.5 + 7, y / 3.5 + 3) + 0.35 * noise(x / 1.4, y / 1.4));
  }
  const AROUND = [-1, 0, 1].flatMap((down) => [-1, 0, 1].map((across) => [across, down]));
  /** @type {(x: number, y: number) => number} */
  return (x, y) => {
    const isLand = (/** @type {number[]} */ [across, down]) => rough(x + across, y + down) > 0.42;
    if (!isLand([0, 0])) return 0;
    return AROUND.every(isLand) && rough(x, y) > 0.56 ? 2 : 1;
  };
}

/** Noise that joins itself at the cell's edges. */
function repeatingRelief() {
  const relief = new Float32Array(CELL * CELL);
  const ease = (/** @type {number} */ t) => t * t * (3 - 2 * t);
  for (let count = 4, weight = 0.62; count <= CELL / 2; count *= 2, weight *= 0.53) {
    /** @type {(x: number, y: number) => number} */
    const at = (x, y) => hash(count + (x % count), y % count) - 0.5;
    for (let index = 0; index < relief.length; index++) {
      const [x, y] = [((index % CELL) * count) / CELL, (Math.floor(index / CELL) * count) / CELL];
      const [column, row, s, t] = [x | 0, y | 0, ease(x % 1), ease(y % 1)];
      const top = at(column, row) * (1 - s) + at(column + 1, row) * s;
      const bottom = at(column, row + 1) * (1 - s) + at(column + 1, row + 1) * s;
      relief[index] += weight * (top * (1 - t) + bottom * t);
    }
  }
  return relief;
}

/** @type {(corners: number[], relief: Float32Array) => Uint8ClampedArray} RGB, lit from the left */
function drawCell([a, b, c, d], relief) {
  const rgb = new Uint8ClampedArray(3 * relief.length);
  for (let index = 0; index < relief.length; index++) {
    const x = index % CELL;
    const [s, t] = [x / CELL, (index - x) / CELL ** 2];
    const base = (a * (1 - s) + b * s) * (1 - t) + (c * (1 - s) + d * s) * t;
    // Relief fades out at sea, where its repeating would be plain to see.
    const height = base + relief[index] * Math.min(1, 2.5 * base);
    const slope = relief[index - x + ((x + 1) % CELL)] - relief[index];
    const light = height < SEA_LEVEL ? 1 : 1 + 9 * slope * height;
    const upper = COLOURS.findIndex((colour) => colour[0] > height);
    const [from, to] = [COLOURS[upper - 1], COLOURS[upper]];
    const share = (height - from[0]) / (to[0] - from[0]);
    for (let channel = 1; channel <= 3; channel++)
      rgb[3 * index + channel - 1] =
        light * (from[channel] + (to[channel] - from[channel]) * share);
  }
  return rgb;
}

/** @type {(rgb: Uint8Array | Uint8ClampedArray, width: number, height: number) => import('sharp').Sharp} */
const rawImage = (rgb, width, height) => sharp(rgb, { raw: { width, height, channels: 3 } });

/** In 4:4:4, a cell's pixels do not depend on its neighbours. @type {(...args: Parameters<typeof rawImage>) => Promise<object>} */
async function encode(rgb, width, height) {
  const options = { quality: 55, effort: 1, chromaSubsampling: '4:4:4' };
  const file = await rawImage(rgb, width, height).avif(options).toBuffer();
  const body = (/** @type {string} */ type) => file.subarray(file.indexOf(type) + 4);
  const av1C = box('av1C', body('av1C').subarray(0, 4));
  return { width, height, depth: 8, chroma: '444', full: true, av1C, data: body('mdat') };
}

/** @returns {Promise<Buffer>} */
export async function largePicture() {
  const [heightAt, relief] = [cornerHeights(), repeatingRelief()];
  /** @type {Map<string, { coded: object, small: Buffer }>} */
  const drawn = new Map();
  const overview = new Uint8Array(3 * COLUMNS * ROWS * SMALL ** 2);
  const colr = nclx(1, 13, 6);
  const cells = [];
  for (let index = 0; index < COLUMNS * ROWS; index++) {
    const [x, y] = [index % COLUMNS, Math.floor(index / COLUMNS)];
    const corners = [0, 1, 2, 3].map((corner) => heightAt(x + (corner & 1), y + (corner >> 1)));
    let cell = drawn.get(corners.join());
    if (!cell) {
      const rgb = drawCell(corners, relief);
      const small = await rawImage(rgb, CELL, CELL).resize(SMALL).raw().toBuffer();
      drawn.set(corners.join(), (cell = { coded: await encode(rgb, CELL, CELL), small }));
    }
    for (let row = 0; row < SMALL; row++) {
      const line = cell.small.subarray(3 * SMALL * row, 3 * SMALL * (row + 1));
      overview.set(line, 3 * SMALL * ((y * SMALL + row) * COLUMNS + x));
    }
    cells.push(image(3 + index, cell.coded, { colr, hidden: true }));
  }
  const thumbnail = await encode(overview, COLUMNS * SMALL, ROWS * SMALL);
  const ids = cells.map(({ id }) => id);
  return avif({
    items: [
      grid(1, [COLUMNS, ROWS], [COLUMNS * CELL, ROWS * CELL], ids, { properties: [colr] }),
      image(2, thumbnail, { colr, references: { thmb: [1] } }),
      ...cells,
    ],
  });
}
