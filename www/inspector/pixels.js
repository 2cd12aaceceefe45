// From what the decoder gives to what the page draws.

/** @typedef {import('avifill').Planes} Planes */
/** RGBA with straight alpha. @typedef {{ width: number, height: number, data: ImageData['data'] }} Pixels */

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

/** @param {number} light */
const toSrgb = (light) =>
  255 * (light < 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
/** @param {number} level from 0 to 1 */
const toLight = (level) => (level < 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4);

/**
 * A page cannot light an HDR display, so this shows one's whole range with its peak as white.
 * @type {(picture: import('avifill').Picture<Float32Array>, headroom: number) => ImageData}
 */
export function exposedImage({ width, height, data }, headroom) {
  const STEPS = 8191;
  const srgb = Uint8ClampedArray.from({ length: STEPS + 1 }, (_, step) => toSrgb(step / STEPS));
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

/** Likewise for a picture that has no HDR, in place. @type {(image: Pixels, headroom: number) => void} */
export function dim({ data }, headroom) {
  const dimmed = Uint8ClampedArray.from({ length: 256 }, (_, level) =>
    toSrgb(toLight(level / 255) / 2 ** headroom),
  );
  for (let index = 0; index < data.length; index++)
    if (index % 4 !== 3) data[index] = dimmed[data[index]];
}

/** The RGBA of a pixel. @type {(image: Pixels, x: number, y: number) => number[]} */
export const pixelAt = ({ width, data }, x, y) => [
  ...data.subarray(4 * (y * width + x)).subarray(0, 4),
];
