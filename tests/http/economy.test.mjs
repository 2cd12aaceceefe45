// How few bytes and requests each kind of call costs on a faultless server.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { decode, open, render } from 'avifill';
import { layeredFile, sequenceFile } from '../support/simple-files.mjs';
import { collect, until } from '../support/async.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { fixture, fixtureFrame, fixtureLayers, referenceHash } from '../support/fixtures.mjs';
import { yuvHash } from '../support/pixels.mjs';
import { dam, startServer } from '../support/server.mjs';

const ALLOWANCE = 16_000;
const layered = fixture('layered');
const expected = referenceHash(layered);
const { size, layers, ends } = fixtureLayers();
const server = await startServer();
after(server.close);

globalThis.ImageData = class {};
const countingCanvas = () => {
  const canvas = { paints: 0, getContext: () => ({ putImageData: () => canvas.paints++ }) };
  return canvas;
};
/** A padding OBU of 2 MiB. */
const PADDING = Buffer.concat([
  Buffer.from([0x7a, 0x80, 0x80, 0x80, 0x01]),
  Buffer.alloc(2 << 20, 0x80),
]);

test('decode makes one plain GET, and reports its progress', async () => {
  const { url, exchanges } = server.file(layered);
  const reports = [];
  const planes = await decode(url, {
    format: 'planes',
    onProgress: (...report) => reports.push(report),
  });
  assert.equal(yuvHash(planes), expected);
  assert.deepEqual(
    exchanges.map(({ range }) => range),
    [undefined],
  );
  assert.deepEqual(reports.at(-1), [layered.length, layered.length]);
  assert.ok(reports.every(([loaded], i) => i === 0 || loaded > reports[i - 1][0]));
});

test('open reads only the metadata, and the rest takes one more request', async () => {
  const { url, exchanges, sent } = server.file(layered);
  const file = await open(url);
  assert.equal(file.info.layerCount, 3);
  assert.ok(sent() <= ALLOWANCE);
  const steps = await collect(file.refinements({ format: 'planes' }));
  assert.equal(yuvHash(steps.at(-1)), expected);
  assert.deepEqual([exchanges.length, sent()], [2, layered.length]);
  file.close();
});

test('layer after layer, no byte is fetched twice', async () => {
  const { url, sent } = server.file(layered);
  const file = await open(url);
  for (const [layer, end] of ends.entries()) {
    await file.decode({ layer });
    assert.ok(sent() <= end + ALLOWANCE);
  }
  assert.equal(sent(), layered.length);
  file.close();
});

test('calls made at once share one download', async () => {
  const { url, sent } = server.file(layered);
  const file = await open(url);
  const results = await Promise.all(
    [1, 2, 2].map((layer) => file.decode({ layer, format: 'planes' })),
  );
  assert.equal(yuvHash(results[2]), expected);
  assert.equal(sent(), layered.length);
  file.close();
});

test('a size hint is met by a small layer, but never by a full-size one of low quality', async () => {
  const { url, sent } = server.file(layered);
  assert.equal((await decode(url, { sizeHint: { width: 300, height: 200 } })).width, 320);
  assert.ok(sent() <= ends[0] + ALLOWANCE);
  const planes = await decode(url, { sizeHint: { width: 321, height: 200 }, format: 'planes' });
  assert.equal(yuvHash(planes), expected);
});

test('open jumps to metadata that follows the data', async () => {
  const { url, exchanges, sent } = server.file(layeredFile(size, layers, { metaLast: true }));
  const file = await open(url);
  assert.equal(file.info.width, 640);
  assert.equal(exchanges.length, 2);
  assert.ok(sent() <= ALLOWANCE + 1000);
  assert.equal(yuvHash(await file.decode({ format: 'planes' })), expected);
  file.close();
});

test('render jumps to late metadata, and comes back to the stream that it left', async () => {
  const late = layeredFile(size, [layers[0], layers[1], Buffer.concat([layers[2], PADDING])], {
    metaLast: true,
  });
  const gate = dam(ends[0]);
  const { url, exchanges } = server.file(late, {
    quirk: (answer, exchange) => (exchange.range ? undefined : gate.quirk(answer, exchange)),
  });
  const canvas = countingCanvas();
  const playback = render(url, canvas);
  await playback.ready;
  gate.allow();
  await playback.done;
  assert.ok(canvas.paints >= 2);
  assert.equal(exchanges.length, 2);
  assert.ok(exchanges[1].sent < 1000);
});

test('render paints each layer as it arrives, over one request', async () => {
  const gate = dam(0);
  const { url, exchanges } = server.file(layered, gate);
  const canvas = countingCanvas();
  const playback = render(url, canvas);
  for (const [layer, end] of ends.entries()) {
    gate.allow(end);
    await until(() => canvas.paints === layer + 1);
  }
  await playback.done;
  assert.equal(exchanges.length, 1);
});

test('a grid shows its first cells before the last have arrived', async () => {
  const gate = dam(fixture('grid').length - 20);
  const canvas = countingCanvas();
  const playback = render(server.file(fixture('grid'), gate).url, canvas);
  await playback.ready;
  const early = canvas.paints;
  gate.allow();
  await playback.done;
  assert.ok(early > 0 && canvas.paints > early);
});

test('an animation starts before its download ends', async () => {
  const frames = Array.from({ length: 50 }, () => ({ data: fixtureFrame(), duration: 1 }));
  const animation = sequenceFile({ width: 32, height: 32 }, frames, { plays: 1 });
  const gate = dam(animation.length - 25 * fixtureFrame().length);
  const canvas = countingCanvas();
  const playback = render(server.file(animation, gate).url, canvas);
  await until(() => canvas.paints === 25);
  gate.allow();
  await playback.done;
  assert.equal(canvas.paints, 50);
});

test('a file of many large boxes cannot cause many requests', async () => {
  const free = Buffer.alloc(20_000);
  free.writeUInt32BE(free.length);
  free.write('free', 4);
  const ftyp = layered.subarray(0, layered.readUInt32BE(0));
  const { url, exchanges } = server.file(Buffer.concat([ftyp, ...Array(1000).fill(free)]));
  await assert.rejects(open(url), { name: 'AvifError' });
  assert.ok(exchanges.length <= 16, `${exchanges.length} requests`);
});

test(
  'the first layer of each progressive corpus file costs little more than itself',
  needsCorpus,
  async () => {
    const files = manifest.filter(
      ({ features, layers }) =>
        features.includes('progressive') && layers.every((layer) => !layer.a1lxEndOffset),
    );
    assert.ok(files.length > 10);
    for (const { path, layers, frames } of files) {
      const preview = server.file(readCorpus(path));
      await decode(preview.url, { layer: 0 });
      assert.ok(
        preview.sent() <= layers[0].endOffset + ALLOWANCE,
        `${path}: ${preview.sent()} bytes`,
      );
      assert.ok(preview.exchanges.length <= 2, `${path}: ${preview.exchanges.length} requests`);

      const full = server.file(readCorpus(path));
      const file = await open(full.url);
      const steps = await collect(file.refinements({ format: 'planes' }));
      file.close();
      assert.equal(yuvHash(steps.at(-1)), frames[0].yuv, path);
      assert.ok(full.exchanges.length <= 2, `${path}: ${full.exchanges.length} requests in all`);
      assert.ok(full.sent() <= readCorpus(path).length, path);
    }
  },
);
