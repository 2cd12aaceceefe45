// A grid's picture is put together from patches as its cells are decoded. It must be the picture
// that the same samples give uncut.

import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { encode, flat } from '../support/av1.mjs';
import { ALPHA, auxC, clap, imir, irot, ispe, nclx } from '../support/boxes.mjs';
import { assertFails, withEachBuild } from '../support/builds.mjs';
import { ordinaryRgb, toLevels } from '../support/colour.mjs';
import { avif, grid, identity, image, toneMap, without } from '../support/files.mjs';
import { tile } from '../support/regions.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';
import { assertClose, pixelAt } from '../support/pixels.mjs';
import { assertShows, cut, greyRows, mirror, rowsOf, turn, withAlpha } from '../support/rows.mjs';

const rowsOfYuv = (coded) => rowsOf(coded, toLevels(ordinaryRgb(coded)));
const size = { width: 37, height: 25 };
const whole = encode({ ...size, chroma: '420' });
const mask = encode({ ...size, chroma: '400', seed: 2 });
// The last column and the last row of cells each show one pixel.
const [colour, alpha] = [tile(whole, [12, 8]), tile(mask, [20, 9])];
const rows = rowsOfYuv(whole);
const alphaOf = (master, properties = []) =>
  alpha(100, { properties: [auxC(ALPHA), ...properties], references: { auxl: [master] } });

const SHAPES = [
  [{ width: 31, height: 9, chroma: '422', depth: 10 }, [10, 3]],
  [{ width: 9, height: 14, chroma: '420', depth: 12 }, [9, 4]],
  // More cells along an axis than there are patches, and cells no wider than a seam.
  [{ width: 41, height: 4, chroma: '420' }, [2, 2]],
  [{ width: 2, height: 19, chroma: '422' }, [2, 1]],
].map(([format, cell]) => {
  const coded = encode(format);
  return [tile(coded, cell)(1), rowsOfYuv(coded)];
});

function declareTests() {
  test('every seam, in all eight orientations of a crop, with alpha tiled otherwise', async () => {
    for (const rectangle of [
      [0, 0, 37, 25],
      [13, 7, 12, 10],
    ]) {
      const expected = cut(withAlpha(rows, greyRows(mask)), rectangle);
      for (const orientation of [0, 1, 2, 3, 4, 5, 6, 7]) {
        const [turns, axis] = [orientation >> 1, orientation & 1];
        const properties = [clap(size, rectangle), irot(turns), imir(axis)];
        const items = [...colour(1, { properties }), ...alphaOf(1, axis ? properties : [])];
        await assertShows(items, mirror(turn(expected, turns), axis), 0.55);
      }
    }
  });

  test('other depths, chroma formats and shapes of cell', async () => {
    for (const [items, expected] of SHAPES) await assertShows(items, expected, 0.55);
  });

  test('cells in any order in the file', async () => {
    const [item, ...cells] = colour(1);
    await assertShows([item, ...cells.toReversed()], rows, 0.55);
    await assertShows([item, ...cells.slice(1), cells[0]], rows, 0.55);
  });

  test('under an identity, or under a gain map that has no effect', async () => {
    const turned = identity(90, [37, 25], 1, { properties: [irot(1)] });
    await assertShows([turned, ...colour(1)], turn(rows), 0.55);
    const mapped = toneMap(90, [37, 25], [1, 91]);
    await assertShows([mapped, image(91, flat([255])), ...colour(1)], rows, 0.55);
  });

  test("the first cell's colour holds for all, in every format", async () => {
    const [item, first, ...others] = colour(1);
    const colr = nclx(9, 16, 9);
    const tagged = { ...first, properties: [...without(first, 'colr').properties, colr] };
    for (const format of ['rgba8', 'rgba16', 'rgbaFloat']) {
      assert.deepEqual(
        await decode(avif({ items: [item, tagged, ...others] }), { format }),
        await decode(avif({ items: [image(1, whole, { colr })] }), { format }),
      );
    }
  });

  test('cells whose frames are smaller than their ispe are scaled', async () => {
    const cell = (id, coded) => {
      const item = without(image(id, coded), 'ispe');
      return { ...item, properties: [...item.properties, ispe(16, 16)] };
    };
    const [small, full] = [flat([10, 20, 30], { width: 8, height: 8 }), flat([40, 50, 60])];
    for (const [left, right, expected] of [
      [small, full, [30, 10, 20, 255, 60, 40, 50, 255]],
      [full, small, [60, 40, 50, 255, 30, 10, 20, 255]],
    ]) {
      const items = [grid(1, [2, 1], [32, 16], [2, 3]), cell(2, left), cell(3, right)];
      const picture = await decode(avif({ items }));
      assert.deepEqual([...pixelAt(picture, 15, 15), ...pixelAt(picture, 16, 15)], expected);
    }
  });

  test('a last cell of another depth is malformed', async () => {
    const items = colour(1);
    const last = image(items.pop().id, encode({ width: 12, height: 8, chroma: '420', depth: 10 }));
    await assertFails(decode(avif({ items: [...items, last] })), 'malformed', /differ in depth/);
  });

  test('a grid that fails late leaves nothing in its alternative', async () => {
    const broken = colour(200, {}, { colr: nclx(1, 13, 1) });
    broken.push({ ...broken.pop(), data: whole.data.subarray(0, 20) });
    for (const [items, expected] of [[colour(1), rows], [[image(1, whole)], rows], SHAPES[0]]) {
      const source = avif({ items: [...items, ...broken], groups: [['altr', 999, 200, 1]] });
      assertClose((await decode(source)).data, expected.flat(2), 0.55);
    }
  });

  test('partial pictures keep the cells that have been patched, and the last is whole', async () => {
    const bytes = avif({ items: colour(1) });
    let sent = 0;
    const pull = async (controller) => {
      await new Promise((resume) => setTimeout(resume, 2));
      controller.enqueue(bytes.subarray(sent, (sent += 200)));
      if (sent >= bytes.length) controller.close();
    };
    const file = await open(new ReadableStream({ pull }, { highWaterMark: 0 }));
    let last;
    for await (last of file.refinements()) assertClose(pixelAt(last, 3, 3), rows[3][3], 0.55);
    file.close();
    assert.equal(last.complete, true);
    assertClose(last.data, rows.flat(2), 0.55);
  });
}

withEachBuild(declareTests);

describe('over three workers', () => {
  before(() => configure({ simd: true, workers: 3 }));
  after(() => configure({ workers: 0 }));
  declareTests();

  test('a lent cell keeps its count of layers', async () => {
    const coded = encodeLayered();
    const cells = [
      layeredImage(2, coded, { layer: 0 }),
      layeredImage(3, coded),
      layeredImage(4, coded, { layer: 0 }),
    ];
    const picture = await decode(
      avif({ items: [grid(1, [3, 1], [192, 64], [2, 3, 4]), ...cells] }),
    );
    assert.equal(picture.layer, 2);
  });
});
