// What scripts/fuzz.mjs writes to each folder of fuzz/corpus.

import { encode } from '../support/av1.mjs';
import { Chunk } from '../support/boxes.mjs';
import { avif, image, sampleTransform } from '../support/files.mjs';
import { makeSeeds } from './seeds.mjs';

const seeds = makeSeeds();
const small = encode({ width: 4, height: 2, chroma: '420' });
const transform = (bits, tokens) =>
  sampleTransform(3, [4, 2], [1, 2], bits, tokens, { depths: [16, 16, 16] });

/** A file whose last item is whatever gets appended to it. */
function openEnded(items, last) {
  const edit = (root) => (root.find('mdat').size = 0);
  return avif({
    items: [...items, { ...last, extents: [new Chunk(Buffer.alloc(0))] }],
    primary: last.id,
    edit,
  });
}

export const corpora = {
  container: seeds,
  inspect: seeds,
  decode: seeds,
  obus: Object.fromEntries(
    Object.entries(seeds).map(([name, file]) => [
      name,
      file.subarray(file.lastIndexOf('mdat') + 4).subarray(0, 1000),
    ]),
  ),
  sample_transform: Object.fromEntries(
    [8, 16, 32, 64].map((bits) => [
      `${bits}`,
      transform(bits, [1, 2, 135, 7n, 131, 67, 2, 66, 130]).data,
    ]),
  ),
  templates: {
    av01: openEnded([], image(1, small, { colr: null })),
    sato: openEnded([image(1, small), image(2, small)], transform(8, [1])),
  },
};
