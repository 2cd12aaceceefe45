// `analyze()` on streams from three encoders, against the streams' own sizes and the encoders' flags.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configure } from 'avifill';
import { analyze, inspect } from 'avifill/inspect';
import { STREAMS, asAvif, encode as encodeStream, mutate, temporalUnits } from '../av1/streams.mjs';
import { encode, seeded, splitObus } from '../support/av1.mjs';
import { assertFails } from '../support/builds.mjs';
import { fixture, fixtureLayers } from '../support/fixtures.mjs';
import { auxiliary, avif, exif, grid, image, track } from '../support/files.mjs';

const [FRAME_HEADER, FRAME] = [3, 6];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const unitsOf = (stream) => temporalUnits(encodeStream(stream));
const fileOf = (stream) => asAvif(stream.video, unitsOf(stream));
const toolOf = ({ tools }, name) => tools.find((tool) => tool.name === name);
const distinct = ({ blocks }, key) => [...new Set(blocks.flatMap((block) => block[key]))].sort();

/** A still of libaom's, whose size is a whole number of superblocks. */
function withFlags(flags, video) {
  const usual = STREAMS['every intra tool'];
  const stream = { ...usual, flags, video: { ...usual.video, width: 192, height: 128, ...video } };
  return analyze(fileOf(stream));
}

function assertCovers(rectangles, { x: left = 0, y: top = 0, width, height }) {
  const counts = new Uint8Array(width * height);
  for (const { x, y, width: columns, height: rows } of rectangles) {
    assert.ok(columns > 0 && rows > 0 && x >= left && y >= top);
    assert.ok(x + columns <= left + width && y + rows <= top + height);
    for (let row = y - top; row < y - top + rows; row++)
      for (let column = x - left; column < x - left + columns; column++)
        counts[row * width + column]++;
  }
  assert.ok(counts.every((count) => count === 1));
}

for (const [name, stream] of Object.entries(STREAMS)) {
  test(`${name}: blocks cover each frame once, and their bits are the tiles'`, async () => {
    const [units, file] = [unitsOf(stream), fileOf(stream)];
    for (const frame of units.keys()) {
      const found = await analyze(file, { frame });
      assert.equal(found.damage, undefined);
      assertCovers(found.blocks, found);
      assertCovers(found.tiles, found);
      for (const block of found.blocks) if (block.transforms) assertCovers(block.transforms, block);
      const tileBytes = sum(found.tiles.map(({ bytes }) => bytes));
      const share = sum(found.blocks.map(({ bits }) => bits)) / (8 * tileBytes);
      assert.ok(Math.abs(share - 1) <= 0.01, `frame ${frame} has ${share} of its bits`);
      // Headers are short, but for the parameters of film grain and of global motion.
      assert.ok(found.bytes > tileBytes && found.bytes < tileBytes + 250);
      // A unit ends with the frame that it shows, unless a header alone shows an earlier one.
      const obus = splitObus(units[frame]);
      const own = obus.slice(
        obus.findLastIndex(({ type }) => type === FRAME || type === FRAME_HEADER),
      );
      if (own.length > 1 || own[0].type === FRAME)
        assert.equal(found.bytes, sum(own.map(({ whole }) => whole.length)));
    }
  });
}

test('fixed block sizes show', async () => {
  for (const side of [8, 16, 32]) {
    const found = await withFlags(
      `--min-partition-size=${side} --max-partition-size=${side} --enable-rect-partitions=0`,
    );
    assert.deepEqual(distinct(found, 'size'), [`${side}x${side}`]);
    assert.equal(found.blocks.length, (192 * 128) / side ** 2);
  }
  for (const side of [64, 128])
    assert.equal((await withFlags(`--sb-size=${side}`)).superblockSize, side);
});

test('a tool that is turned off is in no block', async () => {
  const all = await analyze(fileOf(STREAMS['every intra tool']));
  for (const [name, flag, key, pattern] of [
    ['Directional prediction', 'enable-directional-intra', 'mode', /^(D\d+|V|H)_PRED/],
    ['Smooth prediction', 'enable-smooth-intra', 'mode', /SMOOTH/],
    ['Paeth prediction', 'enable-paeth-intra', 'mode', /PAETH/],
    ['Filter intra', 'enable-filter-intra', 'mode', /FILTER/],
    ['Chroma from luma', 'enable-cfl-intra', 'chromaMode', /CFL/],
  ]) {
    const count = ({ blocks }) => blocks.filter((block) => pattern.test(block[key])).length;
    const off = await withFlags(`--cpu-used=3 --${flag}=0`);
    assert.ok(count(all) > 0, name);
    assert.equal(toolOf(all, name).blocks, count(all));
    assert.deepEqual([count(off), toolOf(off, name).blocks], [0, 0], name);
  }
  const plain = await withFlags(
    '--enable-cdef=0 --enable-restoration=0 --use-intra-dct-only=1 --enable-angle-delta=0',
  );
  assert.deepEqual(distinct(plain, 'transformTypes'), ['DCT_DCT']);
  const angles = (found) => distinct(found, 'angle').filter(Boolean);
  assert.ok(angles(plain).every((angle) => [45, 67, 90, 113, 135, 157, 180, 203].includes(angle)));
  assert.ok(angles(all).length > 20);
  for (const name of ['CDEF', 'Loop restoration'])
    assert.deepEqual([toolOf(all, name).enabled, toolOf(plain, name).enabled], [true, false]);
});

