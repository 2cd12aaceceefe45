/* global playback, resizes:writable */

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { corpusPath, manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import {
  assertColors,
  BLUE,
  fixture,
  fixtureLayers,
  GREEN,
  QUADRANTS,
  RED,
} from '../support/fixtures.mjs';
import { dam } from '../support/server.mjs';
import { API, inBrowsers, requestsFor } from './pages.mjs';

const OLD = ['chromium-69', 'chromium-78'];

inBrowsers(['chromium', 'firefox', 'webkit', ...OLD], (browser) => {
  test('every kind of source decodes, in a worker, with the one build that suits', async () => {
    await browser.visit('');
    const results = await browser.evaluate(async () => {
      const { decode } = await import('/dist/index.js');
      const url = '/fixtures/grid.avif';
      const blob = await (await fetch(url)).blob();
      const sources = [
        url,
        new URL(url, location.href),
        await fetch(url),
        (await fetch(url)).body,
        blob,
      ];
      sources.push(URL.createObjectURL(blob), await new Response(blob).arrayBuffer());
      WebAssembly.instantiate = () => Promise.reject(new Error('decoded on the main thread'));
      const pictures = await Promise.all(sources.map((source) => decode(source)));
      return pictures.map(({ data, width, height }) => {
        const canvas = Object.assign(document.createElement('canvas'), { width, height });
        canvas.getContext('2d').putImageData(new ImageData(data, width, height), 0, 0);
        return agent.quadrants(canvas);
      });
    });
    assert.deepEqual(results, Array(7).fill(QUADRANTS));
    const build = OLD.includes(browser.name) ? 'baseline' : 'simd';
    assert.deepEqual(requestsFor(browser, /wasm/), [`/dist/avifill.${build}.wasm`]);
  });

  test('a corpus photograph on a canvas matches its reference picture', needsCorpus, async () => {
    const photo = manifest.find(
      ({ path, rgba, cicp }) => /kodim.*420/.test(path) && rgba && cicp[0] <= 2,
    );
    assert.ok(photo, `no photograph with a reference in ${corpusPath('')}`);
    const urls = [photo.path, photo.rgba].map(
      (path) => browser.server.file(readCorpus(path), { type: 'image/png' }).url,
    );
    await browser.visit(`${API}<canvas></canvas>`);
    const worst = await browser.evaluate(
      async (avif, png) => {
        const canvas = document.querySelector('canvas');
        await avifill.render(avif, canvas, { colorSpace: 'source' }).done;
        const reference = Object.assign(new Image(), { src: png });
        await reference.decode();
        const context = canvas.getContext('2d');
        const read = () => context.getImageData(0, 0, reference.width, reference.height).data;
        const ours = read();
        context.drawImage(reference, 0, 0);
        return read().reduce((most, value, i) => Math.max(most, Math.abs(value - ours[i])), 0);
      },
      ...urls,
    );
    assert.ok(worst <= 2, `off by ${worst} levels`);
  });

  test('render sharpens a picture without resizing or clearing the canvas', async () => {
    const gate = dam(fixtureLayers().ends[0] + 2000);
    await browser.visit(`${API}<canvas></canvas>`);
    const first = await browser.evaluate(
      async (url) => {
        const canvas = document.querySelector('canvas');
        window.playback = avifill.render(url, canvas);
        await playback.ready;
        window.resizes = 0;
        new MutationObserver(() => resizes++).observe(canvas, { attributes: true });
        return {
          size: [canvas.width, canvas.height],
          colors: agent.quadrants(canvas),
          image: canvas.toDataURL(),
        };
      },
      browser.server.file(fixture('layered'), gate).url,
    );
    gate.allow();
    const last = await browser.evaluate(async () => {
      await playback.done;
      const canvas = document.querySelector('canvas');
      return { resizes, colors: agent.quadrants(canvas), image: canvas.toDataURL() };
    });
    assert.deepEqual([first.size, last.resizes], [[640, 400], 0]);
    assert.ok(first.image !== last.image);
    assertColors(first.colors, last.colors, 40);
  });

  test('render plays an animation to its end', async () => {
    await browser.visit(`${API}<canvas></canvas>`);
    const painted = await browser.evaluate(async () => {
      const canvas = document.querySelector('canvas');
      const context = canvas.getContext('2d');
      const { putImageData } = context;
      const colors = [];
      context.putImageData = (...args) => {
        putImageData.apply(context, args);
        colors.push(agent.quadrants(canvas)[0]);
      };
      await avifill.render('/fixtures/plays-twice.avif', canvas).done;
      return colors;
    });
    assertColors(painted, [RED, GREEN, BLUE, RED, GREEN, BLUE]);
  });

  test('a Display P3 picture gets a P3 canvas where there is one, and sRGB where not', async () => {
    await browser.visit(`${API}<canvas></canvas>`);
    const { colorSpace, red } = await browser.evaluate(async () => {
      const canvas = document.querySelector('canvas');
      await avifill.render('/fixtures/p3.avif', canvas).done;
      const { colorSpace, data } = canvas.getContext('2d').getImageData(8, 8, 1, 1);
      return { colorSpace, red: Array.from(data) };
    });
    if (browser.name === 'chromium') assert.equal(colorSpace, 'display-p3');
    // P3 (200, 40, 40) through the matrix of CSS Color 4.
    assertColors([red], [colorSpace === 'display-p3' ? RED : [218, 0, 26, 255]]);
  });

  test('a table-based ICC profile brings in the ICC module', async () => {
    await browser.visit(`${API}<canvas></canvas>`);
    const colors = await browser.evaluate(async () => {
      const canvas = document.querySelector('canvas');
      await avifill.render('/fixtures/icc-table.avif', canvas, { colorSpace: 'srgb' }).done;
      return agent.quadrants(canvas);
    });
    assertColors(
      colors,
      QUADRANTS.map(([red, green, blue]) => [blue, green, red, 255]),
    );
    assert.deepEqual(requestsFor(browser, /icc\.wasm/), ['/dist/avifill.icc.wasm']);
  });

  test('the cells of a grid are spread over the workers', async () => {
    await browser.visit(`${API}<canvas></canvas>`);
    const { helpers, colors } = await browser.evaluate(async () => {
      const { postMessage } = Worker.prototype;
      const helpers = new Set();
      Worker.prototype.postMessage = function (request) {
        if (request[0] === 'runJob') helpers.add(this);
        postMessage.call(this, request);
      };
      const canvas = document.querySelector('canvas');
      avifill.configure({ workers: 3 });
      await avifill.render(await (await fetch('/fixtures/grid.avif')).blob(), canvas).done;
      return { helpers: helpers.size, colors: agent.quadrants(canvas) };
    });
    assert.deepEqual([helpers, colors], [2, QUADRANTS]);
  });

  test('iterators, errors and aborts cross the worker boundary', async () => {
    await browser.visit(API);
    const seen = await browser.evaluate(async () => {
      const file = await avifill.open('/fixtures/endless.avif');
      const timestamps = [];
      for await (const { timestamp } of file.frames()) timestamps.push(timestamp);
      const aborter = new AbortController();
      const aborted = file.decode({ signal: aborter.signal }).catch(({ name }) => name);
      aborter.abort();
      const error = await avifill.decode(location.href).catch((error) => error);
      const repetitions = String(file.info.repetitionCount);
      return [
        timestamps,
        repetitions,
        await aborted,
        error.code,
        error instanceof avifill.AvifError,
      ];
    });
    assert.deepEqual(seen, [[0, 100, 300], 'Infinity', 'AbortError', 'not-avif', true]);
  });

  test('simd: false loads the baseline build, and workers: 0 no worker', async () => {
    await browser.visit(
      '<script src="/dist/avifill.polyfill.js" data-simd="false" data-workers="0"></script>',
    );
    assert.equal(
      await browser.evaluate(async () => (await avifill.decode('/fixtures/grid.avif')).width),
      256,
    );
    assert.deepEqual(requestsFor(browser, /wasm|worker/), ['/dist/avifill.baseline.wasm']);
  });

  for (const [manner, code, options] of [
    ['throws', 'throw new Error("mortal")', {}],
    ['ends without a word', 'close()', browser.skipIn(/69|78/, 'noticing this needs Web Locks')],
  ]) {
    test(`a worker that ${manner} fails its call, and the next call works`, options, async () => {
      const worker = `importScripts('/dist/avifill.worker.js');
        const answer = onmessage;
        onmessage = (event) => { if (event.data[3] && event.data[3].headroom === 9) ${code}; else answer(event); };`;
      await browser.visit(API);
      const outcomes = await browser.evaluate(
        async (workerUrl) => {
          avifill.configure({ workers: 1, workerUrl });
          const decode = (headroom) =>
            avifill.decode('/fixtures/still.avif', { headroom }).then(
              (p) => p.width,
              (e) => e.code,
            );
          return [await decode(0), await decode(9), await decode(0)];
        },
        browser.server.file(worker, { name: '.js', type: 'text/javascript' }).url,
      );
      assert.deepEqual(outcomes, [64, 'internal', 64]);
    });
  }
});
