// The polyfill's PNG writer, against zlib. Browsers forgive a wrong checksum too often to tell.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crc32, inflateSync } from 'node:zlib';
import { build } from 'esbuild';
import { ROOT } from '../../scripts/setup.mjs';

const { outputFiles } = await build({
  absWorkingDir: ROOT,
  entryPoints: ['js/engine/png.ts'],
  bundle: true,
  format: 'esm',
  write: false,
});
const { encodePng } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);

// A stored block holds 65,535 bytes, which is just under 16,384 pixels.
for (const [width, height] of [
  [1, 1],
  [33, 7],
  [16_383, 2],
  [16_384, 2],
  [32_767, 3],
]) {
  test(`${width} by ${height} pixels survive`, async () => {
    // White, which is the worst case for Adler-32, with a pattern in the last row.
    const stride = width * 4;
    const data = Uint8ClampedArray.from({ length: stride * height }, (_, i) =>
      i < stride * (height - 1) ? 255 : (i * 7) % 251,
    );
    const png = Buffer.from(await encodePng({ width, height, data }).arrayBuffer());

    const chunks = {};
    for (let start = 8, end; start < png.length; start = end + 4) {
      end = start + 8 + png.readUInt32BE(start);
      assert.equal(png.readUInt32BE(end), crc32(png.subarray(start + 4, end)));
      chunks[png.toString('latin1', start + 4, start + 8)] = png.subarray(start + 8, end);
    }
    assert.deepEqual(Object.keys(chunks), ['IHDR', 'IDAT', 'IEND']);
    assert.deepEqual([chunks.IHDR.readUInt32BE(0), chunks.IHDR.readUInt32BE(4)], [width, height]);
    const rows = Array.from({ length: height }, (_, y) => [
      Buffer.of(0),
      Buffer.from(data.subarray(y * stride, (y + 1) * stride)),
    ]);
    assert.ok(inflateSync(chunks.IDAT).equals(Buffer.concat(rows.flat())));
  });
}
