// What the polyfill costs a page in a browser that has AVIF.

import { setTimeout as sleep } from 'node:timers/promises';
import { openBrowser } from '../tests/support/browser.mjs';
import { machine, median, printTable } from './report.mjs';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 25);
const BROWSERS = /** @type {const} */ (['chromium', 'firefox', 'webkit']);
/** Each has ten elements. */
const CARDS = 1000;
const CARD_WITH_IMAGE = 50;
/** A new browser keeps both cores busy for a while. */
const START_UP_MS = 3000;

/** @param {number} index */
const card = (index) => `<article class="card"><h2>Card ${index}</h2>
  ${index % CARD_WITH_IMAGE ? '<i></i>' : '<img src="/still.avif" width="64" height="48">'}
  <p>Some <b>words</b> and <a href="#${index}">a link</a></p><ul><li>One<li>Two<li>Three</ul></article>`;

/** Runs in the page. Builds the same cards by script. @param {number} count */
function build(count) {
  /** @type {(parent: Element, name: string, text?: string) => Element} */
  const add = (parent, name, text) => {
    const element = parent.appendChild(document.createElement(name));
    if (text) element.textContent = text;
    return element;
  };
  for (let index = 0; index < count; index++) {
    const article = add(document.body, 'article');
    article.className = 'card';
    article.addEventListener('click', () => article.remove());
    add(article, 'h2', `Card ${index}`);
    if (index % 50) add(article, 'i');
    else add(article, 'img').setAttribute('src', '/still.avif');
    const paragraph = add(article, 'p', 'Some ');
    add(paragraph, 'b', 'words');
    add(paragraph, 'a', 'a link').setAttribute('href', `#${index}`);
    const list = add(article, 'ul');
    for (const text of ['One', 'Two', 'Three']) add(list, 'li', text);
  }
}

/** Runs in the page. Resolves to the time at which it has loaded, and then changed every card and drawn them. */
async function timeToDrawn() {
  const drawn = () => new Promise((resume) => setTimeout(() => resume(document.body.offsetHeight)));
  await new Promise((resume) => addEventListener('load', resume));
  await drawn();
  for (const each of document.querySelectorAll('.card')) each.classList.add('seen');
  await drawn();
  return performance.now();
}

const STYLE = '<style>.card { border: 1px solid; margin: 4px } .seen { padding: 2px }</style>';
const PAGES = {
  'In markup': `<body>${Array.from({ length: CARDS }, (_, index) => card(index)).join('')}`,
  'Made by a script': `<body><script>(${build})(${CARDS})</script>`,
};

/** @param {import('../tests/support/browser.mjs').BrowserName} name */
async function measure(name) {
  const browser = await openBrowser(name);
  const { server } = browser;
  const rows = [];
  try {
    // As on any visit but the first, the files come from the cache.
    for (const [path, source, type] of [
      ['/polyfill.js', '/dist/avifill.polyfill.js', 'text/javascript'],
      ['/still.avif', '/fixtures/still.avif', 'image/avif'],
    ]) {
      const body = Buffer.from(await (await fetch(server.origin + source)).arrayBuffer());
      const headers = { 'Content-Type': type, 'Cache-Control': 'max-age=3600' };
      server.route(path, (_, response) => response.writeHead(200, headers).end(body));
    }
    await sleep(START_UP_MS);
    for (const [kind, body] of Object.entries(PAGES)) {
      /** @type {number[][]} */
      const times = [[], []];
      for (let round = -1; round < ROUNDS; round++) {
        for (const side of round % 2 ? [0, 1] : [1, 0]) {
          // The clock starts in the page, which leaves out the end of the page before.
          await browser.visit(`<script>agent.startsOn = 'load'; var start = performance.now()</script>
            ${side ? '<script src="/polyfill.js"></script>' : ''}
            <script>var time = (${timeToDrawn})().then((end) => end - start)</script>${STYLE}${body}`);
          const time = await browser.evaluate(() => Reflect.get(window, 'time'));
          if (round >= 0) times[side].push(time);
        }
      }
      if (server.log.some((path) => /avifill\.(show|api)/.test(path)))
        throw new Error('it needed help');
      const ratio = median(times[1].map((time, round) => time / times[0][round]));
      rows.push([
        name,
        kind,
        ...times.map((each) => median(each).toFixed(0)),
        `${ratio.toFixed(3)}×`,
      ]);
    }
  } finally {
    await browser.close();
  }
  return rows;
}

console.log(`## A page that needs no help\n\nOn ${machine()}.\n`);
console.log(
  `10,000 elements, until they are loaded, restyled and laid out: the median milliseconds of`,
);
console.log(`${ROUNDS} pairs of visits, and the median ratio within a pair.\n`);
const rows = [];
for (const name of BROWSERS.filter(
  (name) => process.env.BROWSERS?.split(',').includes(name) ?? true,
)) {
  rows.push(...(await measure(name)));
}
printTable(['Browser', 'Elements', 'Without the script', 'With it', 'Ratio'], rows);
