// Which file an `<img>` shows.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { paint, toPng } from '../../../scripts/samples/raster.mjs';
import { assertColors, BLUE, fixture, QUADRANTS, RED, YELLOW } from '../../support/fixtures.mjs';
import { LOGGED, requestsFor, SCRIPT, settledImage } from '../pages.mjs';
import { ALL_GREEN, STILL } from './outcomes.mjs';

export function testSources(browser, { other, withRealLack, inChromium, show, warnings }) {
  test('an image appears, with one load, no error, and its attributes as they were', async () => {
    assert.deepEqual(
      await show(`<img src="/fixtures/still.avif" alt="Quadrants" ${LOGGED}>`),
      STILL,
    );
    const seen = await browser.evaluate(() => {
      const [image] = document.images;
      return [
        image.getAttribute('src'),
        image.alt,
        image.offsetWidth,
        image.offsetHeight,
        image.complete,
      ];
    });
    assert.deepEqual(seen, ['/fixtures/still.avif', 'Quadrants', 64, 48, true]);
    assert.deepEqual(await warnings(), []);
  });

  test('transparency survives', async () => {
    const { colors } = await show(`<img src="/fixtures/alpha.avif" ${LOGGED}>`);
    assertColors(colors, [RED, [40, 160, 60, 128], [0, 0, 0, 0], YELLOW], 1);
  });

  test('URLs need no ending, and may be data: or blob: or on another origin', async () => {
    const bare = browser.server.file(fixture('still'), {
      name: '',
      type: 'application/octet-stream',
    });
    const quirk = ({ headers }) => ({
      headers: { ...headers, 'Access-Control-Allow-Origin': '*' },
    });
    const data = `data:image/avif;base64,${fixture('still').toString('base64')}`;
    for (const url of [bare.url, data, other.file(fixture('still'), { quirk }).url]) {
      assert.deepEqual(await show(`<img src="${url}" crossorigin ${LOGGED}>`), STILL);
      assert.deepEqual(await show(`<img srcset="${url} 1x" ${LOGGED}>`), STILL);
    }
    await browser.visit(`${SCRIPT}<img ${LOGGED}>`);
    await browser.evaluate(async () => {
      document.images[0].src = URL.createObjectURL(
        await (await fetch('/fixtures/still.avif')).blob(),
      );
    });
    assert.deepEqual(await settledImage(browser), STILL);
  });

  test('use-credentials sends cookies to another origin', async () => {
    const quirk = ({ headers }, { request }) => ({
      status: request.headers.cookie?.includes('ticket') ? 200 : 403,
      headers: {
        ...headers,
        'Access-Control-Allow-Origin': browser.server.origin,
        'Access-Control-Allow-Credentials': 'true',
      },
    });
    const { url } = other.file(fixture('still'), { quirk });
    const html = `<script>document.cookie = 'ticket=1'</script><img src="${url}" crossorigin="use-credentials" ${LOGGED}>`;
    assert.deepEqual(await show(html), STILL);
  });

  test('srcset and sizes choose the candidate and set the natural size', async () => {
    const srcset = 'srcset="/fixtures/still.avif 64w,/fixtures/green.avif 128w"';
    assert.deepEqual(await show(`<img ${srcset} sizes="32px" ${LOGGED}>`), {
      ...STILL,
      size: [32, 24],
    });
    assert.deepEqual(await show(`<img ${srcset} sizes="128px" ${LOGGED}>`), {
      ...STILL,
      size: [128, 96],
      colors: ALL_GREEN,
    });
    assert.deepEqual(await show(`<img srcset="/fixtures/still.avif 2x" ${LOGGED}>`), {
      ...STILL,
      size: [32, 24],
    });
    assert.deepEqual(
      await show(`<img src="/fixtures/still.avif" srcset="/fixtures/green.avif 3x" ${LOGGED}>`),
      STILL,
    );
  });

  test('a file that is both `src` and a denser candidate shows', async () => {
    const still = '/fixtures/still.avif';
    const { events, colors } = await show(`<img src="${still}" srcset="${still} 2x" ${LOGGED}>`);
    assert.deepEqual([events, colors], [['load'], QUADRANTS]);
  });

  test('a picture with a working fallback is left alone', withRealLack, async () => {
    const png = browser.server.file(toPng(paint(8, 8, () => BLUE)), {
      name: '.png',
      type: 'image/png',
    });
    const source = '<source type="image/avif" srcset="/fixtures/still.avif">';
    const { colors } = await show(`<picture>${source}<img src="${png.url}" ${LOGGED}></picture>`);
    assert.deepEqual(colors, Array(4).fill(BLUE));
    assert.deepEqual(requestsFor(browser, /\.avif|wasm/), []);
  });

  test('a picture whose fallback is missing, broken or AVIF shows its AVIF source', async () => {
    const sources = `<source type="image/avif" media="(max-width: 100px)" srcset="/fixtures/green.avif">
      <source type="image/avif" srcset="/fixtures/still.avif">`;
    for (const src of ['', 'src="/missing.jpg"', 'src="/fixtures/green.avif"']) {
      assert.deepEqual(
        await show(`<picture>${sources}<img ${src} ${LOGGED}></picture>`),
        STILL,
        src,
      );
    }
  });

  test('an AVIF source may have parameters in its type, and follow one that nobody knows', async () => {
    const sources = `<source type="image/x-unknown" srcset="/missing">
      <source type='image/avif; codecs="av01"' srcset="/fixtures/still.avif">`;
    assert.deepEqual(await show(`<picture>${sources}<img ${LOGGED}></picture>`), STILL);
  });

  test('a picture follows its media queries when the window changes', inChromium, async (t) => {
    t.after(() => browser.resize(800, 600));
    const source = '<source media="(max-width: 500px)" srcset="/fixtures/green.avif">';
    assert.deepEqual(
      await show(`<picture>${source}<img src="/fixtures/still.avif" ${LOGGED}></picture>`),
      STILL,
    );
    await browser.resize(400, 600);
    await browser.evaluate(() => agent.until(() => document.images[0].events.length === 2));
    assert.deepEqual(await settledImage(browser), {
      events: ['load', 'load'],
      size: [128, 96],
      colors: ALL_GREEN,
    });
  });
}
