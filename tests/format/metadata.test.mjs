// Exif, XMP and profiles as real writers and editors leave them.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { open } from 'avifill';
import { inspect } from 'avifill/inspect';
import { encode } from '../support/av1.mjs';
import { bytes, icc, u32 } from '../support/boxes.mjs';
import { TIFF, avif, exif, image, xmp } from '../support/files.mjs';
import { gamma, matrixProfile, profile } from '../support/icc.mjs';

const coded = encode();
const PACKET = '<x:xmpmeta xmlns:x="adobe:ns:meta/"/>';
const withItem = (item, rest) => avif({ items: [image(1, coded), item], ...rest });

async function metadataOf(source) {
  const file = await open(source);
  const found = Object.entries(await file.metadata());
  file.close();
  return Object.fromEntries(found.map(([name, data]) => [name, Buffer.from(data)]));
}

test('Exif is whole, whether its offset is right, wrong or missing', async () => {
  const marked = bytes('Exif\0\0', TIFF);
  for (const [data, expected] of [
    [bytes(u32(0), TIFF), TIFF],
    [bytes(u32(6), marked), marked],
    [bytes(u32(900), TIFF), TIFF],
    [bytes(u32(4), 'II*\0', TIFF), bytes('II*\0', TIFF)],
    [TIFF, TIFF],
    [marked, marked],
  ]) {
    const source = withItem({ ...exif(2, 1), data });
    assert.deepEqual(await metadataOf(source), { exif: expected, tiff: TIFF });
    const { summary } = (await inspect(source)).items[1];
    assert.deepEqual(
      summary.map(({ name }) => name),
      ['Orientation'],
    );
  }
});

test('metadata that was removed or overwritten is not reported', async () => {
  for (const item of [exif(2, 1), xmp(2, 1, PACKET)]) {
    const pointingAt = (start) => withItem({ ...item, extents: [[start, 0]] });
    const emptied = pointingAt(pointingAt(0).indexOf('mdat') + 4);
    assert.equal((await inspect(emptied)).items[1].bytes, 0);
    const atTheEnd = pointingAt(emptied.length);
    for (const source of [emptied, atTheEnd, withItem({ ...item, data: Buffer.alloc(30) })]) {
      assert.deepEqual(await metadataOf(source), {});
      assert.equal((await inspect(source)).items[1].summary, undefined);
    }
  }
});

test('an extent of length 0 that does hold metadata is read to the end', async () => {
  const inIdat = (item) => withItem({ ...item, method: 1, extents: [[0, 0]] }, { idat: item.data });
  assert.deepEqual(await metadataOf(inIdat(exif(2, 1))), { exif: TIFF, tiff: TIFF });
  assert.deepEqual(await metadataOf(inIdat(xmp(2, 1, PACKET))), { xmp: bytes(PACKET) });
});

test('the inspector says which profiles Chromium refuses', async () => {
  const report = (data) => inspect(avif({ items: [image(1, coded, { properties: [icc(data)] })] }));
  for (const [data, reason] of [
    [Buffer.alloc(0), /is empty/],
    [bytes('not a profile'), /cannot be parsed/],
    [profile({ kTRC: gamma(1.8) }, { space: 'GRAY' }), /grey/],
    [profile({}, { space: 'CMYK' }), /CMYK/],
  ]) {
    const { browserNotes, iccProfiles, items } = await report(data);
    assert.match(browserNotes[0].message, /^Chromium \d+ refuses/);
    assert.match(browserNotes[0].message, reason);
    assert.deepEqual(
      [iccProfiles.length > 0, items[0].color.hasIcc],
      Array(2).fill(data.length > 0),
    );
  }
  assert.deepEqual((await report(matrixProfile(12))).browserNotes, []);
});
