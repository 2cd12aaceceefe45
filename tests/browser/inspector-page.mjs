// Drives the inspector page.

/* global page */
import { readFileSync } from 'node:fs';
import { PNG } from 'pngjs';

const HTML = readFileSync(new URL('../../www/index.html', import.meta.url), 'utf8');

/** Runs in the page, and leaves `page` there for the tests. */
function install() {
  const $ = (selector) => document.querySelector(selector);
  const withText = (selector, text) =>
    [...document.querySelectorAll(selector)].find((each) => each.textContent.includes(text));
  const isBusy = () => $(`[aria-busy=true]${window.page?.skipsVerdict ? ':not(#verdict)' : ''}`);
  const idle = () => agent.until(() => $('main').ariaBusy === 'false' && !isBusy());
  const canvas = $('#viewport');
  /** From fractions of a square that fills the viewport's height, to fractions of the viewport. */
  const place = (across, down) => [0.5 + ((across - 0.5) * canvas.height) / canvas.width, down];
  window.page = {
    $,
    idle,
    withText,
    text: (selector) => $(selector).textContent,
    /** `how` is 'drop' or 'paste'. */
    async give(url, name, how = 'drop') {
      const file = new File([await (await fetch(url)).blob()], name);
      const data = { files: [file], getData: () => '' };
      document.dispatchEvent(
        Object.assign(new Event(how), { dataTransfer: data, clipboardData: data }),
      );
      await idle();
    },
    tab: (name) => withText('[role=tab]', name).click(),
    async set(selector, value) {
      $(selector).value = value;
      for (const type of ['input', 'change']) $(selector).dispatchEvent(new Event(type));
      await idle();
    },
    press: (selector, key) =>
      $(selector).dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true })),
    /** The read-out for a place given as fractions of the viewport. */
    async pointAt(across, down) {
      const { left, top, width, height } = $('#viewport').getBoundingClientRect();
      $('#viewport').dispatchEvent(
        new PointerEvent('pointermove', {
          clientX: left + across * width,
          clientY: top + down * height,
        }),
      );
      await agent.until(() => !$('#readout').textContent.includes('…'));
      return $('#readout')
        .textContent.split('\n')
        .map((line) => line.slice(4).trim().split(/ +/).map(Number));
    },
    colourAt(across, down) {
      const [x, y] = place(across, down);
      const context = canvas.getContext('2d');
      return [...context.getImageData(x * canvas.width, y * canvas.height, 1, 1).data];
    },
    async blockAt(across, down) {
      await page.pointAt(...place(across, down));
      await idle();
      return page.text('#block');
    },
    async compare(url, name) {
      const transfer = new DataTransfer();
      transfer.items.add(new File([await (await fetch(url)).blob()], name));
      $('#compare-file').files = transfer.files;
      $('#compare-file').dispatchEvent(new Event('change'));
      await idle();
      return page.text('#comparison');
    },
    /** The status, or else the name of the file that has opened. */
    async openUrl(url) {
      $('#url').value = url;
      $('#url-form').requestSubmit();
      await idle();
      return page.text('#status') || page.text('#name');
    },
    /** The name and the bytes of what a button saves. */
    async saved(selector) {
      const { download, href } = await new Promise((resolve) => {
        HTMLAnchorElement.prototype.click = function () {
          resolve(this);
        };
        $(selector).click();
      });
      return [download, [...new Uint8Array(await (await fetch(href)).arrayBuffer())]];
    },
  };
  return idle();
}

export async function visitInspector(browser) {
  await browser.visit(HTML);
  await browser.evaluate(install);
}

export function give(browser, bytes, name = 'test.avif', how = 'drop') {
  const url = browser.server.route('.avif', (_, response) => response.end(bytes));
  return browser.evaluate((...args) => page.give(...args), url, name, how);
}

/** Resolves to the comparison's figures. */
export const compare = (browser, bytes, name) =>
  browser.evaluate((...args) => page.compare(...args), browser.server.file(bytes).url, name);

/** What `page.saved` gave, as another program reads it. */
export const pngOf = ([, bytes]) => PNG.sync.read(Buffer.from(bytes));

/** For the rest of a test, waits for the picture but not for the verdict, which decodes every frame. */
export async function skipVerdicts(browser, context) {
  const set = (value) => browser.evaluate((value) => void (page.skipsVerdict = value), value);
  context.after(() => set(false));
  await set(true);
}
