// A page of photographs in browsers without AVIF, and a grid spread over workers.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { LOADED, openBrowser } from '../tests/support/browser.mjs';
import { readCorpus } from '../tests/support/corpus.mjs';
import { machine, median, printTable } from './report.mjs';
import { exitWithoutCorpus } from './without-corpus.mjs';

exitWithoutCorpus('polyfill');

const PHOTOGRAPHS = [
  'link-u/fox.profile0.8bpc.yuv420.avif',
  'link-u/kimono.avif',
  'microsoft/kids_720p.avif',
  'microsoft/Mexico_YUV444.avif',
  'libheif/example.avif',
].map(readCorpus);
const GRID = readCorpus('microsoft/Summer_in_Tomsk_720p_5x4_grid.avif');
const ROUNDS = 5;
/** A new browser keeps both cores busy for a while. */
const START_UP_MS = 3000;

/** Runs in the page. */
async function timeImages() {
  const images = Array.from(document.images);
  while (!images.every(({ dataset }) => dataset.loadedAt)) {
    await new Promise((resume) => setTimeout(resume, 100));
  }
  const visible = images.filter((image) => image.getBoundingClientRect().top < innerHeight);
  /** @param {HTMLImageElement[]} some */
  const latest = (some) => Math.max(...some.map(({ dataset }) => Number(dataset.loadedAt)));
  return { visible: latest(visible), all: latest(images) };
}

/**
 * Traces `action`, and adds the page's longest main-thread task to its result: by the clock, and by
 * processor time, which other programs cannot inflate. That counts the browser's own tasks too.
 * @template {object} T
 * @param {Awaited<ReturnType<typeof openBrowser>>} browser
 * @param {() => Promise<T>} action
 */
async function withLongestTask({ devtools, devtoolsEvents }, action) {
  /** @type {{ pid: number, tid: number, dur?: number, tdur?: number, args?: { name?: string } }[]} */
  const trace = [];
  devtoolsEvents.on('Tracing.dataCollected', ({ value }) => trace.push(...value));
  await devtools('Tracing.start', { categories: '-*,toplevel' });
  const result = await action();
  await Promise.all([once(devtoolsEvents, 'Tracing.tracingComplete'), devtools('Tracing.end')]);
  devtoolsEvents.removeAllListeners();

  const threads = trace.filter(({ args }) => args?.name === 'CrRendererMain');
  const tasks = trace.filter((task) =>
    threads.some(({ pid, tid }) => pid === task.pid && tid === task.tid),
  );
  if (!tasks.some(({ tdur }) => tdur)) throw new Error('the trace has no main-thread tasks');
  /** @param {'dur' | 'tdur'} key */
  const longest = (key) => tasks.reduce((most, task) => Math.max(most, task[key] ?? 0), 0) / 1000;
  return { ...result, clock: longest('dur'), processor: longest('tdur') };
}

/**
 * In a browser of its own, so that no earlier page's garbage is collected on its time.
 * @param {import('../tests/support/browser.mjs').BrowserName} name
 */
async function firstVisit(name) {
  const browser = await openBrowser(name);
  try {
    await sleep(START_UP_MS);
    const images = Array.from({ length: 50 }, (_, i) => {
      const { url } = browser.server.file(PHOTOGRAPHS[i % PHOTOGRAPHS.length]);
      return `<img src="${url}" alt="A photograph" onload="this.dataset.loadedAt = performance.now()">`;
    });
    return await withLongestTask(browser, async () => {
      await browser.visit(`<script src="/dist/avifill.polyfill.js"></script>
        <style>body { margin: 0 } img { float: left; width: 400px; height: 300px }</style>
        ${images.join('')}`);
      return browser.evaluate(timeImages);
    });
  } finally {
    await browser.close();
  }
}

/** @param {import('../tests/support/browser.mjs').BrowserName} name */
async function pageOfPhotographs(name) {
  /** @type {Record<string, number>[]} */
  const runs = [];
  while (runs.length < ROUNDS) runs.push(await firstVisit(name));
  const column = (/** @type {string} */ key) => runs.map((run) => run[key]);
  const figures = [
    median(column('visible')),
    median(column('all')),
    Math.max(...column('clock')),
    Math.max(...column('processor')),
  ];
  return [name, ...figures.map((figure) => figure.toFixed(0))];
}

/**
 * Runs in the page. Times the second of two decodes, the first of which starts the workers.
 * @param {string} url
 * @param {number} workers
 */
async function decodeGrid(url, workers) {
  const bytes = await (await fetch(url)).arrayBuffer();
  avifill.configure({ workers });
  await avifill.decode(bytes);
  const start = performance.now();
  await avifill.decode(bytes);
  return performance.now() - start;
}

/**
 * @param {import('../tests/support/browser.mjs').BrowserName} name
 * @param {number} rounds
 */
async function gridOverWorkers(name, rounds) {
  const browser = await openBrowser(name);
  /** @type {number[][]} */
  const times = [[], []];
  try {
    await browser.visit(`${LOADED}<script src="/dist/avifill.polyfill.js" data-manual></script>`);
    const { url } = browser.server.file(GRID);
    for (let round = 0; round < rounds; round++) {
      for (const workers of [1, 2])
        times[workers - 1].push(await browser.evaluate(decodeGrid, url, workers));
    }
  } finally {
    await browser.close();
  }
  const [one, two] = times.map(median);
  return [name, one.toFixed(0), two.toFixed(0), `${(one / two).toFixed(2)}×`];
}

console.log(`## The polyfill\n\nOn ${machine()}.\n`);
console.log(
  'A page of 50 photographs with four in view, in milliseconds: the median time from the',
);
console.log(
  `start of navigation, and the longest main-thread task, over ${ROUNDS} first visits.\n`,
);
printTable(
  ['Browser', 'Visible ones shown', 'All shown', 'Longest task', 'Longest task, processor time'],
  [await pageOfPhotographs('chromium-no-avif'), await pageOfPhotographs('chromium-69')],
);

console.log('The 5×4 grid of 6400×2880 pixels to RGBA: median milliseconds of alternating runs.\n');
printTable(
  ['Browser', 'One worker', 'Two workers', 'Speed-up'],
  [await gridOverWorkers('chromium', 25), await gridOverWorkers('chromium-69', 11)],
);

printTable(
  ['Script', 'Gzipped bytes'],
  ['polyfill', 'show', 'play', 'api', 'worker'].map((name) => {
    const script = readFileSync(new URL(`../dist/avifill.${name}.js`, import.meta.url));
    return [`avifill.${name}.js`, String(gzipSync(script, { level: 9 }).length)];
  }),
);
