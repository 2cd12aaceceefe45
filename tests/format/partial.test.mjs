// A picture fills in while its bytes arrive, and each pixel that is shown early is final.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configure, decode, open, render } from 'avifill';
import { collect, trickleOf, until } from '../support/async.mjs';
import { flat, seeded } from '../support/av1.mjs';
import { clap, imir, irot } from '../support/boxes.mjs';
import { assertFails, withEachBuild } from '../support/builds.mjs';
import { auxiliary, avif, grid, image } from '../support/files.mjs';
import { fixture, fixturePath, referenceHash } from '../support/fixtures.mjs';
import { ENCODERS, photograph } from '../support/photographs.mjs';
import { hash, yuvHash } from '../support/pixels.mjs';

const words = ({ data }) => new Uint32Array(data.buffer);

/** The share of `step` that is final. Every other pixel must be that of `backdrop`, or empty. */
function finalShare(step, final, backdrop) {
  const [shown, wanted, behind] = [words(step), words(final), backdrop && words(backdrop)];
  assert.equal(shown.length, wanted.length);
  let count = 0;
  for (let i = 0; i < shown.length; i++) {
    if (shown[i] === (behind?.[i] ?? 0)) continue;
    if (shown[i] !== wanted[i]) assert.fail(`word ${i} is neither final nor the backdrop`);
    count++;
  }
  return count / shown.length;
}

async function refinementsOf(source, options) {
  const file = await open(source);
  return collect(file.refinements(options)).finally(() => file.close());
}

/** A stream that stops after `length` bytes, and never ends. */
const stalled = (bytes, length) =>
  new ReadableStream({ start: (controller) => controller.enqueue(bytes.subarray(0, length)) });

/** A canvas in memory, which records the area of each paint. */
function memoryCanvas() {
  globalThis.ImageData ??= class {
    constructor(data, width, height) {
      Object.assign(this, { data, width, height });
    }
  };
  const canvas = { painted: 0, getContext: () => ({ putImageData }) };
  function putImageData({ data, width, height }, x, y) {
    canvas.data ??= new Uint8ClampedArray(4 * canvas.width * canvas.height);
    canvas.painted += width * height;
    for (let row = 0; row < height; row++) {
      const pixels = data.subarray(4 * row * width, 4 * (row + 1) * width);
      canvas.data.set(pixels, 4 * ((y + row) * canvas.width + x));
    }
  }
  return canvas;
}

for (const [name, flags] of Object.entries(ENCODERS)) {
  test(`with 60 % of its bytes, a quarter of a photograph shows: ${name}`, async (t) => {
    const { file: bytes } = photograph({ width: 1280, height: 720, flags });
    assert.equal(yuvHash(await decode(bytes, { format: 'planes' })), referenceHash(bytes));
    const file = await open(stalled(bytes, Math.floor(0.6 * bytes.length)));
    const { value: step } = await file.refinements().next();
    file.close();
    t.diagnostic(`coverage ${step.coverage.toFixed(3)}`);
    assert.equal(finalShare(step, await decode(bytes)), step.coverage);
    assert.ok(step.coverage >= 0.25 && !step.complete && step.hasAlpha);
  });
}

const tiles = ['--tilecolslog2', '1', '--tilerowslog2', '1'];
const plain = photograph();
const tiled = photograph({ flags: tiles, width: 401, height: 331 });
const mask = (options) => photograph({ chroma: '400', seed: 5, ...options });
const cell = (seed, options) => photograph({ width: 200, height: 260, seed, ...options });
const turned = (...properties) => avif({ items: [image(1, tiled, { properties })] });
const cells = (size, ...more) =>
  avif({ items: [grid(1, [2, 1], size, [2, 3]), ...more, image(2, cell(2)), image(3, cell(3))] });
const cellMask = (id, master) => auxiliary(id, mask({ width: 200, height: 260 }), master);

const FILES = {
  'one tile': plain.file,
  'tiles at an odd size': tiled.file,
  '4:2:2 in 10 bits': photograph({ chroma: '422', depth: 10 }).file,
  '4:4:4': photograph({ chroma: '444' }).file,
  grey: mask().file,
  'every filter': photograph({ flags: ['-s', '3', '-a', 'sb-size=64'], width: 200 }).file,
  grain: photograph({ flags: ['-a', 'film-grain-test=1', ...tiles] }).file,
  'a crop': turned(clap(tiled, [31, 17, 300, 290])),
  'a quarter turn': turned(irot(1)),
  'a crop, a half turn and a mirror': turned(clap(tiled, [2, 3, 397, 320]), irot(2), imir(1)),
  'alpha first': avif({ items: [auxiliary(2, mask(), 1), image(1, plain)], primary: 1 }),
  'alpha last, in tiles and limited range': avif({
    items: [image(1, plain), auxiliary(2, mask({ flags: tiles, full: false }), 1)],
  }),
  'the cells of a grid': cells([390, 255]),
  'a grid with alpha on each cell': cells([400, 260], cellMask(4, 2), cellMask(5, 3)),
};

