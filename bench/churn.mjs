// Whether a page gets its nodes and its memory back after 2,000 images have come and gone.

import { setTimeout as sleep } from 'node:timers/promises';
import { churn, liveNodes } from '../tests/browser/churn.mjs';
import { LOADED, openBrowser } from '../tests/support/browser.mjs';
import { memory } from './processes.mjs';
import { machine, printTable } from './report.mjs';

const IMAGES = 2000;
/** The first images make the browser load and compile what it then keeps. */
const WARM_UP = 200;
/** Longer than idle workers stay. */
const REST_MS = 8000;
const FILES = ['still', 'endless', 'layered'].map((name) => `/fixtures/${name}.avif`);

/**
 * @param {import('../tests/support/browser.mjs').BrowserName} name
 * @param {string} script
 */
async function measure(name, script) {
  const browser = await openBrowser(name);
  try {
    await browser.visit(`${LOADED}${script}<body>`);
    /** @param {number} count */
    const after = async (count) => {
      const shown = await browser.evaluate(churn, FILES, count);
      await sleep(REST_MS);
      await liveNodes(browser);
      await browser.devtools('Memory.simulatePressureNotification', { level: 'critical' });
      await sleep(1000);
      return { shown, nodes: await liveNodes(browser), mebibytes: memory(browser.pid) };
    };
    const [before, end] = [await after(WARM_UP), await after(IMAGES)];
    const figures = [end.shown, before.nodes, end.nodes, before.mebibytes, end.mebibytes];
    return [script ? 'Polyfill' : 'Native', ...figures.map((figure) => figure.toFixed(0))];
  } finally {
    await browser.close();
  }
}

console.log(`## Images that come and go\n\nOn ${machine()}.\n`);
console.log(
  `Chromium's nodes and memory, before and after ${IMAGES} images are added and removed.\n`,
);
printTable(
  ['Decoder', '`<img>` shown before removal', 'Nodes before', 'After', 'MiB before', 'After'],
  [
    await measure('chromium', ''),
    await measure('chromium-no-avif', '<script src="/dist/avifill.polyfill.js"></script>'),
  ],
);
