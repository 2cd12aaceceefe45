// What a page can ask of the polyfill, and the script that every visitor loads.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { nativeSupport, settled } from 'avifill/polyfill';
import { ROOT } from '../../scripts/setup.mjs';
import { assertColors, fixture, GREEN } from '../support/fixtures.mjs';
import { dam, startServer } from '../support/server.mjs';
import { inBrowsers, LOGGED, SCRIPT, settledImage } from './pages.mjs';

const cdn = await startServer();
after(cdn.close);
const built = (name) => readFileSync(join(ROOT, 'dist', name), 'utf8');

test('no script puts an operator before `await`, which Safari 11.0 cannot parse', () => {
  const names = readdirSync(join(ROOT, 'dist')).filter((name) => /^avifill\..*js$/.test(name));
  assert.ok(names.length >= 3);
  for (const name of names) assert.doesNotMatch(built(name), /(?:[!~]|void |typeof )await\b/, name);
});

test('without a document, nothing is under way and nothing is supported', async () => {
  await settled();
  assert.deepEqual(await nativeSupport(), { still: false, grid: false, sequence: false });
});

const SUPPORT = {
  chromium: { still: true, grid: true, sequence: true },
  firefox: { still: true, grid: false, sequence: true },
  'chromium-78': { still: false, grid: false, sequence: false },
};
inBrowsers(Object.keys(SUPPORT), (browser) => {
  test('nativeSupport() tells what the browser can do by itself, even when forced', async () => {
    await browser.visit('<script src="/dist/avifill.polyfill.js" data-force></script>');
    assert.deepEqual(await browser.evaluate(() => avifill.nativeSupport()), SUPPORT[browser.name]);
  });

  test('nothing stays wrapped with native AVIF, or after uninstall()', async () => {
    await browser.visit(`<script>
      var names = Object.getOwnPropertyNames(window);
      var members = () => names
        .filter((name) => /^(Node|Element|Document|ShadowRoot|Range|XMLSerializer|Mutation|CSS|HTML|SVG)/.test(name))
        .map((name) => window[name].prototype || {})
        .concat({ Image, MutationObserver, createImageBitmap, getComputedStyle })
        .flatMap((owner) => Object.values(Object.getOwnPropertyDescriptors(owner)))
        .flatMap(({ value, get, set }) => [value, get, set]);
      var original = members();
      var changed = () => members().filter((member, index) => !Object.is(member, original[index])).length;
    </script>${SCRIPT}<img src="/fixtures/grid.avif">`);
    const [installed, uninstalled] = await browser.evaluate(async () => {
      await avifill.settled();
      const installed = window.changed();
      avifill.uninstall();
      return [installed, window.changed()];
    });
    assert.deepEqual([installed > 0, uninstalled], [browser.name !== 'chromium', 0]);
  });
});

inBrowsers(['chromium-no-avif', 'chromium-78'], (browser) => {
  test('settled() waits for images, backgrounds and failures', async () => {
    const held = dam(100);
    const { url } = browser.server.file(fixture('still'), held);
    await browser.visit(`${SCRIPT}<img src="/fixtures/green.avif" ${LOGGED}>
      <img src="/missing.avif" ${LOGGED}><p style="background: url(${url})">Text</p>`);
    const early = await browser.evaluate(async () => {
      window.waiting = avifill
        .settled()
        .then(() => [
          Array.from(document.images, ({ events }) => events),
          agent.actualAttribute(document.querySelector('p'), 'style').includes('blob:'),
        ]);
      await agent.until(() => document.images[0].events);
      return Promise.race([window.waiting, agent.sleep(300).then(() => 'waiting')]);
    });
    assert.equal(early, 'waiting');
    held.allow();
    assert.deepEqual(await browser.evaluate(() => window.waiting), [[['load'], ['error']], true]);
  });

  test('data-avifill="off" leaves an element and all within it to the browser', async () => {
    const image = `<img src="/fixtures/still.avif" ${LOGGED}>`;
    await browser.visit(`${SCRIPT}<style>b { background: url(/fixtures/green.avif) }</style>
      <main data-avifill="off">${image}<p style="background: url(/fixtures/still.avif)"><b>Text</b></p>
      <div></div><iframe srcdoc="<img src=/fixtures/still.avif>"></iframe></main>${image}`);
    const seen = await browser.evaluate(async (image) => {
      const root = document.querySelector('div').attachShadow({ mode: 'open' });
      root.innerHTML = image;
      const images = [document.images[0], root.firstChild, document.images[1]];
      // `settled()` does not wait for what is left to the browser.
      await agent.until(() => images.every(({ events }) => events));
      await agent.until(() => Array.from(frames[0].document.images).some((it) => it.complete));
      await avifill.settled();
      return [
        images.map(({ events }) => events),
        frames[0].document.querySelectorAll('[srcset]').length,
        document.querySelectorAll('[style*="blob:"]').length,
        performance
          .getEntriesByType('resource')
          .filter((e) => e.initiatorType === 'fetch' && /green/.test(e.name)).length,
      ];
    }, image);
    assert.deepEqual(seen, [[['error'], ['error'], ['load']], 0, 0, 0]);
  });

  const withGamut = browser.skipIn(/78/, 'it cannot pretend to have a wide-gamut display');
  test('a wide-gamut picture keeps its gamut on a wide-gamut display', withGamut, async (t) => {
    const pretend = (value) =>
      browser.devtools('Emulation.setEmulatedMedia', {
        features: [{ name: 'color-gamut', value }],
      });
    t.after(() => pretend(''));
    await pretend('p3');
    await browser.visit(`${SCRIPT}<img src="/fixtures/p3.avif"><img src="/fixtures/still.avif">`);
    const colors = await browser.evaluate(async () => {
      await avifill.settled();
      return ['display-p3', 'srgb'].map((colorSpace, index) => {
        const context = document.createElement('canvas').getContext('2d', { colorSpace });
        context.drawImage(document.images[index], 0, 0);
        return Array.from(context.getImageData(40, 8, 1, 1).data);
      });
    });
    // Each file's green in its own colour space. That of Display P3 lies outside sRGB.
    assertColors(colors, [GREEN, GREEN], 2);
  });

  const withTrustedTypes = browser.skipIn(/78/, 'it has no Trusted Types');
  test('under Trusted Types, a worker starts from any origin', withTrustedTypes, async () => {
    for (const origin of ['', cdn.origin]) {
      await browser.visit(
        `<script>WebAssembly.instantiate = null</script>
        <script src="${origin}/dist/avifill.polyfill.js"></script><img src="/fixtures/still.avif" ${LOGGED}>`,
        {
          headers: {
            'Content-Security-Policy':
              "require-trusted-types-for 'script'; trusted-types agent avifill",
          },
        },
      );
      assert.deepEqual((await settledImage(browser)).size, [64, 48]);
    }
  });
});
