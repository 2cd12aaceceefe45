// Both builds against the published MD5s of the AV1 conformance streams, which sit beside the corpus.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { corpusPath, needsCorpus } from '../support/corpus.mjs';
import { loadBuild, rawFrames } from './builds.mjs';
import { asAvif, temporalUnits } from './streams.mjs';

const pathOf = (name) => corpusPath(`../av1-vectors/${name}`);

/** A sample has no temporal delimiter. Its size field may be padded. */
function withoutDelimiter(unit) {
  if (unit[0] >> 3 !== 2) return unit;
  return unit.subarray(2 + unit.subarray(1).findIndex((byte) => byte < 0x80));
}

for (const build of ['simd', 'baseline']) {
  test(`${build}: the conformance vectors`, needsCorpus, async () => {
    const api = await loadBuild(build === 'simd');
    const vectors = JSON.parse(readFileSync(pathOf('manifest.json'), 'utf8'));
    assert.ok(vectors.length > 0);
    const wrong = [];
    for (const vector of vectors) {
      const file = asAvif(vector, temporalUnits(pathOf(vector.path)).map(withoutDelimiter));
      const outcome = await rawFrames(api, file).then(
        (frames) => createHash('md5').update(Buffer.concat(frames)).digest('hex'),
        (error) => error.message,
      );
      if (outcome !== vector.md5) wrong.push(`${vector.path}: ${outcome}`);
    }
    assert.deepEqual(wrong, []);
  });
}
