// Bitmaps, PNGs and resizing in real browsers, and pictures that no canvas can hold.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { flat } from '../support/av1.mjs';
import { avif, grid, image } from '../support/files.mjs';
import { assertColors, BLUE, QUADRANTS, RED } from '../support/fixtures.mjs';
import { API, inBrowsers, requestsFor } from './pages.mjs';

/** 69632 by 64, which is wider than Chromium and Firefox let a canvas be. Its right end is blue. */
function panorama() {
  const [red, blue] = [RED, BLUE].map(([r, g, b]) => flat([g, b, r], { width: 4096, height: 64 }));
  const cells = Array.from({ length: 17 }, (_, index) => image(index + 2, index < 9 ? red : blue));
  const ids = cells.map(({ id }) => id);
  return avif({ items: [grid(1, [17, 1], [69_632, 64], ids), ...cells] });
}

inBrowsers(['chromium', 'firefox', 'webkit', 'chromium-69'], (browser) => {
  test('a bitmap and a PNG show the resized picture, from one decoder', async () => {
    await browser.visit(API);
    const results = await browser.evaluate(async () => {
      const results = [];
      for (const workers of [1, 0]) {
        avifill.configure({ workers });
        for (const format of ['bitmap', 'png']) {
          const resize = { width: 32 };
          const { data } = await avifill.decode('/fixtures/still.avif', { format, resize });
          const bitmap = format === 'png' ? await createImageBitmap(data) : data;
          const { width, height } = bitmap;
          const canvas = Object.assign(document.createElement('canvas'), { width, height });
          canvas.getContext('2d').drawImage(bitmap, 0, 0);
          results.push([data.constructor.name, width, agent.quadrants(canvas)]);
        }
      }
      return results;
    });
    for (const [index, [type, width, colors]] of results.entries()) {
      assert.deepEqual([type, width], [index % 2 ? 'Blob' : 'ImageBitmap', 32]);
      assertColors(colors, QUADRANTS);
    }
    assert.deepEqual(requestsFor(browser, /small/), []);
  });

  const rendered = (url, options) =>
    browser.evaluate(
      async (url, options) => {
        const canvas = document.createElement('canvas');
        await avifill.render(url, canvas, options).done;
        const { width, height } = canvas;
        const at = (x) => [...canvas.getContext('2d').getImageData(x, 0, 1, 1).data];
        return { width, height, ends: [at(0), at(width - 1)] };
      },
      url,
      options,
    );

  test('render resizes', async () => {
    await browser.visit(API);
    const { width, height, ends } = await rendered('/fixtures/grid.avif', {
      resize: { height: 48 },
    });
    assert.deepEqual([width, height], [64, 48]);
    assertColors(ends, QUADRANTS.slice(0, 2));
  });

  test('a picture wider than a canvas can be is painted at a size that fits', async () => {
    await browser.visit(API);
    const { width, height, ends } = await rendered(browser.server.file(panorama()).url, {});
    assert.ok(
      width >= 14_000 && Math.abs(height - (64 * width) / 69_632) <= 1,
      `${width}x${height}`,
    );
    assertColors(ends, [RED, BLUE]);
  });

  test(
    'so is one above the area that iOS allows',
    browser.skipIn(/-69|firefox|webkit/, 'slow'),
    async () => {
      await browser.visit(API);
      await browser.evaluate(() => {
        const { getContext } = HTMLCanvasElement.prototype;
        HTMLCanvasElement.prototype.getContext = function (...args) {
          return this.width * this.height > 16_777_216 ? null : getContext.apply(this, args);
        };
      });
      const { width, height, ends } = await rendered('/fixtures/24-megapixels.avif', {});
      assert.ok(width * height > 13e6 && width * height <= 16_777_216, `${width}x${height}`);
      assertColors(ends, QUADRANTS.slice(0, 2));
    },
  );
});
