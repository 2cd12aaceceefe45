// Images that scripts make or change, and those whose picture changes.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { paint, toPng } from '../../../scripts/samples/raster.mjs';
import {
  assertColors,
  BLUE,
  fixture,
  fixtureLayers,
  GREEN,
  QUADRANTS,
  RED,
} from '../../support/fixtures.mjs';
import { isImageRequest } from '../../support/hide-avif.mjs';
import { dam } from '../../support/server.mjs';
import { LOGGED, requestsFor, SCRIPT, settledImage } from '../pages.mjs';
import { ALL_GREEN, STILL } from './outcomes.mjs';

export function testChanges(browser, { show }) {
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
}
