// One large picture on one worker and on two, beside the other decoders that a user could pick.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { loadBuild } from '../../tests/av1/builds.mjs';
import { LOADED, openBrowser } from '../../tests/support/browser.mjs';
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
/** Two workers are at their best only when both cores are, which is rarer than for one. */
const WORKER_ROUNDS = 3 * ROUNDS;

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
 * For each file, the best times of one worker, of two, and of two that each decode a copy of it.
 * A round goes through all the files, so that each has turns throughout the run. This also runs in
 * pages.
 * @param {(workers: number) => Promise<typeof import('avifill')>} load
 * @param {Uint8Array[]} files
 * @param {number} rounds
 */
async function raceWorkers(load, files, rounds) {
  const [one, two] = [await load(1), await load(2)];
  const options = /** @type {const} */ ({ colorSpace: 'source' });
  const actions = files.flatMap((file) => [
    () => one.decode(file, options),
    () => two.decode(file, options),
    () => Promise.all([two.decode(file, options), two.decode(file, options)]),
  ]);
  // Freeing the last turn's pixels takes a core for a while, which only two workers would miss.
  const best = await race(actions, rounds, 50);
  return files.map(() => best.splice(0, 3));
}

/** @typedef {{ builds: number[][][], peers: number[][] }} Times Each has a row for each file. */

/**
 * @param {Buffer[]} files
 * @returns {Promise<Times>}
 */
async function inNode(files) {
  const builds = [];
  for (const simd of [true, false]) {
    builds.push(await raceWorkers((workers) => loadBuild(simd, { workers }), files, WORKER_ROUNDS));
  }
  const peers = [];
  sharp.cache(false);
  for (const file of files) {
    const stream = primaryItem(file);
    const actions = [
      () => sharp(file, { ignoreIcc: true }).ensureAlpha().raw().toBuffer(),
      nativeDecode(stream, ['--threads', '1']),
      // The stream is repeated, and must not be decoded several frames at a time.
      nativeDecode(stream, ['--threads', '2', '--framedelay', '1']),
    ];
    peers.push(await race(actions, ROUNDS));
  }
  return { builds, peers };
}

/**
 * Runs in the page. The script-tag build is one file, so each copy has workers of its own.
 * @param {string[]} urls
 * @param {boolean} simd
 * @param {number} rounds
 */
async function raceWorkersInPage(urls, simd, rounds) {
  if (crossOriginIsolated) throw new Error('the page must not be isolated');
  const load = async (/** @type {number} */ workers) => {
    const script = Object.assign(document.createElement('script'), { src: '/dist/avifill.api.js' });
    /** @type {typeof import('avifill')} */
    const api = await new Promise((connect) =>
      document.head.append(Object.assign(script, { connect })),
    );
    api.configure({ simd, workers });
    return api;
  };
  const files = [];
  for (const url of urls) files.push(new Uint8Array(await (await fetch(url)).arrayBuffer()));
  return raceWorkers(load, files, rounds);
}

/**
 * Runs in the page.
 * @param {string[]} urls
 * @param {number} rounds
 */
async function raceOwnDecoder(urls, rounds) {
  const blobs = await Promise.all(urls.map(async (url) => (await fetch(url)).blob()));
  const actions = blobs.map(
    (blob) => async () => (await createImageBitmap(blob, { colorSpaceConversion: 'none' })).close(),
  );
  return (await race(actions, rounds)).map((time) => [time]);
}

/**
 * @param {Buffer[]} files
 * @returns {Promise<Times>}
 */
async function inChromium(files) {
  const browser = await openBrowser('chromium', { patienceMs: WORKER_ROUNDS * 20_000 });
  try {
    const urls = files.map((file) => browser.server.file(file).url);
    await browser.visit(`${LOADED}<script>${race} ${raceWorkers}</script>`);
    const builds = [];
    for (const simd of [true, false]) {
      builds.push(await browser.evaluate(raceWorkersInPage, urls, simd, WORKER_ROUNDS));
    }
    return { builds, peers: await browser.evaluate(raceOwnDecoder, urls, WORKER_ROUNDS) };
  } finally {
    await browser.close();
  }
}

/**
 * @param {string[]} fileNames
 * @param {string[]} peerNames
 * @param {Times} measured
 */
function print(fileNames, peerNames, { builds: [simd, baseline], peers }) {
  const rows = fileNames.map((_, file) => [...simd[file], ...baseline[file], ...peers[file]]);
  const headings = (/** @type {string} */ name) => [`${name}, 1`, `${name}, 2`, 'Gain', 'Limit'];
  /** @param {number[]} row */
  const cells = ([one, two, copies]) => [
    ...[one, two].map(ms),
    ...[one / two, (2 * one) / copies].map(times),
  ];
  printTable(
    ['File', ...headings('simd'), ...headings('baseline'), ...peerNames],
    [...rows, columnMeans(rows)].map((row, index) => [
      fileNames[index] ?? '**Geometric mean**',
      ...[...cells(row), ...cells(row.slice(3)), ...row.slice(6).map(ms)],
    ]),
  );
}

export async function workers() {
  const named = await pictures();
  const [names, files] = [Object.keys(named), Object.values(named)];
  console.log(`### One worker and two\n\nTo RGBA in milliseconds, best of ${WORKER_ROUNDS}.`);
  console.log('The limit is what the machine gains when each worker has a copy of its own.');
  console.log(`In Node, with the other decoders' best of ${ROUNDS}:\n`);
  print(names, ['sharp', 'dav1d, 1', 'dav1d, 2'], await inNode(files));
  console.log('In Chromium, without cross-origin isolation:\n');
  print(names, ['Chromium'], await inChromium(files));
}
