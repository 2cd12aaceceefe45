// A call's own limits, and what keeps one call from holding up a server.

import assert from 'node:assert/strict';
import { afterEach, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { analyze, inspect } from 'avifill/inspect';
import { blank } from '../support/blank.mjs';
import { assertFails, useBuild } from '../support/builds.mjs';
import { powers } from '../support/costly.mjs';
import { avif, image, sampleTransform } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';

/** 64 by 48. */
const still = fixture('still');
const [TOO_FEW, ENOUGH] = [{ maxPixels: 64 * 48 - 1 }, { maxPixels: 64 * 48 }];
const transform = (count) =>
  avif({
    items: [sampleTransform(1, [512, 512], [2], 64, powers(count)), image(2, blank(512, 512))],
  });

afterEach(() => configure({ limits: undefined, workers: undefined, wasm: undefined }));

test("a call's limits lie over the configured ones, for that call alone", async () => {
  await assertFails(decode(still, { limits: TOO_FEW }), 'limit', /maxPixels/);
  await decode(still);
  configure({ limits: TOO_FEW });
  await decode(still, { limits: ENOUGH });
  await assertFails(
    decode(still, { limits: { maxDepth: 1, maxPixels: undefined } }),
    'limit',
    /maxPixels/,
  );
  configure({ limits: { maxDepth: 1 } });
  await decode(still);
});

for (const build of ['simd', 'small.simd']) {
  test(`limits that open is given last, and a call on the file can add its own: ${build}`, async () => {
    useBuild(build);
    const file = await open(still, { limits: ENOUGH });
    await assertFails(file.decode({ limits: TOO_FEW }), 'limit', /maxPixels/);
    await file.decode();
    file.close();

    useBuild(build);
    await assertFails(decode(still, { limits: { maxMemory: 100_000 } }), 'limit', /maxMemory/);
    const tight = await open(still, { limits: { maxMemory: 100_000 } });
    await assertFails(tight.decode(), 'limit', /maxMemory/);
    await tight.decode({ limits: { maxMemory: 1 << 24 } });
    tight.close();
  });
}

test('a file that is too large for maxMemory is not read to its end', async () => {
  let given = 0;
  async function* endless() {
    yield still.subarray(0, still.indexOf('meta') - 4);
    yield Buffer.from('\x7f\0\0\0free');
    for (; ; given += 1 << 16) yield new Uint8Array(1 << 16);
  }
  await assertFails(decode(endless(), { limits: { maxMemory: 1 << 22 } }), 'limit', /maxMemory/);
  assert.ok(given < 1 << 22);
});

test('limits are checked like other options', async () => {
  for (const limits of [7, { maxMemory: 0 }, { maxMilliseconds: NaN }, { maxPixels: '1' }]) {
    await assertFails(decode(still, { limits }), 'argument', /limits/);
  }
  assert.throws(() => configure({ concurrency: 0 }), { code: 'argument' });
});

for (const workers of [0, 1]) {
  test(`maxMilliseconds ends a long call, with ${workers} workers`, async () => {
    configure({ workers });
    const limits = { maxMilliseconds: 1 };
    await assertFails(decode(transform(127), { limits }), 'limit', /maxMilliseconds/);
    await decode(still);
  });
}

test('waiting for bytes does not count as decoding', async (t) => {
  const now = Date.now;
  let skipped = 0;
  t.mock.method(Date, 'now', () => now() + skipped);
  async function* slow() {
    skipped += 3_600_000;
    yield still;
  }
  await decode(slow(), { limits: { maxMilliseconds: 600_000 } });
});

test('an abort is heard in the middle of a sample transform', async () => {
  const controller = new AbortController();
  const decoding = decode(transform(127), { signal: controller.signal });
  for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
  controller.abort();
  await assert.rejects(decoding, { name: 'AbortError' });
  await decode(still);
});

test('inspect and analyze do not resolve after an abort that comes once the file is read', async () => {
  for (const call of [inspect, analyze]) {
    const controller = new AbortController();
    const onProgress = () => setTimeout(() => controller.abort());
    await assert.rejects(call(still, { signal: controller.signal, onProgress }), {
      name: 'AbortError',
    });
  }
});
