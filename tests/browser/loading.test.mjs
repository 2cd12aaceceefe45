// The script-tag build under strict policies, from other origins, and with APIs taken away.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { fixture, QUADRANTS } from '../support/fixtures.mjs';
import { startServer } from '../support/server.mjs';
import { inBrowsers, LOGGED, requestsFor, SCRIPT, settledImage } from './pages.mjs';

const cdn = await startServer();
after(cdn.close);

const IMAGE = `<img src="/fixtures/grid.avif" ${LOGGED}>`;
const SHOWN = { events: ['load'], size: [256, 192], colors: QUADRANTS };
const NO_MAIN_THREAD = '<script>WebAssembly.instantiate = null</script>';

const OPTIONAL = [
  'OffscreenCanvas',
  'createImageBitmap',
  'WebAssembly.instantiateStreaming',
  'WebAssembly.compileStreaming',
  'Blob.prototype.arrayBuffer',
  'Blob.prototype.stream',
  'AbortController',
  'IntersectionObserver',
  'globalThis',
  'TextDecoder',
  'Response.prototype.body',
  'ReadableStream',
  'queueMicrotask',
  'Promise.prototype.finally',
  'Array.prototype.flatMap',
  'Node.prototype.isConnected',
  'Navigator.prototype.locks',
  'HTMLImageElement.prototype.decode',
];
/** A well-known symbol cannot be deleted, so its constructor is replaced. */
const NO_ASYNC_ITERATOR = 'self.Symbol = { iterator: Symbol.iterator, for: Symbol.for };';
const removal = (names) =>
  names.map((name) => `try { delete self.${name}; } catch (absent) {}`).join('');

