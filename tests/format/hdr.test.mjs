// PQ, HLG and gain maps against the formulas of BT.2100, ST 2094-50 and ISO 21496-1.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { encode, flat, obu } from '../support/av1.mjs';
import { box, bytes, clli, fullBox, irot, mdcv, nclx, u16, u32, u8 } from '../support/boxes.mjs';
import { withEachBuild } from '../support/builds.mjs';
import {
  TO_LINEAR,
  apply,
  conversion,
  hlgToScene,
  lightToLevels,
  nitsToPq,
  ordinaryRgb,
  pqToNits,
  toXyz,
  toneMap,
} from '../support/colour.mjs';
import { avif, grid, image, toneMap as tmap } from '../support/files.mjs';
import { assertClose, pixelAt } from '../support/pixels.mjs';

const noise = encode({ width: 32, height: 32, depth: 10 });
const rgb = ordinaryRgb(noise, [0.2627, 0.0593]);
const file = (transfer, properties, coded = noise) =>
  avif({ items: [image(1, coded, { colr: nclx(9, transfer, 9), properties })] });
const to709 = conversion(9, 1);
const pq = rgb.map((pixel) =>
  apply(
    to709,
    pixel.map((signal) => pqToNits(signal) / 203),
  ),
);
const hlg = rgb.map((pixel) => {
  const scene = pixel.map(hlgToScene);
  const gain = (apply(toXyz(9), scene)[1] ** 0.2 * 1000) / 203;
  return apply(
    to709,
    scene.map((light) => light * gain),
  );
});

function assertLight({ data }, expected) {
  expected.forEach((pixel, index) => {
    const tolerance = 1e-4 + 3e-3 * Math.max(...pixel.map(Math.abs));
    pixel.forEach((light, channel) =>
      assert.ok(
        Math.abs(data[4 * index + channel] - light) <= tolerance,
        `${data[4 * index + channel]} is not ${light}`,
      ),
    );
  });
}

const base = encode({ width: 64, height: 64, seed: 2 });
const map = encode({ width: 64, height: 64, chroma: '400', seed: 3 });
const baseLight = Array.from(base.planes[0], (_, at) =>
  [2, 0, 1].map((plane) => TO_LINEAR[13](base.planes[plane][at] / 255)),
);

function gainMapFile(
  metadata,
  { baseProperties = [], mapProperties = [], alternate = nclx(9, 16, 9), gain = map } = {},
) {
  const items = [
    image(1, base, { colr: nclx(1, 13, 0), properties: baseProperties }),
    image(2, gain, { hidden: true, properties: mapProperties }),
    tmap(3, [64, 64], [1, 2], metadata, { properties: [alternate] }),
  ];
  return avif({ items, groups: [['altr', 9, 3, 1]] });
}

function gained(light, weight, { min, max, gamma, offset }) {
  return light.map((pixel, index) => {
    const stops = min + (max - min) * (map.planes[0][index] / 255) ** (1 / gamma);
    return pixel.map((value) => (value + offset) * 2 ** (stops * weight) - offset);
  });
}