withEachBuild(() => {
  for (const [index, [name, bytes]] of Object.entries(FILES).entries()) {
    test(`${name}: no pixel depends on the splits`, async () => {
      const random = seeded(index);
      const [final, ...others] = await refinementsOf(bytes);
      assert.deepEqual([others.length, final.coverage, final.complete], [0, 1, true]);
      for (const longest of [index === 0 ? 1 : 200, 900, 4000]) {
        const pieces = () => trickleOf(bytes, () => 1 + Math.floor(random() * longest));
        const steps = await refinementsOf(pieces());
        assert.equal(hash(steps.pop().data), hash(final.data));
        assert.ok(steps.length >= (longest < 1000 ? 2 : 0), `${steps.length} early steps`);
        for (const [place, step] of steps.entries()) {
          assert.equal(finalShare(step, final), step.coverage);
          assert.ok(step.coverage > (steps[place - 1]?.coverage ?? 0) && !step.complete);
        }
        assert.equal(hash((await decode(pieces())).data), hash(final.data));
      }
    });
  }
});

test('a cell of a grid shows in part', async () => {
  const bytes = FILES['the cells of a grid'];
  const [first] = await refinementsOf(trickleOf(bytes, () => 200));
  assert.ok(first.coverage < 0.4);
});

test('deeper formats fill in too', async () => {
  for (const format of ['rgba16', 'rgbaFloat']) {
    const steps = await refinementsOf(
      trickleOf(tiled.file, () => 1000),
      { format },
    );
    const final = await decode(tiled.file, { format });
    assert.ok(steps.length > 2);
    for (const step of steps) assert.ok(finalShare(step, final) > 0);
  }
});

test('a thumbnail lies under the part that is missing', async () => {
  const thumbnail = image(2, flat([9, 9, 250]), { references: { thmb: [1] } });
  const bytes = avif({ items: [thumbnail, image(1, plain)], primary: 1 });
  const [preview, ...steps] = await refinementsOf(trickleOf(bytes, () => 500));
  const shares = steps.map((step) => finalShare(step, steps.at(-1), preview));
  assert.ok(shares[0] > 0 && shares[0] < 0.5);
  assert.ok(steps.every(({ coverage }) => coverage === 1));
});

test('a later layer fills in over the one before', async () => {
  const bytes = fixture('layered');
  const layers = await refinementsOf(bytes);
  const steps = await refinementsOf(trickleOf(bytes, () => 3000));
  for (const layer of [0, 1]) {
    const [whole, ...parts] = steps.filter((step) => step.layer === layer);
    assert.equal(hash(whole.data), hash(layers[layer].data));
    assert.ok(parts.length > 0);
    for (const part of parts) assert.ok(finalShare(part, layers[layer + 1], whole) > 0);
  }
});

test('a picture that must be scaled shows at the end', async () => {
  const bytes = avif({ items: [image(1, plain), auxiliary(2, mask({ width: 200 }), 1)] });
  assert.equal((await refinementsOf(trickleOf(bytes, () => 500))).length, 1);
});

test('a blob or a path counts as being at hand', async () => {
  for (const source of [new Blob([plain.file]), fixturePath('24-megapixels')]) {
    assert.equal((await refinementsOf(source)).length, 1);
  }
});

for (const workers of [0, 1]) {
  test(`render paints each pixel once, with ${workers} workers`, async (t) => {
    configure({ workers });
    t.after(() => configure({ workers: undefined }));
    let controller;
    const stream = new ReadableStream({ start: (own) => (controller = own) });
    const [canvas, half] = [memoryCanvas(), tiled.file.length >> 1];
    const playback = render(stream, canvas);
    controller.enqueue(tiled.file.subarray(0, half));
    await playback.ready;
    const final = await decode(tiled.file);
    assert.ok(finalShare(canvas, final) > 0.2);
    controller.enqueue(tiled.file.subarray(half));
    await playback.done;
    assert.equal(hash(canvas.data), hash(final.data));
    assert.equal(canvas.painted, tiled.width * tiled.height);
  });

  test(`render leaves what it has of a cut-off file, with ${workers} workers`, async (t) => {
    configure({ workers });
    t.after(() => configure({ workers: undefined }));
    const part = plain.file.subarray(0, 0.8 * plain.file.length);
    let pulls = 0;
    const dropped = new ReadableStream(
      {
        pull: (own) => (pulls++ ? own.error(new Error('dropped')) : own.enqueue(part)),
      },
      { highWaterMark: 0 },
    );
    for (const [source, code] of [
      [part, 'truncated'],
      [dropped, 'network'],
    ]) {
      const canvas = memoryCanvas();
      await assertFails(render(source, canvas).done, code, /./);
      assert.ok(finalShare(canvas, await decode(plain.file)) > 0.3);
    }
  });
}

test('a large picture lets other events run, and can be aborted between them', async () => {
  const file = await open(fixture('24-megapixels'));
  const aborter = new AbortController();
  const outcome = file.decode({ signal: aborter.signal }).catch((error) => error.name);
  // With every byte at hand, only a pause inside the frame can give a timer its turn.
  let turns = 0;
  await until(() => ++turns === 3);
  aborter.abort();
  assert.equal(await outcome, 'AbortError');
  file.close();
});
