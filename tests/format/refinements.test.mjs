// What is shown on the way to the finished picture: layers, previews and cells.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { collect } from '../support/async.mjs';
import { encode, flat, runWithFiles } from '../support/av1.mjs';
import { a1op, bytes } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { auxiliary, avif, grid, image } from '../support/files.mjs';
import { encodeLayered, layeredImage } from '../support/layers.mjs';
import { hash, pixelAt, yuvHash } from '../support/pixels.mjs';

const coded = encodeLayered();
const sizes = coded.layers.map((layer) => layer.length);
/** What dav1d makes of the first layers. */
const expected = sizes.map((_, layer) => {
  const stream = bytes([Buffer.from([0x12, 0])], coded.layers.slice(0, layer + 1));
  return hash(
    runWithFiles(
      'dav1d',
      ['-q', '--demuxer', 'section5', '--alllayers', '0', '-i', 'in.obu', '-o', 'out.yuv'],
      ['in.obu', stream],
      'out.yuv',
    ),
  );
});
const layered = (options) => avif({ items: [layeredImage(1, coded, options)] });

const VARIANTS = {
  'a1lx and lsel': {},
  'a1lx alone': { layer: null },
  'lsel alone': { sizes: null },
  neither: { sizes: null, layer: null },
  'running totals in a1lx': { sizes: [sizes[0], sizes[0] + sizes[1]] },
  'an a1lx that is too short': { sizes: [5, 5] },
  'an a1lx that is too long': { sizes: [1e6] },
};

for (const [name, options] of Object.entries(VARIANTS)) {
  test(`each layer is found with ${name}`, async () => {
    const file = await open(layered(options));
    for (const layer of [0, 1, 2])
      assert.equal(yuvHash(await file.decode({ format: 'planes', layer })), expected[layer]);
    assert.equal(yuvHash(await file.decode({ format: 'planes' })), expected[2]);
    const steps = await collect(file.refinements());
    assert.deepEqual(
      steps.map(({ width, layer, complete }) => [width, layer, complete]),
      [
        [64, 0, false],
        [64, 1, false],
        [64, 2, true],
      ],
    );
    await assertFails(file.decode({ layer: 3 }), 'argument', /only 3/);
  });
}

test('lsel and a1op stop early, without the later bytes', async () => {
  for (const options of [{ layer: 1 }, { properties: [a1op(1)] }]) {
    const file = await open(layered(options).subarray(0, -sizes[2]));
    assert.equal(file.info.layerCount, 2);
    assert.equal(yuvHash(await file.decode({ format: 'planes' })), expected[1]);
  }
  assert.equal((await collect((await open(layered({ layer: 1 }))).refinements())).length, 1);
});

test('a small layer satisfies a size hint, and a full-size one never does', async () => {
  assert.equal((await decode(layered(), { layer: 0 })).width, 64);
  assert.equal((await decode(layered(), { sizeHint: { width: 32, height: 20 } })).width, 32);
  assert.equal(
    yuvHash(await decode(layered(), { sizeHint: { width: 33, height: 20 }, format: 'planes' })),
    expected[2],
  );
});

test('the good layers of a cut-off file come before its error', async () => {
  const steps = (await open(layered().subarray(0, -10))).refinements();
  assert.deepEqual([(await steps.next()).value.layer, (await steps.next()).value.layer], [0, 1]);
  await assertFails(steps.next(), 'truncated', /ends/);
});

test('parts with fewer layers keep their last one', async () => {
  const source = avif({
    items: [layeredImage(1, coded), auxiliary(2, flat([99], { width: 64, height: 64 }), 1)],
  });
  const steps = await collect((await open(source)).refinements());
  assert.deepEqual(
    steps.map((step) => pixelAt(step, 5, 5)[3]),
    [99, 99, 99],
  );
});

/** The refinements of a file that arrives in pieces, each only once the one before has had its effect. */
async function whileArriving(source, ends) {
  let controller;
  const stream = new ReadableStream({ start: (own) => (controller = own) });
  const send = (index) => controller.enqueue(source.subarray(ends[index - 1] ?? 0, ends[index]));
  send(0);
  const steps = [];
  for await (const step of (await open(stream)).refinements()) {
    steps.push(step);
    if (steps.length < ends.length) send(steps.length);
  }
  return steps;
}

const [red, green, blue] = [
  [0, 0, 255],
  [255, 0, 0],
  [0, 255, 0],
].map((planes) => flat(planes));
const endOf = (source, { data }) => source.indexOf(data) + data.length;

test('a thumbnail, then a lesser alternative, then the image, all at one size', async () => {
  const [thumbnail, lesser] = [
    flat([0, 0, 255], { width: 4, height: 4 }),
    flat([255, 0, 0], { width: 8, height: 8 }),
  ];
  const source = avif({
    items: [image(3, thumbnail, { references: { thmb: [1] } }), image(2, lesser), image(1, blue)],
    primary: 1,
    groups: [['altr', 9, 1, 2]],
  });
  const steps = await whileArriving(
    source,
    [thumbnail, lesser, blue].map((part) => endOf(source, part)),
  );
  assert.deepEqual(
    steps.map((step) => [step.width, step.complete, ...pixelAt(step, 15, 15)]),
    [
      [16, false, 255, 0, 0, 255],
      [16, false, 0, 255, 0, 255],
      [16, true, 0, 0, 255, 255],
    ],
  );
});

test('cells appear as they arrive, over the thumbnail if there is one', async () => {
  const cells = [grid(1, [2, 1], [32, 16], [2, 3]), image(2, green), image(3, blue)];
  const corners = (steps) =>
    steps.map((step) =>
      [pixelAt(step, 0, 0), pixelAt(step, 31, 15)].map((pixel) =>
        pixel[3] ? pixel.indexOf(255) : 'clear',
      ),
    );
  const plain = avif({ items: cells });
  assert.deepEqual(
    corners(
      await whileArriving(
        plain,
        [green, blue].map((part) => endOf(plain, part)),
      ),
    ),
    [
      [1, 'clear'],
      [1, 2],
    ],
  );

  const previewed = avif({
    items: [cells[0], image(4, red, { references: { thmb: [1] } }), ...cells.slice(1)],
  });
  assert.deepEqual(
    corners(
      await whileArriving(
        previewed,
        [red, green, blue].map((part) => endOf(previewed, part)),
      ),
    ),
    [
      [0, 0],
      [1, 0],
      [1, 2],
    ],
  );
});

test('a broken thumbnail does not stop the image', async () => {
  const broken = image(2, encode(), { data: Buffer.alloc(20, 0xff), references: { thmb: [1] } });
  const source = avif({ items: [broken, image(1, blue)], primary: 1 });
  assert.equal((await collect((await open(source)).refinements())).length, 1);
  assert.deepEqual(
    pixelAt(await decode(source, { sizeHint: { width: 1, height: 1 } }), 0, 0),
    [0, 0, 255, 255],
  );
});