withEachBuild(() => {
  test('PQ is tone-mapped from clli, else from 1000 cd/m² whatever mdcv says', async () => {
    for (const [properties, peak] of [
      [[], 1000],
      [[mdcv(4000)], 1000],
      [[clli(600, 100), mdcv(4000)], 600],
      [[clli(0, 0), mdcv(2000)], 1000],
      [[clli(4000, 100)], 4000],
      [[clli(150, 100)], 150],
    ]) {
      assertClose(
        (await decode(file(16, properties))).data,
        lightToLevels(pq.map((light) => toneMap(light, peak, 203))),
        2,
        `peak ${peak}`,
      );
    }
  });

  test('light levels in a metadata OBU count too', async () => {
    const coded = {
      ...noise,
      av1C: box('av1C', noise.av1C.parts, obu(5, u8(1), u16(600, 100), u8(0x80))),
    };
    assert.deepEqual(
      (await decode(file(16, [], coded))).data,
      (await decode(file(16, [clli(600, 100)]))).data,
    );
  });

  test('HLG is rendered for 1000 cd/m² and then tone-mapped', async () => {
    assertClose(
      (await decode(file(18))).data,
      lightToLevels(hlg.map((light) => toneMap(light, 1000, 203))),
      2,
    );
  });

  const clipped = (light, headroom) => light.map((value) => Math.min(value, 2 ** headroom));

  test('light above what the metadata states stays within the headroom', async () => {
    for (const properties of [[], [clli(400, 100)]]) {
      const brightest = file(16, properties, flat([1023], { depth: 10 }));
      for (const headroom of [0, 1, 2, 3]) {
        const { data } = await decode(brightest, { format: 'rgbaFloat', headroom });
        assert.ok(Math.abs(data[0] / 2 ** headroom - 1) < 0.002, `${data[0]} at ${headroom}`);
      }
    }
  });

  test('floats follow the headroom, and with enough of it are untouched', async () => {
    for (const headroom of [0, 0.5, 1, 2, 6]) {
      assertLight(
        await decode(file(16), { format: 'rgbaFloat', headroom }),
        pq
          .map((light) => apply(conversion(1, 9), toneMap(light, 1000, 203 * 2 ** headroom)))
          .map((wide) => apply(to709, clipped(wide, headroom))),
      );
    }
    assertLight(await decode(file(18), { format: 'rgbaFloat', headroom: 3 }), hlg);
  });

  test('reference white leaves half of the range to highlights, and black is black', async () => {
    for (const [transfer, signal] of [
      [16, nitsToPq(203)],
      [18, 0.75],
    ]) {
      const white = file(transfer, [], flat([Math.round(1023 * signal)], { depth: 10 }));
      assert.ok(
        Math.abs((await decode(white, { format: 'rgbaFloat', headroom: 3 })).data[0] - 1) < 0.01,
      );
      assertClose(pixelAt(await decode(white), 0, 0), lightToLevels([[0.5, 0.5, 0.5]]), 1);
      assert.deepEqual(pixelAt(await decode(file(transfer, [], flat([0]))), 0, 0), [0, 0, 0, 255]);
    }
  });

  test('highlights keep their order, and move smoothly with the headroom', async () => {
    const sample = (_, x) => 16 * x;
    const ramp = encode({ width: 64, height: 8, depth: 10, chroma: '400', sample });
    const source = file(16, [clli(10000, 400)], ramp);
    let before;
    for (let headroom = 0; headroom < 6; headroom += 0.125) {
      const { data } = await decode(source, { format: 'rgbaFloat', headroom });
      const row = Array.from({ length: 63 }, (_, x) => data[4 * x + 4]);
      row.forEach((light, x) => {
        assert.ok(x === 0 || light > row[x - 1], `${x} at ${headroom}`);
        const stops = before ? Math.log2(light / before[x]) : 0;
        assert.ok(stops > -1e-3 && stops < 0.13, `${x} moves by ${stops} at ${headroom}`);
      });
      before = row;
    }
  });

  const metadata = { min: -0.5, max: 2, gamma: 1.5, offset: 1 / 64 };
  const floats = (source, headroom) => decode(source, { format: 'rgbaFloat', headroom });

  test('a gain map applies in proportion to the headroom, in either direction', async () => {
    for (const [headroom, weight] of [
      [0, 0],
      [0.5, 0.25],
      [2, 1],
      [5, 1],
    ]) {
      assertLight(
        await floats(gainMapFile({ ...metadata, base: 0, alternate: 2 }), headroom),
        gained(baseLight, weight, metadata).map((light) => clipped(light, headroom)),
      );
      assertLight(
        await floats(gainMapFile({ ...metadata, base: 2, alternate: 0 }), headroom),
        gained(baseLight, weight - 1, metadata).map((light) => clipped(light, headroom)),
      );
    }
  });

  test('a gain map can apply in the primaries of the other rendition', async () => {
    const wide = gained(
      baseLight.map((light) => apply(conversion(1, 9), light)),
      1,
      metadata,
    );
    assertLight(
      await floats(gainMapFile({ ...metadata, flags: 0 }), 2),
      wide.map((light) => apply(to709, light)),
    );
  });

  test('a gain map turns with its base, and is scaled to it', async () => {
    const turned = await floats(
      gainMapFile(metadata, { baseProperties: [irot(2)], mapProperties: [irot(2)] }),
      2,
    );
    assertLight(turned, gained(baseLight, 1, metadata).reverse());
    const small = await floats(gainMapFile({}, { gain: flat([255], { width: 5, height: 3 }) }), 2);
    assertLight(
      small,
      baseLight.map((pixel) => pixel.map((light) => 4 * light)),
    );
  });

  test('gain maps inside the cells of a grid apply', async () => {
    const cell = (id) => [
      image(id + 1, base, { colr: nclx(1, 13, 0) }),
      image(id + 2, map),
      tmap(id, [64, 64], [id + 1, id + 2], metadata),
    ];
    const source = avif({
      items: [grid(1, [1, 2], [64, 128], [10, 20]), ...cell(10), ...cell(20)],
    });
    assertLight(await floats(source, 2), [
      ...gained(baseLight, 1, metadata),
      ...gained(baseLight, 1, metadata),
    ]);
  });
});

test('info has every HDR property in plain units', async () => {
  const properties = [
    clli(600, 100),
    mdcv(1000),
    box('amve', u32(3140000), u16(15635, 16450)),
    box('cclv', u8(0x28), u32(8500, 39850, 6550, -2300, 35400, 14600, 5000000)),
    fullBox('reve', 0, 0, u32(50000), u16(3127, 3290), u32(20000), u16(3000, 3100)),
    fullBox('ndwt', 0, 0, u32(2030000)),
    box('pasp', bytes(u32(4, 3))),
  ];
  const { info } = await open(file(16, properties));
  assert.deepEqual(info.hdr, {
    contentLight: { maxCll: 600, maxPall: 100 },
    masteringDisplay: {
      primaries: [
        [0.708, 0.292],
        [0.17, 0.797],
        [0.131, 0.046],
      ],
      whitePoint: [0.3127, 0.329],
      maxLuminance: 1000,
      minLuminance: 0.005,
    },
    ambient: { illuminance: 314, x: 0.3127, y: 0.329 },
    contentVolume: {
      primaries: [
        [0.708, 0.292],
        [0.17, 0.797],
        [0.131, -0.046],
      ],
      maxLuminance: 0.5,
    },
    referenceViewing: {
      surroundLuminance: 5,
      surround: [0.3127, 0.329],
      peripheryLuminance: 2,
      periphery: [0.3, 0.31],
    },
    diffuseWhite: 203,
  });
  assert.deepEqual([info.width, info.pixelAspectRatio], [32, [4, 3]]);
  assert.equal(info.codecs, 'av01.1.00M.10.0.000.09.16.09.1');
});
