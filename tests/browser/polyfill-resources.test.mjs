/* global meters */

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { until } from '../support/async.mjs';
import { LOADED } from '../support/browser.mjs';
import { assertColors, fixture, QUADRANTS } from '../support/fixtures.mjs';
import { isImageRequest } from '../support/hide-avif.mjs';
import { dam } from '../support/server.mjs';
import { churn, liveNodes } from './churn.mjs';
import { inBrowsers, LOGGED, requestsFor, SCRIPT, settledImage } from './pages.mjs';

/** Keeps count of blob URLs and workers, and of the files under way. */
const METERS = `<script>
  const meters = { blobs: new Set(), workers: 0, mostWorkers: 0, fetched: [], mostUnderWay: 0 };
  const { createObjectURL, revokeObjectURL } = URL;
  URL.createObjectURL = (blob) => { const url = createObjectURL(blob); meters.blobs.add(url); return url; };
  URL.revokeObjectURL = (url) => { meters.blobs.delete(url); revokeObjectURL(url); };
  Worker = class extends Worker {
    constructor(url) { super(url); meters.mostWorkers = Math.max(meters.mostWorkers, ++meters.workers); }
    terminate() { meters.workers--; super.terminate(); }
  };
  const nativeFetch = fetch;
  fetch = (url, init) => {
    if (url.includes('.avif')) meters.fetched.push(Number(url.split('?')[1]));
    meters.mostUnderWay = Math.max(meters.mostUnderWay, meters.fetched.length - meters.blobs.size);
    return nativeFetch(url, init);
  };
</script>`;

inBrowsers(['chromium-69', 'chromium-no-avif'], (browser) => {
  test('200 images: a few at a time, the visible ones first, and all freed with their elements', async () => {
    const images = Array.from(
      { length: 200 },
      (_, i) => `<img src="/fixtures/still.avif?${i}" alt="${i}">`,
    );
    await browser.visit(`${METERS}<script src="/dist/avifill.polyfill.js" data-manual></script>
      <style>body { margin: 0 } img { display: block; width: 64px; height: 200px }</style><main>${images.join('')}</main>`);
    const seen = await browser.evaluate(async () => {
      const images = Array.from(document.images);
      await agent.until(() => images.every((image) => image.complete));
      scrollTo(0, 150 * 200 + 10);
      avifill.install();
      await agent.until(() => images.every((image) => image.naturalWidth));
      return { ...meters, blobs: meters.blobs.size };
    });
    // The walk of the document may be cut in slices, and two files out of sight may start early.
    for (const visible of [150, 151, 152, 153])
      assert.ok(seen.fetched.indexOf(visible) < 20, `${seen.fetched}`);
    assert.ok(seen.mostUnderWay <= 6 && seen.mostWorkers <= 4, JSON.stringify(seen));
    assert.deepEqual([seen.fetched.length, seen.blobs], [200, 200]);

    const kept = await browser.evaluate(async () => {
      const main = document.querySelector('main');
      const [first] = document.images;
      main.remove();
      await agent.until(() => meters.blobs.size === 0 && meters.workers === 0);
      document.body.appendChild(first);
      await agent.until(() => first.complete && first.naturalWidth);
      return agent.quadrants(first);
    });
    assert.deepEqual(kept, QUADRANTS);
  });

  test('images that leave at any moment are freed, with their pictures and the workers', async () => {
    await browser.visit(`${LOADED}${METERS}${SCRIPT}<img src="/fixtures/green.avif" ${LOGGED}>`);
    await settledImage(browser);
    const before = await liveNodes(browser);
    const urls = ['still', 'endless', 'layered'].map((name) => `/fixtures/${name}.avif`);
    await browser.evaluate(churn, urls, 90);
    await browser.evaluate(async () => {
      // These never were in the document.
      const made = [1, 2, 3, 4, 5, 6].map((n) =>
        Object.assign(new Image(), { src: `/fixtures/still.avif?${n}` }),
      );
      await Promise.all(made.map((image) => image.decode()));
      await agent.until(() => meters.blobs.size === 1 && meters.workers === 0);
    });
    await until(async () => (await liveNodes(browser)) <= before + 3);
  });

  test('the download of an image that leaves stops, and starts again if it returns', async () => {
    const held = dam(2000);
    const quirk = (answer, { request }) => ({
      ...(!isImageRequest(request) && held.quirk(answer)),
      headers: { ...answer.headers, 'Cache-Control': 'no-store' },
    });
    const { url, exchanges } = browser.server.file(fixture('layered'), { quirk });
    const ours = () => exchanges.filter(({ request }) => !isImageRequest(request));
    await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
    await browser.evaluate(() =>
      agent.until(() => agent.actualSrc(document.images[0]).startsWith('data:')),
    );
    await until(() => ours()[0]);
    await browser.evaluate(() => (window.image = document.images[0]).remove());
    await until(() => ours().every(({ response }) => response.destroyed));
    held.allow();
    await browser.evaluate(() => void document.body.appendChild(window.image));
    const { events, size } = await settledImage(browser);
    assert.deepEqual([events, size], [['load'], [640, 400]]);
  });

  test('elements that show the same file share one picture', async () => {
    await browser.visit(METERS + SCRIPT + `<img src="/fixtures/still.avif" ${LOGGED}>`.repeat(20));
    await browser.evaluate(() =>
      agent.until(() => Array.from(document.images).every((image) => image.events)),
    );
    assert.deepEqual(
      await browser.evaluate(() => [meters.fetched.length, meters.blobs.size]),
      [1, 1],
    );
  });

  test('24 megapixels show with no canvas, and the heap is given back', async () => {
    await browser.visit(`${METERS}<script>
        const { getContext } = HTMLCanvasElement.prototype;
        HTMLCanvasElement.prototype.getContext = function (type) { return this.width > 16 ? null : getContext.call(this, type); };
      </script>${SCRIPT}<img src="/fixtures/24-megapixels.avif" width="600" ${LOGGED}>`);
    const { events, size, colors } = await settledImage(browser);
    assert.deepEqual([events, size], [['load'], [6000, 4000]]);
    assertColors(colors, QUADRANTS);
    await browser.evaluate(() => agent.until(() => meters.mostWorkers > 0 && meters.workers === 0));
  });

  const withLazyLoading = browser.skipIn(/69/, 'it has no lazy loading');
  test('a lazy image is not fetched until it nears the viewport', withLazyLoading, async () => {
    const { url, exchanges } = browser.server.file(fixture('still'));
    await browser.visit(`${SCRIPT}<img src="/fixtures/green.avif" ${LOGGED}><div style="height: 30000px"></div>
      <img id="lazy" loading="lazy" src="${url}" ${LOGGED}>`);
    await settledImage(browser);
    assert.deepEqual([exchanges.length, requestsFor(browser, /wasm/).length], [0, 1]);
    await browser.evaluate(() => document.images[1].scrollIntoView());
    assert.deepEqual((await settledImage(browser, '#lazy')).colors, QUADRANTS);
  });
});