test('the tools of screen content, motion and quantisers show', async () => {
  const of = (name, frame) => analyze(fileOf(STREAMS[name]), { frame });
  const screen = distinct(await of('palettes and intra block copy'), 'mode');
  assert.ok(screen.includes('PALETTE') && screen.includes('INTRA_BLOCK_COPY'));
  const lossless = await of('lossless');
  assert.deepEqual(
    [distinct(lossless, 'qIndex'), distinct(lossless, 'transformSize')],
    [[0], ['4x4']],
  );
  assert.ok(distinct(await of('segments and deltas'), 'qIndex').length > 1);
  assert.ok(toolOf(await of('film grain'), 'Film grain').enabled);
  assert.equal((await of('tiles with every filter')).tiles.length, 6);
  const widened = await of('super-resolution, 10 bits');
  assert.deepEqual([widened.width, widened.codedWidth], [331, Math.round((331 * 8) / 13)]);
  const { blocks } = await of('every inter tool', 3);
  assert.ok(blocks.some(({ vectors }) => vectors?.length === 2));
  assert.ok(blocks.every((it) => (it.prediction === 'inter') === /MV$/.test(it.mode)));
});

test('bits go where the detail is, and directions follow it', async () => {
  const random = seeded(1);
  const sample = (plane, x) => (plane || x < 64 ? 128 : 255 * random());
  const half = await analyze(
    avif({ items: [image(1, encode({ width: 128, height: 64, sample }))] }),
  );
  const bitsOf = (blocks, key) => sum(blocks.map((block) => block[key]));
  const noisy = half.blocks.filter(({ x }) => x >= 64);
  assert.ok(bitsOf(noisy, 'coefficientBits') > 0.9 * bitsOf(half.blocks, 'bits'));

  const columns = Array.from({ length: 64 }, () => 255 * random());
  const stripes = encode({ width: 64, height: 64, chroma: '400', sample: (_, x) => columns[x] });
  const { blocks } = await analyze(avif({ items: [image(1, stripes)] }));
  const angles = blocks.filter(({ y, angle }) => y > 0 && angle).map(({ angle }) => angle);
  assert.deepEqual([...new Set(angles)], [90]);
});

test('any item, cell, layer or frame can be chosen', async () => {
  const [cell, other] = [1, 2].map((seed) => encode({ width: 64, height: 64, seed }));
  const mask = encode({ width: 128, height: 64, chroma: '400' });
  const cells = [image(2, cell), image(3, other)];
  const source = avif({
    items: [grid(1, [2, 1], [128, 64], [2, 3]), ...cells, auxiliary(4, mask, 1), exif(5, 1)],
  });
  for (const [item, id, coded] of [
    [undefined, 2, cell],
    [3, 3, other],
    [4, 4, mask],
  ]) {
    const found = await analyze(source, { item });
    const bytes = splitObus(coded.data).at(-1).whole.length;
    assert.deepEqual([found.item, found.width, found.bytes], [id, coded.width, bytes]);
  }
  for (const options of [{ item: 5 }, { item: 9 }, { frame: 1 }, { layer: 1 }])
    await assertFails(analyze(source, options), 'argument', /item|asked for/);

  const { layers } = (await inspect(fixture('layered'))).items[0];
  for (const [layer, data] of fixtureLayers().layers.entries()) {
    const { width, bytes } = await analyze(fixture('layered'), { layer });
    assert.deepEqual([width, bytes], [layers[layer].width, splitObus(data).at(-1).whole.length]);
  }
  assert.deepEqual(
    await analyze(fixture('layered')),
    await analyze(fixture('layered'), { layer: 2 }),
  );

  const moving = encode({ count: 4, sample: (_, x, y, frame) => 9 * x + y + frame });
  const [listed, unlisted] = [[1], null].map((sync) =>
    avif({ tracks: [track(7, moving, { sync })] }),
  );
  assert.deepEqual(
    await analyze(unlisted, { frame: 3 }),
    await analyze(listed, { item: 7, frame: 3 }),
  );
  await assertFails(analyze(listed, { frame: 4 }), 'argument', /only 4/);
});

test('a cut or damaged frame gives the blocks before the fault', async () => {
  const source = avif({ items: [image(1, encode({ width: 256, height: 512, chroma: '400' }))] });
  const whole = await analyze(source);
  const cut = await analyze(source.subarray(0, source.length * 0.8));
  assert.match(cut.damage.message, /the file ends after/);
  assert.ok(
    cut.blocks.length > 0.5 * whole.blocks.length && cut.blocks.length < whole.blocks.length,
  );
  assert.deepEqual(cut.blocks, whole.blocks.slice(0, cut.blocks.length));

  const middle = source.length >> 1;
  const damaged = await analyze(Buffer.from(source).fill(0x55, middle, middle + 50));
  assert.match(damaged.damage.message, /the AV1 data is damaged/);
  const sound = whole.blocks.length >> 2;
  assert.deepEqual(damaged.blocks.slice(0, sound), whole.blocks.slice(0, sound));
  await assertFails(analyze(source.subarray(0, 100)), 'truncated', /ends/);
  await assertFails(analyze(Buffer.from('GIF89a')), 'not-avif', /GIF/);
});

test('mutated streams give blocks or a typed error', async () => {
  const random = seeded(19);
  for (const stream of Object.values(STREAMS)) {
    for (let round = 0; round < 5; round++) {
      const units = mutate(unitsOf(stream), random);
      await analyze(asAvif(stream.video, units), { frame: units.length - 1 }).then(
        ({ blocks }) => assert.ok(blocks.every(({ bits, mode }) => bits >= 0 && mode)),
        (error) => assert.match(error.code, /^(malformed|limit|unsupported)$/, error.message),
      );
    }
  }
});

test('the limits apply', async (t) => {
  t.after(() => configure({ limits: {} }));
  configure({ limits: { maxPixels: 100 } });
  await assertFails(analyze(fixture('still')), 'limit', /maxPixels/);
});
