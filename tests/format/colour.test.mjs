// Colour management against the defining formulas and against Little CMS.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { encode } from '../support/av1.mjs';
import { bytes, icc, nclx, u32, u8 } from '../support/boxes.mjs';
import { withEachBuild } from '../support/builds.mjs';
import {
  AS_DISPLAYED,
  PRIMARIES,
  TO_LINEAR,
  apply,
  conversion,
  lightToLevels,
  ordinaryRgb,
  toAdaptedXyz,
  toLevels,
} from '../support/colour.mjs';
import { avif, grid, image } from '../support/files.mjs';
import {
  D50,
  SRGB_CURVE,
  gamma,
  littleCms,
  lut16,
  lutAToB,
  matrixProfile,
  parametric,
  profile,
  sampled,
} from '../support/icc.mjs';
import { assertClose } from '../support/pixels.mjs';

// Noise reaches every corner of the gamut.
const noise = encode({ width: 67, height: 61, chroma: '420' });
const rgb = ordinaryRgb(noise);
const grey = encode({ chroma: '400', sample: (_, x, y) => 16 * y + x });
const SPACES = { srgb: 1, 'display-p3': 12 };

const file = (properties, coded = noise) =>
  avif({ items: [image(1, coded, { colr: null, properties })] });
const levelsOf16 = (data) => Array.from(data, (value) => value / 257);
const linear = (primaries, transfer, target) => {
  const matrix = conversion(primaries, target);
  return rgb.map((pixel) => apply(matrix, pixel.map(AS_DISPLAYED[transfer])));
};

const toXyz = (primaries) => (light) => apply(toAdaptedXyz(primaries, D50), light);
/** As the 16-bit encoding of version 4, or with `scale` as that of version 2. */
const toLab = (xyz, scale = 1) => {
  const [x, y, z] = xyz
    .map((value, axis) => value / D50[axis])
    .map((t) => (t > 216 / 24389 ? Math.cbrt(t) : ((24389 / 27) * t + 16) / 116));
  return [(116 * y - 16) / 100, (500 * (x - y) + 128) / 255, (200 * (y - z) + 128) / 255].map(
    (value) => value * scale,
  );
};
const halved = (xyz) => xyz.map((value) => (value * 32768) / 65535);
const power = (pixel) => pixel.map((value) => value ** 2.2);
/** Something that no matrix can do. */
const twisted = ([r, g, b]) => [r * (1 - 0.3 * g), g, b * (1 - 0.2 * r * g)];

const PROFILES = {
  'Display P3': matrixProfile(12),
  'a plain gamma': matrixProfile(9, gamma(2.2)),
  'sampled curves that differ': matrixProfile(
    12,
    sampled(1024, (x) => x ** 1.8),
    sampled(26, (x) => x ** 2),
    sampled(2, (x) => x),
  ),
  'each parametric curve': matrixProfile(
    6,
    parametric(0, 2.4),
    parametric(1, 2, 1.1, -0.1),
    parametric(2, 2, 1.05, -0.1, 0.05),
  ),
  'the most general curve': matrixProfile(1, parametric(4, 2.2, 0.9, 0.08, 0.1, 0.1, 0.01, 0.02)),
  'lut16 to XYZ': profile(
    {
      A2B0: lut16(
        9,
        (x) => x ** 2.2,
        (light) => halved(toXyz(12)(twisted(light))),
      ),
    },
    { version: 2 },
  ),
  'lut16 to Lab': profile(
    {
      A2B0: lut16(
        17,
        (x) => x,
        (pixel) => toLab(toXyz(12)(twisted(power(pixel))), 65280 / 65535),
      ),
    },
    { version: 2, connection: 'Lab ' },
  ),
  'lutAToB to XYZ': profile({
    A2B0: lutAToB(5, SRGB_CURVE, (light) => halved(toXyz(12)(twisted(light)))),
  }),
  'lutAToB to Lab': profile(
    { A2B0: lutAToB(17, gamma(1), (pixel) => toLab(toXyz(1)(twisted(power(pixel))))) },
    { connection: 'Lab ' },
  ),
};