inBrowsers(['chromium-no-avif', 'chromium-69', 'firefox'], (browser) => {
  test('a script from another origin finds its wasm and its worker', async () => {
    await browser.visit(
      `${NO_MAIN_THREAD}<script src="${cdn.origin}/dist/avifill.polyfill.js"></script>${IMAGE}`,
      {
        path: '/deep/in/the/site.html',
      },
    );
    assert.deepEqual(await settledImage(browser), SHOWN);
    assert.deepEqual(requestsFor(browser, /avifill/), []);
  });

  test('a module from another origin does too', async () => {
    await browser.visit(NO_MAIN_THREAD);
    const decode = async (origin) =>
      (await (await import(`${origin}/dist/index.js`)).decode('/fixtures/grid.avif')).width;
    assert.equal(await browser.evaluate(decode, cdn.origin), 256);
  });

  test('without WebAssembly, the polyfill does nothing', async () => {
    await browser.visit(`<script>delete window.WebAssembly</script>${SCRIPT}${IMAGE}`);
    assert.deepEqual((await settledImage(browser)).events, ['error']);
    assert.deepEqual(await browser.evaluate(() => agent.warnings), []);
    assert.equal(
      await browser.evaluate(() => avifill.decode('/fixtures/grid.avif').catch(({ code }) => code)),
      'load',
    );
  });

  test('a missing wasm gives one error and names the URL', async () => {
    await browser.visit(
      `<script src="/dist/avifill.polyfill.js" data-wasm="/lost.wasm"></script>${IMAGE}`,
    );
    assert.deepEqual((await settledImage(browser)).events, ['error']);
    assert.match((await browser.evaluate(() => agent.warnings)).join(), /lost\.wasm \(HTTP 404\)/);
  });

  test('without any of the optional APIs, in the page or in the worker', async () => {
    const remove = removal(OPTIONAL) + NO_ASYNC_ITERATOR;
    const worker = browser.server.file(`${remove} importScripts('/dist/avifill.worker.js');`, {
      name: '.js',
      type: 'text/javascript',
    });
    await browser.visit(
      `<script>${remove}</script><script src="/dist/avifill.polyfill.js" data-worker-url="${worker.url}"></script>${IMAGE}`,
    );
    assert.deepEqual(await settledImage(browser), SHOWN);
    const widths = await browser.evaluate(async () => {
      const file = await avifill.open('/fixtures/layered.avif');
      const blob = await (await fetch('/fixtures/still.avif')).blob();
      return [(await file.frames().next()).value.width, (await avifill.decode(blob)).width];
    });
    assert.deepEqual(widths, [640, 64]);
  });

  test('the ways of browsers from before 2019 do not stop it', async () => {
    const imitation = `<script nonce="abc">
      const { observe } = MutationObserver.prototype;
      MutationObserver.prototype.observe = function (node, options) {
        if (options.attributeFilter && !options.attributes) throw new SyntaxError('as in Edge 18');
        observe.call(this, node, options);
      };
      Object.defineProperty(HTMLIFrameElement.prototype, 'contentDocument', {
        get() {
          if (this.src) throw new DOMException('as in Chrome 66', 'SecurityError');
          return null;
        },
      });
      Object.defineProperty(HTMLElement.prototype, 'nonce', { value: undefined, writable: true });
      const nativeFetch = fetch;
      var withoutCookies = [];
      fetch = (url, init) => (init && init.credentials || withoutCookies.push(url), nativeFetch(url, init));
      var nonces = [];
      const { appendChild } = Node.prototype;
      Node.prototype.appendChild = function (node) {
        if (/avifill.show/.test(node.src)) nonces.push(node.getAttribute('nonce'));
        return appendChild.call(this, node);
      };
    </script>`;
    // Without ".avif" in the URL, the first script fetches the decoder.
    const { url } = browser.server.file(fixture('grid'), { name: '' });
    await browser.visit(`${imitation}<script nonce="abc" src="/dist/avifill.polyfill.js"></script>
      <iframe src="${cdn.origin}/nothing"></iframe><img src="${url}" ${LOGGED}>`);
    assert.deepEqual(await settledImage(browser), SHOWN);
    assert.deepEqual(await browser.evaluate(() => [window.nonces, window.withoutCookies]), [
      ['abc'],
      [],
    ]);
  });

  test('a frame that has gone to another origin does not stop the first image', async () => {
    await browser.visit(`${SCRIPT}<body><img ${LOGGED}>`);
    const page = cdn.file('<p>An advert', { name: '.html', type: 'text/html' });
    const { url } = browser.server.file(fixture('grid'), { name: '' });
    await browser.evaluate(
      async (page, url) => {
        await avifill.settled();
        await agent.outcome(
          document.body.appendChild(Object.assign(document.createElement('iframe'), { src: page })),
        );
        document.images[0].src = url;
      },
      page.url,
      url,
    );
    assert.deepEqual(await settledImage(browser), SHOWN);
  });

  const withPolicy = browser.skipIn(/69/, 'it has no policy that allows wasm and forbids eval');
  for (const [policy, scheme] of [
    ["worker-src 'self'", 'blob'],
    ["worker-src 'none'", 'blob'],
    ["img-src 'self' data:", 'data'],
    ["img-src 'self' blob:", 'blob'],
  ]) {
    test(`under script-src 'self' 'wasm-unsafe-eval'; ${policy}`, withPolicy, async () => {
      const headers = {
        'Content-Security-Policy': `script-src 'self' 'wasm-unsafe-eval'; ${policy}`,
      };
      await browser.visit(`${SCRIPT}<img src="/fixtures/grid.avif">`, { headers });
      const shown = await browser.evaluate(async () => {
        const [image] = document.images;
        await agent.until(() => image.naturalWidth);
        return [
          agent.actualSrc(image).split(':')[0],
          agent.quadrants(image),
          (await avifill.decode(image.src)).width,
        ];
      });
      assert.deepEqual(shown, [scheme, QUADRANTS, 256]);
      assert.equal(requestsFor(browser, /worker/).length > 0, !policy.includes('none'));
    });
  }

  const inTurn = browser.skipIn(/firefox/, 'slow, and covered by the test that removes them all');
  test('without each optional API in turn', inTurn, async () => {
    for (const remove of [
      ...[...OPTIONAL, 'Worker'].map((name) => removal([name])),
      NO_ASYNC_ITERATOR,
    ]) {
      await browser.visit(`<script>${remove}</script>${SCRIPT}${IMAGE}`);
      assert.deepEqual(await settledImage(browser), SHOWN, remove);
    }
  });
});
