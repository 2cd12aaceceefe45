// What a visitor sees while pictures are swapped. The DOM may say that all is well when it is not.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { avifenc, encodeLayers } from '../../scripts/samples/encode.mjs';
import { paint } from '../../scripts/samples/raster.mjs';
import { until } from '../support/async.mjs';
import { LOADED } from '../support/browser.mjs';
import {
  assertColors,
  BLUE,
  fixtureFrame,
  GREEN,
  QUADRANTS,
  RED,
  YELLOW,
} from '../support/fixtures.mjs';
import { pixelAt } from '../support/pixels.mjs';
import { dam } from '../support/server.mjs';
import { sequenceFile } from '../support/simple-files.mjs';
import { inBrowsers, LOGGED, SCRIPT } from './pages.mjs';

/** WebKit decodes a picture of more than 500 kB in the background, and paints nothing meanwhile. */
const SIZE = { width: 480, height: 300 };
const SIDE = 100;
const SAMPLES = 150;
const COLORS = { red: RED, green: GREEN, blue: BLUE, yellow: YELLOW, white: [255, 255, 255, 255] };
const MOVING = ['blue', 'green', 'red'];
const ROW = `<style>
  body { margin: 0; display: flex; background: white }
  body > * { width: ${SIDE}px; height: ${SIDE}px; background-size: 100% 100% !important; object-fit: fill }
</style><body>`;

const flat = (color) => paint(SIZE.width, SIZE.height, () => color);
const coded = [RED, GREEN, BLUE].map((color) => encodeLayers(flat(color), [{ quantizer: 2 }])[0]);
const frames = (count) =>
  Array.from({ length: count }, (_, index) => ({ data: coded[index % 3], duration: 70 }));
const STILL = avifenc([flat(YELLOW)], '--lossless --speed 10');
const SEQUENCES = {
  'a short loop': sequenceFile(SIZE, frames(6)),
  'a loop that ends': sequenceFile(SIZE, frames(6), { plays: 1e5 }),
  'a sequence too long to keep': sequenceFile(SIZE, frames(150)),
};

const nameOf = (pixel) =>
  Object.keys(COLORS).find((name) =>
    COLORS[name].every((level, i) => Math.abs(level - pixel[i]) < 8),
  ) ?? `${pixel}`;

