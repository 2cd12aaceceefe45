// YUV to RGB against the formulas of ITU-T H.273.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode } from 'avifill';
import { encode, flat, fromRgb, seeded } from '../support/av1.mjs';
import { icc, nclx } from '../support/boxes.mjs';
import { assertFails, withEachBuild } from '../support/builds.mjs';
import {
  TO_LINEAR,
  apply,
  encodeBt709,
  nitsToPq,
  normalised,
  pqToNits,
  ordinaryRgb,
  toLevels,
  toXyz,
} from '../support/colour.mjs';
import { avif, image } from '../support/files.mjs';
import { matrixProfile } from '../support/icc.mjs';
import { assertClose, pixelAt } from '../support/pixels.mjs';

const source = (coded, colr, format) =>
  decode(avif({ items: [image(1, coded, { colr })] }), { colorSpace: 'source', format });

const formats = [8, 10, 12].flatMap((depth) =>
  ['400', '420', '422', '444'].map((chroma, index) =>
    encode({ width: 37 + index, height: 9, depth, chroma, full: (depth / 2 + index) % 2 === 0 }),
  ),
);
// Wider than one run of the row kernels.
formats.push(encode({ width: 1031, height: 3, chroma: '420' }));

const random = seeded(3);
const colours = Array.from({ length: 256 }, () =>
  [random(), random(), random()].map((value) => 0.1 + 0.8 * value),
);
// In PQ, a dark channel beside a bright one is lost in the rounding of 12 bits.
const muted = colours.map((colour) => colour.map((value) => 0.4 + value / 4));

/** A 12-bit image of `colours`, through a function from R′G′B′ to Y in 0..1 and U and V around 0. */
function forward(toYuv, from = colours) {
  return encode({
    depth: 12,
    sample: (plane, x, y) => Math.round(4095 * toYuv(from[16 * y + x])[plane]) + (plane ? 2048 : 0),
  });
}

function constantLuminance([kr, kg, kb]) {
  return forward(([r, g, b]) => {
    const y = encodeBt709(kr * TO_LINEAR[1](r) + kg * TO_LINEAR[1](g) + kb * TO_LINEAR[1](b));
    const difference = (value, k) =>
      (value - y) / (2 * (value <= y ? encodeBt709(1 - k) : 1 - encodeBt709(k)));
    return [y, difference(b, kb), difference(r, kr)];
  });
}

const in4096ths = (rows) => rows.map((row) => row.map((value) => value / 4096));
const unusual = {
  'YCgCo (8)': [
    forward(([r, g, b]) => [(r + 2 * g + b) / 4, (2 * g - r - b) / 4, (r - b) / 2]),
    nclx(1, 13, 8),
  ],
  'BT.2020 constant luminance (10)': [constantLuminance([0.2627, 0.678, 0.0593]), nclx(9, 14, 10)],
  'SMPTE ST 2085 (11)': [
    forward(([r, g, b]) => [g, (0.986566 * b - g) / 2, (r - 0.991902 * g) / 2]),
    nclx(10, 16, 11),
  ],
  'derived constant luminance (13)': [constantLuminance(toXyz(12)[1]), nclx(12, 1, 13)],
  'ICtCp (14)': [
    forward((rgb) => {
      const cones = apply(
        in4096ths([
          [1688, 2146, 262],
          [683, 2951, 462],
          [99, 309, 3688],
        ]),
        rgb.map(pqToNits),
      );
      return apply(
        in4096ths([
          [2048, 2048, 0],
          [6610, -13613, 7003],
          [17933, -17390, -543],
        ]),
        cones.map(nitsToPq),
      );
    }, muted),
    nclx(9, 16, 14),
    muted,
  ],
};

withEachBuild(() => {
  for (const coded of formats) {
    const { width, depth, chroma, full } = coded;
    test(`${depth}-bit ${chroma}, ${full ? 'full' : 'limited'} range, ${width} wide`, async () => {
      const expected = toLevels(ordinaryRgb(coded, [0.2126, 0.0722]));
      const colr = nclx(1, 13, 1, full);
      assertClose((await source(coded, colr)).data, expected, 0.55);
      assertClose(
        Array.from((await source(coded, colr, 'rgba16')).data, (value) => value / 257),
        expected,
        0.01,
      );
    });
  }

  test('each matrix of the ordinary form', async () => {
    const coded = formats[3];
    const [red, , blue] = toXyz(12)[1];
    const weights = {
      2: [0.299, 0.114],
      4: [0.3, 0.11],
      5: [0.299, 0.114],
      6: [0.299, 0.114],
      7: [0.212, 0.087],
      9: [0.2627, 0.0593],
      12: [red, blue],
    };
    for (const [code, pair] of Object.entries(weights)) {
      assertClose(
        (await source(coded, nclx(12, 13, code, coded.full))).data,
        toLevels(ordinaryRgb(coded, pair)),
        0.55,
        `matrix ${code}`,
      );
    }
  });

  for (const [name, [coded, colr, expected = colours]] of Object.entries(unusual)) {
    test(name, async () => assertClose((await source(coded, colr)).data, toLevels(expected), 1));
  }

  test('the identity and the reversible YCgCo matrices are exact', async () => {
    const levels = colours.map((colour) => colour.map((value) => Math.round(255 * value)));
    const expected = levels.flatMap((pixel) => [...pixel, 255]);
    assert.deepEqual(
      [
        ...(
          await source(
            fromRgb((x, y) => levels[16 * y + x]),
            nclx(1, 13, 0),
          )
        ).data,
      ],
      expected,
    );
    for (const [code, scale] of [
      [16, 1],
      [17, 511 / 255],
    ]) {
      const sample = (plane, x, y) => {
        const [r, g, b] = levels[16 * y + x].map((level) => Math.round(level * scale));
        const middle = b + ((r - b) >> 1);
        return [middle + ((g - middle) >> 1), g - middle + 512, r - b + 512][plane];
      };
      assert.deepEqual(
        [...(await source(encode({ depth: 10, sample }), nclx(1, 13, code))).data],
        expected,
      );
    }
  });

  test('any other matrix is an error that names it, but its planes can be had', async () => {
    for (const code of [3, 15, 18, 255]) {
      await assertFails(
        source(formats[3], nclx(1, 13, code)),
        'unsupported',
        new RegExp(`matrix coefficients ${code} `),
      );
      assert.deepEqual(
        (await source(formats[3], nclx(1, 13, code), 'planes')).y,
        formats[3].planes[0],
      );
    }
  });

  test('monochrome that declares matrix 0 is grey', async () => {
    assert.deepEqual(pixelAt(await source(flat([90]), nclx(1, 13, 0)), 0, 0), [90, 90, 90, 255]);
  });

  test('with an ICC profile and no nclx, matrix and range come from the sequence header', async () => {
    const coded = encode({ full: false, flags: ['--cicp', '2/2/9'] });
    assert.ok(normalised(coded).some(([y]) => y < 0));
    assertClose(
      (await source(coded, icc(matrixProfile(1)))).data,
      toLevels(ordinaryRgb(coded, [0.2627, 0.0593])),
      0.55,
    );
  });
});
