// What the polyfill asks of servers, and when.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { paint, toPng } from '../../scripts/samples/raster.mjs';
import { until } from '../support/async.mjs';
import { LOADED } from '../support/browser.mjs';
import { BLUE, fixture, QUADRANTS } from '../support/fixtures.mjs';
import { FAIL_SEQUENCE_PROBE, isImageRequest } from '../support/hide-avif.mjs';
import { answerFor, dam, dropAfter, startServer } from '../support/server.mjs';
import { API, inBrowsers, LOGGED, requestsFor, SCRIPT, settledImage } from './pages.mjs';

const other = await startServer();
after(other.close);

const STILL = { events: ['load'], size: [64, 48], colors: QUADRANTS };
const PNG = toPng(paint(8, 8, () => BLUE));
const CACHEABLE = { 'Cache-Control': 'max-age=600' };
const withHeaders =
  (more) =>
  ({ headers }) => ({ headers: { ...headers, ...more } });
const probed = () => avifill.settled();
/** `settled()` does not wait for the images that are left to the browser. */
const imagesComplete = () =>
  agent.until(() => Array.from(document.images).every((it) => it.complete));

/** A cacheable answer that has CORS headers only if the request had an `Origin`, and no `Vary`. */
const likeS3 = (name) =>
  other.file(fixture(name), {
    quirk: (answer, { request }) =>
      withHeaders({
        ...CACHEABLE,
        ...(request.headers.origin && { 'Access-Control-Allow-Origin': '*' }),
      })(answer),
  });

