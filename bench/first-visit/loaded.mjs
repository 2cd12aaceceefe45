// What an image costs once the decoder has been downloaded.

import { setTimeout as sleep } from 'node:timers/promises';
import { decode } from 'avifill';
import { avifenc } from '../../scripts/samples/encode.mjs';
import { paint } from '../../scripts/samples/raster.mjs';
import { LOADED } from '../../tests/support/browser.mjs';
import { readCorpus } from '../../tests/support/corpus.mjs';
import { processorTime } from '../processes.mjs';
import { median, printTable } from '../report.mjs';
import { CONTENDERS, inNewBrowser, OLD_BROWSERS, roundsOr, takeTurns } from './contenders.mjs';
import { ANIMATION } from './page.mjs';

/** @typedef {import('./contenders.mjs').Browser} Browser */

const WARM_UP_IMAGES = 4;

/** A 4K photograph at half size, in the tiles and about the quality that avifenc now defaults to. */
export async function fullHd() {
  const { width, data } = await decode(readCorpus('microsoft/Summer_Nature_4k.avif'));
  const raster = paint(1920, 1080, (x, y) =>
    [0, 1, 2].map((channel) => {
      const at = 8 * (y * width + x) + channel;
      return (data[at] + data[at + 4] + data[at + 4 * width] + data[at + 4 * width + 4]) / 4;
    }),
  );
  return avifenc([raster], '-y 420 --min 25 --max 25 --tilecolslog2 2 --tilerowslog2 1');
}

/**
 * Runs in the page: the times from setting `src` until `decode()` has resolved, and until a canvas
 * then gives the picture's pixels.
 * @param {string} url
 */
export async function timeImage(url) {
  const image = document.body.appendChild(new Image(400, 225));
  const canvas = Object.assign(document.createElement('canvas'), { width: 400, height: 225 });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  const start = performance.now();
  await new Promise((resolve) => Object.assign(image, { onload: resolve, src: url }));
  await image.decode();
  const decoded = performance.now() - start;
  context.drawImage(image, 0, 0, 400, 225);
  context.getImageData(0, 0, 1, 1);
  const read = performance.now() - start;
  image.remove();
  await new Promise((resume) => setTimeout(resume, 150));
  return [decoded, read];
}

/**
 * Two browsers take turns, image by image, since a busy host changes its speed within seconds.
 * @param {Browser[]} pair
 * @param {Buffer} file
 * @returns {Promise<number[][][]>} for each turn, the times of both
 */
async function imagesInTurn(pair, file) {
  const turns = [];
  while (turns.length < WARM_UP_IMAGES + roundsOr(41)) {
    const turn = [];
    for (const browser of pair) {
      turn.push(await browser.evaluate(timeImage, browser.server.file(file).url));
    }
    turns.push(turn);
  }
  return turns.slice(WARM_UP_IMAGES);
}

export async function image() {
  const [file, [native, ...ours]] = [await fullHd(), CONTENDERS];
  /** @type {string[][]} */
  const rows = [];
  await inNewBrowser(native, async (reference) => {
    await reference.visit(`${LOADED}<body>`);
    for (const contender of [...ours, ...OLD_BROWSERS]) {
      const turns = await inNewBrowser(contender, async (browser) => {
        await browser.visit(`${LOADED}${contender.script}<body>`);
        return imagesInTurn([browser, reference], file);
      });
      const cells = [0, 1].flatMap((end) => [
        ...[0, 1].map((side) => median(turns.map((turn) => turn[side][end])).toFixed(0)),
        `${median(turns.map(([own, its]) => own[end] / its[end])).toFixed(2)}×`,
      ]);
      rows.push([contender.name, ...cells]);
    }
  });
  console.log(
    `### A 1080p \`<img>\`\n\nOf ${file.length} bytes, with the decoder warm. Medians.\n`,
  );
  const beside = ['Native', 'Times native'];
  printTable(
    ['Decoder', 'Until `decode()`, ms', ...beside, 'Until read from a canvas, ms', ...beside],
    rows,
  );
}

/**
 * Runs in the page. Without `preload()`, `open` loads the decoder and leaves it cold.
 * @param {string} url
 * @param {boolean} preloads
 */
async function timeDecodes(url, preloads) {
  const bytes = await (await fetch(url)).arrayBuffer();
  if (preloads) await avifill.preload();
  else (await avifill.open(bytes)).close();
  const times = [];
  while (times.length < 8) {
    await new Promise((resume) => setTimeout(resume, 200));
    const start = performance.now();
    await avifill.decode(bytes);
    times.push(performance.now() - start);
  }
  return times;
}

export async function firstDecode() {
  const [file, contenders] = [await fullHd(), CONTENDERS.slice(1)];
  const rows = [];
  for (const preloads of [false, true]) {
    const results = await takeTurns(contenders, 3, async (browser, { script }) => {
      await browser.visit(script);
      return /** @type {Promise<number[]>} */ (
        browser.evaluate(timeDecodes, browser.server.file(file).url, preloads)
      );
    });
    for (const [index, runs] of results.entries()) {
      const [first, second, last] = [0, 1, 7].map((at) => median(runs.map((run) => run[at])));
      const name = contenders[index].name + (preloads ? ', after `preload()`' : '');
      rows.push([
        name,
        ...[first, second, last].map((ms) => ms.toFixed(0)),
        `${(first / second).toFixed(2)}×`,
      ]);
    }
  }
  console.log('### The first decodes in a page\n\n`decode` of the 1080p file, in milliseconds.\n');
  printTable(['Decoder', 'First', 'Second', 'Eighth', 'First to second'], rows);
}

export async function animation() {
  /** Two passes through the file take about eight seconds. */
  const SECONDS = [3.5, 1, 8];
  const results = await takeTurns(CONTENDERS, 2, async (browser, { script }) => {
    const { url } = browser.server.file(readCorpus(ANIMATION));
    await browser.visit(`${LOADED}${script}<img src="${url}" onload="window.shown = true">`);
    while (!(await browser.evaluate(() => 'shown' in window))) await sleep(50);
    const shares = [];
    for (const seconds of SECONDS) {
      const before = processorTime(browser.pid);
      await sleep(1000 * seconds);
      shares.push((processorTime(browser.pid) - before) / seconds);
    }
    return [shares[0], shares[2]];
  });
  /** @type {(runs: number[][], pass: number) => number} */
  const mean = (runs, pass) => runs.reduce((sum, run) => sum + run[pass], 0) / runs.length;
  console.log('### The Chimera animation\n\nThe share of one core that the whole browser uses.\n');
  printTable(
    ['Decoder', 'First pass', 'Times native', 'Later passes', 'Times native'],
    results.map((runs, index) => [
      CONTENDERS[index].name,
      ...[0, 1].flatMap((pass) => [
        mean(runs, pass).toFixed(2),
        `${(mean(runs, pass) / mean(results[0], pass)).toFixed(2)}×`,
      ]),
    ]),
  );
}
