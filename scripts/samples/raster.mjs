// Pictures to encode, and the forms that encoders read.

import { PNG } from 'pngjs';

/** @typedef {{ width: number, height: number, data: Uint8ClampedArray }} Raster RGBA */

/**
 * @param {number} width
 * @param {number} height
 * @param {(x: number, y: number) => number[]} colorAt RGB or RGBA, from 0 to 255
 * @returns {Raster}
 */
export function paint(width, height, colorAt) {
  const data = new Uint8ClampedArray(width * height * 4).fill(255);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) data.set(colorAt(x, y), (y * width + x) * 4);
  }
  return { width, height, data };
}

/** @param {Raster} raster */
export function toPng({ width, height, data }) {
  const png = Object.assign(new PNG({ width, height }), { data: Buffer.from(data) });
  return PNG.sync.write(png, { deflateLevel: 1, filterType: 0 });
}

/**
 * Full-range BT.601 planes. Both sides must be even.
 * @param {Raster} raster
 */
export function toYuv420({ width, height, data }) {
  const pixels = width * height;
  const planes = new Float32Array(pixels * 1.5).fill(128, pixels);
  for (let i = 0; i < pixels; i++) {
    const [red, green, blue] = data.subarray(i * 4, i * 4 + 3);
    const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
    const chroma = (Math.floor(i / width) >> 1) * (width / 2) + ((i % width) >> 1);
    planes[i] = luma;
    planes[pixels + chroma] += (blue - luma) / 1.772 / 4;
    planes[pixels * 1.25 + chroma] += (red - luma) / 1.402 / 4;
  }
  return Uint8ClampedArray.from(planes);
}
