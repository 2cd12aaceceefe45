// Stepping through a sequence, and a page of stickers beside Chromium's own decoder.

import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'avifill';
import { LOADED, openBrowser } from '../tests/support/browser.mjs';
import { race, times } from './decode/measure.mjs';
import { memory, processorTime } from './processes.mjs';
import { machine, printTable } from './report.mjs';
import { testModule } from './test-modules.mjs';

const { encode } = await testModule('support/av1');
const { avif, track } = await testModule('support/files');
const STICKERS = 30;
const WATCHED_MS = 15_000;

/**
 * Rings that move outwards, at 25 frames a second, with one key frame.
 * @type {(side: number, count: number, options?: object) => Buffer}
 */
function rings(side, count, options) {
  /** @type {(plane: number, x: number, y: number, frame: number) => number} */
  const sample = (plane, x, y, frame) =>
    128 + 100 * Math.sin(Math.hypot(x - 90, y - 70) / (9 + plane) - frame / 4);
  const flags = ['-s', '9', '--min', '30', '--max', '40'];
  const coded = encode({ width: side, height: side, chroma: '420', count, sample, flags });
  return avif({
    tracks: [track(1, coded, { colr: null, durations: Array(count).fill(40), ...options })],
  });
}

async function stepping() {
  const bytes = rings(480, 150);
  /** @type {(walk: (file: import('avifill').AvifFile) => Promise<void>) => () => Promise<void>} */
  const onNewFile = (walk) => async () => {
    const file = await open(bytes);
    await walk(file);
    file.close();
  };
  const [pass, steps] = await race(
    [
      onNewFile(async (file) => {
        for await (const frame of file.frames()) void frame;
      }),
      onNewFile(async (file) => {
        for (let frame = 0; frame < file.info.frameCount; frame++) await file.decode({ frame });
      }),
    ],
    9,
  );
  console.log('150 frames of 480×480 with one key frame, to RGBA in Node, best of 9:\n');
  printTable(
    ['`frames()`, ms', '`decode({ frame })`, ms', 'Ratio'],
    [[pass.toFixed(0), steps.toFixed(0), times(steps / pass)]],
  );
}

async function stickers() {
  const bytes = rings(512, 60);
  const rows = [];
  for (const tag of ['img', 'canvas']) {
    const browser = await openBrowser('chromium');
    const urls = Array.from({ length: STICKERS }, () => browser.server.file(bytes).url);
    const script =
      tag === 'canvas' ? '<script src="/dist/avifill.polyfill.js" data-manual></script>' : '';
    await browser.visit(`${LOADED}${script}<style>img, canvas { width: 110px }</style>`);
    await browser.evaluate(
      (/** @type {string} */ tag, /** @type {string[]} */ urls) => {
        for (const src of urls) {
          const element = document.body.appendChild(document.createElement(tag));
          if (tag === 'img') Object.assign(element, { src });
          else Object(window).avifill.render(src, element, { repetitionCount: Infinity });
        }
      },
      tag,
      urls,
    );
    const [group, start] = [browser.pid, performance.now()];
    const before = processorTime(group);
    let peak = 0;
    for (; performance.now() - start < WATCHED_MS; await sleep(500))
      peak = Math.max(peak, memory(group));
    const cores = (1000 * (processorTime(group) - before)) / (performance.now() - start);
    rows.push([
      tag === 'img' ? "Chromium's own decoder" : 'avifill',
      peak.toFixed(0),
      cores.toFixed(2),
    ]);
    await browser.close();
  }
  console.log(
    `${STICKERS} looping stickers of 60 frames of 512×512, all on the screen, for ${WATCHED_MS / 1000} s:\n`,
  );
  printTable(['Played by', "The browser's peak memory (PSS), MiB", 'Cores used'], rows);
}

console.log(`## The player\n\nOn ${machine()}.\n`);
await stepping();
await stickers();
