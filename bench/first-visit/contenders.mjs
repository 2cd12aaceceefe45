// Chromium with its own AVIF decoder, and without it but with each of our builds.

import { setTimeout as sleep } from 'node:timers/promises';
import { openBrowser } from '../../tests/support/browser.mjs';

/**
 * @typedef {Awaited<ReturnType<typeof openBrowser>>} Browser
 * @typedef {{ name: string, browser: import('../../tests/support/browser.mjs').BrowserName, script: string }} Contender
 */

/** A new browser keeps both cores busy for a while. */
const START_UP_MS = 2500;

/** @param {string} attributes */
const polyfill = (attributes) => `<script src="/dist/avifill.polyfill.js" ${attributes}></script>`;

/** @type {Contender[]} */
export const CONTENDERS = [
  { name: 'Native', browser: 'chromium', script: '' },
  { name: 'simd', browser: 'chromium-no-avif', script: polyfill('') },
  { name: 'baseline', browser: 'chromium-no-avif', script: polyfill('data-simd="false"') },
];

/** @type {Contender[]} */
export const OLD_BROWSERS = [
  { name: 'Chromium 69', browser: 'chromium-69', script: polyfill('') },
  { name: 'Chromium 78', browser: 'chromium-78', script: polyfill('') },
];

/**
 * Runs `action` in a browser of its own, with empty caches.
 * @template T
 * @param {Contender} contender
 * @param {(browser: Browser) => Promise<T>} action
 */
export async function inNewBrowser(contender, action) {
  const browser = await openBrowser(contender.browser);
  try {
    await sleep(START_UP_MS);
    return await action(browser);
  } finally {
    await browser.close();
  }
}

/** @param {number} usual */
export const roundsOr = (usual) => Number(process.env.BENCH_ROUNDS ?? usual);

/**
 * Measures the contenders in turn, so that a slow moment on the machine affects them all.
 * @template T
 * @param {Contender[]} contenders
 * @param {number} rounds
 * @param {(browser: Browser, contender: Contender) => Promise<T>} measure
 * @returns {Promise<T[][]>} each contender's results
 */
export async function takeTurns(contenders, rounds, measure) {
  const results = contenders.map(() => /** @type {T[]} */ ([]));
  for (let round = 0; round < roundsOr(rounds); round++) {
    for (const [index, contender] of contenders.entries()) {
      results[index].push(await inNewBrowser(contender, (browser) => measure(browser, contender)));
    }
  }
  return results;
}
