// The inspector page's picture pane: saving it, reading it, and zooming it.

/* global page */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encode, flat } from '../support/av1.mjs';
import { auxiliary, avif, image, sampleTransform, toneMap, track } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { pixelAt } from '../support/pixels.mjs';
import { give, pngOf } from './inspector-page.mjs';

const SIZE = { width: 64, height: 64 };
const noise = encode(SIZE);

export function viewing(browser) {
  test('a saved PNG has straight alpha, and the overlay that is on screen', async () => {
    const faint = flat([3], SIZE);
    await give(browser, avif({ items: [image(1, noise), auxiliary(2, faint, 1)] }));
    const [plain, lined] = await browser.evaluate(async () => {
      const plain = await page.saved('#export-png');
      const changed = page.set('#overlay', 'tiles');
      const lined = await page.saved('#export-png');
      await changed;
      await page.set('#overlay', '');
      return [plain, lined];
    });
    const [green, blue, red] = noise.planes;
    const coded = [...green].flatMap((_, at) => [red[at], green[at], blue[at], 3]);
    assert.deepEqual([...pngOf(plain).data], coded);
    // The one tile's outline runs along the edges.
    assert.ok(pixelAt(pngOf(lined), 30, 0)[3] > 100);
    assert.deepEqual(pixelAt(pngOf(lined), 30, 30), pixelAt(pngOf(plain), 30, 30));
  });

  test('a PNG that is saved straight after a seek has the frame that was sought', async () => {
    const counting = encode({ count: 4, sample: (plane, x, y, frame) => 50 * frame });
    await give(browser, avif({ tracks: [track(1, counting)] }));
    const saved = await browser.evaluate(async () => {
      page.$('#play').click();
      await agent.changes(1, () => page.text('#timeline output'));
      for (const frame of [1, 3]) void page.set('#timeline input', frame);
      return page.saved('#export-png');
    });
    assert.deepEqual(pixelAt(pngOf(saved), 1, 1), [150, 150, 150, 255]);
  });

  test('the headroom leaves a gain map as it is', async () => {
    const items = [image(1, flat([188])), image(2, flat([200]), { hidden: true })];
    await give(
      browser,
      avif({ items: [...items, toneMap(3, [16, 16], [1, 2])], groups: [['altr', 9, 3, 1]] }),
    );
    const levels = await browser.evaluate(async () => {
      await page.set('#view', 'item 2');
      const before = page.colourAt(0.5, 0.5)[0];
      await page.set('#headroom', 2);
      return [before, page.colourAt(0.5, 0.5)[0]];
    });
    assert.deepEqual(levels, [200, 200]);
  });

  test('values of 16 bits stand apart, and a marker lies on the pixel that is read', async () => {
    const scaled = sampleTransform(2, [16, 16], [1], 32, [1, 257n, 130], { depths: [16, 16, 16] });
    await give(browser, avif({ items: [scaled, image(1, flat([100, 150, 200]))] }));
    const seen = await browser.evaluate(async () => {
      const [place, , yuv] = await page.pointAt(0.52, 0.1);
      const [view, marker] = ['#viewport', '#marker'].map((id) =>
        page.$(id).getBoundingClientRect(),
      );
      const side = view.height / 16;
      const corner = [marker.left - view.left - view.width / 2 + 8 * side, marker.top - view.top];
      return { place, yuv, marker: [...corner, marker.width].map((it) => Math.round(it / side)) };
    });
    assert.deepEqual(seen, { place: [8, 1], yuv: [25700, 38550, 51400], marker: [8, 1, 1] });
  });

  test('the wheel zooms by how far it turns, about the pointer', async () => {
    await give(browser, avif({ items: [image(1, noise)] }));
    const seen = await browser.evaluate(async () => {
      const { left, top, width, height } = page.$('#viewport').getBoundingClientRect();
      const pointer = { clientX: left + 0.6 * width, clientY: top + 0.3 * height };
      async function after(count, wheel) {
        page.$('#zoom-fit').click();
        for (let turn = 0; turn < count; turn++)
          page.$('#viewport').dispatchEvent(new WheelEvent('wheel', { ...pointer, ...wheel }));
        return { zoom: parseInt(page.text('#zoom')), pixel: (await page.pointAt(0.6, 0.3))[0] };
      }
      return [
        await after(0),
        await after(3, { deltaX: 40 }),
        await after(1, { deltaY: -100 }),
        await after(25, { deltaY: -4 }),
      ];
    });
    const [fitted, sideways, notch, trackpad] = seen;
    assert.deepEqual([sideways, trackpad, notch.pixel], [fitted, notch, fitted.pixel]);
    assert.ok(notch.zoom > 1.1 * fitted.zoom && notch.zoom < 1.5 * fitted.zoom);
  });

  test("the page's own thread never converts or shrinks a large picture", async () => {
    await browser.evaluate(() => {
      const { drawImage } = CanvasRenderingContext2D.prototype;
      const { createImageBitmap } = window;
      const sizes = [];
      const noting = (method) =>
        function (source, ...rest) {
          sizes.push(source.width * source.height);
          return method.call(this, source, ...rest);
        };
      CanvasRenderingContext2D.prototype.drawImage = noting(drawImage);
      window.createImageBitmap = noting(createImageBitmap);
      page.stopNoting = () => {
        CanvasRenderingContext2D.prototype.drawImage = drawImage;
        window.createImageBitmap = createImageBitmap;
        return sizes;
      };
    });
    await give(browser, fixture('24-megapixels'));
    const [sizes, canvasSize, alpha] = await browser.evaluate(() => {
      const { width, height } = page.$('#viewport');
      return [page.stopNoting(), width * height, page.colourAt(0.5, 0.5)[3]];
    });
    assert.ok(sizes.length > 0 && Math.max(...sizes) <= 4 * canvasSize, `${sizes}`);
    assert.equal(alpha, 255);
  });
}
