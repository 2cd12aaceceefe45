// `resize`, against sharp's Lanczos filter over the whole picture.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configure, decode, open } from 'avifill';
import sharp from 'sharp';
import { collect, trickleOf } from '../support/async.mjs';
import { encode, flat } from '../support/av1.mjs';
import { clap, imir, irot } from '../support/boxes.mjs';
import { assertFails, useBuild, withEachBuild } from '../support/builds.mjs';
import { needsCorpus, readCorpus } from '../support/corpus.mjs';
import { auxiliary, avif, grid, image, track } from '../support/files.mjs';
import { assertColors, fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';
import { photograph } from '../support/photographs.mjs';
import { hash, pixelAt, worstDifference } from '../support/pixels.mjs';

const sizeOf = ({ width, height }) => [width, height];

/** In levels, with colour weighted by alpha. */
async function meanDifference(resized, { width, height, data }) {
  const expected = await sharp(data, { raw: { width, height, channels: 4 } })
    .resize(resized.width, resized.height, { fit: 'fill' })
    .raw()
    .toBuffer();
  const weight = (i) => (i % 4 === 3 ? 1 : expected[i | 3] / 255);
  const total = expected.reduce(
    (sum, it, i) => sum + Math.abs(it - resized.data[i]) * weight(i),
    0,
  );
  return total / (resized.width * resized.height * (resized.hasAlpha ? 4 : 3));
}

async function collectFrom(source, method, options) {
  const file = await open(source);
  return collect(file[method](options)).finally(() => file.close());
}

const tiled = photograph({ flags: ['--tilecolslog2', '1'], width: 401, height: 331 });
const cell = (seed) => photograph({ width: 200, height: 130, seed });
const cells = [2, 3, 4, 5].map((id) => image(id, cell(id)));
const gridWith = (...properties) =>
  avif({ items: [grid(1, [2, 2], [390, 255], [2, 3, 4, 5], { properties }), ...cells] });
const mask = photograph({ chroma: '400', seed: 5, width: 401, height: 331 });

const FILES = {
  'tiles at an odd size': tiled.file,
  '10 bits': photograph({ depth: 10 }).file,
  alpha: avif({ items: [auxiliary(2, mask, 1), image(1, tiled)], primary: 1 }),
  'a crop, a turn and a mirror': avif({
    items: [image(1, tiled, { properties: [clap(tiled, [31, 17, 300, 290]), irot(1), imir(1)] })],
  }),
  'a grid': gridWith(),
  'a turned grid': gridWith(irot(3)),
  layers: fixture('layered'),
};

withEachBuild(() => {
  for (const [name, bytes] of Object.entries(FILES)) {
    test(`${name}: close to sharp, and the same however the bytes arrive`, async () => {
      const whole = await decode(bytes);
      for (const width of [whole.width - 1, 173, 60, 17]) {
        const options = { resize: { width } };
        const resized = await decode(bytes, options);
        assert.deepEqual(sizeOf(resized), [
          width,
          Math.round((width * whole.height) / whole.width),
        ]);
        assert.equal(resized.hasAlpha, whole.hasAlpha);
        const mean = await meanDifference(resized, whole);
        assert.ok(mean <= 3, `${mean} levels at a width of ${width}`);

        const pieces = () => trickleOf(bytes, () => 700);
        assert.equal(hash((await decode(pieces(), options)).data), hash(resized.data));
        const steps = await collectFrom(pieces(), 'refinements', options);
        assert.equal(hash(steps.at(-1).data), hash(resized.data));
        for (const step of steps) assert.deepEqual(sizeOf(step), sizeOf(resized));
      }
    });
  }

  test('a colour under transparent pixels leaves no fringe, in any format', async () => {
    const isInside = (x, y) => Math.hypot(x - 60, y - 50) < 35;
    const size = { width: 121, height: 99 };
    // Planes are green, blue and red: a red disc on a green that must never show.
    const sample = (plane, x, y) => 255 * (plane === (isInside(x, y) ? 2 : 0));
    const disc = encode({ ...size, chroma: '400', sample: (_, x, y) => 255 * isInside(x, y) });
    const bytes = avif({ items: [image(1, encode({ ...size, sample })), auxiliary(2, disc, 1)] });
    for (const [format, full] of Object.entries({ rgba8: 255, rgba16: 65535, rgbaFloat: 1 })) {
      for (const width of [100, 23]) {
        const { data } = await decode(bytes, { format, resize: { width } });
        let edges = 0;
        for (let i = 0; i < data.length; i += 4) {
          const [red, green, blue, alpha] = [...data.subarray(i, i + 4)].map((it) => it / full);
          if (alpha > 0) assertColors([[red, green, blue]], [[1, 0, 0]], 1e-4);
          if (alpha > 0.1 && alpha < 0.9) edges++;
        }
        assert.ok(edges > 20, `${edges} soft pixels`);
      }
    }
  });
});

test('both builds, and workers that share a grid, give the same bytes', async (t) => {
  t.after(() => configure({ simd: undefined, workers: undefined }));
  const hashes = new Set();
  for (const settings of [{ simd: true }, { simd: false }, { workers: 3 }]) {
    configure(settings);
    hashes.add(hash((await decode(FILES['a turned grid'], { resize: { width: 51 } })).data));
  }
  assert.equal(hashes.size, 1);
});

test('photographs are close to sharp', needsCorpus, async () => {
  for (const path of ['link-u/fox.profile0.8bpc.yuv420.avif', 'link-u/kimono.rotate90.avif']) {
    const whole = await decode(readCorpus(path));
    for (const width of [700, 400, 100]) {
      const mean = await meanDifference(
        await decode(readCorpus(path), { resize: { width } }),
        whole,
      );
      assert.ok(mean <= 3, `${path}: ${mean} levels at a width of ${width}`);
    }
  }
});

test('the picture fits the box, and is never enlarged', async () => {
  const bytes = fixture('grid');
  for (const [resize, expected] of [
    [{ width: 64 }, [64, 48]],
    [{ height: 48 }, [64, 48]],
    [{ width: 100, height: 30 }, [40, 30]],
    [{ width: 64.9, height: Infinity }, [64, 48]],
    [{ height: 1 }, [1, 1]],
  ]) {
    assert.deepEqual(sizeOf(await decode(bytes, { resize })), expected);
  }
  for (const resize of [{}, { width: 256 }, { width: 9999, height: 9999 }]) {
    assert.deepEqual(await decode(bytes, { resize }), await decode(bytes));
  }
});

test('stripes finer than the target become an even grey', async () => {
  const { file } = encode({
    width: 300,
    height: 64,
    chroma: '400',
    sample: (_, x) => 255 * (x & 1),
  });
  for (const width of [110, 47, 29]) {
    const picture = await decode(file, { resize: { width } });
    for (let x = 2; x < width - 2; x++)
      assertColors([pixelAt(picture, x, 1)], [[128, 128, 128, 255]]);
  }
});

test('blocks of thousands of rows do not overflow', async () => {
  const bytes = avif({ items: [image(1, flat([255, 255, 255], { width: 16, height: 2400 }))] });
  const { data } = await decode(bytes, { resize: { height: 2 } });
  assert.deepEqual([...data], Array(8).fill(255));
  const large = await decode(fixture('24-megapixels'), { resize: { width: 40 } });
  assertColors(quadrantsOf(large), QUADRANTS);
});

test('a flat colour stays as it is, at every size of a turned grid', async () => {
  const cell = (id) => image(id, flat([160, 60, 40], { width: 64, height: 64 }));
  const ids = [2, 3, 4, 5, 6, 7];
  for (const turns of [0, 1, 2]) {
    const properties = [irot(turns)];
    const bytes = avif({
      items: [grid(1, [3, 2], [131, 67], ids, { properties }), ...ids.map(cell)],
    });
    for (let side = 1; side <= 131; side++) {
      const { data } = await decode(bytes, { resize: { width: side, height: side } });
      assert.ok(
        data.every((value, i) => value === [40, 160, 60, 255][i % 4]),
        `${side}`,
      );
    }
  }
});

test('16 bits agree with 8', async () => {
  const resize = { width: 90 };
  const { data } = await decode(FILES['10 bits'], { resize, format: 'rgba16' });
  const narrow = Float32Array.from(data, (value) => value / 257);
  assert.ok(worstDifference(narrow, (await decode(FILES['10 bits'], { resize })).data) <= 1.5);
});

test('a partial picture has only final pixels, and says how many', async () => {
  for (const name of ['tiles at an odd size', 'a crop, a turn and a mirror', 'a turned grid']) {
    const pieces = trickleOf(FILES[name], () => 300);
    const steps = await collectFrom(pieces, 'refinements', { resize: { width: 120 } });
    const final = new Uint32Array(steps.pop().data.buffer);
    assert.ok(steps.length >= 2, name);
    for (const [index, { data, coverage, hasAlpha }] of steps.entries()) {
      const words = new Uint32Array(data.buffer);
      assert.ok(words.every((word, i) => word === 0 || word === final[i]));
      assert.equal(words.filter(Boolean).length / words.length, coverage);
      assert.ok(hasAlpha && coverage > (steps[index - 1]?.coverage ?? 0));
    }
  }
});

test('each frame of a sequence is resized', async () => {
  const sample = (plane, x, y, frame) => 128 + 100 * Math.sin((x + 2 * y) / 30 + frame + plane);
  const bytes = avif({ tracks: [track(1, encode({ width: 90, height: 70, count: 3, sample }))] });
  for (const source of [bytes, fixture('plays-twice')]) {
    const wholes = await collectFrom(source, 'frames');
    const frames = await collectFrom(source, 'frames', { resize: { width: 20 } });
    assert.equal(frames.length, wholes.length);
    for (const [index, frame] of frames.entries()) {
      assert.deepEqual([frame.width, frame.timestamp], [20, wholes[index].timestamp]);
      assert.ok((await meanDifference(frame, wholes[index])) <= 3);
    }
  }
});

test('the small decoder hands the work on', async (t) => {
  t.after(() => configure({ wasm: undefined }));
  useBuild('small.simd');
  assert.equal((await decode(tiled.file, { resize: { width: 50 } })).width, 50);
});

test('a wrong box is refused', async () => {
  for (const resize of [400, null, { width: 0 }, { height: -1 }, { width: NaN }, { width: '9' }]) {
    await assertFails(decode(tiled.file, { resize }), 'argument', /resize/);
  }
  const planes = { format: 'planes', resize: { width: 9 } };
  await assertFails(decode(tiled.file, planes), 'argument', /resize.*planes/);
});
