// A region is the whole picture, cut. Other tests hold the whole picture against other decoders.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { collect } from '../support/async.mjs';
import { encode, seeded } from '../support/av1.mjs';
import { blank } from '../support/blank.mjs';
import { ALPHA, auxC, clap, icc, imir, irot } from '../support/boxes.mjs';
import { assertFails, withEachBuild } from '../support/builds.mjs';
import { ids, twins } from '../support/costly.mjs';
import {
  auxiliary,
  avif,
  grid,
  identity,
  image,
  overlay,
  toneMap,
  track,
} from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { gamma, profile } from '../support/icc.mjs';
import { photograph } from '../support/photographs.mjs';
import { assertIsPart, randomRegion, tile } from '../support/regions.mjs';

const size = { width: 45, height: 31 };
const sides = [size.width, size.height];
const whole = encode({ ...size, chroma: '420' });
const mask = encode({ ...size, chroma: '400', seed: 2, full: false });
const map = encode({ width: 34, height: 23, chroma: '420', seed: 3 });
const [colour, alpha, mapCells] = [tile(whole, [12, 8]), tile(mask, [20, 9]), tile(map, [12, 12])];
const asAlpha = (properties = []) => ({
  properties: [auxC(ALPHA), ...properties],
  references: { auxl: [1] },
});
const turned = [clap(size, [3, 2, 40, 27]), irot(1), imir(1)];
const frames = encode({ ...size, chroma: '420', count: 3 });
const grainy = photograph({ flags: ['-s', '8', '-a', 'film-grain-test=1'] });

const FILES = {
  'one frame with grain': [image(1, grainy)],
  'a turned frame with alpha': [image(1, whole, { properties: turned }), auxiliary(2, mask, 1)],
  'a grid': colour(1),
  'a turned grid whose alpha is tiled otherwise': [
    ...colour(1, { properties: turned }),
    ...alpha(100, asAlpha(turned)),
  ],
  'a grid with one alpha image': [...colour(1, { properties: [irot(3)] }), auxiliary(100, mask, 1)],
  'a grid with a smaller alpha image': [...colour(1), auxiliary(100, map, 1)],
  'a frame with a grid for alpha': [image(1, whole), ...alpha(100, asAlpha())],
  'a turned identity of a turned grid': [
    identity(90, [27, 40], 1, { properties: [irot(3)] }),
    ...colour(1, { properties: turned }),
  ],
  'a grid with a smaller grid as gain map': [
    toneMap(90, sides, [1, 50]),
    ...colour(1),
    ...mapCells(50),
    ...alpha(100, asAlpha()),
  ],
  'a turned grid with one gain map': [
    toneMap(90, sides, [1, 50], {}, { properties: [irot(2)] }),
    ...colour(1),
    image(50, map),
  ],
  'an overlay': [overlay(90, [50, 40], [0, 0, 0, 0], [[1, 3, 5]]), ...colour(1)],
};

withEachBuild(() => {
  for (const [name, items] of Object.entries(FILES)) {
    test(name, async () => {
      const [file, random] = [await open(avif({ items })), seeded(1)];
      for (const format of ['rgba8', 'rgbaFloat']) {
        const options = { format, headroom: 1.5 };
        const all = await file.decode(options);
        for (let count = 0; count < 30; count++) {
          const region = randomRegion(random, all);
          assertIsPart(await file.decode({ ...options, region }), all, region, format);
        }
      }
      file.close();
    });
  }
});

test('frames, layers and refinements have regions too', async () => {
  const region = { x: -3, y: 5, width: 20, height: 400 };
  const sequence = await open(avif({ tracks: [track(1, frames, { properties: [irot(1)] })] }));
  const [all, parts] = [
    await collect(sequence.frames()),
    await collect(sequence.frames({ region })),
  ];
  assert.equal(parts.length, 3);
  parts.forEach((part, index) => assertIsPart(part, all[index], region));
  sequence.close();

  const layered = await open(fixture('layered'));
  const refinements = await collect(layered.refinements({ region }));
  assert.equal(refinements.length, 3);
  for (const [layer, part] of refinements.entries()) {
    const expected = await layered.decode({ layer });
    assertIsPart(part, expected, region);
    assertIsPart(await layered.decode({ layer, region }), expected, region);
  }
  layered.close();
});

test('planes are the samples under the region, as they are stored', async () => {
  const file = avif({ items: colour(1, { properties: [irot(2)] }) });
  const planes = await decode(file, {
    format: 'planes',
    region: { x: 2, y: 4, width: 10, height: 3 },
  });
  const [left, top] = [45 - 12, 31 - 7];
  const cut = (plane, stride, [x, y], [width, height]) =>
    Array.from(
      { length: width * height },
      (_, at) => plane[(y + Math.floor(at / width)) * stride + x + (at % width)],
    );
  assert.deepEqual([planes.width, planes.height], [10, 3]);
  assert.deepEqual([...planes.y], cut(whole.planes[0], 45, [left, top], [10, 3]));
  assert.deepEqual([...planes.v], cut(whole.planes[2], 23, [left >> 1, top >> 1], [5, 2]));
});

test('info.grid is as displayed', async () => {
  const gridOf = async (items) => {
    const file = await open(avif({ items }));
    file.close();
    return file.info.grid;
  };
  const cells = tile(whole, [12, 16]);
  assert.deepEqual(await gridOf(cells(1)), { columns: 4, rows: 2, cellWidth: 12, cellHeight: 16 });
  assert.deepEqual(await gridOf(cells(1, { properties: [irot(1)] })), {
    columns: 2,
    rows: 4,
    cellWidth: 16,
    cellHeight: 12,
  });
  assert.equal(await gridOf([image(1, whole)]), undefined);
});

