// Drives the inspector page.

/* global page */
import { readFileSync } from 'node:fs';

const HTML = readFileSync(new URL('../../www/index.html', import.meta.url), 'utf8');

/** Runs in the page, and leaves `page` there for the tests. */
function install() {
  const $ = (selector) => document.querySelector(selector);
  const withText = (selector, text) =>
    [...document.querySelectorAll(selector)].find((each) => each.textContent.includes(text));
  const idle = () => agent.until(() => $('main').ariaBusy === 'false' && !$('[aria-busy=true]'));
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
