// Transforms, alpha and derived images, against plain operations on arrays of pixels.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode } from 'avifill';
import { encode, flat } from '../support/av1.mjs';
import { ALPHA, DEPTH, auxC, clap, imir, irot, nclx } from '../support/boxes.mjs';
import { assertFails, withEachBuild } from '../support/builds.mjs';
import {
  TO_LINEAR,
  apply,
  conversion,
  lightToLevels,
  ordinaryRgb,
  toLevels,
} from '../support/colour.mjs';
import {
  auxiliary,
  avif,
  grid,
  identity,
  image,
  overlay,
  sampleTransform,
} from '../support/files.mjs';
import { pixelAt } from '../support/pixels.mjs';
import {
  assertShows,
  beside,
  cut,
  greyRows,
  mirror,
  rgbRows,
  rowsOf,
  turn,
  withAlpha,
} from '../support/rows.mjs';

const [a, b, c] = [1, 2, 3].map((seed) => encode({ width: 12, height: 8, seed }));
const mask = encode({ width: 12, height: 8, chroma: '400', seed: 4 });
const subsampled = encode({ width: 151, height: 71, chroma: '420' });
const subsampledRows = rowsOf(subsampled, toLevels(ordinaryRgb(subsampled)));

withEachBuild(() => {
  test('an odd crop of 4:2:0, in all eight orientations', async () => {
    const rectangle = [3, 5, 141, 63];
    for (const turns of [0, 1, 2, 3]) {
      for (const axis of [0, 1]) {
        const properties = [clap(subsampled, rectangle), irot(turns), imir(axis)];
        await assertShows(
          [image(1, subsampled, { properties })],
          mirror(turn(cut(subsampledRows, rectangle), turns), axis),
          0.55,
        );
      }
    }
  });

  test('transforms apply in the order in which they are listed', async () => {
    const properties = [imir(1), irot(1), clap({ width: 8, height: 12 }, [1, 2, 5, 3])];
    await assertShows(
      [image(1, a, { properties })],
      cut(turn(mirror(rgbRows(a), 1)), [1, 2, 5, 3]),
    );
  });

  test('an identity stacks its transforms on those of its input', async () => {
    const items = [
      identity(1, [8, 12], 2, {
        properties: [clap({ width: 8, height: 12 }, [2, 1, 4, 9]), imir(0)],
      }),
      image(2, a, { properties: [irot(3)] }),
    ];
    await assertShows(items, mirror(cut(turn(rgbRows(a), 3), [2, 1, 4, 9]), 0));
  });

  test('colour under transparent pixels survives as straight alpha', async () => {
    const { data } = await decode(avif({ items: [image(1, a), auxiliary(2, flat([0], a), 1)] }));
    assert.deepEqual(
      [...data],
      rgbRows(a).flatMap((row) => row.flatMap((pixel) => [...pixel.slice(0, 3), 0])),
    );
  });

  test('premultiplied colour is divided out', async () => {
    const items = [
      image(1, flat([50, 100, 25]), { references: { prem: [2] } }),
      auxiliary(2, flat([128]), 1),
    ];
    assert.deepEqual(pixelAt(await decode(avif({ items })), 0, 0), [50, 100, 199, 128]);
  });

  test('alpha in limited range, at another depth or of another size is brought into line', async () => {
    for (const [alpha, expected] of [
      [flat([126], { full: false }), 128],
      [flat([240], { full: false }), 255],
      [flat([1028], { depth: 12 }), 64],
      [flat([77], { width: 3, height: 5 }), 77],
    ]) {
      const source = avif({
        items: [image(1, a), auxiliary(2, alpha, 1, { colr: nclx(1, 13, 6, !alpha.full) })],
      });
      assert.equal(pixelAt(await decode(source), 11, 7)[3], expected);
    }
  });

  test('alpha turns with the colour whether or not it has the transform, and never twice', async () => {
    const expected = turn(withAlpha(rgbRows(a), greyRows(mask)));
    for (const properties of [[], [irot(1)]]) {
      await assertShows(
        [image(1, a, { properties: [irot(1)] }), auxiliary(2, mask, 1, { properties })],
        expected,
      );
    }
    await assertShows(
      [image(1, a), auxiliary(2, mask, 1, { properties: [imir(1)] })],
      withAlpha(rgbRows(a), mirror(greyRows(mask), 1)),
    );
  });

  test('depth is never alpha, and the older alpha URNs are', async () => {
    for (const [urn, hasAlpha] of [
      [DEPTH, false],
      ['urn:example', false],
      ['urn:mpeg:hevc:2015:auxid:1', true],
      ['urn:aom:avif:alpha', true],
    ]) {
      assert.equal(
        (await decode(avif({ items: [image(1, a), auxiliary(2, mask, 1, { urn })] }))).hasAlpha,
        hasAlpha,
      );
    }
  });

  test('a grid of grids, with a turned cell and alpha on one cell only', async () => {
    const items = [
      grid(1, [1, 2], [20, 13], [2, 3]),
      grid(2, [2, 1], [24, 8], [10, 11]),
      grid(3, [2, 1], [24, 8], [12, 10]),
      image(10, a),
      image(11, b, { properties: [irot(2)] }),
      image(12, c),
      auxiliary(13, mask, 12),
    ];
    const rows = [
      ...beside(rgbRows(a), turn(rgbRows(b), 2)),
      ...beside(withAlpha(rgbRows(c), greyRows(mask)), rgbRows(a)),
    ];
    await assertShows(items, cut(rows, [0, 0, 20, 13]));
  });

  test('chroma is upsampled across the seams of a grid, and alpha may be tiled differently', async () => {
    const cell = (left) =>
      encode({
        width: 4,
        height: 4,
        chroma: '420',
        sample: (plane, x, y) =>
          whole.planes[plane][plane ? 4 * y + x + left / 2 : 8 * y + x + left],
      });
    const whole = encode({ width: 8, height: 4, chroma: '420' });
    const strip = (value) => flat([value], { width: 8, height: 2 });
    const items = [
      grid(1, [2, 1], [8, 4], [2, 3]),
      image(2, cell(0)),
      image(3, cell(4)),
      grid(4, [1, 2], [8, 4], [5, 6], { properties: [auxC(ALPHA)], references: { auxl: [1] } }),
      image(5, strip(255)),
      image(6, strip(200)),
    ];
    const alpha = [...greyRows(strip(255)), ...greyRows(strip(200))];
    await assertShows(items, withAlpha(rowsOf(whole, toLevels(ordinaryRgb(whole))), alpha), 0.55);
  });

  test('transforms that a grid repeats on its cells, as libavif writes them, apply once', async () => {
    const properties = [irot(1)];
    const cells = [image(2, a, { properties }), image(3, b, { properties })];
    await assertShows(
      [grid(1, [2, 1], [24, 8], [2, 3], { properties }), ...cells],
      turn(beside(rgbRows(a), rgbRows(b))),
    );
  });

  test('a grid that its cells do not fill is malformed', async () => {
    await assertFails(
      decode(avif({ items: [grid(1, [2, 1], [25, 8], [2, 3]), image(2, a), image(3, b)] })),
      'malformed',
      /do not cover/,
    );
    await assertFails(
      decode(avif({ items: [grid(1, [2, 2], [24, 8], [2, 3]), image(2, a), image(3, b)] })),
      'malformed',
      /2 inputs/,
    );
  });

  test('an overlay clips on all sides and blends source-over onto its fill', async () => {
    const items = [
      overlay(
        1,
        [10, 6],
        [0, 0, 65535, 32896],
        [
          [2, -3, -4],
          [3, 5, 3],
          [5, 99, 0],
        ],
      ),
      image(2, a, { properties: [imir(1)] }),
      image(3, flat([0, 0, 255], a)),
      auxiliary(4, flat([51], a), 3),
      image(5, b),
    ];
    const under = (x, y) => mirror(rgbRows(a), 1)[y + 4]?.[x + 3] ?? [0, 0, 255, 128];
    const pixel = (x, y) => {
      const [colour, alpha] = [under(x, y).slice(0, 3), (under(x, y)[3] / 255) * 0.8];
      return x < 5 || y < 3
        ? under(x, y)
        : [
            ...colour.map(
              (value, channel) => ([255, 0, 0][channel] * 0.2 + value * alpha) / (0.2 + alpha),
            ),
            255 * (0.2 + alpha),
          ];
    };
    await assertShows(
      items,
      Array.from({ length: 6 }, (_, y) => Array.from({ length: 10 }, (_, x) => pixel(x, y))),
      0.55,
    );
  });

  test('an overlay brings its inputs and its sRGB fill into one colour space', async () => {
    const items = [
      overlay(1, [2, 1], [65535, 0, 0, 65535], [[2, 1, 0]]),
      image(2, flat([200, 40, 90]), { colr: nclx(12, 13, 0) }),
    ];
    const red = lightToLevels([apply(conversion(1, 12), [1, 0, 0])]);
    await assertShows(items, [[red, [90, 200, 40, 255]]], 0.6, { colorSpace: 'display-p3' });
    const green = lightToLevels([
      apply(
        conversion(12, 1),
        [90, 200, 40].map((level) => TO_LINEAR[13](level / 255)),
      ),
    ]);
    await assertShows(items, [[[255, 0, 0, 255], green]], 0.6);
  });

  test('an overlay of an identity of a grid of sample transforms', async () => {
    const negative = (id, input) => sampleTransform(id, [12, 8], [input], 16, [255n, 1, 129]);
    const items = [
      overlay(1, [8, 24], [0, 0, 0, 0], [[2, 0, 0]]),
      identity(2, [24, 8], 3, { properties: [irot(1)] }),
      grid(3, [2, 1], [24, 8], [4, 5]),
      negative(4, 6),
      negative(5, 7),
      image(6, a),
      image(7, b),
    ];
    const inverted = beside(rgbRows(a), rgbRows(b)).map((row) =>
      row.map(([r, g, blue]) => [255 - r, 255 - g, 255 - blue, 255]),
    );
    await assertShows(items, turn(inverted));
  });
});
