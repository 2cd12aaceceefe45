// What a first visit fetches, and what it shows while an image is still on its way.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { sendSiteFile } from '../../scripts/static-files.mjs';
import { until } from '../support/async.mjs';
import { fixture, QUADRANTS } from '../support/fixtures.mjs';
import { photograph } from '../support/photographs.mjs';
import { dam } from '../support/server.mjs';
import { API, inBrowsers, LOGGED, requestsFor, SCRIPT, settledImage } from './pages.mjs';

const { file: PHOTOGRAPH } = photograph();
const HALF = PHOTOGRAPH.length >> 1;

inBrowsers(['chromium-no-avif', 'chromium-78'], (browser) => {
  const build = browser.name === 'chromium-78' ? 'baseline' : 'simd';
  const [SMALL, COMPLETE] = [`/dist/avifill.small.${build}.wasm`, `/dist/avifill.${build}.wasm`];
  const image = (name) => `<img src="/fixtures/${name}.avif" ${LOGGED}>`;
  const laterScripts = () =>
    requestsFor(browser, /avifill\.(show|play|api)\.js/).map((path) => path.split('.')[1]);

  /** Answers a built file in another way, for the length of one test. */
  function intercept(t, path, handler) {
    const serve = (request, response) => sendSiteFile(path, request, response);
    browser.server.route(path, (request, response) =>
      handler(response, () => serve(request, response)),
    );
    t.after(() => browser.server.route(path, serve));
  }

  for (const [name, wasm] of [
    ['still', SMALL],
    ['grid', COMPLETE],
  ]) {
    test(`a page with the ${name} file fetches one decoder, once`, async () => {
      await browser.visit(SCRIPT + image(name));
      assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
      assert.deepEqual(requestsFor(browser, /wasm/), [wasm]);
    });
  }

  test('a page of plain stills loads no code for sequences', async () => {
    await browser.visit(SCRIPT + image('still'));
    await settledImage(browser);
    assert.deepEqual(laterScripts(), ['show']);
  });

  test("the API's script stands in for the one that plays, should that fail", async (t) => {
    intercept(t, '/dist/avifill.play.js', (response) => response.writeHead(503).end());
    await browser.visit(SCRIPT + image('endless'));
    assert.deepEqual((await settledImage(browser)).events, ['load']);
    assert.deepEqual([...new Set(laterScripts())], ['show', 'play', 'api']);
  });

  test("the decoder and the worker do not wait for the script's second half", async (t) => {
    let release;
    const released = new Promise((resolve) => (release = resolve));
    intercept(t, '/dist/avifill.show.js', (_, serve) => released.then(serve));
    await browser.visit(SCRIPT + image('still'));
    await until(() => [/wasm/, /worker/].every((file) => requestsFor(browser, file)[0]));
    release();
    assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
    assert.deepEqual(requestsFor(browser, /wasm/), [SMALL]);
  });

  test('showing an image loads no API, and a later call uses the same decoder', async () => {
    await browser.visit(SCRIPT.replace('>', ' data-workers="1">') + image('endless'));
    await settledImage(browser);
    assert.deepEqual(laterScripts(), ['show', 'play']);
    const seen = await browser.evaluate(async () => [
      (await avifill.decode('/fixtures/still.avif')).width,
      await avifill.decode('/missing.avif').catch((error) => error instanceof avifill.AvifError),
    ]);
    assert.deepEqual([seen, requestsFor(browser, /wasm/)], [[64, true], [COMPLETE]]);
  });

  test('after a call of the API, showing an image loads no other script', async () => {
    await browser.visit(`${SCRIPT}<img ${LOGGED}>`);
    await browser.evaluate(async () => {
      await avifill.preload();
      document.images[0].src = '/fixtures/still.avif';
    });
    assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
    assert.deepEqual(requestsFor(browser, /avifill\.(show|play|api)/), ['/dist/avifill.api.js']);
  });

  test('the worker that starts early is the one that decodes, and a first image needs no other', async () => {
    await browser.visit(`<script>
      var made = 0;
      Worker = class extends Worker { constructor(url) { super(url); made++; } };
      WebAssembly.instantiate = null;
    </script>${SCRIPT.replace('>', ' data-workers="2">')}${image('still')}`);
    assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
    assert.equal(await browser.evaluate(() => window.made), 1);
  });

  test('all files but two wait for most of the decoder, and not for its end', async (t) => {
    const wasm = readFileSync(new URL(`../..${SMALL}`, import.meta.url));
    let download;
    intercept(t, SMALL, (response) => {
      download = response.writeHead(200, { 'Content-Type': 'application/wasm' });
      response.write(wasm.subarray(0, 1000));
    });
    const images = [0, 1, 2, 3].map((n) => `<img src="/fixtures/still.avif?${n}">`);
    // Answers at hand, so that no load on the machine can make them late.
    await browser.visit(`${API}<script>
      var asked = 0;
      var file = Uint8Array.from(${JSON.stringify([...fixture('still')])});
      avifill.install({ fetch: () => (asked++, Promise.resolve(new Response(file))) });
    </script>${images.join('')}`);
    await until(() => download);
    assert.equal(await browser.evaluate(() => agent.sleep(700).then(() => window.asked)), 2);
    download.write(wasm.subarray(1000, -1000));
    await browser.evaluate(() => agent.until(() => window.asked === 4));
    download.end(wasm.subarray(-1000));
    const sizes = await browser.evaluate(async () => {
      await avifill.settled();
      return Array.from(document.images, agent.size);
    });
    assert.deepEqual(sizes, Array(4).fill('64x48'));
  });

  test('faulty data- attributes are ignored, with a warning', async () => {
    await browser.visit(SCRIPT.replace('>', ' data-max-pixels="few">') + image('still'));
    assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
    assert.match(String(await browser.evaluate(() => agent.warnings)), /maxPixels must be/);
  });

  test('a server without the small decoder works', async (t) => {
    intercept(t, SMALL, (response) => response.writeHead(404).end());
    await browser.visit(SCRIPT + image('still'));
    assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
    assert.equal(requestsFor(browser, /wasm/).at(-1), COMPLETE);
  });

  test('a complete decoder that fails to load does not keep stills from the small one', async (t) => {
    intercept(t, COMPLETE, (response) => response.writeHead(503).end());
    await browser.visit(API);
    const outcomes = await browser.evaluate(async () => {
      const attempt = (name) =>
        avifill.decode(`/fixtures/${name}.avif`).then(
          ({ width }) => width,
          ({ code }) => code,
        );
      return [await attempt('grid'), await attempt('still')];
    });
    assert.deepEqual(outcomes, ['load', 64]);
    assert.deepEqual(requestsFor(browser, /wasm/), [COMPLETE, SMALL]);
  });

  for (const script of ['show', 'worker']) {
    test(`an image shows through a worker although the ${script} script fails once`, async (t) => {
      let requests = 0;
      intercept(t, `/dist/avifill.${script}.js`, (response, serve) =>
        requests++ === 0 ? response.writeHead(503).end() : serve(),
      );
      const { url } = browser.server.file(fixture('still'), { name: '' });
      await browser.visit(
        `<script>WebAssembly.instantiate = null</script>${SCRIPT}<img src="${url}" ${LOGGED}>`,
      );
      assert.deepEqual((await settledImage(browser)).colors, QUADRANTS);
    });
  }

  test('a worker whose script fails once is tried again', async (t) => {
    let requests = 0;
    intercept(t, '/dist/avifill.worker.js', (response, serve) =>
      requests++ === 0 ? response.writeHead(503).end() : serve(),
    );
    await browser.visit(API);
    const width = await browser.evaluate(async () => {
      WebAssembly.instantiate = () => Promise.reject(new Error('decoded on the main thread'));
      return (await avifill.decode('/fixtures/still.avif')).width;
    });
    assert.deepEqual([width, requests], [64, 2]);
  });

  test('after preload(), a still needs nothing more', async () => {
    await browser.visit(API);
    await browser.evaluate(() => avifill.preload());
    assert.deepEqual(requestsFor(browser, /wasm/), [SMALL]);
    const decodeBytes = async (bytes) => (await avifill.decode(Uint8Array.from(bytes))).width;
    assert.equal(await browser.evaluate(decodeBytes, [...fixture('still')]), 64);
    assert.deepEqual(requestsFor(browser, /wasm/), [SMALL]);
  });

  test('the polyfill shows a slow image filling in, and sends one load', async () => {
    const gate = dam(HALF);
    await browser.visit(
      `${SCRIPT}<img src="${browser.server.file(PHOTOGRAPH, gate).url}" ${LOGGED}>`,
    );
    const early = await browser.evaluate(async () => {
      const [image] = document.images;
      await agent.until(() => image.naturalWidth === 400 && agent.quadrants(image)[0][3]);
      return agent.quadrants(image);
    });
    gate.allow();
    await browser.evaluate(() => avifill.settled());
    const { colors, events } = await settledImage(browser);
    assert.deepEqual(early, [colors[0], colors[1], [0, 0, 0, 0], [0, 0, 0, 0]]);
    assert.deepEqual([colors[3][3], events], [255, ['load']]);
  });

  for (const workers of [0, 1]) {
    test(`with ${workers} workers, no older picture shows through a partial one`, async () => {
      await browser.visit(API);
      const { url } = browser.server.file(PHOTOGRAPH, dam(HALF));
      const alphas = await browser.evaluate(
        async (url, workers) => {
          avifill.configure({ workers });
          const canvas = Object.assign(document.createElement('canvas'), {
            width: 400,
            height: 330,
          });
          canvas.getContext('2d').fillRect(0, 0, 400, 330);
          const playback = avifill.render(url, canvas);
          await playback.ready;
          playback.close();
          return [0, 329].map((y) => canvas.getContext('2d').getImageData(0, y, 1, 1).data[3]);
        },
        url,
        workers,
      );
      assert.deepEqual(alphas, [255, 0]);
    });
  }
});
