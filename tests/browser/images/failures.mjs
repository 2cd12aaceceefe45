// Files that fail, and a polyfill that comes late or leaves.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { paint, toPng } from '../../../scripts/samples/raster.mjs';
import { BLUE, fixture } from '../../support/fixtures.mjs';
import { isImageRequest } from '../../support/hide-avif.mjs';
import { dam } from '../../support/server.mjs';
import { LOGGED, requestsFor, SCRIPT, settledImage } from '../pages.mjs';
import { BROKEN, STILL } from './outcomes.mjs';

export function testFailures(browser, { other, show, warnings }) {
  test('a file that fails gives one error and one line that says why', async () => {
    const cut = (name, length) => browser.server.file(fixture(name).subarray(0, length)).url;
    for (const [url, reason] of [
      [other.file(fixture('still')).url, /CORS/],
      ['/missing.avif', /404/],
      [browser.server.file('<!doctype html> and so on and so on').url, /not an AVIF/],
      [cut('still', 400), /ends|cut|truncated/],
      [cut('layered', 60_000), /ends|cut|truncated/],
    ]) {
      assert.deepEqual(await show(`<img src="${url}" ${LOGGED}>`), BROKEN, url);
      const lines = await warnings();
      assert.equal(lines.length, 1, url);
      assert.match(lines[0], reason);
    }
  });

  for (const [crashes, outcome] of [
    [1, STILL],
    [Infinity, BROKEN],
  ]) {
    test(`a decoder that crashes ${crashes === 1 ? 'once' : 'always'} gives ${outcome.events}`, async () => {
      await browser.visit(`<script>
        var [instances, instantiate] = [0, WebAssembly.instantiate];
        WebAssembly.instantiate = async (...args) => {
          const exports = Object.assign({}, (await instantiate(...args)).exports);
          if (instances++ < ${crashes}) exports.task_step = () => { throw new WebAssembly.RuntimeError('unreachable'); };
          return { exports };
        };
      </script>${SCRIPT.replace('>', ' data-workers="0">')}<img src="/fixtures/still.avif" ${LOGGED}>`);
      assert.deepEqual(await settledImage(browser), outcome);
    });
  }

  test('a broken URL that is set again before its error gives one error', async () => {
    // The polyfill gives up while the browser's second attempt is still under way.
    let respond;
    const allowed = new Promise((resolve) => (respond = resolve));
    let fetched = false;
    const url = browser.server.route('.jpg', async (request, response) => {
      if (!isImageRequest(request)) fetched = true;
      else if (fetched) await allowed;
      response.writeHead(200, { 'Cache-Control': 'no-store' }).end('This is no picture at all.');
    });
    await browser.visit(`<script>
        const nativeFetch = fetch;
        fetch = async (...args) => {
          const response = await nativeFetch(...args);
          if (!window.wasSetAgain) document.images[0].src = document.images[0].src;
          window.wasSetAgain = true;
          return response;
        };
      </script>${SCRIPT}<img src="${url}" ${LOGGED}>`);
    const pause = () => new Promise((resume) => setTimeout(resume, 200));
    await browser.evaluate(() => agent.until(() => window.wasSetAgain));
    await browser.evaluate(pause);
    respond();
    await browser.evaluate(() => agent.until(() => document.images[0].complete));
    await browser.evaluate(pause);
    assert.deepEqual(await settledImage(browser), BROKEN);
  });

  test('a slow PNG that is named .avif loads as usual', async () => {
    const held = dam(10);
    const { url } = browser.server.file(toPng(paint(8, 8, () => BLUE)), {
      ...held,
      type: 'image/png',
    });
    await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
    await browser.evaluate(() => new Promise((resume) => setTimeout(resume, 300)));
    held.allow();
    assert.deepEqual(await settledImage(browser), {
      events: ['load'],
      size: [8, 8],
      colors: Array(4).fill(BLUE),
    });
  });

  test('a broken image of another kind gives its error, and costs no decoder', async () => {
    assert.deepEqual(await show(`<img src="/missing.jpg" ${LOGGED}>`), BROKEN);
    assert.deepEqual([await warnings(), requestsFor(browser, /wasm|show|api/)], [[], []]);
  });

  test('a file that failed before a late install gives no second error', async () => {
    await browser.visit(`<img src="/missing.avif" ${LOGGED}>`);
    await browser.evaluate(async () => {
      await agent.until(() => document.images[0].events);
      (await import('/dist/polyfill.js')).install();
      await agent.until(() => agent.warnings.length > 0 && document.images[0].complete);
      await new Promise((resume) => setTimeout(resume, 200));
    });
    assert.deepEqual(await settledImage(browser), BROKEN);
  });

  test('install can come late, and can be undone', async () => {
    const picture =
      '<picture><source srcset="/fixtures/green.avif" type="image/avif"><img></picture>';
    await browser.visit(
      `<main><img src="/fixtures/still.avif">${picture}<p style='background-image: url("/fixtures/still.avif");'></p></main>`,
    );
    const [before, after, sameFunctions] = await browser.evaluate(async () => {
      const { install } = await import('/dist/polyfill.js');
      const main = document.querySelector('main');
      const [markup, NativeImage, { createElement }] = [main.innerHTML, Image, document];
      await agent.until(() => document.images[0].complete);
      const uninstall = install();
      await agent.until(() => Array.from(document.images).every((image) => image.naturalWidth));
      await agent.until(() => agent.actualAttribute(main.lastChild, 'style').includes('blob:'));
      uninstall();
      return [
        markup,
        main.innerHTML,
        Image === NativeImage && document.createElement === createElement,
      ];
    });
    assert.deepEqual([after, sameFunctions], [before, true]);
  });
}
