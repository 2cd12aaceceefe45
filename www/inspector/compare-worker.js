// Measures how two pictures of one size differ.

import { serve } from './worker-calls.js';

/** @typedef {typeof functions} Functions */

/** Over black, so that the colour of what is transparent does not count. @type {(bitmap: ImageBitmap, width: number, height: number) => ImageData} */
function pixelsOf(bitmap, width, height) {
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) throw new Error('the picture is too large for this browser');
  context.fillRect(0, 0, width, height);
  context.imageSmoothingQuality = 'high';
  context.drawImage(bitmap, 0, 0, width, height);
  bitmap.close();
  return context.getImageData(0, 0, width, height);
}

const functions = {
  /**
   * The PSNR is over red, green and blue in 8 bits. `second` is scaled to the size of `first`.
   * @type {(first: ImageBitmap, second: ImageBitmap, gain: number) => Promise<{ psnr: number, difference: ImageBitmap }>}
   */
  async compare(first, second, gain) {
    const { width, height } = first;
    const [image, other] = [first, second].map((bitmap) => pixelsOf(bitmap, width, height));
    const [ours, theirs] = [image.data, other.data];
    let squares = 0;
    for (let at = 0; at < ours.length; at++) {
      if (at % 4 === 3) continue;
      const distance = Math.abs(ours[at] - theirs[at]);
      squares += distance * distance;
      ours[at] = gain * distance;
    }
    const psnr = 10 * Math.log10(255 ** 2 / (squares / (3 * width * height)));
    return { psnr, difference: await createImageBitmap(image) };
  },
};
serve(functions);
