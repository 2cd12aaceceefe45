// Runs a scenario twice, with a browser's own AVIF decoder and through the polyfill, and requires
// the same answer.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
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
 * gives the answer; and perhaps `headers`, `login`, test `options`, `look`, which adds what is seen from
 * outside the page, and `check`, which looks at the native answer so that two failures cannot pass as
 * agreement.
 */
export function differentially(define, natives = NATIVE) {
  /** Several browsers must give the answers of one, which is asked only once. */
  const answers = new Map();
  inBrowsers(Object.keys(natives), (browser) => {
    let native;
    after(async () => (await native)?.close());

    function compare(name, { html = '', run, look, headers, login, options = {}, check }) {
      async function answerIn(browser, script) {
        const { server, visit, evaluate } = browser;
        await visit(script + (typeof html === 'function' ? html(server, script) : html), {
          headers: typeof headers === 'function' ? headers(server) : headers,
          login,
        });
        const inside = await evaluate(run);
        const answer = JSON.stringify(look ? [inside, await look(browser)] : inside);
        return JSON.parse(answer.replaceAll(server.origin, 'ORIGIN'));
      }
      test(name, options, async () => {
        const key = `${natives[browser.name]}: ${name}`;
        if (!answers.has(key)) {
          answers.set(
            key,
            await answerIn(await (native ??= openBrowser(natives[browser.name])), ''),
          );
        }
        const expected = answers.get(key);
        if (process.env.SHOW_ANSWERS) console.log(name, JSON.stringify(expected));
        check?.(expected);
        assert.deepEqual(await answerIn(browser, SCRIPT), expected);
      });
    }
    define(compare, browser);
  });
}
