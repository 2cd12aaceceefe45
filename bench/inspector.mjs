// How long the inspector page takes over very large files, and its longest main-thread task, in Chromium.

import { openBrowser } from '../tests/support/browser.mjs';
import { machine, printTable } from './report.mjs';
import { testModule } from './test-modules.mjs';

const { encode } = await testModule('support/av1');
const { Chunk } = await testModule('support/boxes');
const { avif, grid, image, track } = await testModule('support/files');
const { give, visitInspector } = await testModule('browser/inspector-page');

const noise = encode({ width: 512, height: 512 });
const cells = Array.from({ length: 64 }, (_, index) =>
  image(index + 2, noise, { extents: [new Chunk(noise.data)] }),
);
const moving = encode({ width: 64, height: 64, count: 10, flags: ['--min', '50', '--max', '60'] });
const samples = Array.from({ length: 10_000 }, (_, index) => moving.samples[index % 10]);
const sync = Array.from({ length: 1000 }, (_, index) => 10 * index + 1);
const FILES = {
  'A lossless grid of 17 megapixels': avif({
    items: [
      grid(
        1,
        [8, 8],
        [4096, 4096],
        cells.map(({ id }) => id),
      ),
      ...cells,
    ],
  }),
  '10,000 frames': avif({ tracks: [track(1, moving, { samples, sync })] }),
};

const browser = await openBrowser('chromium');
const rows = [];
for (const [name, bytes] of Object.entries(FILES)) {
  await browser.resize(1400, 900);
  await visitInspector(browser);
  await browser.evaluate(() => {
    Reflect.get(window, 'page').skipsVerdict = true;
    const times = { start: performance.now(), report: 0, longest: 0 };
    Object.assign(window, { times });
    new PerformanceObserver((list) => {
      for (const { duration } of list.getEntries())
        times.longest = Math.max(times.longest, duration);
    }).observe({ type: 'longtask' });
    const panel = /** @type {Element} */ (document.querySelector('#panel'));
    new MutationObserver(() => (times.report ||= performance.now() - times.start)).observe(panel, {
      childList: true,
    });
  });
  await give(browser, bytes);
  const { report, picture, longest } = await browser.evaluate(async () => {
    const { times } = /** @type {any} */ (window);
    const picture = performance.now() - times.start;
    for (const tab of document.querySelectorAll('button[role=tab]')) {
      tab.dispatchEvent(new Event('click'));
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
    return { ...times, picture };
  });
  rows.push([
    name,
    (bytes.length / 1e6).toFixed(0),
    report.toFixed(0),
    picture.toFixed(0),
    longest ? longest.toFixed(0) : 'under 50',
  ]);
}
await browser.close();
console.log(
  `\n### The inspector page on large files\n\nFrom the drop, then through every tab. ${machine()}\n`,
);
printTable(['File', 'MB', 'Report, ms', 'Picture, ms', 'Longest task, ms'], rows);
