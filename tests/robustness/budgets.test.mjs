// The budgets of work and memory, through the public API. cost-search.test.mjs combines the tricks.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { analyze, inspect } from 'avifill/inspect';
import { collect } from '../support/async.mjs';
import { blank } from '../support/blank.mjs';
import { auxC } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { COSTLY, ids, lateStart, twins } from '../support/costly.mjs';
import { avif, grid, image, track } from '../support/files.mjs';
import { referenceHash } from '../support/fixtures.mjs';
import { hash } from '../support/pixels.mjs';
import { watchInstances } from './instances.mjs';

const MIB = 1 << 20;
/** About the side of the largest square that `maxPixels` allows. */
const LARGEST = 11520;
const still = (...args) => avif({ items: [image(1, blank(...args))], indexed: false });

const instances = watchInstances();
after(() => instances.stop());
const heapOf = (name) => instances.latest(name).memory.buffer.byteLength;

/** On a new decoder, whose heap then shows what this call alone has taken. */
async function assertRefused(source, options, message, heapBytes) {
  configure({});
  await assertFails(decode(source, options), 'limit', message);
  assert.ok(heapOf('task_step') <= heapBytes, `a heap of ${heapOf('task_step')}`);
  assert.equal((await decode(still(16, 16))).width, 16);
}

test('the frames that these tests write are sound, to libavif too', async () => {
  for (const source of [still(200, 100, { hidden: 2 }), still(4200, 64)]) {
    const { y, u, v } = await decode(source, { format: 'planes' });
    assert.equal(hash(Buffer.concat([y, u, v])), referenceHash(source));
  }
});

for (const [name, message] of [
  ['one input of many overlays', /more work/],
  ['a chain of overlays', /more work/],
  ['a late start in a track', /more work/],
  ['a long sample transform', /more work/],
  ['tracks whose edits each show every run', /maxMemory/],
]) {
  test(`${name}: the headers are enough to refuse it`, () =>
    assertRefused(COSTLY[name](LARGEST), {}, message, 16 * MIB));
}

test('frames that are never shown count against maxMemory', async () => {
  const source = COSTLY['large hidden frames behind a small size'](2048);
  await assertRefused(source, { limits: { maxMemory: 32 * MIB } }, /maxMemory/, 32 * MIB);
  assert.equal((await decode(source, { limits: { maxMemory: 128 * MIB } })).width, 16);
});

test('images in between count against maxMemory, until they have been used', async () => {
  // Each canvas takes 8 MiB, and two are needed at once.
  const source = COSTLY['a chain of overlays'](1024);
  await assertRefused(source, { limits: { maxMemory: 20 * MIB } }, /maxMemory/, 20 * MIB);
  assert.equal((await decode(source, { limits: { maxMemory: 32 * MIB } })).width, 1024);
});

test('the result counts against maxMemory, at the size and in the format that is asked for', async () => {
  const [source, limits] = [still(2048, 2048), { maxMemory: 40 * MIB }];
  for (const format of ['rgba16', 'rgbaFloat', 'png']) {
    await assertRefused(source, { limits, format }, /maxMemory/, 8 * MIB);
    assert.equal((await decode(source, { limits, format, resize: { width: 64 } })).width, 64);
  }
  assert.equal((await decode(source, { limits })).width, 2048);
});

test('a grid that leaves cell by cell is not charged for all its cells at once', async () => {
  const cells = twins(ids(256), blank(256, 256));
  const source = avif({ items: [grid(1, [16, 16], [4096, 4096], ids(256)), ...cells] });
  const limits = { maxMemory: 20 * MIB };
  assert.equal((await decode(source, { limits, resize: { width: 64 } })).width, 64);
  await assertRefused(source, { limits, format: 'planes' }, /maxMemory/, 28 * MIB);
});

test('a pass through a sequence is not charged for the frames that it has given', async () => {
  const coded = blank(512, 512);
  const source = avif({ tracks: [track(1, coded, { samples: Array(40).fill(coded.data) })] });
  const file = await open(source, { limits: { maxMemory: 8 * MIB } });
  assert.equal((await collect(file.frames())).length, 40);
  file.close();
});

test('a lower maxPixels does not shorten the way to a late frame', async () => {
  const picture = await decode(lateStart(blank(16, 16), 500), { limits: { maxPixels: 256 } });
  assert.equal(picture.width, 16);
});

test('items that share a long type name are not listed at any price', async () => {
  const properties = [auxC('x'.repeat(20_000))];
  const others = ids(2000).map((id) => ({
    id,
    type: 'blob',
    properties: id === 2 ? properties : [],
  }));
  const source = avif({
    items: [image(1, blank(16, 16)), ...others],
    // Every item gets the property that the second has.
    edit(root) {
      const rows = ids(2000).map((id) => Buffer.from([id >> 8, id & 255, 1, 5]));
      const start = Buffer.from([0, 0, 0, 0, 0, 0, 2001 >> 8, 2001 & 255, 0, 1, 4, 0x81, 2, 3, 4]);
      root.find('ipma').parts = [start, ...rows];
    },
  });
  await assertFails(open(source, { limits: { maxMemory: 64 * MIB } }), 'limit', /maxMemory/);
  assert.equal((await decode(source)).width, 16);
  const report = await inspect(source);
  assert.ok(report.abridged && report.items.length < 2001);
});

test('a small file gives a small report, in a small heap', async () => {
  for (const name of ['cells over the same padding', 'millions of samples over the same bytes']) {
    const source = COSTLY[name]();
    const report = await inspect(source);
    assert.ok(
      report.findings.some(({ message }) => /limit of OBUs/.test(message)) ||
        report.tracks[0].samples.length < 50_000,
      name,
    );
    assert.ok(JSON.stringify(report).length < 128 * source.length, name);
    assert.ok(heapOf('inspect') < 160 * MIB, `${name}: a heap of ${heapOf('inspect')}`);
  }
});

test('inspect and analyze have the same budgets', async () => {
  await assertFails(analyze(COSTLY['a late start in a track'](LARGEST)), 'limit', /more work/);
  const limits = { maxMemory: 16 * MIB };
  await assertFails(analyze(still(2048, 2048, { hidden: 8 }), { limits }), 'limit', /maxMemory/);
  await assertFails(inspect(still(16, 16), { limits }), 'limit', /maxMemory/);
  await assertFails(analyze(still(64, 64), { limits: { maxPixels: 100 } }), 'limit', /maxPixels/);
  await assertFails(inspect(still(64, 64), { limits: { maxBytes: 100 } }), 'limit', /maxBytes/);
  assert.equal((await analyze(still(64, 64), { limits })).blocks.length, 1);
});
