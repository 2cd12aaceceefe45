// Browsers that have AVIF, in whole or in part.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LOADED } from '../support/browser.mjs';
import { assertColors, fixture, QUADRANTS } from '../support/fixtures.mjs';
import { FAIL_SEQUENCE_PROBE } from '../support/hide-avif.mjs';
import { dam } from '../support/server.mjs';
import { inBrowsers, LOGGED, requestsFor, SCRIPT, settledImage } from './pages.mjs';

inBrowsers(['chromium', 'webkit', 'firefox'], (browser) => {
  test('where native AVIF suffices, nothing is fetched and nothing is touched', async () => {
    const content = `<img src="/fixtures/endless.avif" ${LOGGED}><img id="broken" src="/missing.jpg" ${LOGGED}>
      <p style="background: url(/fixtures/green.avif)">Text</p>`;
    await browser.visit(
      `<script>var cloneNode = Node.prototype.cloneNode</script>${SCRIPT}<main>${content}</main>`,
    );
    assert.deepEqual((await settledImage(browser)).events, ['load']);
    // This error is held until the probes have answered and the file has been looked at.
    assert.deepEqual((await settledImage(browser, '#broken')).events, ['error']);
    const [markup, unhooked] = await browser.evaluate(() => [
      document.querySelector('main').innerHTML,
      Node.prototype.cloneNode === window.cloneNode,
    ]);
    assert.equal(markup, content);
    assert.equal(unhooked, browser.name !== 'firefox');
    assert.deepEqual(requestsFor(browser, /^\/dist/), ['/dist/avifill.polyfill.js']);
  });

  test('a policy that fails the probes does not make a slow image ours', async () => {
    const held = dam(100);
    const { url } = browser.server.file(fixture('still'), held);
    await browser.visit(`${SCRIPT}<img src="${url}" ${LOGGED}>`, {
      headers: { 'Content-Security-Policy': "img-src 'self'" },
    });
    await browser.evaluate(() => new Promise((resume) => setTimeout(resume, 500)));
    held.allow();
    assert.deepEqual((await settledImage(browser)).events, ['load']);
    assert.deepEqual(requestsFor(browser, /^\/dist/), ['/dist/avifill.polyfill.js']);
  });

  test('data-force decodes what the browser could have', async () => {
    await browser.visit(
      `<script src="/dist/avifill.polyfill.js" data-force></script><img src="/fixtures/still.avif" ${LOGGED}>`,
    );
    await browser.evaluate(() =>
      agent.until(
        () =>
          agent.actualSrc(document.images[0]).startsWith('blob:') && document.images[0].complete,
      ),
    );
    assert.deepEqual(await settledImage(browser), {
      events: ['load'],
      size: [64, 48],
      colors: QUADRANTS,
    });
  });

  test('a browser that shows stills but does not animate has only its sequences taken over', async () => {
    await browser.visit(
      `${FAIL_SEQUENCE_PROBE}${SCRIPT}<img src="/fixtures/still.avif"><img src="/fixtures/endless.avif" ${LOGGED}>`,
    );
    const [still, events] = await browser.evaluate(async () => {
      const [still, animation] = document.images;
      // Frames are swapped until the browser has them all in one file.
      await agent.until(async () => {
        const picture = agent.actualAttribute(animation, 'srcset');
        const read = () =>
          fetch(picture).then(
            (file) => file.text(),
            () => '',
          );
        return picture.startsWith('blob:') && (await read()).includes('acTL');
      });
      return [agent.actualAttribute(still, 'srcset'), animation.events];
    });
    assert.deepEqual([still, events], ['', ['load']]);
  });

  const inWebKit = browser.skipIn(/chromium|firefox/, 'only WebKit is asked');
  test(
    'a browser that loses the alpha of a sequence counts as unable to play one',
    inWebKit,
    async () => {
      const onBlack = `<script>CanvasRenderingContext2D.prototype.drawImage = function () { this.fillRect(0, 0, 16, 16) }</script>`;
      for (const [quirk, sequence] of [
        ['', true],
        [onBlack, false],
      ]) {
        await browser.visit(quirk + SCRIPT);
        assert.deepEqual(await browser.evaluate(() => avifill.nativeSupport()), {
          still: true,
          grid: true,
          sequence,
        });
      }
    },
  );

  test("force: 'sequences' plays every sequence, cached or not, and leaves stills alone", async () => {
    const quirk = ({ headers }) => ({ headers: { ...headers, 'Cache-Control': 'no-store' } });
    const { url } = browser.server.file(fixture('endless'), { quirk, name: '' });
    await browser.visit(`<script src="/dist/avifill.polyfill.js" data-force="sequences"></script>
      <img src="/fixtures/still.avif" ${LOGGED}><img src="${url}" ${LOGGED}>`);
    const seen = await browser.evaluate(async () => {
      await agent.until(() => agent.actualSrc(document.images[1]).startsWith('blob:'));
      await avifill.settled();
      return Array.from(document.images, (image) => [
        agent.actualSrc(image).slice(0, 4),
        image.events,
      ]);
    });
    assert.deepEqual(seen, [
      ['http', ['load']],
      ['blob', ['load']],
    ]);
  });

  const inFirefox = browser.skipIn(/chromium|webkit/, 'it shows grids and crops by itself');
  test(
    'a rescued image follows its src, and fails once if the new file is broken',
    inFirefox,
    async () => {
      await browser.visit(`${SCRIPT}<img src="/fixtures/grid.avif" ${LOGGED}>`);
      await settledImage(browser);
      const cut = browser.server.file(fixture('grid').subarray(0, -20)).url;
      for (const [src, event, width] of [
        ['/fixtures/cropped.avif', 'load', 64],
        ['/fixtures/green.avif', 'load', 128],
        [cut, 'error', 0],
        ['/fixtures/grid.avif', 'load', 256],
      ]) {
        await browser.evaluate(
          (src) => void Object.assign(document.images[0], { events: undefined, src }),
          src,
        );
        const { events, size } = await settledImage(browser);
        assert.deepEqual([events, size[0]], [[event], width], src);
      }
    },
  );

  test(
    'a grid is rescued as the first image in CSS, in a poster or in a script',
    inFirefox,
    async () => {
      const grid = '/fixtures/grid.avif';
      for (const html of [
        `<p style="background: url(${grid})">Text</p>`,
        `<style>@media all { p::before { content: url(${grid}) } }</style><p>`,
        `<video poster="${grid}"></video>`,
        `<script>addEventListener('DOMContentLoaded', () => avifill.settled().then(() => {
        Object.assign(new Image(), { src: '${grid}', onload() { document.body.appendChild(this) } });
      }))</script>`,
      ]) {
        // From the second page on, Firefox has the file in its memory, and records no request.
        await browser.visit(LOADED + SCRIPT + html);
        await browser.evaluate(() =>
          agent.until(
            () =>
              document.querySelector('[style*="blob:"],[poster^="blob:"],[srcset^="blob:"]') ||
              document.querySelector('p')?.offsetHeight >= 192,
          ),
        );
      }
    },
  );

  for (const [name, size] of [
    ['grid', [256, 192]],
    ['cropped', [64, 48]],
  ]) {
    test(`the ${name} file that Firefox refuses is rescued`, inFirefox, async () => {
      const image = `<img src="/fixtures/${name}.avif" ${LOGGED}>`;
      await browser.visit(image);
      assert.deepEqual((await settledImage(browser)).events, ['error']);
      await browser.visit(SCRIPT + image);
      const rescued = await settledImage(browser);
      assert.deepEqual([rescued.events, rescued.size], [['load'], size]);
      assertColors(rescued.colors, QUADRANTS, 0);
    });
  }
});
