// The files, and how contenders are timed.

import { readCorpus } from '../../tests/support/corpus.mjs';

export const FOX = 'link-u/fox.profile0.8bpc.yuv420.avif';
export const UHD = 'microsoft/Summer_Nature_4k.avif';
export const SEQUENCE = 'netflix/Chimera-AV1-10bit-480x270.avif';
export const PHOTOGRAPHS = [
  FOX,
  'link-u/hato.profile0.8bpc.yuv420.avif',
  'link-u/kimono.avif',
  'link-u/fox.profile0.10bpc.yuv420.odd-width.avif',
  'link-u/fox.profile1.10bpc.yuv444.avif',
  'microsoft/kids_720p.avif',
  'microsoft/Mexico_YUV444.avif',
  UHD,
  'libheif/example.avif',
  'apple/animals_00_singlelayer.avif',
];

/**
 * icodec refuses a file with no `pixi` box, as example.avif is. There one takes the place of the
 * `colr` box, which only repeats the sequence header, so that every contender gets the same bytes.
 * @param {string} path
 */
export function readPhotograph(path) {
  const file = readCorpus(path);
  if (!file.includes('pixi')) file.write('pixi\0\0\0\0\x03\x08\x08\x08', file.indexOf('colr'));
  return file;
}

/**
 * @param {typeof import('avifill')} api
 * @param {Uint8Array} bytes
 */
export async function decodeFrames(api, bytes) {
  const file = await api.open(bytes);
  for await (const frame of file.frames({ format: 'planes' })) void frame;
  file.close();
}

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);

/**
 * Each action's best time in milliseconds. They take turns, so that a slow spell hits them all.
 * An action that returns a number has timed itself. This also runs in pages, so it stands alone.
 * @param {(() => unknown)[]} actions
 * @param {number} rounds
 * @param {number} pauseMs before each turn
 */
export async function race(actions, rounds, pauseMs = 0) {
  const best = actions.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [index, action] of actions.entries()) {
      if (pauseMs > 0) await new Promise((resume) => setTimeout(resume, pauseMs));
      const start = performance.now();
      const own = await action();
      best[index] = Math.min(
        best[index],
        typeof own === 'number' ? own : performance.now() - start,
      );
    }
  }
  return best;
}

/** @param {number[]} values */
export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** @param {number[][]} rows */
export const columnMeans = (rows) =>
  rows[0].map((_, i) => geometricMean(rows.map((row) => row[i])));

/** @type {(value: number) => string} */
export const ms = (value) => value.toFixed(1);
/** @type {(value: number) => string} */
export const times = (value) => `${value.toFixed(2)}×`;
/** @type {(path: string) => string} */
export const shortName = (path) => path.replace(/^.*\/|\.avif$/g, '');
