// JPEGs, 16-bit PNGs and half floats, read back by sharp, pngjs and the arithmetic of IEEE 754.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inflateSync } from 'node:zlib';
import { configure, decode, open } from 'avifill';
import { PNG } from 'pngjs';
import sharp from 'sharp';
import { collect } from '../support/async.mjs';
import { encode, flat } from '../support/av1.mjs';
import { clli, icc, nclx } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { auxiliary, avif, image } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { gamma, matrixProfile } from '../support/icc.mjs';
import { photograph } from '../support/photographs.mjs';
import { assertWithin } from '../support/pixels.mjs';
import { importSource } from '../support/source.mjs';

const bytesOf = async ({ data }) => Buffer.from(await data.arrayBuffer());
const still = (coded, options) => avif({ items: [image(1, coded, options)] });
const solid = ([r, g, b], options) => still(flat([g, b, r]), options);
const meanDifference = (a, b) =>
  a.reduce((sum, value, at) => sum + Math.abs(value - b[at]), 0) / a.length;
/** In the JPEG's own colour space. */
const samplesOf = (jpeg) =>
  sharp(jpeg, { ignoreIcc: true, failOn: 'warning' }).ensureAlpha().raw().toBuffer();

function chunksOf(png) {
  const chunks = {};
  for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at)) {
    chunks[png.toString('latin1', at + 4, at + 8)] = png.subarray(
      at + 8,
      at + 8 + png.readUInt32BE(at),
    );
  }
  return chunks;
}

test("a JPEG of many bands is as near its picture as libjpeg's is", async () => {
  const file = still(photograph({ width: 4099, height: 710, flags: ['-s', '10'] }));
  const { data, width, height } = await decode(file);
  const sizes = [];
  for (const quality of [30, undefined, 95]) {
    const picture = await decode(file, { format: 'jpeg', quality });
    assert.deepEqual(
      [picture.data.type, picture.width, picture.hasAlpha],
      ['image/jpeg', width, false],
    );
    const ours = await bytesOf(picture);
    const theirs = await sharp(data, { raw: { width, height, channels: 4 } })
      .jpeg({ quality: quality ?? 85, chromaSubsampling: quality === 95 ? '4:4:4' : '4:2:0' })
      .toBuffer();
    const [ourError, theirError] = [
      meanDifference(await samplesOf(ours), data),
      meanDifference(await samplesOf(theirs), data),
    ];
    assert.ok(ourError < 1.15 * theirError, `${ourError} against ${theirError}`);
    sizes.push(ours.length);
  }
  assert.ok(sizes[0] < sizes[1] && sizes[1] < sizes[2]);
});

test('alpha is laid over the background', async () => {
  const file = avif({
    items: [image(1, flat([0, 0, 200])), auxiliary(2, flat([51], { chroma: '400' }), 1)],
  });
  for (const [background, expected] of [
    [undefined, [244, 204, 204, 255]],
    [
      [0, 100, 250],
      [40, 80, 200, 255],
    ],
  ]) {
    const jpeg = await bytesOf(await decode(file, { format: 'jpeg', background, quality: 100 }));
    assertWithin((await samplesOf(jpeg)).subarray(0, 4), expected, 1);
  }
});

test("in each colour space, a JPEG's profile leads Little CMS to the same colour", async () => {
  const profile = matrixProfile(12, gamma(1.8));
  for (const properties of [
    [nclx(1, 13, 0)],
    [nclx(12, 13, 0)],
    [nclx(9, 4, 0)],
    [icc(profile), nclx(2, 2, 0)],
  ]) {
    const file = solid([170, 110, 90], { properties, colr: null });
    const expected = (await decode(file)).data.subarray(0, 3);
    for (const colorSpace of ['srgb', 'display-p3', 'source']) {
      const jpeg = await bytesOf(await decode(file, { format: 'jpeg', colorSpace, quality: 100 }));
      const tag = (await sharp(jpeg).metadata()).icc;
      assert.equal(tag.readUInt32BE(0), tag.length);
      const shown = await sharp(jpeg).raw().toBuffer();
      assertWithin([...shown.subarray(0, 3)], [...expected], 3, colorSpace);
    }
  }
});

test('a 16-bit PNG has the samples of rgba16', async () => {
  const colour = encode({ width: 33, height: 21, depth: 12 });
  const mask = encode({ width: 33, height: 21, depth: 12, chroma: '400', seed: 2 });
  for (const items of [[image(1, colour)], [image(1, colour), auxiliary(2, mask, 1)]]) {
    const png = await bytesOf(await decode(avif({ items }), { format: 'png', depth: 16 }));
    const read = PNG.sync.read(png, { skipRescale: true });
    assert.deepEqual(
      [read.depth, read.alpha, 'sRGB' in chunksOf(png)],
      [16, items.length > 1, true],
    );
    const [g, b, r] = colour.planes;
    const widen = (sample) => (sample * 65535) / 4095;
    const expected = [...r].flatMap((_, at) =>
      [r[at], g[at], b[at], items.length > 1 ? mask.planes[0][at] : 4095].map(widen),
    );
    assertWithin(read.data, expected, 0.6);
  }
});