withEachBuild(() => {
  test('every set of primaries, to sRGB and to Display P3', async () => {
    for (const [colorSpace, target] of Object.entries(SPACES)) {
      for (const primaries of Object.keys(PRIMARIES)) {
        const picture = await decode(file([nclx(primaries, 13, 6)]), { colorSpace });
        assert.equal(picture.colorSpace, colorSpace);
        assertClose(
          picture.data,
          lightToLevels(linear(primaries, 13, target)),
          2,
          `primaries ${primaries} to ${colorSpace}`,
        );
      }
    }
  });

  test('every SDR transfer function, in every format', async () => {
    for (const transfer of Object.keys(TO_LINEAR)) {
      const [tagged, light] = [file([nclx(12, transfer, 6)]), linear(12, transfer, 1)];
      // The logarithmic curves leap at black, where no two precisions agree.
      const isSmooth = (_, index) =>
        !['9', '10'].includes(transfer) ||
        rgb[index >> 2].every((value) => value === 0 || value > 0.001);
      const expected = lightToLevels(light).filter(isSmooth);
      assertClose(
        (await decode(tagged)).data.filter(isSmooth),
        expected,
        2,
        `transfer ${transfer}`,
      );
      assertClose(
        levelsOf16((await decode(tagged, { format: 'rgba16' })).data).filter(isSmooth),
        expected,
        1,
        `transfer ${transfer}`,
      );
      const floats = Array.from(
        (await decode(tagged, { format: 'rgbaFloat' })).data,
        (value) => 255 * value,
      );
      assertClose(
        floats.filter(isSmooth),
        light
          .flatMap((pixel) => [...pixel, 1])
          .map((value) => 255 * value)
          .filter(isSmooth),
        0.1,
      );
    }
  });

  test('video transfers show as sRGB, but source light follows their formula', async () => {
    const { data } = await decode(file([nclx(1, 13, 6)]));
    for (const transfer of [1, 6, 14, 15]) {
      const tagged = file([nclx(1, transfer, 6)]);
      assert.deepEqual((await decode(tagged)).data, data);
      const light = (await decode(tagged, { format: 'rgbaFloat', colorSpace: 'source' })).data;
      const expected = toLevels(rgb.map((pixel) => pixel.map(TO_LINEAR[transfer])));
      assertClose(
        Array.from(light, (value) => 255 * value),
        expected,
        0.1,
      );
    }
  });

  test('a grey profile applies to grey that is coded as colour, if all of it is grey', async () => {
    const source = profile({ kTRC: gamma(1.8) }, { space: 'GRAY' });
    const cell = (chroma) =>
      encode({
        width: 64,
        height: 64,
        chroma: '420',
        sample: (plane, x) => (plane ? chroma : 4 * x),
      });
    const [neutral, tinted] = [cell(128), cell(160)];
    const values = Array.from(neutral.planes[0], (value) => [value / 255]);
    const expected = toLevels(littleCms(source, values));
    assertClose((await decode(file([icc(source)], neutral))).data, expected, 2);

    const pair = (second, properties) =>
      avif({
        items: [
          grid(1, [1, 2], [64, 128], [2, 3], { properties }),
          image(2, neutral),
          image(3, second),
        ],
      });
    assertClose((await decode(pair(neutral, [icc(source)]))).data, [...expected, ...expected], 2);
    assert.deepEqual(
      (await decode(pair(tinted, [icc(source)]))).data,
      (await decode(pair(tinted, []))).data,
    );
  });

  test('an emptied profile is no profile', async () => {
    const opened = await open(file([icc(Buffer.alloc(0)), nclx(12, 13, 6)]));
    assert.deepEqual([opened.info.color.hasIcc, await opened.metadata()], [false, {}]);
    assertClose((await opened.decode()).data, lightToLevels(linear(12, 13, 1)), 2);
    opened.close();
  });

  for (const [name, source] of Object.entries(PROFILES)) {
    test(`an ICC profile with ${name}`, async () => {
      for (const [colorSpace, target] of Object.entries(SPACES)) {
        const picture = await decode(file([icc(source), nclx(9, 16, 6)]), { colorSpace });
        assertClose(picture.data, toLevels(littleCms(source, rgb, target)), 2, colorSpace);
      }
    });
  }

  for (const connection of ['XYZ ', 'Lab ']) {
    test(`a grey profile to ${connection}`, async () => {
      const source = profile({ kTRC: gamma(1.8) }, { space: 'GRAY', connection });
      const expected = toLevels(
        littleCms(
          source,
          Array.from(grey.planes[0], (value) => [value / 255]),
        ),
      );
      assertClose((await decode(file([icc(source)], grey))).data, expected, 2);
    });
  }

  test('Display P3 as code points, as a profile and as both gives the same colours', async () => {
    const expected = lightToLevels(linear(12, 13, 1));
    for (const properties of [
      [nclx(12, 13, 6)],
      [icc(matrixProfile(12))],
      [icc(matrixProfile(12)), nclx(12, 13, 6)],
    ]) {
      assertClose((await decode(file(properties))).data, expected, 2);
    }
  });

  test('sRGB, however it is declared, is left exactly as it is', async () => {
    const { data } = await decode(file([]), { colorSpace: 'source' });
    for (const properties of [[], [nclx(1, 13, 6)], [nclx(2, 2, 2)], [icc(matrixProfile(1))]]) {
      assert.deepEqual((await decode(file(properties))).data, data);
    }
  });

  test('an unusable profile gives way to the code points', async () => {
    const unusable = [
      Buffer.from('not a profile'),
      matrixProfile(1).subarray(0, 200),
      profile({}, { space: 'CMYK' }),
      profile({ kTRC: gamma(1) }, { space: 'GRAY' }),
      profile({ A2B0: bytes('mft2', u32(0), u8(3, 3, 255)) }),
    ];
    for (const source of unusable) {
      assertClose(
        (await decode(file([icc(source), nclx(12, 13, 6)]))).data,
        lightToLevels(linear(12, 13, 1)),
        2,
      );
    }
  });

  test('an HDR profile is read through its cicp tag', async () => {
    const source = matrixProfile(9, gamma(1), gamma(1), gamma(1), {
      cicp: bytes('cicp', u32(0), u8(9, 16, 0, 1)),
    });
    assert.deepEqual(
      (await decode(file([icc(source)]))).data,
      (await decode(file([nclx(9, 16, 6)]))).data,
    );
  });
});
