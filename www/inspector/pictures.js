// Pictures that are ready to draw, and the worker that makes them.

import { startWorker } from './worker-calls.js';

/**
 * `levels` are the image as a bitmap, and then each half as large as the last. `planes` are those
 * that the image shows one of.
 * @typedef {{ image: import('./pixels.js').Pixels, levels: ImageBitmap[], planes?: import('avifill').Planes }} Picture
 */

/** @type {ReturnType<typeof startWorker<import('./picture-worker.js').Functions>>} */
export const pictureWorker = startWorker('picture-worker.js');

/** @param {ImageBitmap[] | undefined} levels */
export const closeLevels = (levels) => levels?.forEach((level) => level.close());

/**
 * Draws the smallest level that is sharp enough, so the cost follows the canvas and not the picture.
 * @param {CanvasRenderingContext2D} context
 * @param {ImageBitmap[]} levels
 * @param {DOMMatrix} fromPicture
 * @param {{ width: number, height: number }} size that it has in the picture
 */
export function drawLevels(context, levels, fromPicture, { width, height }) {
  const level = levels.findLast((it) => it.width >= fromPicture.a * width) ?? levels[0];
  context.setTransform(fromPicture);
  context.drawImage(level, 0, 0, width, height);
}
