// The result does not depend on how the bytes arrive, nor on what was decoded before.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { collect, streamOf } from '../support/async.mjs';
import { flat, seeded } from '../support/av1.mjs';
import { withEachBuild } from '../support/builds.mjs';
import { avif, image } from '../support/files.mjs';
import { hash } from '../support/pixels.mjs';
import { makeSeeds } from './seeds.mjs';

const seeds = Object.entries(makeSeeds());

async function finished(source) {
  const file = await open(source);
  const pictures =
    file.info.frameCount > 1
      ? await collect(file.frames())
      : (await collect(file.refinements())).slice(-1);
  file.close();
  return hash(...pictures.map(({ data }) => data));
}

test('any split of any kind of file gives the same pixels', async () => {
  const random = seeded(1);
  for (const [name, source] of seeds) {
    const expected = await finished(source);
    for (const longest of [1, 7, 90, 1500]) {
      assert.equal(
        await finished(streamOf(source, () => 1 + Math.floor(random() * longest))),
        expected,
        `${name} in pieces up to ${longest}`,
      );
    }
  }
});

withEachBuild(() => {
  test('no pixel of an earlier image shows in a later one, even a damaged one', async () => {
    const earlier = [0, 255].map((value) =>
      avif({ items: [image(1, flat([value, value, value], { width: 256, height: 256 }))] }),
    );
    const random = seeded(2);
    for (const [name, seed] of seeds) {
      const media = seed.lastIndexOf('mdat') + 4;
      for (let attempt = 0; attempt < 8; attempt++) {
        const source = Buffer.from(seed);
        if (attempt > 0)
          source[media + Math.floor(random() * (seed.length - media))] ^= 1 << attempt;
        const outcomes = [];
        for (const filler of earlier) {
          await decode(filler);
          await assert.rejects(decode(Buffer.concat([filler.subarray(0, -4), Buffer.alloc(3)])));
          outcomes.push(await finished(source).catch((error) => error.message));
        }
        assert.equal(outcomes[0], outcomes[1], name);
      }
    }
  });
});
