// All work on a whole picture's pixels, which would hold up the page for a large one.

import { dim, exposedImage, planeImage } from './pixels.js';
import { encodePng } from './png.js';
import { serve } from './worker-calls.js';

/** @typedef {import('./pixels.js').Pixels} Pixels */
/** @typedef {import('./pictures.js').Picture} Picture */
/** @typedef {typeof functions} Functions */

/** Halving ends at this many pixels along the longer side. */
const SMALLEST_LEVEL = 512;

/** @type {(width: number, height: number) => OffscreenCanvasRenderingContext2D} */
function contextOf(width, height) {
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) throw new Error('the picture is too large for this browser');
  return context;
}

/** @type {(image: Pixels) => Promise<Picture>} */
async function withLevels({ width, height, data }) {
  const levels = [await createImageBitmap(new ImageData(data, width, height))];
  for (let last = levels[0]; Math.max(last.width, last.height) > SMALLEST_LEVEL;) {
    const [resizeWidth, resizeHeight] = [last.width, last.height].map((it) => Math.ceil(it / 2));
    levels.push((last = await createImageBitmap(last, { resizeWidth, resizeHeight })));
  }
  return { image: { width, height, data }, levels };
}

/** Over black, so that the colour of what is transparent does not count. @type {(bitmap: ImageBitmap, width: number, height: number) => ImageData} */
function overBlack(bitmap, width, height) {
  const context = contextOf(width, height);
  context.fillRect(0, 0, width, height);
  context.imageSmoothingQuality = 'high';
  context.drawImage(bitmap, 0, 0, width, height);
  bitmap.close();
  return context.getImageData(0, 0, width, height);
}

const functions = {
  /**
   * @param {import('avifill').Decoded<import('avifill').Format>} decoded
   * @param {import('./views.js').View['plane']} plane
   * @param {number} headroom
   * @returns {Promise<Picture>}
   */
  async fromDecoded(decoded, plane, headroom) {
    if ('y' in decoded)
      return { ...(await withLevels(planeImage(decoded, plane ?? 'y'))), planes: decoded };
    const { data } = decoded;
    return withLevels(
      data instanceof Float32Array
        ? exposedImage({ ...decoded, data }, headroom)
        : /** @type {Pixels} */ (decoded),
    );
  },

  /** For what the browser has decoded. @type {(bitmap: ImageBitmap, headroom: number) => Promise<Picture>} */
  fromBitmap(bitmap, headroom) {
    const { width, height } = bitmap;
    const context = contextOf(width, height);
    context.drawImage(bitmap, 0, 0);
    bitmap.close();
    const image = context.getImageData(0, 0, width, height);
    if (headroom > 0) dim(image, headroom);
    return withLevels(image);
  },

  /**
   * The PSNR is over red, green and blue in 8 bits. `second` is scaled to the size of `first`.
   * @type {(first: ImageBitmap, second: ImageBitmap, gain: number) => Promise<{ psnr: number, difference: ImageBitmap[] }>}
   */
  async compare(first, second, gain) {
    const { width, height } = first;
    const [image, other] = [first, second].map((bitmap) => overBlack(bitmap, width, height));
    const [ours, theirs] = [image.data, other.data];
    let squares = 0;
    for (let at = 0; at < ours.length; at++) {
      if (at % 4 === 3) continue;
      const distance = Math.abs(ours[at] - theirs[at]);
      squares += distance * distance;
      ours[at] = gain * distance;
    }
    const psnr = 10 * Math.log10(255 ** 2 / (squares / (3 * width * height)));
    return { psnr, difference: (await withLevels(image)).levels };
  },

  /**
   * A canvas loses colour under faint alpha, so only the pixels that were drawn over come from one.
   * @type {(image: Pixels, drawn?: Record<'bare' | 'coated', Uint8ClampedArray>) => Promise<Blob>}
   */
  png(image, drawn) {
    if (drawn) {
      const [own, bare, coated] = [image.data, drawn.bare, drawn.coated].map(
        ({ buffer }) => new Uint32Array(buffer),
      );
      for (let at = 0; at < own.length; at++) if (coated[at] !== bare[at]) own[at] = coated[at];
    }
    return encodePng(image);
  },
};
serve(functions);
