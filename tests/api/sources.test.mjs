import assert from 'node:assert/strict';
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { AvifError, decode, open } from 'avifill';
import { collect, streamOf } from '../support/async.mjs';
import {
  fixture,
  fixturePath,
  QUADRANTS,
  quadrantsOf,
  referenceHash,
} from '../support/fixtures.mjs';
import { yuvHash } from '../support/pixels.mjs';

const still = fixture('still');
const layered = fixture('layered');
const padded = new Uint8Array([1, 2, 3, ...still, 4]);
const copyInto = (buffer) => (new Uint8Array(buffer).set(still), buffer);

const SOURCES = {
  'a Buffer': () => still,
  'an ArrayBuffer': () => copyInto(new ArrayBuffer(still.length)),
  'a SharedArrayBuffer': () => copyInto(new SharedArrayBuffer(still.length)),
  'a buffer from another realm': () =>
    copyInto(runInNewContext(`new ArrayBuffer(${still.length})`)),
  'a view into a larger buffer': () => new DataView(padded.buffer, 3, still.length),
  'a Blob': () => new Blob([still]),
  'a Response': () => new Response(still),
  'a stream': () => streamOf(still, () => 7),
  'a data: URL': () => `data:image/avif;base64,${still.toString('base64')}`,
  'a blob: URL': () => URL.createObjectURL(new Blob([still])),
  'a file: URL': () => pathToFileURL(fixturePath('still')),
  'a relative path': () => relative('.', fixturePath('still')),
};

for (const [name, make] of Object.entries(SOURCES)) {
  test(`${name} decodes, at once and by way of open`, async () => {
    assert.deepEqual(quadrantsOf(await decode(make())), QUADRANTS);
    const file = await open(make());
    assert.deepEqual([file.info.width, file.info.height], [64, 48]);
    assert.deepEqual(quadrantsOf(await file.decode()), QUADRANTS);
    assert.deepEqual(quadrantsOf(await file.decode()), QUADRANTS);
    file.close();
  });
}

test('the result does not depend on how the bytes were split', async () => {
  const expected = referenceHash(layered);
  const whole = await decode(layered);
  for (let seed = 1; seed <= 24; seed++) {
    let state = seed;
    const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
    const largest = 2 ** (2 + (seed % 15));
    const file = await open(streamOf(layered, () => Math.floor(random() * largest)));
    const steps = await collect(file.refinements({ format: 'planes' }));
    assert.equal(yuvHash(steps.at(-1)), expected, `seed ${seed}`);
    assert.ok(
      Buffer.from((await file.decode()).data).equals(Buffer.from(whole.data)),
      `seed ${seed}`,
    );
    file.close();
  }
});

test('a stream is read no further than needed, and then cancelled', async () => {
  let position = 0;
  let cancelled = false;
  const stream = new ReadableStream({
    pull: (controller) => controller.enqueue(layered.subarray(position, (position += 1000))),
    cancel: () => void (cancelled = true),
  });
  await decode(stream, { layer: 0 });
  assert.ok(position < layered.length / 4, `read ${position} bytes`);
  assert.ok(cancelled);
});

test('the caller may reuse its buffer once open has resolved', async () => {
  const bytes = Buffer.from(layered);
  const file = await open(bytes);
  bytes.fill(0);
  assert.equal(yuvHash(await file.decode({ format: 'planes' })), referenceHash(layered));
  file.close();
});

test('a file that is replaced on disk is read afresh', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'avifill-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'picture.avif');
  copyFileSync(fixturePath('layered'), path);
  const file = await open(path);
  writeFileSync(path, still);
  assert.deepEqual(quadrantsOf(await file.decode()), QUADRANTS);
  file.close();
});

test('a source that cannot be read gives a typed error that names the cause', async () => {
  const used = new Response(still);
  await used.arrayBuffer();
  const locked = streamOf(still, () => 1);
  locked.getReader();
  const failing = new ReadableStream({
    pull: (controller) => controller.error(new Error('unplugged')),
  });
  const text = new ReadableStream({ pull: (controller) => controller.enqueue('words') });

  for (const [source, code, message] of [
    ['no/such/file.avif', 'network', /ENOENT.*no\/such\/file\.avif/],
    [tmpdir(), 'network', /EISDIR/],
    [new Response('', { status: 403 }), 'network', /403/],
    [failing, 'network', /unplugged/],
    [used, 'argument', /already been used/],
    [locked, 'argument', /locked/],
    [text, 'argument', /chunks must be bytes, not 'words'/],
    [Buffer.from('<!doctype html><title>Not found</title>'), 'not-avif', /HTML/],
    [layered.subarray(0, 50_000), 'truncated', /./],
    [new Blob([layered.subarray(0, 50_000)]), 'truncated', /./],
    [streamOf(layered.subarray(0, 50_000), () => 999), 'truncated', /./],
  ]) {
    await assert.rejects(decode(source), {
      constructor: AvifError,
      name: 'AvifError',
      code,
      message,
    });
  }
  for (const empty of [new Uint8Array(0), new Blob([]), new Response(null)]) {
    await assert.rejects(decode(empty), { code: /^(not-avif|truncated)$/ });
  }
  assert.deepEqual(quadrantsOf(await decode(still)), QUADRANTS);
});
