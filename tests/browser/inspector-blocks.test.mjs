// The inspector page's overlays of blocks, and its Blocks tab.

/* global page */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encode, flat, seeded } from '../support/av1.mjs';
import { clap, imir, irot } from '../support/boxes.mjs';
import { auxiliary, avif, exif, grid, image, track } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { give, visitInspector } from './inspector-page.mjs';
import { inBrowsers } from './pages.mjs';

const random = seeded(1);
/** Noise in its top left quarter, which takes nearly all of the bits. */
const corner = encode({
  width: 128,
  height: 128,
  sample: (_, x, y) => (x < 64 && y < 64 ? 255 * random() : 128),
});
const cell = flat([128, 128, 128], { width: 64, height: 64 });

inBrowsers(['chromium', 'firefox'], (browser) => {
  async function show(source, overlay = '') {
    await visitInspector(browser);
    await give(browser, source);
    await browser.evaluate(async (name) => {
      // With outlines, the view would make room for what a crop leaves out.
      page.$('#outlines:checked')?.click();
      await page.set('#overlay', name);
    }, overlay);
  }

  test('each overlay has a legend and a look of its own, and none is loaded unasked', async () => {
    await show(avif({ items: [image(1, corner)] }));
    assert.ok(!browser.server.log.some((path) => path.includes('analyze.wasm')));
    const seen = await browser.evaluate(async () => {
      const seen = [];
      for (const { value } of page.$('#overlay').options) {
        await page.set('#overlay', value);
        seen.push([page.$('#viewport').toDataURL(), page.text('#overlay-legend')]);
      }
      return [
        new Set(seen.map(([picture]) => picture)).size,
        seen.slice(1).map(([, text]) => text),
      ];
    });
    assert.equal(seen[0], 7);
    assert.match(
      seen[1].join('\n'),
      /Superblocks\n.*128\n.*64\n.*Directional.*\nIndex 0.*\n.*per pixel/,
    );
  });

  test('the heat map and the read-out follow crops, turns, flips and zoom', async () => {
    const corners = [
      [0.1, 0.1],
      [0.9, 0.1],
      [0.1, 0.9],
      [0.9, 0.9],
    ];
    for (const [properties, hottest] of [
      [[], 0],
      [[irot(1)], 2],
      [[imir(1)], 1],
      [[clap(corner, [32, 32, 96, 96]), irot(2)], 3],
    ]) {
      await show(avif({ items: [image(1, corner, { properties })] }), 'bits');
      const [isHot, text] = await browser.evaluate(
        async (corners, hottest) => [
          corners.map((place) => page.colourAt(...place)[0] > 150),
          await page.blockAt(...corners[hottest]),
        ],
        corners,
        hottest,
      );
      assert.deepEqual(
        isHot,
        corners.map((_, index) => index === hottest),
      );
      const [x, y] = /at (\d+), (\d+)/.exec(text).slice(1).map(Number);
      assert.ok(x < 64 && y < 64 && /bits: modes.*Quantiser index 0/s.test(text), text);
    }
    const [text, [red]] = await browser.evaluate(async () => {
      for (const key of ['+', '+', '+']) page.press('#viewport', key);
      for (let count = 0; count < 60; count++)
        for (const key of ['ArrowRight', 'ArrowDown']) page.press('#viewport', key);
      await page.idle();
      return [page.text('#block'), page.colourAt(0.2, 0.2)];
    });
    assert.match(text, /at (0|32), (0|32) in item 1/);
    assert.ok(red > 150);
  });

  test('cells, alpha, layers and frames each have their own blocks', async () => {
    const cells = [2, 3, 4, 5];
    const mask = flat([200], { width: 128, height: 128 });
    const items = [grid(1, [2, 2], [128, 128], cells), ...cells.map((id) => image(id, cell))];
    await show(avif({ items: [...items, auxiliary(6, mask, 1)] }), 'partitions');
    const found = await browser.evaluate(async () => {
      const found = [await page.blockAt(0.8, 0.2), await page.blockAt(0.2, 0.8)];
      await page.set('#view', 'alpha');
      return [...found, await page.blockAt(0.8, 0.8)];
    });
    assert.deepEqual(
      found.map((text) => /item (\d)/.exec(text)[1]),
      ['3', '4', '6'],
    );

    await show(fixture('layered'));
    const texts = await browser.evaluate(async () => {
      page.tab('Blocks');
      await agent.until(() => page.$('#tools'));
      const last = page.text('#panel');
      page.$('.layers button').click();
      await page.idle();
      return [last, page.text('#panel')];
    });
    assert.deepEqual(
      texts.map((text) => /Frame type(key|inter)/.exec(text)[1]),
      ['inter', 'key'],
    );

    const moving = encode({ count: 3, sample: (_, x, y, frame) => 9 * x + y + frame });
    await show(avif({ tracks: [track(1, moving)] }), 'modes');
    const panel = await browser.evaluate(async () => {
      await page.set('#timeline input', 2);
      page.tab('Blocks');
      return page.text('#panel');
    });
    assert.match(panel, /Frame typeinter/);
  });

  test('the chart accounts for the whole file', async () => {
    const mask = encode({ width: 128, height: 128, chroma: '400' });
    const source = avif({ items: [image(1, corner), auxiliary(2, mask, 1), exif(3, 1)] });
    await show(source);
    const rows = await browser.evaluate(async () => {
      page.tab('Blocks');
      const table = await agent.until(() => page.$('#bytes-by-use'));
      return [...table.rows].map(({ cells }) => [
        cells[0].textContent,
        parseFloat(cells[2].textContent),
      ]);
    });
    const shares = Object.fromEntries(rows);
    assert.equal(Object.keys(shares).join(), 'Container,Metadata,Alpha,Headers,Modes,Coefficients');
    assert.ok(Math.abs(rows.reduce((sum, [, share]) => sum + share, 0) - 100) < 0.3);
    assert.ok(Math.abs(shares.Alpha - (100 * mask.data.length) / source.length) < 0.06);
  });

  test('a cut file shows the blocks that it has, and says why', async () => {
    const source = avif({ items: [image(1, encode({ width: 512, height: 512, chroma: '400' }))] });
    await show(source.subarray(0, source.length * 0.7), 'partitions');
    const [damage, top, bottom] = await browser.evaluate(() => [
      page.text('#damage'),
      page.colourAt(0.1, 0.1)[3],
      page.colourAt(0.9, 0.9)[3],
    ]);
    assert.match(damage, /the file ends after.* blocks could be read/);
    assert.deepEqual([top > 0, bottom], [true, 0]);
  });
});
