// The photographs again, on the main thread of each browser.

import { join } from 'node:path';
import { ROOT } from '../../scripts/setup.mjs';
import { sendFile } from '../../scripts/static-files.mjs';
import { LOADED, openBrowser } from '../../tests/support/browser.mjs';
import { printTable } from '../report.mjs';
import { columnMeans, ms, race, times } from './measure.mjs';
import { PICTURES_USED, pictures } from './pictures.mjs';

const ROUNDS = 4;
const PEER_FILES = [
  ...['avif-dec.js', 'avif-dec.wasm', 'avif-enc.js'].map((name) => `/icodec/dist/${name}`),
  ...['avif.js', 'common.js'].map((name) => `/icodec/lib/${name}`),
  ...['decode.js', 'utils.js', 'meta.js'].map((name) => `/@jsquash/avif/${name}`),
  ...['avif_dec.js', 'avif_dec.wasm'].map((name) => `/@jsquash/avif/codec/dec/${name}`),
];

/** Runs in the page. Loading the script-tag build's second half twice gives two decoders. */
async function loadContenders() {
  /** @type {((bytes: Uint8Array) => unknown)[]} */
  const decoders = [];
  const load = (/** @type {string} */ url) => import(url);
  for (const simd of [true, false]) {
    const api = await new Promise((resolve) => {
      const fields = { src: '/dist/avifill.api.js', connect: resolve };
      document.head.append(Object.assign(document.createElement('script'), fields));
    });
    api.configure({ simd, workers: 0 });
    decoders.push((bytes) => api.decode(bytes, { colorSpace: 'source' }));
  }
  const icodec = await load('/icodec/lib/avif.js');
  await icodec.loadDecoder();
  const _icodec_ImageData = (/** @type {unknown} */ data) => ({ data });
  decoders.push(icodec.decode, (await load('/@jsquash/avif/decode.js')).default);
  Object.assign(window, { decoders, _icodec_ImageData });
}

/**
 * Runs in the page.
 * @param {string} url
 * @param {number} rounds
 */
async function raceOver(url, rounds) {
  const page = /** @type {{ race: typeof race, decoders: Function[] }} */ (
    /** @type {any} */ (window)
  );
  const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
  return page.race(
    page.decoders.map((decode) => () => decode(bytes)),
    rounds,
  );
}

/** @param {import('../../tests/support/browser.mjs').BrowserName} name */
async function measure(name) {
  const browser = await openBrowser(name);
  try {
    for (const path of PEER_FILES) {
      browser.server.route(path, (...exchange) =>
        sendFile(join(ROOT, 'node_modules'), path, ...exchange),
      );
    }
    await browser.visit(`${LOADED}<script>${race}</script>`);
    await browser.evaluate(loadContenders);
    const rows = [];
    for (const { file } of pictures()) {
      rows.push(await browser.evaluate(raceOver, browser.server.file(file).url, ROUNDS));
    }
    const [simd, baseline, icodec, jSquash] = columnMeans(rows);
    return [
      name,
      ms(simd),
      ms(icodec),
      times(icodec / simd),
      ms(baseline),
      ms(jSquash),
      times(jSquash / baseline),
    ];
  } finally {
    await browser.close();
  }
}

export async function browsers() {
  const rows = [await measure('chromium'), await measure('firefox'), await measure('webkit')];
  console.log(
    `### Browsers\n\n${PICTURES_USED}\n\nTo RGBA: geometric mean of the best of ${ROUNDS}, in milliseconds.\n`,
  );
  printTable(['Browser', 'simd', 'icodec', 'Speed-up', 'baseline', 'jSquash', 'Speed-up'], rows);
}
