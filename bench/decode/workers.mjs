// One large picture on one worker and on two, beside the other decoders that a user could pick.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { loadBuild } from '../../tests/av1/builds.mjs';
import { openBrowser } from '../../tests/support/browser.mjs';
import { readCorpus } from '../../tests/support/corpus.mjs';
import { printTable } from '../report.mjs';
import { WORK, nativeDecode, primaryItem } from './dav1d.mjs';
import {
  ROUNDS,
  UHD,
  columnMeans,
  ms,
  race,
  readPhotograph,
  shortName,
  times,
} from './measure.mjs';

const HATO = 'link-u/hato.profile0.8bpc.yuv420.avif';
const ANIMALS = 'apple/animals_00_singlelayer.avif';
/** The benchmark's photographs of 2 megapixels or more. */
const LARGE = [HATO, UHD, ANIMALS];

/**
 * The same scene as current avifenc codes it, which is in tiles.
 * @param {string} path
 */
async function inTiles(path) {
  const [png, avif] = ['png', 'avif'].map((type) => join(WORK, `${shortName(path)}.tiled.${type}`));
  if (!existsSync(avif)) {
    mkdirSync(WORK, { recursive: true });
    writeFileSync(png, await sharp(readCorpus(path)).png({ compressionLevel: 1 }).toBuffer());
    const quality = ['-s', '6', '--min', '22', '--max', '28', '-y', '420', '-j', 'all'];
    execFileSync('avifenc', [...quality, '--tilecolslog2', '2', '--tilerowslog2', '1', png, avif]);
  }
  return readFileSync(avif);
}

/** @returns {Promise<Record<string, Buffer>>} */
async function pictures() {
  const entries = LARGE.map((path) => [shortName(path), readPhotograph(path)]);
  for (const path of LARGE) entries.push([`${shortName(path)}, 4×2 tiles`, await inTiles(path)]);
  return Object.fromEntries(entries);
}

/**
 * @param {string[]} names
 * @param {string[]} peers
 * @param {number[][]} rows one and two workers with simd, the same without, and then the peers
 */
function print(names, peers, rows) {
  const pair = (/** @type {number[]} */ [one, two]) => [ms(one), ms(two), times(one / two)];
  printTable(
    ['File', 'simd, 1', 'simd, 2', 'Gain', 'baseline, 1', 'baseline, 2', 'Gain', ...peers],
    [...rows, columnMeans(rows)].map((row, index) => [
      names[index] ?? '**Geometric mean**',
      ...[...pair(row), ...pair(row.slice(2)), ...row.slice(4).map(ms)],
    ]),
  );
}

/** @param {Buffer[]} files */
async function inNode(files) {
  const apis = [];
  for (const simd of [true, false]) {
    for (const workers of [1, 2]) apis.push(await loadBuild(simd, { workers }));
  }
  sharp.cache(false);
  const rows = [];
  for (const file of files) {
    const stream = primaryItem(file);
    const actions = [
      ...apis.map((api) => () => api.decode(file, { colorSpace: 'source' })),
      () => sharp(file, { ignoreIcc: true }).ensureAlpha().raw().toBuffer(),
      nativeDecode(stream, ['--threads', '1']),
      // The stream is repeated, and must not be decoded several frames at a time.
      nativeDecode(stream, ['--threads', '2', '--framedelay', '1']),
    ];
    // One set at a time, since idle workers end after two seconds.
    const sets = [actions.slice(0, 2), actions.slice(2, 4), actions.slice(4)];
    const row = [];
    for (const set of sets) row.push(...(await race(set, ROUNDS)));
    rows.push(row);
  }
  return rows;
}

/**
 * Runs in the page. The script-tag build is one file, so each copy has workers of its own.
 * @param {string} url
 * @param {number} rounds
 */
async function raceInPage(url, rounds) {
  const page = /** @type {{ race: typeof race }} */ (/** @type {any} */ (window));
  const blob = await (await fetch(url)).blob();
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const row = [];
  for (const simd of [true, false]) {
    const actions = [];
    for (const workers of [1, 2]) {
      const script = Object.assign(document.createElement('script'), {
        src: '/dist/avifill.api.js',
      });
      /** @type {typeof import('avifill')} */
      const api = await new Promise((connect) =>
        document.head.append(Object.assign(script, { connect })),
      );
      api.configure({ simd, workers });
      actions.push(() => api.decode(bytes, { colorSpace: 'source' }));
    }
    row.push(...(await page.race(actions, rounds)));
  }
  const native = async () =>
    (await createImageBitmap(blob, { colorSpaceConversion: 'none' })).close();
  if (crossOriginIsolated) throw new Error('the page must not be isolated');
  return [...row, ...(await page.race([native], rounds))];
}

/** @param {Buffer[]} files */
async function inChromium(files) {
  const browser = await openBrowser('chromium');
  try {
    const rows = [];
    for (const file of files) {
      await browser.visit(`<script>${race}</script>`);
      rows.push(await browser.evaluate(raceInPage, browser.server.file(file).url, ROUNDS));
    }
    return rows;
  } finally {
    await browser.close();
  }
}

export async function workers() {
  const named = await pictures();
  const [names, files] = [Object.keys(named), Object.values(named)];
  console.log(`### One worker and two\n\nTo RGBA in milliseconds, best of ${ROUNDS}. In Node:\n`);
  print(names, ['sharp', 'dav1d, 1', 'dav1d, 2'], await inNode(files));
  console.log('In Chromium, without cross-origin isolation:\n');
  print(names, ['Chromium'], await inChromium(files));
}
