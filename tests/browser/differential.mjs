// Runs a scenario twice, with a browser's own AVIF decoder and through the polyfill, and requires
// the same answer.

import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { openBrowser } from '../support/browser.mjs';
import { inBrowsers, SCRIPT } from './pages.mjs';

/** Each browser without AVIF, and the one whose answers it must give. */
const NATIVE = {
  'chromium-no-avif': 'chromium',
  'chromium-78': 'chromium',
  'webkit-hidden-avif': 'webkit',
  'firefox-hidden-avif': 'firefox',
};

/**
 * `define` is given `compare(name, scenario)` and the browser without AVIF. A scenario has `html`,
 * or a function that makes it from the server and the script tag; `run`, which runs in the page and
 * gives the answer; and perhaps `headers`, test `options`, and `check`, which looks at the native
 * answer so that two failures cannot pass as agreement.
 */
export function differentially(define) {
  inBrowsers(Object.keys(NATIVE), (browser) => {
    let native;
    before(async () => (native = await openBrowser(NATIVE[browser.name])));
    after(() => native.close());

    function compare(name, { html = '', run, headers, options = {}, check }) {
      async function answerIn({ server, visit, evaluate }, script) {
        await visit(script + (typeof html === 'function' ? html(server, script) : html), {
          headers,
        });
        const answer = JSON.stringify(await evaluate(run));
        return JSON.parse(answer.replaceAll(server.origin, 'ORIGIN'));
      }
      test(name, options, async () => {
        const expected = await answerIn(native, '');
        if (process.env.SHOW_ANSWERS) console.log(name, JSON.stringify(expected));
        check?.(expected);
        assert.deepEqual(await answerIn(browser, SCRIPT), expected);
      });
    }
    define(compare, browser);
  });
}
