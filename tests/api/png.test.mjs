// The PNG writer, against zlib and pngjs. Browsers forgive a wrong checksum too often to tell.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crc32, inflateSync } from 'node:zlib';
import { decode, open } from 'avifill';
import { PNG } from 'pngjs';
import { collect, trickleOf } from '../support/async.mjs';
import { assertFails, BUILDS, instantiate } from '../support/builds.mjs';
import { fixture } from '../support/fixtures.mjs';
import { littleCms } from '../support/icc.mjs';
import { photograph } from '../support/photographs.mjs';
import { importSource } from '../support/source.mjs';

const { storedPng } = await importSource('js/engine/png.ts');
const { PngMemory } = await importSource('js/engine/png-memory.ts');
const { BYTE_BY_BYTE, summedBy } = await importSource('js/engine/checksums.ts');
const SUMS = [BYTE_BY_BYTE, ...BUILDS.map(instantiate).map((glue) => summedBy(() => glue))];

async function chunksOf(blob) {
  const [png, chunks] = [Buffer.from(await blob.arrayBuffer()), {}];
  for (let start = 8, end; start < png.length; start = end + 4) {
    end = start + 8 + png.readUInt32BE(start);
    assert.equal(png.readUInt32BE(end), crc32(png.subarray(start + 4, end)));
    chunks[png.toString('latin1', start + 4, start + 8)] = png.subarray(start + 8, end);
  }
  return chunks;
}

// A stored block holds 65,535 bytes, which is just under 16,384 pixels with alpha.
for (const [width, height, channels] of [
  [1, 1, 3],
  [33, 7, 3],
  [33, 7, 4],
  [16_383, 2, 4],
  [16_384, 2, 4],
  [32_767, 3, 3],
]) {
  test(`${width} by ${height} pixels of ${channels} channels survive`, async () => {
    // White, which is the worst case for Adler-32, with a pattern in the last row.
    const stride = 1 + width * channels;
    const bytes = Uint8Array.from({ length: stride * height }, (_, i) =>
      i < stride * (height - 1) ? 255 : (i * 7) % 251,
    );
    for (const sums of SUMS) {
      const chunks = await chunksOf(
        storedPng({ width, height, channels, bytes }, 'srgb', sums).data,
      );
      assert.deepEqual(Object.keys(chunks), ['IHDR', 'sRGB', 'IDAT', 'IEND']);
      assert.deepEqual([chunks.IHDR.readUInt32BE(0), chunks.IHDR.readUInt32BE(4)], [width, height]);
      assert.equal(chunks.IHDR[9], channels === 3 ? 2 : 6);
      assert.ok(inflateSync(chunks.IDAT).equals(bytes));
    }
  });
}

test('files that are made over their rows are whole, and later rows start clear', async () => {
  const memory = new PngMemory();
  const buffers = [];
  for (const [width, height] of [
    [1, 1],
    [4000, 1500],
    [300, 200],
  ]) {
    const bytes = memory.take((1 + 3 * width) * height);
    assert.ok(!bytes.some(Boolean));
    for (let at = 0; at < bytes.length; at++) bytes[at] = at % 251;
    const expected = bytes.slice();
    const join = (parts) => memory.join(bytes, parts);
    const { data } = storedPng({ width, height, channels: 3, bytes }, 'display-p3', SUMS[1], join);
    assert.ok(inflateSync((await chunksOf(data)).IDAT).equals(expected));
    buffers.push(bytes.buffer);
  }
  assert.ok(buffers[2] === buffers[1]);
});

