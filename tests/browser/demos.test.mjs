import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { inBrowsers } from './pages.mjs';

inBrowsers(['chromium', 'chromium-69'], (browser) => {
  const visit = (name) =>
    browser.visit(readFileSync(new URL(`../../www/${name}.html`, import.meta.url), 'utf8'));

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
    assert.match(caption, browser.name === 'chromium' ? /after [\d.]+ s/ : /cannot show/);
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
});
