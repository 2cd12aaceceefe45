import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { LOADED } from '../support/browser.mjs';
import { fixture } from '../support/fixtures.mjs';
import { inBrowsers } from './pages.mjs';
import { zooming } from './zoom-demo.mjs';

const page = (name) => readFileSync(new URL(`../../www/${name}.html`, import.meta.url), 'utf8');
const withSmallPictures = (html) => html.replace(/samples\/\w+\.avif/g, '/fixtures/still.avif');

inBrowsers(['chromium', 'chromium-69', 'firefox', 'webkit'], (browser) => {
  const visit = (name) => browser.visit(page(name));

  test('the progressive demo shows each layer, and a preview costs a small part of the file', async () => {
    await visit('progressive');
    const statuses = await browser.evaluate(async () => {
      document.querySelector('#bandwidth').value = '10000000';
      await agent.until(() => document.querySelectorAll('#steps li').length === 3);
      const statuses = [];
      for (const layer of [0, 2]) {
        document.querySelector('#layer').value = layer;
        document.querySelector('button').click();
        await agent.until(() => document.querySelectorAll('#steps li').length === layer + 1);
        statuses.push(document.querySelector('#status').textContent.match(/\d+/g).map(Number));
      }
      return statuses;
    });
    const [[preview, total], [loaded, , requests]] = statuses;
    assert.ok(preview < total / 10, `${statuses}`);
    assert.deepEqual([loaded, requests], [total, 2]);
  });

  test("an ordinary photograph fills in before the browser's own image shows", async () => {
    await visit('progressive');
    const [early, caption] = await browser.evaluate(async () => {
      const [canvas, native] = document.querySelectorAll('.stage > *');
      document.querySelector('#file').value = 'still';
      document.querySelector('#bandwidth').value = '100000';
      document.querySelector('button').click();
      const alphaAt = (y) => canvas.getContext('2d').getImageData(9, y, 1, 1).data[3];
      await agent.until(() => canvas.width === 1440 && alphaAt(0));
      const early = [alphaAt(899), native.hasAttribute('src')];
      document.querySelector('#bandwidth').value = '10000000';
      const caption = document.querySelector('#native-caption');
      await agent.until(() => alphaAt(899) && !caption.textContent.includes('waiting'));
      return [early, caption.textContent];
    });
    assert.deepEqual(early, [0, false]);
    assert.match(caption, browser.name === 'chromium-69' ? /cannot show/ : /after [\d.]+ s/);
  });

  test('the polyfill demo can be forced on', async () => {
    await browser.visit(
      browser.name.startsWith('chromium') ? page('polyfill') : withSmallPictures(page('polyfill')),
    );
    const labels = await browser.evaluate(async () => {
      document.querySelector('#force').click();
      const labels = Array.from(document.querySelectorAll('small'));
      return agent.until(
        () => labels.every(({ textContent }) => textContent.includes('avifill')) && labels.length,
      );
    });
    assert.equal(labels, 6);
  });

  zooming(browser, page('zoom'));

  test('after Back, each demo shows what its controls say', async () => {
    // Without a store, no browser keeps the page whole, and so each must restore it.
    const headers = { 'Content-Type': 'text/html', 'Cache-Control': 'no-store' };
    const urls = [page('progressive'), withSmallPictures(page('polyfill')), 'Elsewhere'].map(
      (html) =>
        browser.server.route('.html', (_, response) => response.writeHead(200, headers).end(html)),
    );
    // While a page is loading, a new address would replace its entry in the history.
    await browser.visit(`${LOADED}<iframe width="700" height="500"></iframe>`);
    const seen = await browser.evaluate(
      async (progressive, polyfill, elsewhere) => {
        const frame = document.querySelector('iframe');
        const $ = (selector) => frame.contentDocument.querySelector(selector);
        async function go(move) {
          await agent.sleep(0);
          move(frame.contentWindow);
          await agent.outcome(frame);
        }
        async function awayAndBack() {
          await go(({ location }) => location.assign(elsewhere));
          await go(({ history }) => history.back());
        }
        await go(({ location }) => location.assign(progressive));
        for (const [id, value] of Object.entries({ '#bandwidth': '10000000', '#file': 'still' })) {
          $(id).value = value;
          $(id).dispatchEvent(new Event('change'));
        }
        await awayAndBack();
        await agent.until(() => $('#steps').textContent.includes('Finished'));
        const seen = [$('#file').value, $('canvas').width];

        await go(({ location }) => location.assign(polyfill));
        $('#force').click();
        await awayAndBack();
        await agent.until(() => $('small').textContent.includes('avifill'));
        return [...seen, $('#force').checked];
      },
      ...urls,
    );
    assert.deepEqual(seen, ['still', 1440, true]);
  });

  test('an image that fails gives its reason, and no broken icon', async () => {
    const cut = browser.server.file(fixture('still').subarray(0, 99)).url;
    const html = page('polyfill')
      .replace('samples/layered.avif', 'missing.avif')
      .replace('samples/alpha.avif', cut);
    await browser.visit(withSmallPictures(html));
    const failures = await browser.evaluate(() =>
      Promise.all(
        [0, 2].map(async (index) => {
          const figure = document.querySelectorAll('figure')[index];
          await agent.until(() => figure.textContent.includes('Not shown: '));
          return `${getComputedStyle(figure.querySelector('img')).visibility} ${figure.textContent}`;
        }),
      ),
    );
    assert.match(failures.join(), /^hidden .*404.*,hidden .*the file ends/s);

    await browser.visit(page('progressive').replace('value="layered"', 'value="missing"'));
    const [status, isHidden] = await browser.evaluate(async () => [
      (await agent.until(() => document.querySelector('#status.error'))).textContent,
      document.querySelector('#native').offsetWidth === 0,
    ]);
    assert.deepEqual([/missing\.avif.*404/.test(status), isHidden], [true, true]);
  });
});
