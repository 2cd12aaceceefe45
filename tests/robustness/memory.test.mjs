import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { encode, flat } from '../support/av1.mjs';
import { avif, grid, image, track } from '../support/files.mjs';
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

test('a grid takes less heap than its planes would', async () => {
  const cell = flat([90, 120, 150], { width: 512, height: 512 });
  const ids = Array.from({ length: 64 }, (_, place) => 2 + place);
  const items = [grid(1, [8, 8], [4096, 4096], ids), ...ids.map((id) => image(id, cell))];
  const { data } = await decode(avif({ items }));
  assert.deepEqual([...data.subarray(-4)], [150, 90, 120, 255]);
  assert.ok(heap() < (3 * 4096 * 4096) / 2, `the heap has ${heap()} bytes`);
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
