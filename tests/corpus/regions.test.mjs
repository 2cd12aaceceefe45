// Seeded regions of every picture in the corpus, against the whole picture.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from 'avifill';
import { seeded } from '../support/av1.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { assertIsPart, randomRegion } from '../support/regions.mjs';

test('a region is the whole picture, cut', needsCorpus, async () => {
  const random = seeded(Number(process.env.SEED ?? 1));
  let compared = 0;
  for (const { path } of manifest) {
    const file = await open(readCorpus(path)).catch(() => undefined);
    const { gainMap, frameCount, grid } = file?.info ?? {};
    const options = gainMap
      ? { headroom: 1.5, format: 'rgbaFloat' }
      : frameCount > 1
        ? { frame: 1 }
        : {};
    const whole = await file?.decode(options).catch(() => undefined);
    const count = whole ? (whole.width * whole.height < 1e6 ? 6 : grid ? 3 : 1) : 0;
    for (let index = 0; index < count; index++) {
      const region = randomRegion(random, whole);
      assertIsPart(await file.decode({ ...options, region }), whole, region, path);
    }
    compared += Number(count > 0);
    file?.close();
  }
  assert.ok(compared >= 230, `only ${compared} files were compared`);
});
