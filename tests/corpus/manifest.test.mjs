// Every corpus file against the values that libavif and dav1d gave, through both builds.

import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { configure, open } from 'avifill';
import { PNG } from 'pngjs';
import { collect } from '../support/async.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { assertClose, hash, yuvHash } from '../support/pixels.mjs';

const PLANES = { format: 'planes' };

function checkInfo(info, entry) {
  assert.deepEqual([info.width, info.height], [entry.displayWidth, entry.displayHeight]);
  assert.equal(info.frameCount, entry.frameCount);
  assert.equal(info.layerCount, entry.layers?.length ?? 1);
  if (!entry.depth) return;
  assert.deepEqual([info.depth, info.chroma], [entry.sato?.depth ?? entry.depth, entry.chroma]);
  assert.equal(info.hasAlpha, entry.hasAlpha);
  assert.equal(info.color.fullRange, entry.range === 'full');
  // libavif does not look for colour on the cells of a grid.
  if (!entry.path.includes('individual_cells')) {
    assert.deepEqual([info.color.primaries, info.color.transfer, info.color.matrix], entry.cicp);
  }
  const repetitions = entry.repetitionCount ?? 0;
  assert.equal(info.repetitionCount, typeof repetitions === 'number' ? repetitions : Infinity);
}

function checkPlanes(planes, expected) {
  assert.equal(yuvHash(planes), expected.yuv);
  assert.equal(planes.alpha && hash(planes.alpha), expected.alpha);
}

async function checkFrames(file, entry) {
  const frames = await collect(file.frames(PLANES));
  assert.equal(frames.length, entry.frameCount);
  let ticks = 0;
  for (const [index, expected] of entry.frames.entries()) {
    checkPlanes(frames[index], expected);
    assert.ok(Math.abs(frames[index].timestamp - (1000 * ticks) / entry.timescale) < 1e-6);
    assert.ok(
      Math.abs(frames[index].duration - (1000 * expected.duration) / entry.timescale) < 1e-6,
    );
    ticks += expected.duration;
  }
  for (const frame of [entry.frameCount - 1, entry.frameCount >> 1]) {
    checkPlanes(await file.decode({ ...PLANES, frame }), entry.frames[frame]);
  }
}

/** Cuts a grid's planes back into its cells. */
function cellHashes({ width, y, u, v, chroma }, [columns, rows], cell) {
  const cut = (plane, shift, column, row) => {
    const [stride, cellWidth, cellHeight] = [
      width >> shift,
      cell.width >> shift,
      cell.height >> shift,
    ];
    return Array.from({ length: cellHeight }, (_, line) => {
      const start = (row * cellHeight + line) * stride + column * cellWidth;
      return plane.subarray(start, start + cellWidth);
    });
  };
  const shift = chroma === '420' ? 1 : 0;
  return Array.from({ length: columns * rows }, (_, index) => {
    const place = [index % columns, Math.floor(index / columns)];
    return hash(...cut(y, 0, ...place), ...cut(u, shift, ...place), ...cut(v, shift, ...place));
  });
}

async function checkLayers(file, entry) {
  for (const [layer, expected] of entry.layers.entries()) {
    const planes = await file.decode({ ...PLANES, layer });
    if (expected.cellYuv)
      assert.deepEqual(cellHashes(planes, entry.grid, expected), expected.cellYuv);
    else checkPlanes(planes, { ...expected, yuv: expected.yuv ?? expected.unscaledYuv });
  }
  const steps = await collect(file.refinements(PLANES));
  const shown = entry.lsel < 4 ? entry.layers.slice(-1) : entry.layers;
  assert.deepEqual(
    steps.map((step) => [step.width, step.height, step.complete]),
    shown.map((_, index) => [entry.width, entry.height, index === shown.length - 1]),
  );
  shown.forEach((expected, index) => expected.yuv && checkPlanes(steps[index], expected));
}

async function checkFile(entry) {
  const file = await open(readCorpus(entry.path));
  const { info } = file;
  checkInfo(info, entry);
  if (entry.timescale) await checkFrames(file, entry);
  else if (entry.frames) {
    const planes = await file.decode(PLANES);
    assert.deepEqual([planes.width, planes.height], [entry.width, entry.height]);
    checkPlanes(planes, entry.sato ?? entry.frames[0]);
  }
  if (entry.sato)
    checkPlanes(await file.decode({ ...PLANES, item: info.primaryItem }), entry.frames[0]);
  if (entry.layers) await checkLayers(file, entry);
  for (const { id, yuv } of entry.items ?? []) {
    assert.equal(yuvHash(await file.decode({ ...PLANES, item: id })), yuv);
  }
  assert.equal(
    info.gainMap && yuvHash(await file.decode({ ...PLANES, item: info.gainMap.item })),
    entry.gainMap?.yuv,
  );

  const { icc, exif, xmp } = await file.metadata();
  assert.deepEqual([exif?.length, xmp?.length], [entry.exifBytes, entry.xmpBytes]);
  if (!entry.path.includes('individual_cells')) assert.equal(icc?.length, entry.iccBytes);

  if (entry.rgba) {
    const expected = PNG.sync.read(readCorpus(entry.rgba));
    const picture = await file.decode({ colorSpace: 'source' });
    assert.deepEqual([picture.width, picture.height], [expected.width, expected.height]);
    assertClose(picture.data, expected.data, 2);
  }
  const picture = await file.decode();
  assert.deepEqual([picture.width, picture.height], [entry.displayWidth, entry.displayHeight]);
  file.close();
  return hash(picture.data);
}

const pictures = new Map();

for (const simd of [true, false]) {
  describe(simd ? 'simd build' : 'baseline build', needsCorpus, () => {
    before(() => configure({ simd }));
    for (const entry of manifest.filter(({ expect }) => expect !== 'reject')) {
      test(entry.path, async () => {
        const picture = await checkFile(entry);
        assert.equal(
          picture,
          pictures.get(entry.path) ?? picture,
          'the two builds give the same RGBA',
        );
        pictures.set(entry.path, picture);
      });
    }
  });
}
