// What scripts/fuzz.mjs writes to each folder of fuzz/corpus.

import { STREAMS, asAvif, encode as encodeStream, temporalUnits } from '../av1/streams.mjs';
import { encode } from '../support/av1.mjs';
import { Chunk } from '../support/boxes.mjs';
import { corpusPath, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { avif, image, sampleTransform } from '../support/files.mjs';
import { layeredFile } from '../support/simple-files.mjs';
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

/** The first frames of each short test stream, and its first frame as a still. */
const codingTools = Object.values(STREAMS).flatMap((stream, index) => {
  const units = temporalUnits(encodeStream(stream)).slice(0, 3);
  const files = [layeredFile(stream.video, units.slice(0, 1)), asAvif(stream.video, units)];
  return files
    .filter(({ length }) => length < 12_000)
    .map((file, i) => [`tools-${index}-${i}`, file]);
});

/** The same streams without a container, and the start of each conformance vector that is at hand. */
const vectors = needsCorpus.skip ? [] : JSON.parse(readCorpus('../av1-vectors/manifest.json'));
const bareStreams = [
  ...Object.values(STREAMS).map(encodeStream),
  ...vectors.map(({ path }) => corpusPath(`../av1-vectors/${path}`)),
]
  .map((path, index) => [`stream-${index}`, Buffer.concat(temporalUnits(path).slice(0, 4))])
  .filter(([, { length }]) => length < 12_000);

export const corpora = {
  container: seeds,
  inspect: seeds,
  decode: { ...seeds, ...Object.fromEntries(codingTools) },
  differential: Object.fromEntries(bareStreams),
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