test('limits count the cells that are decoded', async () => {
  const cells = twins(ids(1024), blank(1024, 1024));
  const gigapixel = avif({ items: [grid(1, [32, 32], [32_768, 32_768], ids(1024)), ...cells] });
  const region = { x: 20_000, y: 30_000, width: 900, height: 700 };
  assert.equal((await decode(gigapixel, { region, limits: { maxMemory: 32 << 20 } })).width, 900);
  const file = await open(gigapixel, { limits: { maxPixels: 4 << 20 } });
  assert.equal((await file.decode({ region })).height, 700);
  await assertFails(file.decode(), 'limit', /maxPixels/);
  await assertFails(file.decode({ region: { ...region, width: 5000 } }), 'limit', /maxPixels/);
  file.close();
});

test('the rows of a frame below the region are not needed', async () => {
  const file = avif({
    items: [image(1, photograph({ width: 512, height: 1024, flags: ['-s', '9'] }))],
  });
  const [region, half] = [
    { x: 100, y: 10, width: 200, height: 100 },
    file.subarray(0, file.length / 2),
  ];
  assertIsPart(await decode(half, { region }), await decode(file), region);
  await assertFails(decode(half, { region: { ...region, y: 900 } }), 'truncated', /./);
});

// These sides leave the last restoration unit half as large again as the others.
for (const [name, options] of Object.entries({
  'every filter': { flags: ['-s', '5', '-a', 'enable-restoration=1', '-a', 'enable-cdef=1'] },
  '10 bits and grain': { depth: 10, flags: ['-s', '8', '-a', 'film-grain-test=1'] },
})) {
  const tiles = ['--tilecolslog2', '3', '--tilerowslog2', '2'];
  const flags = [...options.flags, ...tiles];
  const coded = photograph({ ...options, width: 1400, height: 630, flags });
  const file = avif({ items: [image(1, coded)] });

  withEachBuild(() =>
    test(`regions of a frame in many tiles, with ${name}`, async () => {
      const [all, random] = [await decode(file), seeded(2)];
      for (let count = 0; count < 40; count++) {
        const region = { ...randomRegion(random, all), width: 70, height: 70 };
        assertIsPart(await decode(file, { region }), all, region);
      }
    }),
  );
}

test('the tiles of a frame that a region does not need are not read', async () => {
  const flags = ['-s', '9', '--tilecolslog2', '2'];
  const coded = encode({ width: 2048, height: 64, flags, sample: (_, x, y) => (x + y) % 256 });
  const file = avif({ items: [image(1, coded)] });
  const region = { x: 1900, y: 0, width: 100, height: 64 };
  // Noise near the start of the first tile makes that run past its end.
  const [start, random] = [file.indexOf('mdat') + 64, seeded(1)];
  const damaged = file.map((byte, at) => (at >= start && at < start + 64 ? 256 * random() : byte));
  await assertFails(decode(damaged), 'malformed', /damaged/);
  assertIsPart(await decode(damaged, { region }), await decode(file), region);
});

test('a grey profile is judged by the whole picture, not by the region', async () => {
  const sample = (plane, x) => (plane > 0 && x > 30 ? 220 : 128);
  const partlyGrey = encode({ ...size, chroma: '444', sample });
  const properties = [icc(profile({ kTRC: gamma(1) }, { space: 'GRAY' }))];
  const file = avif({ items: tile(partlyGrey, [12, 16])(1, { properties }) });
  const region = { x: 1, y: 1, width: 5, height: 5 };
  assertIsPart(await decode(file, { region }), await decode(file), region);
});

test("'cover' is the middle, in the box's proportions, and is never enlarged", async () => {
  const file = avif({ items: [image(1, grainy)] });
  const cover = (width, height, region) =>
    decode(file, { region, resize: { width, height, fit: 'cover' } });
  const middle = { x: 35, y: 0, width: 330, height: 330 };
  assertIsPart(await cover(1000, 1000), await decode(file), middle);
  assert.deepEqual(
    await cover(50, 50),
    await decode(file, { region: middle, resize: { width: 50 } }),
  );
  assertIsPart(await cover(400, 100, { x: 0, y: 0, width: 80, height: 80 }), await decode(file), {
    x: 0,
    y: 30,
    width: 80,
    height: 20,
  });
  for (const box of [
    [97, 13],
    [13, 97],
    [399, 329],
    [1, 1],
  ]) {
    const { width, height } = await cover(...box);
    assert.deepEqual([width, height], box);
  }
  assert.deepEqual(await cover(100), await decode(file, { resize: { width: 100 } }));
});

test('a wrong region is a wrong argument', async () => {
  const region = { x: 0, y: 0, width: 4, height: 4 };
  for (const file of [avif({ items: colour(1) }), avif({ tracks: [track(1, frames)] })]) {
    for (const change of [{ x: 45 }, { y: 2 ** 40 }, { x: -4 }]) {
      await assertFails(
        decode(file, { region: { ...region, ...change } }),
        'argument',
        /outside the picture, which is 45x31/,
      );
    }
    for (const change of [{ width: 0 }, { x: 0.5 }, { height: undefined }]) {
      await assertFails(
        decode(file, { region: { ...region, ...change } }),
        'argument',
        /options.region must be/,
      );
    }
  }
  await assertFails(decode(fixture('still'), { resize: { fit: 'fill' } }), 'argument', /fit/);
});
