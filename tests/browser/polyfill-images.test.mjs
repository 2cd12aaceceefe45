import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { paint, toPng } from '../../scripts/samples/raster.mjs';
import {
  assertColors,
  BLUE,
  fixture,
  fixtureLayers,
  GREEN,
  QUADRANTS,
  RED,
  YELLOW,
} from '../support/fixtures.mjs';
import { isImageRequest, spoilAvifImages } from '../support/hide-avif.mjs';
import { dam, startServer } from '../support/server.mjs';
import { inBrowsers, LOGGED, requestsFor, SCRIPT, settledImage, WITHOUT_AVIF } from './pages.mjs';

const STILL = { events: ['load'], size: [64, 48], colors: QUADRANTS };
const ALL_GREEN = Array(4).fill(GREEN);
const BROKEN = { events: ['error'], size: [0, 0], colors: [] };
const origins = [await startServer(), await startServer(spoilAvifImages)];
after(() => origins.forEach(({ close }) => close()));

const BROWSERS = [
  ...WITHOUT_AVIF,
  'wpe',
  'firefox-68',
  'firefox-91',
  'webkit-hidden-avif',
  'firefox-hidden-avif',
];

inBrowsers(BROWSERS, (browser) => {
  const isSimulated = browser.name.endsWith('-hidden-avif');
  const other = origins[Number(isSimulated)];
  const withRealLack = browser.skipIn(/hidden/, 'it still takes the type image/avif');
  const inChromium = browser.skipIn(/^(?!chromium)/, 'it has no DevTools protocol');
  const show = async (html) => (await browser.visit(SCRIPT + html), settledImage(browser));
  const warnings = () => browser.evaluate(() => agent.warnings);

  test('an image appears, with one load, no error, and its attributes as they were', async () => {
    assert.deepEqual(
      await show(`<img src="/fixtures/still.avif" alt="Quadrants" ${LOGGED}>`),
      STILL,
    );
    const seen = await browser.evaluate(() => {
      const [image] = document.images;
      return [
        image.getAttribute('src'),
        image.alt,
        image.offsetWidth,
        image.offsetHeight,
        image.complete,
      ];
    });
    assert.deepEqual(seen, ['/fixtures/still.avif', 'Quadrants', 64, 48, true]);
    assert.deepEqual(await warnings(), []);
  });

  test('transparency survives', async () => {
    const { colors } = await show(`<img src="/fixtures/alpha.avif" ${LOGGED}>`);
    assertColors(colors, [RED, [40, 160, 60, 128], [0, 0, 0, 0], YELLOW], 1);
  });

  test('URLs need no ending, and may be data: or blob: or on another origin', async () => {
    const bare = browser.server.file(fixture('still'), {
      name: '',
      type: 'application/octet-stream',
    });
    const quirk = ({ headers }) => ({
      headers: { ...headers, 'Access-Control-Allow-Origin': '*' },
    });
    const data = `data:image/avif;base64,${fixture('still').toString('base64')}`;
    for (const url of [bare.url, data, other.file(fixture('still'), { quirk }).url]) {
      assert.deepEqual(await show(`<img src="${url}" crossorigin ${LOGGED}>`), STILL);
      assert.deepEqual(await show(`<img srcset="${url} 1x" ${LOGGED}>`), STILL);
    }
    await browser.visit(`${SCRIPT}<img ${LOGGED}>`);
    await browser.evaluate(async () => {
      document.images[0].src = URL.createObjectURL(
        await (await fetch('/fixtures/still.avif')).blob(),
      );
    });
    assert.deepEqual(await settledImage(browser), STILL);
  });

  test('use-credentials sends cookies to another origin', async () => {
    const quirk = ({ headers }, { request }) => ({
      status: request.headers.cookie?.includes('ticket') ? 200 : 403,
      headers: {
        ...headers,
        'Access-Control-Allow-Origin': browser.server.origin,
        'Access-Control-Allow-Credentials': 'true',
      },
    });
    const { url } = other.file(fixture('still'), { quirk });
    const html = `<script>document.cookie = 'ticket=1'</script><img src="${url}" crossorigin="use-credentials" ${LOGGED}>`;
    assert.deepEqual(await show(html), STILL);
  });

  test('srcset and sizes choose the candidate and set the natural size', async () => {
    const srcset = 'srcset="/fixtures/still.avif 64w,/fixtures/green.avif 128w"';
    assert.deepEqual(await show(`<img ${srcset} sizes="32px" ${LOGGED}>`), {
      ...STILL,
      size: [32, 24],
    });
    assert.deepEqual(await show(`<img ${srcset} sizes="128px" ${LOGGED}>`), {
      ...STILL,
      size: [128, 96],
      colors: ALL_GREEN,
    });
    assert.deepEqual(await show(`<img srcset="/fixtures/still.avif 2x" ${LOGGED}>`), {
      ...STILL,
      size: [32, 24],
    });
    assert.deepEqual(
      await show(`<img src="/fixtures/still.avif" srcset="/fixtures/green.avif 3x" ${LOGGED}>`),
      STILL,
    );
  });

  test('a file that is both `src` and a denser candidate shows', async () => {
    const still = '/fixtures/still.avif';
    const { events, colors } = await show(`<img src="${still}" srcset="${still} 2x" ${LOGGED}>`);
    assert.deepEqual([events, colors], [['load'], QUADRANTS]);
  });

  test('a picture with a working fallback is left alone', withRealLack, async () => {
    const png = browser.server.file(toPng(paint(8, 8, () => BLUE)), {
      name: '.png',
      type: 'image/png',
    });
    const source = '<source type="image/avif" srcset="/fixtures/still.avif">';
    const { colors } = await show(`<picture>${source}<img src="${png.url}" ${LOGGED}></picture>`);
    assert.deepEqual(colors, Array(4).fill(BLUE));
    assert.deepEqual(requestsFor(browser, /\.avif|wasm/), []);
  });

  test('a picture whose fallback is missing, broken or AVIF shows its AVIF source', async () => {
    const sources = `<source type="image/avif" media="(max-width: 100px)" srcset="/fixtures/green.avif">
      <source type="image/avif" srcset="/fixtures/still.avif">`;
    for (const src of ['', 'src="/missing.jpg"', 'src="/fixtures/green.avif"']) {
      assert.deepEqual(
        await show(`<picture>${sources}<img ${src} ${LOGGED}></picture>`),
        STILL,
        src,
      );
    }
  });

  test('an AVIF source may have parameters in its type, and follow one that nobody knows', async () => {
    const sources = `<source type="image/x-unknown" srcset="/missing">
      <source type='image/avif; codecs="av01"' srcset="/fixtures/still.avif">`;
    assert.deepEqual(await show(`<picture>${sources}<img ${LOGGED}></picture>`), STILL);
  });

  test('a picture follows its media queries when the window changes', inChromium, async (t) => {
    t.after(() => browser.resize(800, 600));
    const source = '<source media="(max-width: 500px)" srcset="/fixtures/green.avif">';
    assert.deepEqual(
      await show(`<picture>${source}<img src="/fixtures/still.avif" ${LOGGED}></picture>`),
      STILL,
    );
    await browser.resize(400, 600);
    await browser.evaluate(() => agent.until(() => document.images[0].events.length === 2));
    assert.deepEqual(await settledImage(browser), {
      events: ['load', 'load'],
      size: [128, 96],
      colors: ALL_GREEN,
    });
  });

  test('a later change of src shows the new file, AVIF or not', async () => {
    const png = browser.server.file(toPng(paint(8, 8, () => BLUE)), {
      name: '.png',
      type: 'image/png',
    });
    await show(`<img src="/fixtures/still.avif" ${LOGGED}>`);
    for (const [src, colors] of [
      ['/fixtures/green.avif', ALL_GREEN],
      ['/fixtures/green.avif', ALL_GREEN],
      [png.url, Array(4).fill(BLUE)],
      ['/fixtures/still.avif', QUADRANTS],
    ]) {
      await browser.evaluate(
        (src) => void Object.assign(document.images[0], { events: undefined, src }),
        src,
      );
      const image = await settledImage(browser);
      assert.deepEqual([image.events, image.colors], [['load'], colors], src);
    }
  });

  test('images made by script work, in or out of the document, and in shadow roots', async () => {
    await browser.visit(`${SCRIPT}<div id="early"></div><div id="late"></div><script>
      early.attachShadow({ mode: 'open' }).innerHTML = '<img src="/fixtures/still.avif" ${LOGGED}>';
    </script>`);
    const results = await browser.evaluate(async (logged) => {
      const src = '/fixtures/still.avif';
      const [early, late] = document.querySelectorAll('div');
      const detached = [new Image(), document.createElement('img')];
      for (const image of detached) {
        image.onload = image.onerror = ({ type }) =>
          (image.events = (image.events || []).concat(type));
        image.src = src;
      }
      const decoded = Object.assign(new Image(), { src });
      await decoded.decode();
      decoded.events = ['load'];
      late.attachShadow({ mode: 'open' }).innerHTML = `<p><img src="${src}" ${logged}></p>`;
      document.body.insertAdjacentHTML('beforeend', `<img src="${src}" ${logged}>`);
      const shadowed = [early, late].map((host) => host.shadowRoot.querySelector('img'));
      const images = [...detached, decoded, ...shadowed, document.images[0]];
      await agent.until(() => images.every((image) => image.events));
      return images.map((image) => [image instanceof Image, image.events, agent.quadrants(image)]);
    }, LOGGED);
    assert.deepEqual(results, Array(6).fill([true, ['load'], QUADRANTS]));
  });

  test('images that are parsed or copied outside the document get one load and no error', async () => {
    const markup = `<p><img src="/fixtures/still.avif" ${LOGGED}></p>`;
    await show(`${markup}<template>${markup}</template>`);
    const results = await browser.evaluate(async (markup) => {
      const parents = [
        Object.assign(document.createElement('div'), { innerHTML: markup }),
        document.importNode(document.querySelector('template').content, true),
        document.createRange().createContextualFragment(markup),
        document.querySelector('p').cloneNode(true),
      ];
      // The way that three.js loads a texture.
      const texture = document.createElementNS('http://www.w3.org/1999/xhtml', 'img');
      texture.onload = texture.onerror = ({ type }) =>
        (texture.events = (texture.events || []).concat(type));
      texture.src = '/fixtures/still.avif';
      const images = [texture, ...parents.map((parent) => parent.querySelector('img'))];
      await agent.until(() => images.every((image) => image.events));
      return images.map((image) => [image.events, image.naturalWidth && agent.quadrants(image)]);
    }, markup);
    assert.deepEqual(results, Array(5).fill([['load'], QUADRANTS]));
  });

  test('an image that leaves the document before it has loaded still gets one load', async () => {
    await show(`<img src="/fixtures/green.avif" ${LOGGED}>`);
    const seen = await browser.evaluate(async (logged) => {
      document.body.innerHTML = `<img src="/fixtures/still.avif" ${logged}>`;
      const [image] = document.images;
      image.remove();
      await agent.until(() => image.events);
      return [image.events, image.naturalWidth];
    }, LOGGED);
    assert.deepEqual(seen, [['load'], 64]);
  });

  test('until its picture is ready, an image is loading and keeps its place', async () => {
    const files = ['.avif', ''].map((ending, index) => {
      const held = dam(100);
      const name = `/slow-${index}${ending}`;
      // The browser gets the whole file, so that it fails; the polyfill's request is held up.
      const quirk = (answer, { request }) => ({
        ...(!isImageRequest(request) && held.quirk(answer)),
        headers: { ...answer.headers, 'Cache-Control': 'no-store' },
      });
      return { held, url: browser.server.file(fixture('still'), { name, quirk }).url };
    });
    await browser.visit(`${SCRIPT}
      <img src="${files[0].url}" alt="Text" width="200" height="100" ${LOGGED}>
      <img src="${files[1].url}" alt="Text" width="400" height="200" style="width: 200px; height: auto" ${LOGGED}>`);
    const look = (selector) =>
      browser.evaluate(async (selector) => {
        const images = Array.from(document.images);
        await agent.until(() =>
          images.every((image) => agent.actualSrc(image).startsWith(selector)),
        );
        for (const image of images)
          image.decoded = image.decoded || image.decode().then(() => (image.isDecoded = true));
        if (selector === 'blob:') await Promise.all(images.map(({ decoded }) => decoded));
        await new Promise((resume) => setTimeout(resume, 200));
        return images.map((image) => [
          image.offsetWidth,
          image.offsetHeight,
          image.complete,
          image.naturalWidth,
          !!image.isDecoded,
          image.events || [],
        ]);
      }, selector);
    assert.deepEqual(await look('data:'), Array(2).fill([200, 100, false, 0, false, []]));
    for (const { held } of files) held.allow();
    assert.deepEqual(await look('blob:'), [
      [200, 100, true, 64, true, ['load']],
      [200, 150, true, 64, true, ['load']],
    ]);
  });

  test('an image is complete only when it has loaded or failed', async () => {
    await browser.visit(SCRIPT);
    const seen = await browser.evaluate(() =>
      Promise.all(
        ['/fixtures/still.avif', '/missing.avif'].map(async (src) => {
          const image = document.body.appendChild(Object.assign(new Image(), { src }));
          const event = new Promise((resolve) => (image.onload = image.onerror = resolve));
          const channel = new MessageChannel();
          for (let polls = 1; !image.complete; polls++) {
            // Firefox gets no further while the page keeps its thread busy.
            if (polls % 50 === 0) await new Promise((resume) => setTimeout(resume, 5));
            channel.port2.postMessage(0);
            await new Promise((resume) => (channel.port1.onmessage = resume));
          }
          return [image.naturalWidth, (await event).type];
        }),
      ),
    );
    assert.deepEqual(seen, [
      [64, 'load'],
      [0, 'error'],
    ]);
  });

  test('a clone follows its own src', async () => {
    await show(`<img src="/fixtures/still.avif" ${LOGGED}>`);
    const colors = await browser.evaluate(async () => {
      const clone = Object.assign(document.images[0].cloneNode(), { src: '/fixtures/green.avif' });
      document.body.appendChild(clone);
      await agent.until(() => clone.naturalWidth === 128);
      return agent.quadrants(clone);
    });
    assert.deepEqual(colors, ALL_GREEN);
  });

  test('a framework that puts its markup back causes no new event, fetch or loop', async () => {
    await show(`<img src="/fixtures/still.avif" ${LOGGED}>`);
    const requests = requestsFor(browser, /still/).length;
    await browser.evaluate(async () => {
      const [image] = document.images;
      const rerender = () => image.removeAttribute('srcset');
      for (let i = 0; i < 5; i++) {
        rerender();
        await new Promise((resume) => setTimeout(resume));
        await agent.until(() => image.complete && image.naturalWidth);
      }
      window.rerender = rerender;
    });
    assert.deepEqual(await settledImage(browser), STILL);
    // WebKit asks for `src` the moment that `srcset` is gone.
    if (!/webkit|wpe/.test(browser.name))
      assert.equal(requestsFor(browser, /still/).length, requests);

    const rounds = await browser.evaluate(async () => {
      let rounds = 0;
      new MutationObserver(() => rounds++ < 1000 && window.rerender()).observe(document.images[0], {
        attributes: true,
      });
      window.rerender();
      await new Promise((resume) => setTimeout(resume));
      return rounds;
    });
    assert.ok(rounds < 100, `${rounds} rounds`);
  });

  test('a layered image shows before it has arrived, and loads once', async () => {
    const gate = dam(fixtureLayers().ends[0] + 2000);
    await browser.visit(
      `${SCRIPT}<img src="${browser.server.file(fixture('layered'), gate).url}" ${LOGGED}>`,
    );
    const early = await browser.evaluate(async () => {
      const [image] = document.images;
      await agent.until(() => image.naturalWidth);
      return [image.naturalWidth, image.events || []];
    });
    assert.deepEqual(early, [640, []]);
    gate.allow();
    const { events, size } = await settledImage(browser);
    assert.deepEqual([events, size], [['load'], [640, 400]]);
  });

  test('a short loop plays its frames and passes, and each frame is made once', async () => {
    await browser.visit(`${SCRIPT}<img ${LOGGED}>`);
    const { colors, order, events } = await browser.evaluate(async () => {
      const [image] = document.images;
      const { createObjectURL } = URL;
      const [blobs, urls, order] = [[], [], []];
      URL.createObjectURL = (blob) => (urls[blobs.push(blob) - 1] = createObjectURL(blob));
      new agent.MutationObserver(() => {
        const frame = urls.indexOf(agent.actualAttribute(image, 'srcset').split(' ')[0]);
        if (frame >= 0 && frame !== order[order.length - 1]) order.push(frame);
      }).observe(image, { attributes: true });
      const { terminate } = Worker.prototype;
      const ended = new Promise((resolve) => {
        Worker.prototype.terminate = function () {
          resolve(terminate.call(this));
        };
      });
      image.src = '/fixtures/plays-twice.avif';
      await ended;
      await agent.until(() => order.length >= 6);
      const frames = await Promise.all(blobs.map((blob) => createImageBitmap(blob)));
      return {
        colors: [...frames, image].map((frame) => agent.quadrants(frame)[0]),
        order,
        events: image.events,
      };
    });
    assertColors(colors, [RED, GREEN, BLUE, BLUE]);
    assert.deepEqual([order, events], [[0, 1, 2, 0, 1, 2], ['load']]);
  });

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
});
