import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode } from 'avifill';
import { useBuild } from '../support/builds.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { hash } from '../support/pixels.mjs';
import { importSource } from '../support/source.mjs';

const { needsCompleteDecoder } = await importSource('js/decoder-choice.ts');

const outcome = (bytes) =>
  decode(bytes).then(
    ({ data, ...rest }) => [hash(data), rest],
    ({ code, message, offset }) => [code, message, offset],
  );

for (const build of ['simd', 'baseline']) {
  test(
    `${build}: every file gives the same when it starts on the small decoder`,
    needsCorpus,
    async () => {
      for (const { path } of manifest) {
        const bytes = readCorpus(path);
        // These start on the complete decoder in a browser, and are slow to decode.
        if (needsCompleteDecoder(bytes) && bytes.length > 20_000) continue;
        useBuild(`small.${build}`);
        const fromSmall = await outcome(bytes);
        useBuild(build);
        assert.deepEqual(fromSmall, await outcome(bytes), path);
      }
    },
  );
}