inBrowsers(['chromium-no-avif', 'chromium-78'], (browser) => {
  const { name } = browser;

  test('the decoder is under way before an image has failed or arrived', async () => {
    // The browser gets too little to fail on, and the polyfill only the file's start.
    const [never, held] = [dam(1), dam(1000)];
    const quirk = (answer, { request }) => ({
      ...withHeaders({ 'Cache-Control': 'no-store' })(answer),
      ...(isImageRequest(request) ? never : held).quirk(answer),
    });
    const url = () => browser.server.file(fixture('layered'), { quirk }).url;
    for (const html of [
      `<img src="${url()}">`,
      `<picture><source type="image/avif" srcset="${url()}"><img></picture>`,
      `<p style="background: url(${url()})">Text</p>`,
    ]) {
      await browser.visit(SCRIPT + html);
      await until(() => [/show/, /worker/, /wasm/].every((file) => requestsFor(browser, file)[0]));
    }
    for (const gate of [never, held]) gate.allow();
  });

  test('of a large image, only the first packets cross the network twice', async () => {
    const file = fixture('layered');
    for (const policy of ['max-age=600', 'no-store']) {
      // The browser's own request gets a first packet, and the rest only if it stays to the end.
      const slow = dam(1400);
      const quirk = (answer, { request }) => ({
        ...withHeaders({ 'Cache-Control': policy })(answer),
        ...(isImageRequest(request) && slow.quirk(answer)),
      });
      const { url, sent, exchanges } = browser.server.file(file, { quirk });
      await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
      assert.deepEqual((await settledImage(browser)).size, [640, 400]);
      await Promise.all(exchanges.map(({ closed }) => closed));
      slow.allow();
      assert.ok(sent() <= file.length + 1400 * 2, `${policy}: ${sent()} of ${file.length}`);
    }
  });

  test('once one image has needed help, the browser never asks for those that a script makes', async () => {
    const quirk = withHeaders({ 'Cache-Control': 'no-store' });
    const files = [0, 1, 2].map(() => browser.server.file(fixture('still'), { quirk }));
    await browser.visit(`${SCRIPT}<img src="/fixtures/green.avif"><p></p>`);
    const sizes = await browser.evaluate(
      async (urls) => {
        await avifill.settled();
        const images = [document.images[0], new Image()];
        images.forEach((image, index) => (image.src = urls[index]));
        document.querySelector('p').innerHTML = `<img src="${urls[2]}">`;
        await avifill.settled();
        return [...images, document.images[1]].map(agent.size);
      },
      files.map(({ url }) => url),
    );
    assert.deepEqual(sizes, Array(3).fill('64x48'));
    assert.deepEqual(
      files.map(({ sent }) => sent()),
      Array(3).fill(fixture('still').length),
    );
  });

  test('a page with no image for us fetches nothing more', async () => {
    const { url, exchanges } = browser.server.file(PNG, { name: '.png', type: 'image/png' });
    await browser.visit(`${SCRIPT}<style>.unused { background: url(/fixtures/green.avif) }</style>
      <picture><source type="image/avif" srcset="/fixtures/still.avif"><img src="${url}"></picture>
      <img data-avifill="off" src="/missing.avif">`);
    await browser.evaluate(imagesComplete);
    await browser.evaluate(probed);
    assert.deepEqual(requestsFor(browser, /dist|fixtures/), ['/dist/avifill.polyfill.js']);
    assert.equal(exchanges.length, 1);
  });

  test('files that are never answered hold up no others, and are aborted when unwanted', async () => {
    const open = new Set();
    // Several servers, as a browser makes only six connections to each.
    const servers = [await startServer(), await startServer(), await startServer()];
    const silent = servers.flatMap((server) =>
      [0, 1].map(() =>
        server.route('.avif', (request, response) => {
          if (isImageRequest(request)) return response.end(fixture('still'));
          open.add(response);
          response.on('close', () => open.delete(response));
        }),
      ),
    );
    try {
      const images = silent.map((url) => `<img src="${url}">`).join('');
      await browser.visit(`${SCRIPT}${images}<img id="good" ${LOGGED}>`);
      await until(() => open.size === 6);
      await browser.evaluate(() => void (window.good.src = '/fixtures/still.avif'));
      assert.deepEqual(await settledImage(browser, '#good'), STILL);
      await browser.evaluate(() => document.images[0].removeAttribute('src'));
      await until(() => open.size === 5);
      await browser.evaluate(() => avifill.uninstall());
      await until(() => open.size === 0);
    } finally {
      for (const server of servers) server.close();
    }
  });

  test('a download that drops in its first bytes, and is then refused once, is resumed', async () => {
    let fetches = 0;
    const quirk = (answer, exchange) => {
      const uncached = withHeaders({ 'Cache-Control': 'no-store' })(answer);
      if (isImageRequest(exchange.request)) return uncached;
      return { ...uncached, ...[dropAfter(5, exchange), { status: 503 }][fetches++] };
    };
    const { url } = browser.server.file(fixture('still'), { quirk });
    await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
    assert.deepEqual([await settledImage(browser), fetches], [STILL, 3]);
  });

  const once = { skip: name !== 'chromium-78' && 'it takes 8 s, and is the same in any browser' };
  test("a file that never arrives delays the window's load only for a time", once, async () => {
    const never = dam(100);
    const { url } = browser.server.file(fixture('still'), never);
    await browser.visit(`${LOADED}${SCRIPT}<img src="${url}">`);
    assert.equal(await browser.evaluate(() => document.images[0].complete), false);
    never.allow();
  });

  test("a page's own test for AVIF still fails, so it keeps its fallback", async () => {
    const tiny = fixture('two-pixels').toString('base64');
    await browser.visit(SCRIPT);
    const outcomes = await browser.evaluate(
      (files) =>
        Promise.all(
          files.map((base64) =>
            agent.outcome(Object.assign(new Image(), { src: `data:image/avif;base64,${base64}` })),
          ),
        ),
      [tiny, fixture('still').toString('base64')],
    );
    assert.deepEqual(outcomes, ['error', 'load']);
  });

  test('a .avif URL that gives this browser a PNG, and no CORS headers, works as before', async () => {
    const held = dam(10);
    const { url } = other.file(PNG, { ...held, type: 'image/png' });
    await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
    await browser.evaluate(() => agent.sleep(200));
    held.allow();
    const seen = await browser.evaluate(async () => {
      await agent.until(() => document.images[0].events);
      await avifill.settled();
      return [document.images[0].events, agent.size(document.images[0]), agent.warnings];
    });
    assert.deepEqual(seen, [['load'], '8x8', []]);
  });

  test('an image shows from a host that sends CORS headers only on request', async () => {
    const { url } = likeS3('still');
    await browser.visit(`<img src="${url}" ${LOGGED}>`);
    await settledImage(browser);
    await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
    const size = await browser.evaluate(async () => {
      await avifill.settled();
      return agent.size(document.images[0]);
    });
    assert.equal(size, '64x48');
  });

  test('install({ fetch }) reads every image', async () => {
    const { url } = other.file(fixture('still'));
    await browser.visit(`${API}<script>
      var asked = [];
      avifill.install({ fetch: (url, init) => (asked.push(url), fetch('/fixtures/still.avif', init)) });
    </script><img src="${url}" ${LOGGED}>`);
    assert.deepEqual(await settledImage(browser), STILL);
    assert.deepEqual(await browser.evaluate(() => window.asked), [url]);
  });
});

