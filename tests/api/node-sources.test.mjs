// Node's streams and file handles, and any async iterable.

import assert from 'node:assert/strict';
import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { test } from 'node:test';
import { decode } from 'avifill';
import { inspect } from 'avifill/inspect';
import { until } from '../support/async.mjs';
import { assertFails } from '../support/builds.mjs';
import { fixture, fixturePath, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

const grid = fixture('grid');

test('a Readable is read, and then destroyed', async () => {
  const stream = createReadStream(fixturePath('grid'), { highWaterMark: 100 });
  assert.deepEqual(quadrantsOf(await decode(stream)), QUADRANTS);
  await until(() => stream.closed);
  assert.equal((await inspect(Readable.from([grid]))).size, grid.length);
});

test('a Readable that fails, gives text or stalls ends in the usual errors', async () => {
  await assertFails(decode(createReadStream(fixturePath('missing'))), 'network', /ENOENT/);
  await assertFails(decode(Readable.from(['text'])), 'argument', /must be bytes/);
  const [stalled, controller] = [new PassThrough(), new AbortController()];
  stalled.write(grid.subarray(0, 50));
  const onProgress = () => setImmediate(() => controller.abort());
  await assert.rejects(decode(stalled, { signal: controller.signal, onProgress }), {
    name: 'AbortError',
  });
  assert.ok(stalled.destroyed);
});

test('an async iterable may fill one buffer again and again, and is told when to stop', async () => {
  let hasEnded = false;
  async function* pieces() {
    const buffer = Buffer.alloc(64);
    try {
      for (let start = 0; ; start += 64) {
        buffer.fill(0).set(grid.subarray(start, start + 64));
        yield buffer;
      }
    } finally {
      hasEnded = true;
    }
  }
  assert.deepEqual(quadrantsOf(await decode(pieces())), QUADRANTS);
  await until(() => hasEnded);
});

test('a FileHandle is read by ranges, and stays open at its position', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'avifill-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'long.avif');
  writeFileSync(path, Buffer.concat([grid, Buffer.alloc(1 << 22)]));
  const handle = await openHandle(path);
  await handle.read(Buffer.alloc(4), 0, 4, null);
  let loaded;
  for (let round = 0; round < 2; round++) {
    const picture = await decode(handle, { frame: 0, onProgress: (count) => (loaded = count) });
    assert.deepEqual(quadrantsOf(picture), QUADRANTS);
    assert.ok(loaded < 1 << 20);
  }
  assert.equal(String((await handle.read(Buffer.alloc(4), 0, 4, null)).buffer), 'ftyp');
  await handle.close();
  await assertFails(decode(handle), 'network', /closed/);
});

test('no message has the password of a URL', async () => {
  const url = 'http://user:hunter2@127.0.0.1/a.avif';
  // Node's own fetch refuses such a URL before it connects, and quotes it.
  for (const fetch of [undefined, async () => new Response('', { status: 404 })]) {
    await assert.rejects(decode(url, { fetch }), ({ message }) => {
      assert.match(message, /http:\/\/127\.0\.0\.1\/a\.avif/);
      assert.doesNotMatch(message, /hunter2/);
      return true;
    });
  }
});
