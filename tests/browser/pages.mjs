// What the browser tests have in common.

import assert from 'node:assert/strict';
import { after, afterEach, before, describe } from 'node:test';
import { openBrowser, whyMissing } from '../support/browser.mjs';
import { pixelAt } from '../support/pixels.mjs';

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
    describe(name, { skip: whyMissing(name) }, () => {
      const browser = {
        name,
        /** Options for a test that is left out of some browsers, which shows it as skipped. */
        skipIn: (pattern, reason) => ({ skip: pattern.test(name) && reason }),
      };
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
  const picture = await browser.screen();
  const colorAt = (x, y) => pixelAt(picture, x, y);
  return boxes.map(([x, y, side]) =>
    [1, 3].flatMap((row) =>
      [1, 3].map((column) => colorAt(x + (side * column) / 4, y + (side * row) / 4)),
    ),
  );
}
