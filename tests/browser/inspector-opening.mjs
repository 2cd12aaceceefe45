// The inspector page as one file follows another: URLs, the verdict, and what must not linger.

/* global page */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { damagedTile } from '../inspect/browser-cases.mjs';
import { encode, flat } from '../support/av1.mjs';
import { bytes, icc, nclx } from '../support/boxes.mjs';
import { avif, exif, image, track, xmp } from '../support/files.mjs';
import { fixture } from '../support/fixtures.mjs';
import { matrixProfile } from '../support/icc.mjs';
import { dropAfter, startServer } from '../support/server.mjs';
import { compare, give } from './inspector-page.mjs';

const tinted = avif({ items: [image(1, flat([10, 20, 30]))] });
const moving = encode({ count: 3, sample: (_, x, y, frame) => 50 * frame });

export function opening(browser) {
  const openUrl = (url) => browser.evaluate((url) => page.openUrl(url), url);

  test('a URL on another origin opens, and CORS is blamed only when it is the cause', async (t) => {
    const other = await startServer();
    t.after(() => other.close());
    const allowing = ({ headers }) => ({
      headers: { ...headers, 'Access-Control-Allow-Origin': '*' },
    });
    const serve = (name, quirk) => other.file(tinted, { name, quirk }).url;
    assert.equal(await openUrl(serve('/open.avif', allowing)), 'open.avif');
    assert.match(await openUrl(serve('/closed.avif')), /closed\.avif.*\(CORS\)/);

    const hangUp = (request) => request.socket.destroy();
    const breakOff = (answer, exchange) => ({ ...allowing(answer), ...dropAfter(99, exchange) });
    for (const [url, reason] of [
      [other.route('/silent.avif', hangUp), /could not be reached/],
      [browser.server.route('/silent.avif', hangUp), /could not be reached/],
      [serve('/half.avif', breakOff), /broke off|could not be reached/],
      [serve('/gone.avif', (answer) => ({ ...allowing(answer), status: 410 })), /HTTP 410/],
      ['data:image/avif;base64,?', /not well formed/],
    ]) {
      const status = await openUrl(url);
      assert.ok(reason.test(status) && !status.includes('CORS'), status);
    }
  });

  test('after a URL fails, the file on screen still works', async () => {
    await give(browser, tinted, 'old.avif');
    assert.match(await openUrl(`${browser.server.origin}/missing.avif`), /HTTP 404/);
    const seen = await browser.evaluate(async () => {
      await page.set('#view', 'v');
      return [page.text('#name'), (await page.pointAt(0.5, 0.5)).slice(1)];
    });
    const values = [
      [30, 30, 30, 255],
      [10, 20, 30],
    ];
    assert.deepEqual(seen, ['old.avif', values]);
  });

  test('the badges say apart whether it decodes, who shows it, and what rules it breaks', async () => {
    async function badgesOf(file) {
      await give(browser, file);
      return browser.evaluate(() =>
        [...page.$('#verdict').children].map((it) => `${it.classList[1]} ${it.textContent}`),
      );
    }
    assert.deepEqual((await badgesOf(fixture('grid'))).slice(0, 5), [
      'good Decodes',
      'good Chromium: shows it',
      'error Firefox: refuses it',
      'plain Safari: not known',
      'good No rule errors',
    ]);
    const damaged = await badgesOf(damagedTile);
    assert.equal(damaged[0], 'error Does not decode');
    assert.ok(!damaged.some((badge) => badge.startsWith('good')), `${damaged}`);
    assert.match(`${await badgesOf(bytes('GIF89a', tinted))}`, /^error Does not decode,error Chr/);
  });

  test('the summary leads from a note to its box, and says what could be left out', async () => {
    await give(
      browser,
      avif({
        items: [image(1, flat([9, 9, 9], { chroma: '420' }), { colr: nclx(1, 13, 0) }), exif(2, 1)],
      }),
    );
    const [summary, place] = await browser.evaluate(async () => {
      const summary = page.text('#panel');
      page.$('.browser-note button').click();
      await 0;
      return [summary, page.text('#panel [aria-current] code')];
    });
    assert.match(summary, /Chromium 156 refuses the identity matrix.*Metadata takes 30 bytes/);
    assert.equal(place, 'colr');
  });

  test('nothing of a file outlives it', async () => {
    await browser.evaluate(() => page.set('#sample', 'alpha'));
    const state = () =>
      browser.evaluate(() => {
        page.tab('Boxes');
        const isShown = (selector) => page.$(selector)?.offsetHeight > 0;
        const parts = ['#compare-controls', '#comparison', '#owner', '#marker', '#timeline'];
        return [page.$('#sample').value, ...[...parts, '#panel [aria-current]'].filter(isShown)];
      });
    assert.deepEqual(await state(), ['alpha']);
    await give(browser, avif({ tracks: [track(1, moving)] }));
    await compare(browser, tinted, 'other.avif');
    await browser.evaluate(async () => {
      await page.pointAt(0.5, 0.5);
      page.press('#hex', 'Enter');
    });
    const [sample, ...parts] = await state();
    assert.deepEqual([sample, parts.length], ['', 6]);
    await browser.evaluate(() => page.$('#play').click());
    await give(browser, tinted);
    assert.deepEqual(await state(), ['']);
  });

  test("the tree's highlight follows what is selected", async () => {
    await give(browser, tinted);
    const rows = await browser.evaluate(async () => {
      const highlighted = () => page.$('#panel [aria-current] code')?.textContent ?? '';
      page.press('#hex', 'Enter');
      await 0;
      const rows = [highlighted()];
      page.withText('#panel summary', 'mdat').click();
      rows.push(highlighted());
      page.tab('AV1');
      page.withText('#panel summary', 'sequence header').click();
      page.tab('Boxes');
      return [...rows, highlighted()];
    });
    assert.deepEqual(rows, ['ftyp', 'mdat', '']);
  });

  test("the map's legend counts each byte once, and metadata says where it is cut", async () => {
    const [sequence, profile] = [track(1, moving), matrixProfile(1)];
    const poster = image(5, moving, { extents: [sequence.chunks[0]], properties: [icc(profile)] });
    const long = xmp(6, 5, `<a b:c="${'x'.repeat(350)}"/>`);
    const whole = avif({ items: [poster, long, exif(7, 5)], tracks: [sequence] });
    for (const file of [whole.subarray(0, -20), bytes(whole, 'rest')]) {
      await give(browser, file);
      const sizes = await browser.evaluate(() =>
        [...page.$('#legend').children].map((it) => Number(it.textContent.replace(/\D/g, ''))),
      );
      assert.equal(
        sizes.reduce((sum, size) => sum + size),
        file.length,
      );
    }
    const metadata = await browser.evaluate(() => (page.tab('Metadata'), page.text('#panel')));
    assert.match(metadata, /x… \(50 more characters\).*Orientationupright/);
  });
}
