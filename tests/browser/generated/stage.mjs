// Shows generated pages in one browser, several at a time, and says what each has done.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { avifenc } from '../../../scripts/samples/encode.mjs';
import { paint, toPng } from '../../../scripts/samples/raster.mjs';
import { ROOT } from '../../../scripts/setup.mjs';
import { LOADED, openBrowser } from '../../support/browser.mjs';
import { pixelAt } from '../../support/pixels.mjs';
import { startServer } from '../../support/server.mjs';
import { CELLS, changesOf, COLUMNS, filesOf } from './page.mjs';
import { FOLDERS, NAMES, SIDE } from './parts.mjs';

const [FRAME_WIDTH, FRAME_HEIGHT, FRAMES_IN_ROW] = [200, 150, 4];
const IN_PAGE = readFileSync(new URL('in-page.js', import.meta.url));
const TYPES = {
  html: 'text/html',
  css: 'text/css',
  png: 'image/png',
  js: 'text/javascript',
  wasm: 'application/wasm',
};
const CACHEABLE = { 'Cache-Control': 'max-age=3600' };

/** Each has its own colour and width. */
const RASTERS = Array.from({ length: 11 }, (_, i) =>
  paint(50 + 2 * i, 50, () => [20 * i, 230 - 20 * i, (90 * i) % 240]),
);
const AVIFS = RASTERS.map((raster) => avifenc([raster], '--lossless --speed 10'));
const PNGS = RASTERS.map((raster) => toPng(raster));
const DATA = `data:image/avif;base64,${AVIFS[0].toString('base64')}`;

/** `script` goes first in each page. */
export async function openStage(name, script) {
  const [browser, cdn] = [await openBrowser(name), await startServer()];
  const servers = { ROOT: browser.server, CDN: cdn };
  let pages = [];
  let lastId = 0;

  function serve(server, path, body, headers = {}, status = 200) {
    const type = TYPES[path.split('.').pop()] ?? 'image/avif';
    const usual = { 'Content-Type': type, 'Access-Control-Allow-Origin': '*' };
    server.route(path, (_, response) =>
      response.writeHead(status, { ...usual, ...headers }).end(body),
    );
  }
  serve(browser.server, '/generated.js', IN_PAGE, CACHEABLE);
  // The browser then keeps what it has compiled, which saves each page much time.
  for (const file of ['polyfill.js', 'show.js', 'worker.js', 'small.simd.wasm']) {
    const path = `/dist/avifill.${file}`;
    serve(browser.server, path, readFileSync(join(ROOT, path)), CACHEABLE);
  }

  function publish(plan) {
    const folder = `/page-${++lastId}`;
    const fill = (text) =>
      text
        .replaceAll('DATA', DATA)
        .replace(/\b(ROOT|CDN)\//g, (_, key) => `${servers[key].origin}${folder}/`);
    const beacons = [];
    for (const [key, server] of Object.entries(servers)) {
      for (const path of FOLDERS.flatMap((start) => [start, `${start}img/`]).flatMap((start) =>
        NAMES.map((name) => start + name),
      )) {
        const file = (path.endsWith('png') ? PNGS : AVIFS)[crc32(key + path) % RASTERS.length];
        serve(server, `${folder}/${path}`, file, CACHEABLE);
      }
      for (const [path, file] of Object.entries({
        ...filesOf(plan, script),
        'advert.html': 'An advert',
      })) {
        const {
          text = '',
          headers = {},
          redirect,
        } = typeof file === 'string' ? { text: file } : file;
        const filled = JSON.parse(
          fill(JSON.stringify(redirect ? { Location: redirect } : headers)),
        );
        serve(server, `${folder}/${path}`, fill(text), filled, redirect ? 302 : 200);
      }
      server.route(`${folder}/beacon`, ({ url }, response) => {
        beacons.push(key + url.slice(folder.length));
        response.writeHead(204, { 'Cache-Control': 'no-store' }).end();
      });
    }
    return { plan, folder, fill, beacons };
  }

  /** Leaves out what differs between the two browsers' servers. */
  function general(value, folder) {
    let text = JSON.stringify(value).replaceAll(DATA, 'DATA');
    for (const [key, { origin }] of Object.entries(servers))
      text = text.replaceAll(origin + folder, key);
    return JSON.parse(text);
  }

  return {
    async show(plans) {
      pages = plans.map(publish);
      const frames = pages.map(({ folder }, index) => {
        const [left, top] = cornerOf(index);
        return `<iframe src="${folder}/site/index.html" width="${FRAME_WIDTH}" height="${FRAME_HEIGHT}"
          style="position: absolute; border: 0; left: ${left}px; top: ${top}px"></iframe>`;
      });
      await browser.visit(LOADED);
      cdn.log.length = 0;
      await browser.evaluate(async (html) => {
        document.body.innerHTML = html;
        // A frame has no width until it is laid out, and its page may come before that.
        document.body.getBoundingClientRect();
        await Promise.all(Array.from(document.body.children, agent.outcome));
      }, frames.join(''));
    },

    change: (round) =>
      browser.evaluate(
        (scripts) => scripts.forEach((script, index) => new frames[index].Function(script)()),
        pages.map(({ plan, fill }) => fill(changesOf(plan, round))),
      ),

    /** For each page: its screen, its events, what its scripts read back, and what it has requested. */
    async observe() {
      const answers = await browser.evaluate(() =>
        Promise.all(
          Array.from(window, async (page) => {
            const hang = agent.sleep(10_000).then(() => 'it never comes to rest');
            return { trouble: await Promise.race([page.rest(), hang]), ...page.readBack() };
          }),
        ),
      );
      const screen = await browser.screen();
      return pages.map(({ folder, beacons }, index) => {
        const [left, top] = cornerOf(index);
        const colors = Array.from({ length: CELLS }, (_, cell) => {
          const [x, y] = [cell % COLUMNS, Math.floor(cell / COLUMNS)].map(
            (at) => (at + 0.5) * SIDE,
          );
          return pixelAt(screen, left + x, top + y).join();
        });
        const requests = Object.entries(servers).flatMap(([key, { log }]) =>
          log
            .filter((path) => path.startsWith(`${folder}/`))
            .map((path) => key + path.slice(folder.length)),
        );
        const traffic = { requests: [...new Set(requests)].sort(), beacons: beacons.toSorted() };
        return general({ colors, ...answers[index], ...traffic }, folder);
      });
    },

    async close() {
      cdn.close();
      await browser.close();
    },
  };
}

function cornerOf(index) {
  return [(index % FRAMES_IN_ROW) * FRAME_WIDTH, Math.floor(index / FRAMES_IN_ROW) * FRAME_HEIGHT];
}