inBrowsers(['wpe', 'firefox-91', 'chromium-no-avif'], (browser) => {
  const withScreen = browser.skipIn(/chromium/, 'it paints afresh for each screenshot');
  const look = async (count) => {
    const screen = await browser.screen();
    return Array.from({ length: count }, (_, i) =>
      nameOf(pixelAt(screen, (i + 0.5) * SIDE, SIDE / 2)),
    );
  };

  /** Each box of the row must come to show all its colours, and from the first on never another. */
  async function assertSteady(expected, samples = SAMPLES) {
    const seen = expected.map(() => new Set());
    await until(async () => {
      for (const [box, color] of (await look(expected.length)).entries()) {
        const isRight = expected[box].includes(color);
        assert.ok(isRight || seen[box].size === 0, `box ${box} blinks: it is ${color}`);
        if (isRight) seen[box].add(color);
      }
      if (seen.every(({ size }) => size > 0)) samples--;
      await sleep(10);
      return samples <= 0 && seen.every(({ size }, box) => size === expected[box].length);
    });
  }

  /** The last page stays on the screen for a while, so the row comes only when that has gone. */
  async function visit(row) {
    await browser.visit(LOADED + ROW);
    await until(async () => (await look(4)).every((color) => color === 'white'));
    await browser.visit(LOADED + SCRIPT + ROW + row);
  }

  for (const [kind, file] of Object.entries(SEQUENCES)) {
    test(`${kind} never blinks, beside a poster and a still`, withScreen, async () => {
      const [moving, background, poster, still] = [file, file, STILL, STILL].map(
        (each) => browser.server.file(each).url,
      );
      await visit(`<img src="${moving}" decoding="async"><div style="background: url(${background})"></div>
        <video poster="${poster}"></video><img src="${still}">`);
      await assertSteady([MOVING, MOVING, ['yellow'], ['yellow']]);
    });
  }

  test('a loop plays as far as it has arrived, and then goes on', async () => {
    const file = SEQUENCES['a short loop'];
    const gate = dam(file.length - coded.reduce((sum, { length }) => sum + length, 0) - 1);
    await visit('');
    const { url } = browser.server.file(file, gate);
    // WebKit lets us read a file only when its own request has ended, unless the page does the reading.
    await browser.evaluate(async (url) => {
      avifill.install({ fetch: (...args) => fetch(...args) });
      await avifill.settled();
      document.body.appendChild(new Image()).src = url;
    }, url);
    await until(async () => (await look(1))[0] === 'green');
    gate.allow();
    await assertSteady([MOVING], 20);
  });

  test('each frame of a loop with alpha replaces the last', async () => {
    const half = (side) => paint(64, 32, (x) => (x >> 5 === side ? RED : [0, 0, 0, 0]));
    const { url } = browser.server.file(
      avifenc([half(0), half(1)], '--lossless --speed 10 --fps 8'),
    );
    await visit(`<img src="${url}" style="width: ${2 * SIDE}px">`);
    await browser.evaluate(animatedPicture);
    const seen = new Set();
    await until(async () => {
      seen.add(`${await look(2)}`);
      return seen.has('red,white') && seen.has('white,red');
    });
  });

  test("the browser is handed an endless loop with the file's timing, and the page sees one load", async () => {
    const durations = [40, 5, 250, 700];
    const file = sequenceFile(
      { width: 32, height: 32 },
      durations.map((duration) => ({ data: fixtureFrame(), duration })),
    );
    await visit(`<img src="${browser.server.file(file).url}" ${LOGGED}>`);
    const png = Buffer.from(await browser.evaluate(animatedPicture));
    const delays = [];
    for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at)) {
      const chunk = png.subarray(at + 4, at + 8 + png.readUInt32BE(at));
      const type = chunk.toString('latin1', 0, 4);
      assert.equal(png.readUInt32BE(at + 4 + chunk.length), crc32(chunk), type);
      if (type === 'acTL') assert.deepEqual([chunk.readUInt32BE(4), chunk.readUInt32BE(8)], [4, 0]);
      if (type === 'fcTL') delays.push((1000 * chunk.readUInt16BE(24)) / chunk.readUInt16BE(26));
    }
    // It may start at any frame. Browsers show one of 10 ms or less for 100.
    const first = delays.indexOf(40);
    assert.deepEqual([...delays.slice(first), ...delays.slice(0, first)], [40, 100, 250, 700]);
    assert.deepEqual(await browser.evaluate(() => document.images[0].events), ['load']);
  });

  test('pictures far from the screen give up their memory, and are exact again when back', async () => {
    const quadrants = paint(
      1920,
      1080,
      (x, y) => QUADRANTS[Number(x >= 960) + 2 * Number(y >= 540)],
    );
    const file = avifenc([quadrants], '--lossless --speed 10');
    const files = Array.from({ length: 10 }, () => browser.server.file(file));
    await visit(`<script>
        var [sizes, lightTypes] = [new Map(), new Set()];
        var { createObjectURL, revokeObjectURL } = URL;
        URL.createObjectURL = (blob) => { const url = createObjectURL(blob); sizes.set(url, blob.size); if (blob.size < 1e6) lightTypes.add(blob.type); return url; };
        URL.revokeObjectURL = (url) => { sizes.delete(url); revokeObjectURL(url); };
        var isExact = (image) => sizes.get(agent.actualSrc(image)) > 3 * 1920 * 1080;
        var isWithinBudget = () => [...sizes.values()].reduce((sum, size) => sum + size, 0) <= 32 << 20;
      </script><style>body { display: block } img { display: block; margin-bottom: 1000px }</style>
      ${files.map(({ url }) => `<img src="${url}" ${LOGGED}>`).join('')}`);
    const describe = () =>
      browser.evaluate(async () => {
        const images = Array.from(document.images);
        await agent.until(
          () => window.isWithinBudget() && images.every((image) => image.events && image.complete),
        );
        return images.map((image) => [image.events, agent.size(image), agent.quadrants(image)]);
      });
    for (const [events, size, colors] of await describe()) {
      assert.deepEqual([events, size], [['load'], '1920x1080']);
      assertColors(colors, QUADRANTS);
    }

    assert.deepEqual(await browser.evaluate(() => [...window.lightTypes]), ['image/jpeg']);

    const requests = files.map(({ exchanges }) => exchanges.length);
    const index = await browser.evaluate(async () => {
      const images = Array.from(document.images);
      const image = images.reverse().find((image) => !window.isExact(image));
      image.scrollIntoView();
      await agent.until(() => window.isExact(image));
      return images.reverse().indexOf(image);
    });
    assert.deepEqual((await describe())[index], [['load'], '1920x1080', QUADRANTS]);
    await until(async () => nameOf(pixelAt(await browser.screen(), SIDE / 4, SIDE / 4)) === 'red');
    assert.deepEqual(
      files.map(({ exchanges }) => exchanges.length),
      requests,
    );
  });

  test('the workers share one compiled decoder', async () => {
    await browser.visit(`<script>
      var sent = [];
      var { postMessage: post } = Worker.prototype;
      Worker.prototype.postMessage = function ([method, code]) {
        if (method === 'load') sent.push(code);
        return post.apply(this, arguments);
      };
    </script>${SCRIPT}`);
    const sent = await browser.evaluate(async () => {
      avifill.configure({ workers: 2 });
      await Promise.all([1, 2].map(() => avifill.decode('/fixtures/still.avif')));
      return window.sent.map(
        (code) => code instanceof WebAssembly.Module && code === window.sent[0],
      );
    });
    assert.deepEqual(sent, [true, true]);
  });

  test('a bitmap says which colour space it is really in', async () => {
    await browser.visit(SCRIPT);
    const [colorSpace, colors, plain] = await browser.evaluate(async () => {
      const decode = (colorSpace) =>
        avifill.decode('/fixtures/p3.avif', { format: 'bitmap', colorSpace });
      const [wide, plain] = [await decode('display-p3'), await decode('srgb')];
      return [wide.colorSpace, agent.quadrants(wide.data), agent.quadrants(plain.data)];
    });
    assert.equal(colorSpace, browser.name.startsWith('chromium') ? 'display-p3' : 'srgb');
    assertColors(colors, plain);
  });
});

/** Runs in the page: the bytes of the first image's picture, once that is an animated PNG. */
function animatedPicture() {
  return agent.until(async () => {
    const url = agent.actualSrc(document.images[0]);
    const file =
      url.startsWith('blob:') &&
      (await fetch(url)
        .then((it) => it.arrayBuffer())
        .catch(() => false));
    const bytes = Array.from(new Uint8Array(file || 0));
    return String.fromCharCode(...bytes.slice(0, 100)).includes('acTL') && bytes;
  });
}
