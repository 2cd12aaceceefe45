// The pictures of the main table: photographs from the corpus, or else pictures that we draw.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { avifenc } from '../../scripts/samples/encode.mjs';
import { lake } from '../../scripts/samples/scene.mjs';
import { HAS_CORPUS } from '../without-corpus.mjs';
import { WORK } from './dav1d.mjs';
import { PHOTOGRAPHS, readPhotograph, shortName } from './measure.mjs';

/** @typedef {import('../../scripts/samples/raster.mjs').Raster} Raster */

const [WIDTH, HEIGHT] = [1280, 720];

/** They differ as the photographs do: in depth, in chroma format and in bits a pixel. */
const DRAWN = [
  { name: 'lake, 8 bits, 4:2:0', depth: 8, chroma: 420, quantizer: 24, noise: 6 },
  { name: 'lake, 10 bits, 4:2:0', depth: 10, chroma: 420, quantizer: 24, noise: 6 },
  { name: 'lake, 10 bits, 4:4:4', depth: 10, chroma: 444, quantizer: 18, noise: 6 },
  { name: 'smooth lake, 8 bits, 4:2:0', depth: 8, chroma: 420, quantizer: 32, noise: 0 },
  { name: 'noisy lake, 8 bits, 4:2:0', depth: 8, chroma: 420, quantizer: 12, noise: 16 },
];

export const PICTURES_USED = HAS_CORPUS
  ? `The pictures are ${PHOTOGRAPHS.length} photographs from the corpus.`
  : `There is no corpus, so the pictures are ${DRAWN.length} versions of a drawn landscape of ` +
    `${WIDTH}×${HEIGHT}, coded by avifenc. The figures in the docs are for photographs, and will differ.`;

/** @returns {{ name: string, file: Buffer<ArrayBuffer> }[]} */
export function pictures() {
  if (HAS_CORPUS) {
    return PHOTOGRAPHS.map((path) => ({ name: shortName(path), file: readPhotograph(path) }));
  }
  /** @type {Raster | undefined} */
  let scene;
  mkdirSync(WORK, { recursive: true });
  return DRAWN.map(({ name, depth, chroma, quantizer, noise }) => {
    const path = join(
      WORK,
      `lake-${[WIDTH, HEIGHT, depth, chroma, quantizer, noise].join('-')}.avif`,
    );
    if (!existsSync(path)) {
      scene ??= lake(WIDTH, HEIGHT);
      const flags = `-s 7 -d ${depth} -y ${chroma} --min ${quantizer} --max ${quantizer}`;
      writeFileSync(path, avifenc([withNoise(scene, noise)], flags));
    }
    const file = readFileSync(path);
    const bits = (8 * file.length) / WIDTH / HEIGHT;
    return { name: `${name} (${bits.toFixed(2)} bits a pixel)`, file };
  });
}

/**
 * A camera's noise, the same on every run. Without it, there would be few coefficients to read.
 * @param {Raster} raster
 * @param {number} levels the most that a pixel changes by
 * @returns {Raster}
 */
function withNoise(raster, levels) {
  const data = raster.data.slice();
  for (let at = 0, state = 1; at < data.length; at += 4) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    for (const channel of [0, 1, 2]) data[at + channel] += (levels * state) / 2 ** 31;
  }
  return { ...raster, data };
}
