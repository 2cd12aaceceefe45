// Time to the first picture and to the finished one on a slow link, in Chromium, beside
// downloading the file and then decoding it, and beside the browser's own decoder.

import { LOADED, openBrowser } from '../tests/support/browser.mjs';
import { readCorpus } from '../tests/support/corpus.mjs';
import { createLink } from './first-visit/link.mjs';
import { machine, median, printTable } from './report.mjs';
import { exitWithoutCorpus } from './without-corpus.mjs';

exitWithoutCorpus('progressive');

const FILES = [
  'link-u/hato.profile0.8bpc.yuv420.avif',
  'apple/animals_00_multilayer_a1lx.avif',
  'crabbyavif/tiger_3layer_3res.avif',
  'xiph/fruits_2layer_thumbsize.avif',
];
const LARGE = 'link-u/hato.profile0.8bpc.yuv420.avif';
const ROUNDS = 3;

const send = createLink();
/** @type {import('../tests/support/server.mjs').Quirk} */
const slowLink = (_, { response }) => ({
  send: (write, body) => send((packet) => write(packet).then(() => !response.destroyed), body),
});

/**
 * Runs in the page.
 * @param {string} url
 * @param {boolean} progressive
 */
async function show(url, progressive) {
  const canvas = document.createElement('canvas');
  const start = performance.now();
  const playback = avifill.render(
    progressive ? url : await (await fetch(url)).arrayBuffer(),
    canvas,
  );
  await playback.ready;
  const first = performance.now() - start;
  await playback.done;
  return { first, finished: performance.now() - start };
}

/**
 * Runs in the page: how long `decode` takes with every byte at hand, and after a slow download.
 * @param {string} url
 * @param {string} slowUrl
 */
async function afterLastByte(url, slowUrl) {
  const bytes = await (await fetch(url)).arrayBuffer();
  const start = performance.now();
  await avifill.decode(bytes);
  const whole = performance.now() - start;
  let lastByte = 0;
  await avifill.decode(slowUrl, { onProgress: () => (lastByte = performance.now()) });
  return { whole, left: performance.now() - lastByte };
}

/**
 * Runs in the page. Starts an image that fills the viewport, and gives the time.
 * @param {string} src
 */
function startImage(src) {
  const image = Object.assign(new Image(800, 600), { src });
  const start = Date.now();
  document.body.append(image);
  const finished = image.decode().then(() => Date.now() - start);
  Object.assign(window, { endImage: () => finished.finally(() => image.remove()) });
  return start;
}

/**
 * A page cannot read an image that is still loading, so screenshots show when it first appears.
 * @param {string} url
 */
async function showNatively(url) {
  const blank = await browser.screenshot();
  const start = await browser.evaluate(startImage, url);
  let first;
  do {
    // Taking one is slow, and that is not counted against the browser.
    first = Date.now() - start;
    if (first > 60_000) throw new Error(`${url} was never shown`);
  } while (blank.equals(await browser.screenshot()));
  const finished = await browser.evaluate(() => /** @type {any} */ (window).endImage());
  return { first: Math.min(first, finished), finished };
}

/** @type {{ whole: number, left: number }[]} */
const endings = [];
const browser = await openBrowser('chromium');
const rows = [];
try {
  await browser.visit(
    `${LOADED}<script src="/dist/avifill.polyfill.js" data-manual></script><body>`,
  );
  for (const path of FILES) {
    const bytes = readCorpus(path);
    await browser.evaluate(show, browser.server.file(bytes).url, true);
    /** @type {{ first: number, finished: number }[][]} */
    const [plain, progressive, native] = [[], [], []];
    const slowUrl = () => browser.server.file(bytes, { quirk: slowLink }).url;
    for (let round = 0; round < ROUNDS; round++) {
      plain.push(await browser.evaluate(show, slowUrl(), false));
      progressive.push(await browser.evaluate(show, slowUrl(), true));
      native.push(await showNatively(slowUrl()));
    }
    const baseline = median(plain.map(({ finished }) => finished));
    const first = median(progressive.map(({ first }) => first));
    const finished = median(progressive.map(({ finished }) => finished));
    const change = 100 * (finished / baseline - 1);
    rows.push([
      `${path.split('/')[1]} (${Math.round(bytes.length / 1000)} kB)`,
      baseline.toFixed(0),
      `${first.toFixed(0)} (${(baseline / first).toFixed(1)}× sooner)`,
      `${finished.toFixed(0)} (${change < 0 ? '' : '+'}${change.toFixed(1)} %)`,
      median(native.map(({ first }) => first)).toFixed(0),
      median(native.map(({ finished }) => finished)).toFixed(0),
    ]);
  }
  const large = readCorpus(LARGE);
  for (let round = 0; round < 5; round++) {
    const urls = [{}, { quirk: slowLink }].map((how) => browser.server.file(large, how).url);
    endings.push(await browser.evaluate(afterLastByte, ...urls));
  }
} finally {
  await browser.close();
}

console.log('## Progressive display\n');
console.log(`Milliseconds at 1.6 Mbit/s with 150 ms latency, the decoder already downloaded.`);
console.log(`Median of ${ROUNDS}, in Chromium on ${machine()}.\n`);
printTable(
  [
    'File',
    'Download, then decode',
    'First picture',
    'Finished picture',
    'Native, first',
    'Native, finished',
  ],
  rows,
);

const [whole, left] = [median(endings.map((it) => it.whole)), median(endings.map((it) => it.left))];
printTable(
  ['`decode`', 'With every byte at hand', 'Left after the last byte', 'Share'],
  [
    [
      LARGE.split('/')[1],
      whole.toFixed(0),
      left.toFixed(0),
      `${((100 * left) / whole).toFixed(0)} %`,
    ],
  ],
);
