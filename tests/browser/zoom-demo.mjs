// The demo that pans and zooms a very large grid.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import sharp from 'sharp';
import { CELL, COLUMNS, largePicture, ROWS } from '../../scripts/samples/archipelago.mjs';
import { inspect } from 'avifill/inspect';
import { box, nclx, u8 } from '../support/boxes.mjs';
import { avif, image } from '../support/files.mjs';

let making;

/** Runs in the page. Resolves to the zoom, the middle's x and y, and the status, once all is drawn. */
async function settled() {
  await new Promise(requestAnimationFrame);
  await agent.until(() => document.querySelector('canvas').getAttribute('aria-busy') === 'false');
  const [zoom, x, y] = document.querySelector('#place').textContent.match(/\d+/g).map(Number);
  return { zoom, x, y, status: document.querySelector('#status').textContent };
}

/** The RGB of one cell, as libheif decodes its bytes. */
function decodeCell(file, { offset, size }) {
  const av1C = box('av1C', u8(0x81, 0x21, 0, 0));
  const coded = { width: CELL, height: CELL, depth: 8, chroma: '444', av1C };
  const data = file.subarray(offset, offset + size);
  const alone = avif({ items: [image(1, { ...coded, data }, { colr: nclx(1, 13, 6) })] });
  return sharp(alone).raw().toBuffer();
}

export function zooming(browser, html) {
  async function visit() {
    const file = await (making ??= largePicture());
    const served = browser.server.file(file, { name: '/samples/large.avif' });
    await browser.visit(html);
    return { file, served, start: await browser.evaluate(settled) };
  }
  async function press(...keys) {
    await browser.evaluate((keys) => {
      for (const key of keys)
        document.querySelector('canvas').dispatchEvent(new KeyboardEvent('keydown', { key }));
    }, keys);
    return browser.evaluate(settled);
  }

  test('the zoom demo shows true pixels for a small share of the file, and says what share', async () => {
    const { file, served, start } = await visit();
    const [width, height] = [COLUMNS * CELL, ROWS * CELL];
    assert.ok(width * height >= 100e6);
    assert.deepEqual([start.x, start.y], [width / 2, height / 2]);
    // In to the limit of 800 %, back to 100 %, and then to the mountains.
    const keys = [
      ...'+++++++++---',
      ...Array(30).fill('ArrowLeft'),
      ...Array(25).fill('ArrowDown'),
    ];
    await press(...keys.slice(0, 12));
    const { zoom, x, y, status } = await press(...keys.slice(12));
    assert.deepEqual([zoom, x, y], [100, start.x - 30 * 80, start.y + 25 * 80]);

    const [across, down, pixels] = await browser.evaluate(() => {
      const canvas = document.querySelector('canvas');
      const [left, top] = [canvas.width, canvas.height].map((length) => Math.round(length / 2));
      return [left, top, Array.from(canvas.getContext('2d').getImageData(left, top, 64, 1).data)];
    });
    const { items } = await inspect(file);
    const cells = items.filter(({ role }) => role === 'input').map(({ extents }) => extents[0]);
    const rgb = await decodeCell(
      file,
      cells[Math.floor(y / CELL) * COLUMNS + Math.floor(x / CELL)],
    );
    const row = rgb.subarray(3 * ((y % CELL) * CELL + (x % CELL))).subarray(0, 3 * 64);
    const shown = pixels.filter((_, at) => at % 4 < 3);
    assert.ok(new Set(row).size > 30, 'the place has detail');
    assert.ok(
      shown.every((level, at) => Math.abs(level - row[at]) <= 2),
      `${shown}`,
    );

    // The tables and the thumbnail come first. After them, only the cells of the two views are needed.
    const isSeen = (_, index) =>
      [start, { x, y }].some(
        (middle) =>
          Math.abs(((index % COLUMNS) + 0.5) * CELL - middle.x) < across + CELL / 2 &&
          Math.abs((Math.floor(index / COLUMNS) + 0.5) * CELL - middle.y) < down + CELL / 2,
      );
    const needed = cells.filter(isSeen).reduce((sum, { size }) => sum + size, cells[0].offset);
    assert.equal(served.sent(), needed);
    assert.match(status, RegExp(` ${((100 * needed) / file.length).toFixed(1)}% of the file`));
    assert.equal((await press('0')).zoom, start.zoom);
  });

  const withInput = {
    skip: browser.name !== 'chromium' && 'real input needs the DevTools protocol',
  };
  test('it follows the mouse, the wheel and two fingers', withInput, async () => {
    await visit();
    const start = await press(...'+++++++++---');
    const [x, y] = await browser.evaluate(() => {
      const canvas = document.querySelector('canvas');
      canvas.scrollIntoView();
      const { left, top } = canvas.getBoundingClientRect();
      return [left + 200, top + 150].map(Math.round);
    });
    const mouse = (type, rest) =>
      browser.devtools('Input.dispatchMouseEvent', { type, x, y, button: 'left', ...rest });
    const touch = (type, ...xs) =>
      browser.devtools('Input.dispatchTouchEvent', {
        type,
        touchPoints: xs.map((across, id) => ({ x: x + across, y, id })),
      });
    /** Input arrives in its own time, so this waits for its effect. */
    async function reach(pattern) {
      await browser.evaluate(
        (source) => agent.until(() => RegExp(source).test(document.querySelector('#place').value)),
        pattern,
      );
      return browser.evaluate(settled);
    }

    await mouse('mousePressed');
    await mouse('mouseMoved', { x: x + 70, y: y + 30 });
    await mouse('mouseReleased', { x: x + 70, y: y + 30 });
    assert.equal((await reach(`at ${start.x - 70},`)).y, start.y - 30);
    await mouse('mouseWheel', { deltaX: 0, deltaY: -400, button: 'none' });
    const wheeled = await reach('^200%');
    assert.ok(wheeled.x < start.x - 70, 'it zooms about the pointer, which is left of the middle');
    await touch('touchStart', 0, 100);
    await touch('touchMove', 0, 200);
    await touch('touchEnd');
    const pinched = await reach('^400%');
    await touch('touchStart', 0);
    await touch('touchMove', 80);
    await touch('touchEnd');
    assert.equal((await reach(`at ${pinched.x - 20},`)).zoom, 400);
  });
}
