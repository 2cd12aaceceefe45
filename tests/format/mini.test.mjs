// The `mini` form gives what the same image gives in the ordinary form.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { inspect } from 'avifill/inspect';
import { encode } from '../support/av1.mjs';
import { bytes, clli, icc, nclx } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { TIFF, auxiliary, avif, image, toneMap } from '../support/files.mjs';
import { matrixProfile } from '../support/icc.mjs';
import { mini } from '../support/mini.mjs';
import { pixelAt } from '../support/pixels.mjs';

const size = { width: 24, height: 16 };
const coded = encode({ ...size, chroma: '420' });
const mask = encode({ ...size, chroma: '400', seed: 2 });
const ordinary = (source, options) => image(1, source, { colr: nclx(1, 13, 6), ...options });

async function assertSame(source, file, options) {
  assert.deepEqual(await decode(source, options), await decode(avif(file), options));
  const { findings } = await inspect(source);
  assert.deepEqual(
    findings.filter(
      ({ severity, message }) => severity === 'error' || /no declared profile/.test(message),
    ),
    [],
  );
}

test('every chroma format and depth', async () => {
  for (const [chroma, depth] of [
    ['400', 8],
    ['420', 10],
    ['422', 12],
    ['444', 8],
  ]) {
    const source = encode({ chroma, depth });
    await assertSame(mini(source), { items: [ordinary(source)] });
  }
});

test('alpha, straight and premultiplied', async () => {
  for (const premultiplied of [false, true]) {
    const references = premultiplied ? { prem: [2] } : {};
    await assertSame(mini(coded, { alpha: mask, premultiplied }), {
      items: [ordinary(coded, { references }), auxiliary(2, mask, 1)],
    });
  }
});

test('the eight orientations are those of Exif', async () => {
  const upright = await decode(mini(coded, { alpha: mask }));
  // The coded pixel that ends up at the top left.
  const corners = [
    [0, 0],
    [23, 0],
    [23, 15],
    [0, 15],
    [0, 0],
    [0, 15],
    [23, 15],
    [23, 0],
  ];
  for (const [index, corner] of corners.entries()) {
    const picture = await decode(mini(coded, { alpha: mask, orientation: index + 1 }));
    assert.equal(picture.width, index < 4 ? 24 : 16);
    assert.deepEqual(pixelAt(picture, 0, 0), pixelAt(upright, ...corner));
  }
});

for (const writer of ['libheif', 'libavif']) {
  test(`code points, light levels and a gain map, as ${writer} writes them`, async () => {
    await assertSame(mini(coded, { writer, cicp: [9, 16, 9], clli: [600, 100] }), {
      items: [ordinary(coded, { colr: nclx(9, 16, 9), properties: [clli(600, 100)] })],
    });
    await assertSame(mini(mask, { writer, cicp: [1, 8, 2], exif: TIFF }), {
      items: [ordinary(mask, { colr: nclx(1, 8, 2) })],
    });
    const tmap = toneMap(3, [24, 16], [1, 2]);
    await assertSame(
      mini(coded, { writer, gainMap: { coded: mask, metadata: tmap.data.subarray(1) } }),
      {
        items: [ordinary(coded), image(2, mask, { hidden: true }), tmap],
        groups: [['altr', 9, 3, 1]],
      },
      { format: 'rgbaFloat', headroom: 2 },
    );
  });
}

test('a profile, Exif and XMP', async () => {
  const metadata = { icc: matrixProfile(12), exif: TIFF, xmp: bytes('<x:xmpmeta xmlns:x="x"/>') };
  const source = mini(coded, metadata);
  await assertSame(source, { items: [ordinary(coded, { properties: [icc(metadata.icc)] })] });
  const file = await open(source);
  const found = await file.metadata();
  file.close();
  for (const name in metadata) assert.deepEqual(Buffer.from(found[name]), metadata[name]);
  const { boxes, items } = await inspect(source);
  assert.deepEqual(
    items.map(({ type }) => type),
    ['av01', 'Exif', 'mime'],
  );
  assert.equal(boxes[1].fields.find(({ name }) => name === 'width_minus1').value, 23);
});

test('a cut or damaged box is an error', async () => {
  const source = mini(coded);
  for (let length = 1; length < source.length; length += 7)
    await assertFails(decode(source.subarray(0, length)), 'truncated', /ends/);
  const edited = (at, value) => Buffer.from(source).fill(value, at, at + 1);
  await assertFails(decode(edited(24, 0x40)), 'unsupported', /version 1 of the 'mini'/);
  await assertFails(decode(edited(18, 0)), 'malformed', /'mini' box is too small/);
});
