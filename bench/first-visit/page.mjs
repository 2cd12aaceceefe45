// A first visit over a slow link, with the decoder's download counted.

import { setTimeout as sleep } from 'node:timers/promises';
import { readCorpus } from '../../tests/support/corpus.mjs';
import { median, printTable } from '../report.mjs';
import { testModule } from '../test-modules.mjs';
import { CONTENDERS, roundsOr, takeTurns } from './contenders.mjs';
import { startSlowServer } from './link.mjs';

const PHOTOGRAPHS = [
  'link-u/fox.profile0.8bpc.yuv420.avif',
  'microsoft/kids_720p.avif',
  'microsoft/Irvine_CA.avif',
  'libavif/kodim03_yuv420_8bpc.avif',
];
export const ANIMATION = 'netflix/Chimera-AV1-10bit-480x270.avif';
const ROUNDS = 5;

/** An image counts as shown once it has loaded and the browser has decoded it. */
const ON_LOAD = 'this.decode().then(() => (window.shown ??= []).push(performance.now()))';

/**
 * @param {import('./contenders.mjs').Browser} browser
 * @param {string} script
 * @param {Buffer[]} files
 */
async function visit({ devtools }, script, files) {
  const images = files.map((_, i) => `<img src="/${i}.avif" onload="${ON_LOAD}">`).join('');
  const server = await startSlowServer({
    '/index.html': `<!doctype html><link rel="icon" href="data:,">${script}
      <style>body { margin: 0 } img { float: left; width: 400px; height: 300px }</style>${images}`,
    ...Object.fromEntries(files.map((file, i) => [`/${i}.avif`, file])),
  });
  try {
    await devtools('Page.navigate', { url: `${server.origin}/index.html` });
    for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
      await sleep(500);
      const expression = 'JSON.stringify(window.shown ?? [])';
      /** @type {number[]} */
      const shown = JSON.parse((await devtools('Runtime.evaluate', { expression })).result.value);
      if (shown.length >= files.length) return { shown, transfers: server.transfers };
    }
    throw new Error('the images did not show');
  } finally {
    server.close();
  }
}

/**
 * @param {import('./link.mjs').Transfer[]} transfers
 * @param {string} ending
 */
function kilobytes(transfers, ending = '') {
  const wanted = transfers.filter(({ path }) => path.endsWith(ending));
  return (wanted.reduce((sum, { sent }) => sum + sent, 0) / 1000).toFixed(0);
}

/**
 * @param {Buffer[]} files
 * @param {number} rounds
 */
async function comparePages(files, rounds) {
  const results = await takeTurns(CONTENDERS, rounds, (browser, { script }) =>
    visit(browser, script, files),
  );
  const allShown = results.map((runs) => median(runs.map(({ shown }) => Math.max(...shown))));
  printTable(
    [
      'Decoder',
      'All shown, ms',
      'Times native',
      'Images, kB',
      'Wasm, kB',
      'In all, kB',
      'Requests',
    ],
    results.map(([{ transfers }], index) => [
      CONTENDERS[index].name,
      allShown[index].toFixed(0),
      `${(allShown[index] / allShown[0]).toFixed(2)}×`,
      ...['.avif', '.wasm', ''].map((ending) => kilobytes(transfers, ending)),
      String(transfers.length),
    ]),
  );
  return results[1][0].transfers;
}

export async function photographs() {
  console.log(`### Four photographs\n\nMedian of ${roundsOr(ROUNDS)} first visits.\n`);
  const transfers = await comparePages(PHOTOGRAPHS.map(readCorpus), ROUNDS);
  console.log('The requests of one visit with the simd build, in milliseconds.\n');
  const since = (/** @type {number} */ time) => (time - transfers[0].start).toFixed(0);
  printTable(
    ['File', 'Asked for', 'Sent', 'Bytes'],
    transfers.map(({ path, start, end = NaN, sent }) => [
      path,
      since(start),
      since(end),
      `${sent}`,
    ]),
  );
}

/** Real sites have these beside their photographs. Each takes a kilobyte or two. */
async function screenshotAndLogo() {
  const { auxiliary, avif, image } = await testModule('support/files');
  const { photograph, screenshot } = await testModule('support/photographs');
  /** @type {(plane: number, x: number, y: number) => number} */
  const disc = (_, x, y) => (Math.hypot(x - 64, y - 64) < 60 ? 235 : 16);
  const logo = { width: 128, height: 128, sample: disc };
  const alpha = photograph({ ...logo, chroma: '400', full: false });
  return [screenshot().file, avif({ items: [image(1, photograph(logo)), auxiliary(2, alpha, 1)] })];
}

export async function sixFiles() {
  console.log(
    '### Six files\n\nThe photographs, a screenshot, and a logo with limited-range alpha.\n',
  );
  await comparePages([...(await screenshotAndLogo()), ...PHOTOGRAPHS.map(readCorpus)], ROUNDS);
}

export async function everything() {
  console.log('### A first file that needs the complete decoder\n\nThe Chimera animation.\n');
  await comparePages([readCorpus(ANIMATION)], 1);
}
