// From what the decoder gives to what the page draws.

import { find } from '../page.js';

/** @typedef {import('avifill').Planes} Planes */

/**
 * The size of one plane, and how many luma samples each of its own covers.
 * @type {(planes: Planes, name: 'y' | 'u' | 'v' | 'alpha') => { width: number, height: number, stepX: number, stepY: number }}
 */
export function layoutOf({ width, height, chroma }, name) {
  const isChroma = name === 'u' || name === 'v';
  const [stepX, stepY] = [
    isChroma && chroma !== '444' ? 2 : 1,
    isChroma && chroma === '420' ? 2 : 1,
  ];
  return { width: Math.ceil(width / stepX), height: Math.ceil(height / stepY), stepX, stepY };
}

/** @type {(planes: Planes, name: 'y' | 'u' | 'v' | 'alpha') => ImageData} */
export function planeImage(planes, name) {
  const { width, height } = layoutOf(planes, name);
  const [samples, image] = [planes[name] ?? [], new ImageData(width, height)];
  const [pixels, scale] = [new Uint32Array(image.data.buffer), 255 / (2 ** planes.depth - 1)];
  for (let index = 0; index < samples.length; index++)
    pixels[index] = 0xff000000 | (((samples[index] * scale + 0.5) | 0) * 0x010101);
  return image;
}

/**
 * A page cannot light an HDR display, so this shows one's whole range with its peak as white.
 * @type {(picture: import('avifill').Picture<Float32Array>, headroom: number) => ImageData}
 */
export function exposedImage({ width, height, data }, headroom) {
  const STEPS = 8191;
  const srgb = Uint8ClampedArray.from({ length: STEPS + 1 }, (_, step) => {
    const light = step / STEPS;
    return 255 * (light < 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
  });
  const [image, scale] = [new ImageData(width, height), STEPS / 2 ** headroom];
  const levels = image.data;
  for (let index = 0; index < data.length; index++) {
    levels[index] =
      index % 4 === 3
        ? 255 * data[index]
        : srgb[Math.min(STEPS, Math.max(0, data[index] * scale + 0.5)) | 0];
  }
  return image;
}

/** @param {ImageData | undefined} image */
export function drawHistogram(image) {
  const canvas = find('#histogram', HTMLCanvasElement);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  context.clearRect(0, 0, canvas.width, canvas.height);
  if (!image) return;
  const [{ data }, counts] = [image, [0, 1, 2].map(() => new Uint32Array(256))];
  // An odd stride through 200,000 pixels or so keeps playback smooth, and avoids hitting one column.
  const stride = 4 * (Math.floor(data.length / 800_000) | 1);
  for (let at = 0; at < data.length; at += stride) {
    for (let channel = 0; data[at + 3] > 0 && channel < 3; channel++)
      counts[channel][data[at + channel]]++;
  }
  const peak = Math.max(1, ...counts.flatMap((levels) => [...levels]));
  context.globalCompositeOperation = 'lighter';
  counts.forEach((levels, channel) => {
    context.fillStyle = ['#d42b2b', '#1faa3c', '#2450e6'][channel];
    levels.forEach((total, level) =>
      context.fillRect(level, canvas.height, 1, -Math.sqrt(total / peak) * canvas.height),
    );
  });
}