test("with 'source', a PNG carries the code points or the profile of the image that it shows", async () => {
  const profile = matrixProfile(12, gamma(1.8));
  const file = await open(
    avif({
      items: [
        image(1, flat([600, 500, 400], { depth: 10 }), {
          colr: nclx(9, 16, 0),
          properties: [clli(1000, 200)],
        }),
        image(2, flat([1, 2, 3]), { properties: [icc(profile)] }),
      ],
    }),
  );
  for (const depth of [8, 16]) {
    const options = { format: 'png', depth, colorSpace: 'source' };
    const picture = await file.decode(options);
    assert.ok(!('color' in picture));
    const hdr = chunksOf(await bytesOf(picture));
    assert.deepEqual(Object.keys(hdr), ['IHDR', 'cICP', 'cLLI', 'IDAT', 'IEND']);
    assert.deepEqual([hdr.IHDR[8], ...hdr.cICP], [depth, 9, 16, 0, 1]);
    assert.deepEqual(
      [0, 4].map((at) => hdr.cLLI.readUInt32BE(at)),
      [1e7, 2e6],
    );
    const png = await bytesOf(await file.decode({ ...options, item: 2, resize: { width: 4 } }));
    const { iCCP, cICP } = chunksOf(png);
    assert.deepEqual([inflateSync(iCCP.subarray(iCCP.indexOf(0) + 2)), cICP], [profile, undefined]);
    assert.equal(PNG.sync.read(png).width, 4);
  }
  file.close();
});

const fromHalf = (bits) => {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  return (
    (bits >> 15 ? -1 : 1) * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14)
  );
};

test('every half float survives, and what lies between two goes to the nearer or the even one', async () => {
  const { toHalfFloats } = await importSource('js/formats/half-floats.ts');
  const [floats, expected] = [
    [1e9, -1e9, 1e-30],
    [0x7bff, 0xfbff, 0],
  ];
  for (let bits = 0; bits < 0x7bff; bits++) {
    const [low, high] = [fromHalf(bits), fromHalf(bits + 1)];
    floats.push(low, -high, (3 * low + high) / 4, (low + high) / 2, (low + 3 * high) / 4);
    expected.push(bits, 0x8001 + bits, bits, bits + (bits & 1), bits + 1);
  }
  const halves = await toHalfFloats({ data: Float32Array.from(floats) }, async () => {});
  assert.deepEqual(halves, Uint16Array.from(expected));
});

test('rgbaHalf is rgbaFloat to 11 bits, in every kind of call', async () => {
  const file = await open(fixture('plays-twice'));
  const [floats, halves] = await Promise.all(
    ['rgbaFloat', 'rgbaHalf'].map((format) => collect(file.frames({ format }))),
  );
  assert.equal(halves.length, 3);
  for (const [frame, { data }] of halves.entries()) {
    assert.ok(data instanceof Uint16Array);
    assertWithin([...data].map(fromHalf), floats[frame].data, 2 ** -11);
  }
  file.close();
});

test('options that a format cannot meet are wrong arguments', async () => {
  const file = fixture('still');
  for (const [options, message] of [
    [{ format: 'jpeg', quality: 0 }, /quality must be an integer from 1 to 100/],
    [{ format: 'jpeg', quality: 101 }, /quality/],
    [{ format: 'jpeg', background: [0, 0] }, /background/],
    [{ format: 'jpeg', background: [0, 0, 256] }, /background/],
    [{ format: 'jpeg', depth: 16 }, /depth must be 8 for 'jpeg'/],
    [{ format: 'png', depth: 10 }, /depth must be 8 or 16 for 'png'/],
    [{ depth: 16 }, /depth must be 8 for 'rgba8'/],
    [{ format: 'bitmap', premultiplyAlpha: 'none' }, /premultiplyAlpha/],
  ]) {
    await assertFails(decode(file, options), 'argument', message);
  }
});

test('a JPEG module that is missing fails that format alone, and only that time', async () => {
  configure({ jpegWasm: '/nowhere/avifill.jpeg.wasm' });
  await assertFails(decode(fixture('still'), { format: 'jpeg' }), 'load', /nowhere/);
  assert.ok(await decode(fixture('still'), { format: 'png' }));
  configure({ jpegWasm: undefined });
  assert.ok((await decode(fixture('still'), { format: 'jpeg' })).data.size > 0);
});
