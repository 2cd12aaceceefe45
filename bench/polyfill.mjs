// A page of photographs in browsers without AVIF, and a grid spread over workers.

import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { openBrowser } from '../tests/support/browser.mjs';
import { readCorpus } from '../tests/support/corpus.mjs';
import { machine, median, printTable } from './report.mjs';

const PHOTOGRAPHS = [
  'link-u/fox.profile0.8bpc.yuv420.avif',
  'link-u/kimono.avif',
  'microsoft/kids_720p.avif',
  'microsoft/Mexico_YUV444.avif',
  'libheif/example.avif',
].map(readCorpus);
const GRID = readCorpus('microsoft/Summer_in_Tomsk_720p_5x4_grid.avif');
const ROUNDS = 5;

/** Runs in the page before the polyfill. A chain of timers finds the longest time between turns. */
function startMeters() {
  const meters = { longestGap: 0, longTasks: 0 };
  new PerformanceObserver((list) => {
    meters.longTasks += list.getEntries().length;
  }).observe({ entryTypes: ['longtask'] });
  let last = 0;
  setInterval(() => {
    if (last) meters.longestGap = Math.max(meters.longestGap, performance.now() - last);
    last = performance.now();
  });
  Object.assign(window, { meters });
}

/** Runs in the page. */
async function measurePage() {
  const { agent, meters } = /** @type {any} */ (window);
  const images = Array.from(document.images);
  await agent.until(() => images.every(({ dataset }) => dataset.loadedAt));
  const visible = images.filter((image) => image.getBoundingClientRect().top < innerHeight);
  /** @param {HTMLImageElement[]} some */
  const latest = (some) => Math.max(...some.map(({ dataset }) => Number(dataset.loadedAt)));
  return {
    count: visible.length,
    visible: latest(visible),
    all: latest(images),
    gap: meters.longestGap,
    long: meters.longTasks,
  };
}

/** @param {import('../tests/support/browser.mjs').BrowserName} name */
async function pageOfPhotographs(name) {
  const browser = await openBrowser(name);
  /** @type {Awaited<ReturnType<typeof measurePage>>[]} */
  const runs = [];
  try {
    for (let round = 0; round < ROUNDS; round++) {
      const images = Array.from({ length: 50 }, (_, i) => {
        const { url } = browser.server.file(PHOTOGRAPHS[i % PHOTOGRAPHS.length]);
        return `<img src="${url}" alt="A photograph" onload="this.dataset.loadedAt = performance.now()">`;
      });
      await browser.visit(`<script>(${startMeters})()</script><script src="/dist/avifill.polyfill.js"></script>
        <style>body { margin: 0 } img { float: left; width: 400px; height: 300px }</style>${images.join('')}`);
      runs.push(await browser.evaluate(measurePage));
    }
  } finally {
    await browser.close();
  }
  /** @param {'visible' | 'all' | 'gap'} key */
  const typical = (key) => median(runs.map((run) => run[key])).toFixed(0);
  const longTasks = runs.reduce((sum, { long }) => sum + long, 0);
  return [
    name,
    `${typical('visible')} (${runs[0].count} images)`,
    typical('all'),
    typical('gap'),
    String(longTasks),
  ];
}

/**
 * Runs in the page. Returns the best of three, the first of which warms the workers up.
 * @param {string} url
 * @param {number} workers
 */
async function decodeGrid(url, workers) {
  const bytes = await (await fetch(url)).arrayBuffer();
  avifill.configure({ workers });
  let best = Infinity;
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    await avifill.decode(bytes);
    best = Math.min(best, performance.now() - start);
  }
  return best;
}

/** @param {import('../tests/support/browser.mjs').BrowserName} name */
async function gridOverWorkers(name) {
  const browser = await openBrowser(name);
  /** @type {number[][]} */
  const times = [[], []];
  try {
    await browser.visit('<script src="/dist/avifill.polyfill.js" data-manual></script>');
    const { url } = browser.server.file(GRID);
    for (let round = 0; round < 3; round++) {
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
  `A page of 50 photographs, in milliseconds from the start of navigation; median of ${ROUNDS}.`,
);
console.log('The longest pause between timer ticks is an upper bound on the longest task.\n');
printTable(
  ['Browser', 'Visible ones shown', 'All shown', 'Longest pause', 'Tasks over 50 ms, all runs'],
  [await pageOfPhotographs('chromium-no-avif'), await pageOfPhotographs('chromium-69')],
);

console.log('The 5×4 grid of 6400×2880 pixels to RGBA, in milliseconds.\n');
printTable(
  ['Browser', 'One worker', 'Two workers', 'Speed-up'],
  [await gridOverWorkers('chromium'), await gridOverWorkers('chromium-69')],
);

printTable(
  ['Script', 'Gzipped bytes'],
  ['polyfill', 'api', 'worker'].map((name) => {
    const script = readFileSync(new URL(`../dist/avifill.${name}.js`, import.meta.url));
    return [`avifill.${name}.js`, String(gzipSync(script).length)];
  }),
);
