import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { encode } from '../support/av1.mjs';
import { avif, track } from '../support/files.mjs';
import { watchInstances } from './instances.mjs';
import { mutant } from './mutate.mjs';
import { makeSeeds } from './seeds.mjs';

const instances = watchInstances();
after(() => instances.stop());
const heap = () => instances.latest('task_step').memory.buffer.byteLength;

test('the heap does not grow with the number of frames played', async () => {
  const coded = encode({ count: 5, sample: (_, x, y, frame) => x + y + frame });
  const samples = Array.from({ length: 20_000 }, (_, index) => coded.samples[index % 5]);
  const file = await open(avif({ tracks: [track(1, coded, { samples })] }));
  let settled;
  for await (const { frame } of file.frames()) if (frame === 500) settled = heap();
  file.close();
  assert.equal(heap(), settled);
});

test('the heap levels off over damaged files of every kind', async () => {
  configure({ limits: { maxPixels: 1 << 18 } });
  const seeds = makeSeeds();
  const small = Array.from({ length: 400 }, (_, number) => mutant(seeds, number).source);
  const sizes = [];
  for (let round = 0; round < 5; round++) {
    for (const source of small) await decode(source, { format: 'planes' }).catch(() => {});
    sizes.push(heap());
  }
  assert.equal(sizes[4], sizes[2]);
});
