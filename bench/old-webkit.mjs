// The polyfill in a WebKit without AVIF or SIMD, beside the same pages in JPEG. Arguments name the
// sections to run.

import { setTimeout as sleep } from 'node:timers/promises';
import { decode } from 'avifill';
import sharp from 'sharp';
import { LOADED, openBrowser } from '../tests/support/browser.mjs';
import { roundsOr } from './first-visit/contenders.mjs';
import { fullHd, timeImage } from './first-visit/loaded.mjs';
import { memory, processorTime } from './processes.mjs';
import { machine, median, printTable } from './report.mjs';
import { exitWithoutCorpus } from './without-corpus.mjs';

exitWithoutCorpus('old-webkit');

/** @typedef {Awaited<ReturnType<typeof openBrowser>>} Browser */
/** @typedef {{ file: Buffer, name: string, type: string, script: string }} Format */

const PHOTOGRAPHS = 15;
/** The decoder counts as warm after this many. */
const COLD_PHOTOGRAPHS = 4;
const GALLERY = 100;
/** A new browser keeps both cores busy for a while. */
const START_UP_MS = 1500;
const SCROLL_PAUSE_MS = 1000;
const MEMORY_POLL_MS = 100;

const avif = await fullHd();
const { width, height, data } = await decode(avif);
const jpeg = await sharp(data, { raw: { width, height, channels: 4 } })
  .jpeg({ quality: 80 })
  .toBuffer();
/** @type {Format[]} */
const FORMATS = [
  {
    file: avif,
    name: '.avif',
    type: 'image/avif',
    script: '<script src="/dist/avifill.polyfill.js"></script>',
  },
  { file: jpeg, name: '.jpg', type: 'image/jpeg', script: '' },
];

/**
 * A new, cacheable URL for the picture.
 * @type {(browser: Browser, format: Format) => string}
 */
const publish = ({ server }, { file, name, type }) =>
  server.file(file, {
    name,
    type,
    quirk: ({ headers }) => ({ headers: { ...headers, 'Cache-Control': 'max-age=3600' } }),
  }).url;

/**
 * The formats take turns, each in a new browser. Gives a row for each figure, of medians.
 * @param {number} rounds
 * @param {(browser: Browser, format: Format) => Promise<Record<string, number>>} measure
 */
async function compare(rounds, measure) {
  /** @type {Record<string, number>[][]} */
  const runs = FORMATS.map(() => []);
  for (let round = 0; round < roundsOr(rounds); round++) {
    for (const [index, format] of FORMATS.entries()) {
      const browser = await openBrowser('wpe');
      try {
        await sleep(START_UP_MS);
        runs[index].push(await measure(browser, format));
      } finally {
        await browser.close();
      }
    }
  }
  return Object.keys(runs[0][0]).map((figure) => {
    const [ours, its] = runs.map((each) => median(each.map((run) => run[figure])));
    return [figure, ours.toFixed(0), its.toFixed(0), `${(ours / its).toFixed(2)}×`];
  });
}

const photographs = () =>
  compare(3, async (browser, format) => {
    const before = processorTime(browser.pid);
    await browser.visit(`${LOADED}${format.script}<body>`);
    const times = [];
    while (times.length < PHOTOGRAPHS) {
      const [, drawn] = await browser.evaluate(timeImage, publish(browser, format));
      times.push(drawn);
    }
    return {
      'The first photograph, from `src` until drawn, ms': times[0],
      'A warm one, ms': median(times.slice(COLD_PHOTOGRAPHS)),
      [`Processor time for ${PHOTOGRAPHS} from a cold start, ms`]:
        1000 * (processorTime(browser.pid) - before),
    };
  });

/** Runs in the page: waits for the pictures in view, and goes down by one screen. False at the end. */
async function scrollOn(/** @type {number} */ pause) {
  const wait = (/** @type {number} */ delay) => new Promise((resume) => setTimeout(resume, delay));
  const isMissing = (/** @type {HTMLImageElement} */ image) =>
    image.getBoundingClientRect().top < innerHeight && !image.naturalWidth;
  while (Array.from(document.images).some(isMissing)) await wait(100);
  await wait(pause);
  const before = scrollY;
  scrollBy(0, innerHeight);
  return scrollY > before;
}

const gallery = () =>
  compare(1, async (browser, format) => {
    let peak = 0;
    const poll = setInterval(() => (peak = Math.max(peak, memory(browser.pid))), MEMORY_POLL_MS);
    try {
      const images = Array.from(
        { length: GALLERY },
        () => `<img src="${publish(browser, format)}" width="384" height="216">`,
      );
      await browser.visit(`${LOADED}${format.script}<body>${images.join('')}`);
      while (await browser.evaluate(scrollOn, SCROLL_PAUSE_MS));
      await sleep(3 * SCROLL_PAUSE_MS);
    } finally {
      clearInterval(poll);
    }
    return { [`Peak memory for a gallery of ${GALLERY}, MiB`]: peak };
  });

const chosen = process.argv.slice(2);
const rows = [];
console.log(`## An old WebKit\n\nIn WPE on ${machine()}.`);
console.log(`The photograph is 1080p: ${avif.length} bytes as AVIF, and ${jpeg.length} as JPEG.\n`);
for (const [name, section] of Object.entries({ photographs, gallery })) {
  if (chosen.length === 0 || chosen.includes(name)) rows.push(...(await section()));
}
printTable(['', 'AVIF', 'JPEG', 'Times JPEG'], rows);