test('to Little CMS, the profile of a wide-gamut picture is Display P3', async () => {
  const rows = { width: 1, height: 1, channels: 3, bytes: new Uint8Array(4) };
  const { iCCP } = await chunksOf(storedPng(rows, 'display-p3', BYTE_BY_BYTE).data);
  const profile = inflateSync(iCCP.subarray(iCCP.indexOf(0) + 2));
  assert.equal(profile.readUInt32BE(0), profile.length);
  // ICC.1 annex E: `chad` takes the display's white, D65, to D50.
  const matrix = profile.readUInt32BE(profile.indexOf('chad') + 4) + 8;
  [0.9642, 1, 0.8249].forEach((expected, row) => {
    const term = (value, column) =>
      (value * profile.readInt32BE(matrix + 12 * row + 4 * column)) / 65536;
    const adapted = [0.95046, 1, 1.08906].map(term).reduce((sum, each) => sum + each);
    assert.ok(Math.abs(adapted - expected) < 5e-4);
  });
  const colours = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
    [0.8, 0.5, 0.2],
    [0.02, 0.02, 0.02],
  ];
  const converted = littleCms(profile, colours, 12).flat();
  colours.flat().forEach((value, i) => assert.ok(Math.abs(converted[i] - value) < 1 / 255));
});

async function assertHolds(blob, { data }) {
  assert.equal(blob.type, 'image/png');
  assert.ok(PNG.sync.read(Buffer.from(await blob.arrayBuffer())).data.equals(Buffer.from(data)));
}

test("format 'png' holds the pixels of 'rgba8', compressed", async () => {
  for (const bytes of [photograph().file, fixture('alpha'), fixture('grid')]) {
    for (const resize of [undefined, { width: 41 }]) {
      const [png, pixels] = [
        await decode(bytes, { format: 'png', resize }),
        await decode(bytes, { resize }),
      ];
      assert.deepEqual({ ...png, data: 0 }, { ...pixels, data: 0 });
      await assertHolds(png.data, pixels);
      const { IDAT } = await chunksOf(png.data);
      assert.ok(IDAT.length < 0.9 * inflateSync(IDAT).length);
    }
  }
});

test('it is stored where the platform cannot deflate', async (t) => {
  const { CompressionStream } = globalThis;
  t.after(() => Object.assign(globalThis, { CompressionStream }));
  globalThis.CompressionStream = undefined;
  const { data } = await decode(fixture('alpha'), { format: 'png' });
  await assertHolds(data, await decode(fixture('alpha')));
});

test('it is tagged with its colour space', async () => {
  const tags = { srgb: ['sRGB'], 'display-p3': ['iCCP'], source: ['cICP'] };
  for (const [colorSpace, tag] of Object.entries(tags)) {
    const { data } = await decode(fixture('p3'), { format: 'png', colorSpace });
    assert.deepEqual(Object.keys(await chunksOf(data)), ['IHDR', ...tag, 'IDAT', 'IEND']);
  }
});

async function picturesOf(source, method, options) {
  const file = await open(source);
  return collect(file[method](options)).finally(() => file.close());
}

test('frames come as PNGs too', async () => {
  const pngs = await picturesOf(fixture('plays-twice'), 'frames', { format: 'png' });
  const arrays = await picturesOf(fixture('plays-twice'), 'frames');
  assert.ok(pngs.length > 1 && pngs.length === arrays.length);
  for (const [index, { data }] of pngs.entries()) await assertHolds(data, arrays[index]);
});

test('a partial PNG is transparent where it has no pixels', async () => {
  const { file } = photograph({ height: 600 });
  for (const resize of [undefined, { width: 150 }]) {
    const final = new Uint32Array((await decode(file, { resize })).data.buffer);
    const pieces = trickleOf(file, () => 500);
    const steps = await picturesOf(pieces, 'refinements', { format: 'png', resize });
    assert.ok(steps[0].coverage < 1);
    for (const { data, coverage } of steps) {
      const pixels = PNG.sync.read(Buffer.from(await data.arrayBuffer())).data;
      const words = new Uint32Array(Uint8Array.from(pixels).buffer);
      assert.ok(words.every((word, i) => word === 0 || word === final[i]));
      assert.equal(words.filter(Boolean).length / words.length, coverage);
    }
  }
});

test("format 'bitmap' says so where the platform has none", async () => {
  const bytes = fixture('still');
  await assertFails(decode(bytes, { format: 'bitmap' }), 'unsupported', /createImageBitmap/);
  assert.ok(await decode(bytes));
});
