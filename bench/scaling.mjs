// Whether time and memory grow in line with the job: each dimension at a usual count and at ten times it.

import { configure, open } from 'avifill';
import { machine, printTable } from './report.mjs';
import { testModule } from './test-modules.mjs';

const { encode } = await testModule('support/av1');
const { Chunk } = await testModule('support/boxes');
const { avif, grid, image, track } = await testModule('support/files');
const { watchInstances } = await testModule('robustness/instances');

const ROUNDS = 5;
/** @type {(plane: number, x: number, y: number, frame: number) => number} */
const sample = (plane, x, y, frame) =>
  128 + 60 * Math.sin((x + frame) / 9 + plane) + 40 * Math.sin(y / 5) + ((x * y) % 13);
const scene = (/** @type {object} */ options) =>
  encode({ chroma: '420', sample, flags: ['--min', '20', '--max', '30'], ...options });
const cell = scene({ width: 64, height: 64 });
const dense = encode({ width: 192, height: 128 });
const moving = scene({ width: 64, height: 64, count: 10 });
const ids = (/** @type {number} */ count) => Array.from({ length: count }, (_, index) => index + 2);

/** @type {Record<string, [usual: number, build: (count: number) => Uint8Array]>} */
const DIMENSIONS = {
  pixels: [
    1e6,
    (count) => avif({ items: [image(1, scene({ width: 2000, height: count / 2000 }))] }),
  ],
  cells: [
    100,
    (count) =>
      avif({
        items: [
          grid(1, [10, count / 10], [640, 6.4 * count], ids(count)),
          ...ids(count).map((id) => image(id, cell)),
        ],
      }),
  ],
  items: [1000, (count) => avif({ items: ids(count).map((id) => image(id, cell)) })],
  extents: [
    5000,
    (count) => {
      const cut = (/** @type {number} */ index) => Math.floor((index * dense.data.length) / count);
      const extents = ids(count).map(
        (_, index) => new Chunk(dense.data.subarray(cut(index), cut(index + 1))),
      );
      // In reverse order, no two neighbours merge.
      return avif({
        items: [image(1, dense, { extents })],
        edit: (/** @type {any} */ root) => root.find('mdat').parts.reverse(),
      });
    },
  ],
  frames: [
    1000,
    (count) =>
      avif({
        tracks: [
          track(1, moving, { samples: ids(count).map((_, index) => moving.samples[index % 10]) }),
        ],
      }),
  ],
};

const instances = watchInstances();

/** @param {Uint8Array} source */
async function measure(source) {
  // A fresh instance, whose heap then shows this file's peak.
  configure({});
  let best = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    const file = await open(source);
    for await (const frame of file.frames()) void frame;
    file.close();
    best = Math.min(best, performance.now() - start);
  }
  return { time: best, heap: instances.latest('task_step').memory.buffer.byteLength / 1e6 };
}

const rows = [];
for (const [name, [usual, build]] of Object.entries(DIMENSIONS)) {
  const [small, large] = [build(usual), build(10 * usual)];
  await measure(small);
  const [one, ten] = [await measure(small), await measure(large)];
  const pair = (/** @type {'time' | 'heap'} */ key) =>
    `${one[key].toFixed(1)} → ${ten[key].toFixed(1)} (${(ten[key] / one[key]).toFixed(1)}x)`;
  rows.push([name, `${usual} → ${10 * usual}`, pair('time'), pair('heap')]);
}
console.log(`\n### Ten times the job\n\nThe simd build in Node, best of ${ROUNDS}. ${machine()}\n`);
printTable(['Dimension', 'Count', 'ms', 'Wasm memory, MB'], rows);