inBrowsers(['chromium', 'webkit', 'firefox'], (browser) => {
  test('decode and open get past an answer that was cached without CORS headers', async () => {
    for (const call of ['decode', 'open']) {
      const { url, exchanges } = likeS3('still');
      await browser.visit(`${API}<img src="${url}" ${LOGGED}>`);
      await browser.evaluate(() => agent.until(() => document.images[0].events));
      const width = await browser.evaluate(
        (call, url) => avifill[call](url).then((result) => (result.info || result).width),
        call,
        url,
      );
      assert.deepEqual([width, exchanges.length], [64, 2]);
    }
  });

  test('where only sequences need help, no working image is asked for twice', async () => {
    const files = ['no-store', 'no-cache', 'max-age=600'].flatMap((policy) => {
      const quirk = withHeaders({ 'Cache-Control': policy, 'Access-Control-Allow-Origin': '*' });
      // WebKitGTK goes to the server for what is not in its cache, whatever it is told.
      const leaks = browser.name === 'webkit' && policy.startsWith('no-');
      return [
        browser.server.file(PNG, { name: '', type: 'image/png', quirk }),
        other.file(fixture('still'), { quirk }),
        ...(leaks ? [] : [browser.server.file(fixture('still'), { quirk })]),
      ];
    });
    await browser.visit(FAIL_SEQUENCE_PROBE + SCRIPT);
    await browser.evaluate(
      async (urls) => {
        document.body.innerHTML = urls.map((url) => `<img src="${url}">`).join('');
        await agent.until(() => Array.from(document.images).every((image) => image.complete));
        await avifill.settled();
      },
      files.map(({ url }) => url),
    );
    assert.deepEqual(
      files.map(({ exchanges }) => exchanges.length),
      files.map(() => 1),
    );
  });

  const inFirefox = browser.skipIn(/chromium|webkit/, 'it shows grids by itself');
  test(
    'a file that the browser has downloaded and refused is read from its cache',
    inFirefox,
    async () => {
      for (const policy of ['max-age=600', 'no-cache']) {
        const quirk = withHeaders({ 'Cache-Control': policy });
        const { url, sent } = browser.server.file(fixture('grid'), { quirk });
        await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
        assert.deepEqual((await settledImage(browser)).size, [256, 192]);
        assert.equal(sent(), fixture('grid').length, policy);
      }
    },
  );

  test(
    'a server that chooses the format gives us what it gave the browser',
    inFirefox,
    async () => {
      const quirk = (_, { request }) => {
        const answer = answerFor(
          /image\/avif/.test(request.headers.accept) ? fixture('grid') : PNG,
        );
        return { ...answer, headers: { ...answer.headers, ...CACHEABLE, Vary: 'Accept' } };
      };
      const { url } = browser.server.file('', { quirk, name: '' });
      await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
      assert.deepEqual((await settledImage(browser)).size, [256, 192]);
    },
  );
});

inBrowsers(['webkit-hidden-avif'], (browser) => {
  for (const [name, size] of [
    ['still', [64, 48]],
    ['grid', [256, 192]],
  ])
    test(`WebKit, which downloads a whole ${name} file to refuse it, is waited for`, async () => {
      const file = fixture(name);
      const held = dam(0);
      const quirk = (answer, { request }) =>
        isImageRequest(request) ? held.quirk(answer) : undefined;
      const { url, exchanges } = browser.server.file(file, { quirk });
      await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`);
      // The decoder is under way, and only the first bytes have been asked for.
      await until(() => exchanges.length > 1 && requestsFor(browser, /wasm/).length > 0);
      const ours = exchanges.filter(({ request }) => !isImageRequest(request));
      assert.deepEqual(
        ours.map(({ range }) => range),
        [{ start: 0, end: 4096 }],
      );
      held.allow();
      assert.deepEqual((await settledImage(browser)).size, size);
    });

  test('once it has needed help, WebKit does not ask for a file that a script names', async () => {
    const { url, exchanges } = browser.server.file(fixture('still'));
    await browser.visit(
      `${SCRIPT}<img src="/fixtures/green.avif" ${LOGGED}><img id="late" ${LOGGED}>`,
    );
    await settledImage(browser);
    await browser.evaluate((url) => void (document.images.late.src = url), url);
    const { events, size } = await settledImage(browser, '#late');
    assert.deepEqual([events, size], [['load'], [64, 48]]);
    assert.deepEqual(
      exchanges.map(({ request }) => isImageRequest(request)),
      [false],
    );
  });
});
