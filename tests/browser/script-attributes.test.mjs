// The script's released `data-` attributes and members that no other test uses.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { encode } from '../support/av1.mjs';
import { avif, identity, image } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { inBrowsers, requestsFor } from './pages.mjs';

const coded = encode({ width: 16, height: 16 });
const NESTED = avif({
  items: [identity(1, [16, 16], 2), identity(2, [16, 16], 3), image(3, coded)],
});

const script = (attribute) => `<script src="/dist/avifill.polyfill.js" ${attribute}></script>`;

inBrowsers(['chromium-no-avif'], (browser) => {
  /** A file's width, or why it could not be decoded. */
  const outcome = (file) =>
    browser.evaluate(
      (url) =>
        avifill.decode(url).then(
          ({ width }) => String(width),
          ({ code, message }) => `${code}: ${message}`,
        ),
      browser.server.file(file).url,
    );

  for (const [attribute, limit, file] of [
    ['data-max-pixels', 'maxPixels', fixture('still')],
    ['data-max-bytes', 'maxBytes', fixture('still')],
    ['data-max-depth', 'maxDepth', NESTED],
    ['data-max-frames', 'maxFrames', fixture('plays-twice')],
  ]) {
    test(`${attribute} sets ${limit}`, async () => {
      await browser.visit(script(`${attribute}="1"`));
      assert.match(await outcome(file), new RegExp(`^limit: .*${limit}`));
      await browser.visit(script(`${attribute}="1000000"`));
      assert.match(await outcome(file), /^\d+$/);
    });
  }

  test('data-icc-wasm says where the module for ICC tables is', async () => {
    const module = readFileSync(new URL('../../dist/avifill.icc.wasm', import.meta.url));
    const { url } = browser.server.file(module, { name: '.moved', type: 'application/wasm' });
    await browser.visit(script(`data-icc-wasm="${url}"`));
    assert.match(await outcome(fixture('icc-table')), /^\d+$/);
    assert.equal(requestsFor(browser, /\.moved$/).length, 1);
    assert.deepEqual(requestsFor(browser, /icc\.wasm/), []);
  });

  test('data-manual waits for install(), and window.avifill has every function', async () => {
    await browser.visit(`${script('data-manual')}<img src="/fixtures/still.avif">`);
    const widths = await browser.evaluate(async () => {
      const width = () => avifill.settled().then(() => document.images[0].naturalWidth);
      await agent.until(() => document.images[0].complete);
      const before = await width();
      avifill.install();
      return [before, await width()];
    });
    assert.deepEqual(widths, [0, 64]);
    const names = `AvifError configure decode install nativeSupport open preload render settled uninstall`;
    const missing = await browser.evaluate(
      (names) => names.filter((name) => typeof avifill[name] !== 'function'),
      names.split(' '),
    );
    assert.deepEqual(missing, []);
  });
});
