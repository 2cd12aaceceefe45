// The inspector page's comparison of two files.

/* global page */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PNG } from 'pngjs';
import { encode, flat } from '../support/av1.mjs';
import { avif, image, toneMap, track } from '../support/files.mjs';
import { compare, give } from './inspector-page.mjs';

const SIZE = { width: 64, height: 64 };
const still = (samples, options) =>
  avif({ items: [image(1, flat(samples, { ...SIZE, ...options }))] });
function greyPng(level) {
  const png = new PNG(SIZE);
  png.data.fill(Buffer.from([level, level, level, 255]));
  return PNG.sync.write(png);
}
/** For pictures that differ by so many levels everywhere. */
const psnr = (distance) => `${(20 * Math.log10(255 / distance)).toFixed(2)} dB`;
const rate = (bytes) => `${((8 * bytes) / (64 * 64)).toFixed(2)} bits per pixel`;

function assertHas(text, ...parts) {
  for (const part of parts) assert.ok(text.includes(part), `"${text}" lacks "${part}"`);
}

export function comparing(browser) {
  const figuresAfter = (selector, value) =>
    browser.evaluate(
      async (...args) => (await page.set(...args), page.text('#comparison')),
      selector,
      value,
    );

  test('a second file is compared by a wipe, the difference, PSNR and size', async () => {
    const grey = still([100, 100, 100]);
    await give(browser, grey);
    const figures = await compare(browser, greyPng(110), 'lighter.png');
    assert.match(figures, /test\.avif: \d+ bytes.*lighter\.png: \d+ bytes.*28\.13 dB/);
    const [levels, readout, owner] = await browser.evaluate(async () => {
      const levels = () => [0.2, 0.8].map((across) => page.colourAt(across, 0.5)[0]);
      const seen = [levels()];
      await page.set('#wipe', 10);
      seen.push(levels());
      await page.set('#compare-mode', 'difference');
      await page.pointAt(0.5, 0.5);
      return [[...seen, levels()], page.text('#readout'), page.text('#owner')];
    });
    assert.deepEqual(levels, [
      [100, 110],
      [110, 110],
      [80, 80],
    ]);
    assert.match(readout, /test\.avif\nRGBA +100 .*lighter\.png\nRGBA +110 /s);
    assert.match(owner, /histogram.*test\.avif/);
    assert.match(await figuresAfter('#view', 'y'), /^Could not compare with lighter\.png.*Y plane/);
    assert.match(await compare(browser, grey, 'same.avif'), /100% of.*infinite/);
    assert.match(await compare(browser, Buffer.of(1), 'x.bin'), /Could not open x\.bin/);
  });

  test('a plane is compared with the same plane, at the bits per pixel of the picture', async () => {
    const files = [
      [100, 110, 120],
      [102, 115, 120],
    ].map((samples) => still(samples, { chroma: '420' }));
    await give(browser, files[0]);
    await compare(browser, files[1], 'other.avif');
    const rates = files.map(({ length }) => rate(length));
    assertHas(await figuresAfter('#view', 'y'), psnr(2), ...rates);
    assertHas(await figuresAfter('#view', 'u'), psnr(5), ...rates);
    assertHas(await figuresAfter('#view', 'v'), 'infinite');
  });

  test('a frame is compared with the same frame, at the bytes of those two', async () => {
    const [ours, theirs] = [
      [3, 0],
      [2, 7],
    ].map(([count, lift]) =>
      encode({ ...SIZE, count, sample: (_, x, y, frame) => x + 40 * frame + lift * frame }),
    );
    await give(browser, avif({ tracks: [track(1, ours)] }));
    assertHas(await compare(browser, avif({ tracks: [track(1, theirs)] }), 'b.avif'), 'infinite');
    const costs = [ours, theirs].map(({ samples: [, { length }] }) => {
      return `frame 1: ${length.toLocaleString('en-US')} bytes, ${rate(length)}`;
    });
    assertHas(await figuresAfter('#timeline input', 1), psnr(7), ...costs);
    assertHas(await figuresAfter('#timeline input', 2), 'b.avif: it has no frame 2');
  });

  test('both sides get the same headroom', async () => {
    const brightened = avif({
      items: [
        image(1, flat([188], SIZE)),
        image(2, flat([255], SIZE), { hidden: true }),
        toneMap(3, [64, 64], [1, 2], { max: 1 }),
      ],
      groups: [['altr', 9, 3, 1]],
    });
    await give(browser, brightened);
    assertHas(await compare(browser, greyPng(188), 'sdr.png'), 'infinite');
    // At two stops, half of white is an eighth of the peak, or level 99. The map doubles it, to 137.
    assertHas(await figuresAfter('#headroom', 2), psnr(137 - 99));
    assertHas(await compare(browser, brightened, 'same.avif'), 'infinite');
  });
}
