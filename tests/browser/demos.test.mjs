import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fixture } from '../support/fixtures.mjs';
import { inBrowsers } from './pages.mjs';

const page = (name) => readFileSync(new URL(`../../www/${name}.html`, import.meta.url), 'utf8');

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
    await visit('polyfill');
    const labels = await browser.evaluate(async () => {
      document.querySelector('#force').click();
      const labels = Array.from(document.querySelectorAll('small'));
      return agent.until(
        () => labels.every(({ textContent }) => textContent.includes('avifill')) && labels.length,
      );
    });
    assert.equal(labels, 6);
  });

  /** Leaves the page, and comes back to it by Back. */
  async function goAwayAndBack() {
    const { server } = browser;
    const away = server.route('.html', (_, response) =>
      response
        .writeHead(200, { 'Content-Type': 'text/html' })
        .end('<script>onload = () => setTimeout(() => history.back())</script>'),
    );
    await browser.evaluate((url) => {
      // A page that is kept whole in the back-forward cache would have nothing to restore.
      addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
      setTimeout(() => {
        // While a page is loading, a new address replaces its entry. So it is given one to spare.
        history.pushState(null, '', location.href);
        location.assign(url);
      });
    }, away);
    const isBack = () => {
      const since = server.log.slice(server.log.indexOf(new URL(away).pathname) >>> 0);
      return since.slice(since.indexOf('/agent.js') >>> 0).includes('/agent/next');
    };
    while (!isBack()) await sleep(10);
  }

  test('after Back, each demo shows what its controls say', async () => {
    await visit('progressive');
    await browser.evaluate(() => {
      for (const [id, value] of Object.entries({ bandwidth: '10000000', file: 'still' })) {
        document.getElementById(id).value = value;
        document.getElementById(id).dispatchEvent(new Event('change'));
      }
    });
    await goAwayAndBack();
    const shown = await browser.evaluate(async () => {
      await agent.until(() => document.querySelector('#steps').textContent.includes('Finished'));
      return [document.querySelector('#file').value, document.querySelector('canvas').width];
    });
    assert.deepEqual(shown, ['still', 1440]);

    await visit('polyfill');
    await browser.evaluate(() => document.querySelector('#force').click());
    await goAwayAndBack();
    const isForced = await browser.evaluate(async () => {
      await agent.until(() => document.querySelector('small').textContent.includes('avifill'));
      return document.querySelector('#force').checked;
    });
    assert.equal(isForced, true);
  });

  test('an image that fails gives its reason, and no broken icon', async () => {
    const cut = browser.server.file(fixture('still').subarray(0, -9)).url;
    const html = page('polyfill')
      .replace('samples/layered.avif', 'samples/missing.avif')
      .replace('samples/alpha.avif', cut);
    await browser.visit(html);
    const failures = await browser.evaluate(() =>
      Promise.all(
        [0, 2].map(async (index) => {
          const figure = document.querySelectorAll('figure')[index];
          await agent.until(() => figure.textContent.includes('Not shown: '));
          return `${getComputedStyle(figure.querySelector('img')).visibility} ${figure.textContent}`;
        }),
      ),
    );
    assert.match(failures.join(), /^hidden .*HTTP 404.*,hidden .*the file ends/s);

    await browser.visit(page('progressive').replace('value="layered"', 'value="missing"'));
    const [status, isHidden] = await browser.evaluate(async () => [
      (await agent.until(() => document.querySelector('#status.error'))).textContent,
      document.querySelector('#native').offsetWidth === 0,
    ]);
    assert.deepEqual([/missing\.avif.*HTTP 404/.test(status), isHidden], [true, true]);
  });
});
