// Bitmaps, PNGs and resizing in real browsers, and pictures that no canvas can hold.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { flat } from '../support/av1.mjs';
import { nclx } from '../support/boxes.mjs';
import { nitsToPq } from '../support/colour.mjs';
import { auxiliary, avif, grid, image } from '../support/files.mjs';
import { assertColors, BLUE, QUADRANTS, RED } from '../support/fixtures.mjs';
import { assertWithin } from '../support/pixels.mjs';
import { recipe } from '../support/recipes.mjs';
import { API, inBrowsers, requestsFor } from './pages.mjs';

/** 69632 by 64, which is wider than Chromium and Firefox let a canvas be. Its right end is blue. */
function panorama() {
  const [red, blue] = [RED, BLUE].map(([r, g, b]) => flat([g, b, r], { width: 4096, height: 64 }));
  const cells = Array.from({ length: 17 }, (_, index) => image(index + 2, index < 9 ? red : blue));
  const ids = cells.map(({ id }) => id);
  return avif({ items: [grid(1, [17, 1], [69_632, 64], ids), ...cells] });
}

inBrowsers(['chromium', 'firefox', 'webkit', 'chromium-69'], (browser) => {
  test('a bitmap, a PNG and a JPEG show the resized picture, from one decoder', async () => {
    await browser.visit(API);
    const results = await browser.evaluate(async () => {
      const results = [];
      for (const workers of [1, 0]) {
        avifill.configure({ workers });
        for (const format of ['bitmap', 'png', 'jpeg']) {
          const resize = { width: 32 };
          const { data } = await avifill.decode('/fixtures/still.avif', { format, resize });
          const bitmap = format !== 'bitmap' ? await createImageBitmap(data) : data;
          const { width, height } = bitmap;
          const canvas = Object.assign(document.createElement('canvas'), { width, height });
          canvas.getContext('2d').drawImage(bitmap, 0, 0);
          results.push([data.constructor.name, width, agent.quadrants(canvas)]);
        }
      }
      return results;
    });
    for (const [index, [type, width, colors]] of results.entries()) {
      assert.deepEqual([type, width], [index % 3 ? 'Blob' : 'ImageBitmap', 32]);
      assertColors(colors, QUADRANTS, index % 3 === 2 ? 8 : 3);
    }
    assert.deepEqual(requestsFor(browser, /small/), []);
  });

  const onlyChromium = browser.skipIn(/-69|firefox|webkit/, 'needs WebGL 2, or colour management');
  const publish = (...items) => browser.server.file(avif({ items })).url;
  const pq = (nits) =>
    image(1, flat(Array(3).fill(Math.round(1023 * nitsToPq(nits))), { depth: 10 }), {
      colr: nclx(9, 16, 0),
    });

  test(
    'our JPEGs and 16-bit PNGs have the colour that the browser gives the AVIF',
    onlyChromium,
    async () => {
      await browser.visit(API);
      const wide = publish(image(1, flat([110, 90, 170]), { colr: nclx(12, 13, 0) }));
      const cases = ['srgb', 'display-p3', 'source'].flatMap((colorSpace) => [
        [wide, { format: 'jpeg', quality: 100, colorSpace }],
        [wide, { format: 'png', depth: 16, colorSpace }],
      ]);
      cases.push([publish(pq(300)), { format: 'png', depth: 16, colorSpace: 'source' }]);
      for (const [url, options] of cases) {
        const [ours, native] = await browser.evaluate(
          async (url, options) => {
            const { data } = await avifill.decode(url, options);
            const images = [URL.createObjectURL(data), url].map((src) =>
              Object.assign(new Image(), { src }),
            );
            await Promise.all(images.map((image) => image.decode()));
            return images.map((image) => agent.quadrants(image)[0]);
          },
          url,
          options,
        );
        assertWithin(ours, native, 3, JSON.stringify(options));
      }
    },
  );

  test('textures keep colour under faint alpha, and light above white', onlyChromium, async () => {
    await browser.visit(API);
    const faint = publish(
      image(1, flat([100, 50, 200])),
      auxiliary(2, flat([1], { chroma: '400' }), 1),
    );
    const module = browser.server.file(
      recipe('hdrTexture', () => '/dist/index.js'),
      { name: '.js', type: 'text/javascript' },
    );
    const [straight, light] = await browser.evaluate(
      async (faint, bright, module) => {
        const gl = document.createElement('canvas').getContext('webgl2');
        gl.getExtension('EXT_color_buffer_float');
        gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
        function firstPixel(texture, type, pixel) {
          gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, texture, 0);
          gl.readPixels(0, 0, 1, 1, gl.RGBA, type, pixel);
          return [...pixel];
        }
        const { data } = await avifill.decode(faint, { format: 'bitmap', premultiplyAlpha: false });
        const texture = gl.createTexture();
        gl.bindTexture(gl.TEXTURE_2D, texture);
        gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, data);
        const { hdrTexture } = await import(module);
        return [
          firstPixel(texture, gl.UNSIGNED_BYTE, new Uint8Array(4)),
          firstPixel(await hdrTexture(gl, bright), gl.FLOAT, new Float32Array(4)),
        ];
      },
      faint,
      publish(pq(9000)),
      module.url,
    );
    assert.deepEqual(straight, [200, 100, 50, 1]);
    assertWithin(light, [4, 4, 4, 1], 0.01);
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
