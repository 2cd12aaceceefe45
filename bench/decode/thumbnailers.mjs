// Ways to make a thumbnail, each loaded on demand and running on one thread.

import { loadBuild } from '../../tests/av1/builds.mjs';

export const WIDTH = 400;

/**
 * @param {boolean} simd
 * @param {{ width: number }} [resize]
 */
const avifill = (simd, resize) => async () => {
  const { decode } = await loadBuild(simd, { workers: 0 });
  return (/** @type {Uint8Array} */ bytes) => decode(bytes, { resize });
};

/** @type {Record<string, () => Promise<(bytes: Uint8Array) => Promise<unknown>>>} */
export const THUMBNAILERS = {
  'simd, whole': avifill(true),
  'simd, resized': avifill(true, { width: WIDTH }),
  'baseline, whole': avifill(false),
  'baseline, resized': avifill(false, { width: WIDTH }),
  async 'sharp, resized'() {
    const { default: sharp } = await import('sharp');
    sharp.concurrency(1);
    sharp.cache(false);
    return (bytes) => sharp(bytes).resize(WIDTH).ensureAlpha().raw().toBuffer();
  },
};
