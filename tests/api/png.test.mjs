// The polyfill's PNG writer, against zlib. Browsers forgive a wrong checksum too often to tell.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crc32, inflateSync } from 'node:zlib';
import { littleCms } from '../support/icc.mjs';
import { importSource } from '../support/source.mjs';

const { encodePng } = await importSource('js/engine/png.ts');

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
    const chunks = await chunksOf(encodePng({ width, height, channels, bytes }, false));
    assert.deepEqual(Object.keys(chunks), ['IHDR', 'sRGB', 'IDAT', 'IEND']);
    assert.deepEqual([chunks.IHDR.readUInt32BE(0), chunks.IHDR.readUInt32BE(4)], [width, height]);
    assert.equal(chunks.IHDR[9], channels === 3 ? 2 : 6);
    assert.ok(inflateSync(chunks.IDAT).equals(bytes));
  });
}

test('to Little CMS, the profile of a wide-gamut picture is Display P3', async () => {
  const rows = { width: 1, height: 1, channels: 3, bytes: new Uint8Array(4) };
  const { iCCP } = await chunksOf(encodePng(rows, true));
  const profile = inflateSync(iCCP.subarray(iCCP.indexOf(0) + 2));
  assert.equal(profile.readUInt32BE(0), profile.length);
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
