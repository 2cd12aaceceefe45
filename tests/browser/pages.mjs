// What the browser tests have in common.

import assert from 'node:assert/strict';
import { after, afterEach, before, describe } from 'node:test';
import { inflateSync } from 'node:zlib';
import { openBrowser } from '../support/browser.mjs';

export const WITHOUT_AVIF = ['chromium-69', 'chromium-78', 'chromium-no-avif'];
export const SCRIPT = '<script src="/dist/avifill.polyfill.js"></script>';
/** The API alone, with the page's images left to the browser. */
export const API = '<script src="/dist/avifill.polyfill.js" data-manual></script>';
/** Attributes that note an element's events in `element.events`. */
export const LOGGED = ['onload', 'onerror']
  .map((name) => `${name}="this.events = (this.events || []).concat(event.type)"`)
  .join(' ');

/** Runs the tests that `define` makes in each browser, and fails any that leaves an uncaught error. */
export function inBrowsers(names, define) {
  const only = process.env.BROWSERS?.split(',') ?? names;
  for (const name of names.filter((name) => only.includes(name))) {
    describe(name, () => {
      const browser = { name };
      before(async () => Object.assign(browser, await openBrowser(name)));
      afterEach(async () => assert.deepEqual(await browser.evaluate(() => agent.errors), []));
      after(() => browser.close());
      define(browser);
    });
  }
}

/** Waits for an event of a LOGGED image, and describes the image. */
export function settledImage(browser, selector = 'img') {
  return browser.evaluate(async (selector) => {
    const image = document.querySelector(selector);
    await agent.until(() => image.events);
    const { events, naturalWidth, naturalHeight } = image;
    return {
      events,
      size: [naturalWidth, naturalHeight],
      colors: naturalWidth ? agent.quadrants(image) : [],
    };
  }, selector);
}

export const requestsFor = (browser, pattern) =>
  browser.server.log.filter((path) => pattern.test(path));

/** The colours on screen at the middle of each quadrant of each box, given as [x, y, side]. */
export async function screenColors(browser, boxes) {
  const png = await browser.screenshot();
  const channels = png[25] === 6 ? 4 : 3;
  const stride = png.readUInt32BE(16) * channels + 1;
  const compressed = [];
  for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at)) {
    const isData = png.toString('latin1', at + 4, at + 8) === 'IDAT';
    if (isData) compressed.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  }
  const rows = inflateSync(Buffer.concat(compressed));
  for (let at = 0; at < rows.length; at++) {
    const column = at % stride;
    if (column === 0) continue;
    const before = (distance) => (column > channels ? (rows[at - distance] ?? 0) : 0);
    const [left, up, corner] = [
      before(channels),
      rows[at - stride] ?? 0,
      before(stride + channels),
    ];
    const miss = (guess) => Math.abs(left + up - corner - guess);
    const paeth =
      miss(left) <= Math.min(miss(up), miss(corner))
        ? left
        : miss(up) <= miss(corner)
          ? up
          : corner;
    rows[at] += [0, left, up, (left + up) >> 1, paeth][rows[at - column]];
  }
  const colorAt = (x, y) => [...rows.subarray(y * stride + 1 + x * channels).subarray(0, 3), 255];
  return boxes.map(([x, y, side]) =>
    [1, 3].flatMap((row) =>
      [1, 3].map((column) => colorAt(x + (side * column) / 4, y + (side * row) / 4)),
    ),
  );
}
