// What strangers' files can cost a server. `node bench/servers.mjs [costly] [steps] [uploads]`
// runs some of the tables; all three take about three minutes. `COSTLY` may name a folder of more
// files for the first. Each measurement has a process of its own, under a cap on time and memory.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../scripts/setup.mjs';
import { machine, printTable } from './report.mjs';
import { testModule } from './test-modules.mjs';

const { blank } = await testModule('support/blank');
const { COSTLY, powers } = await testModule('support/costly');
const { avif, image, overlay, sampleTransform } = await testModule('support/files');

/** About the side of the largest square that `maxPixels` allows. */
const LARGEST = 11520;
const TIME_CAP_MS = 180_000;
const folder = mkdtempSync(join(tmpdir(), 'avifill-'));
const flat = () => avif({ items: [image(1, blank(LARGEST, LARGEST))] });

/**
 * @param {string} name one of those in bench/servers/measure.mjs
 * @param {Uint8Array} file
 * @returns {{ outcome: string, ms: number, peakMiB: number, longestMs: number }}
 */
function measure(name, file) {
  const path = join(folder, 'file.avif');
  writeFileSync(path, file);
  const command = [process.execPath, join(ROOT, 'bench/servers/measure.mjs'), name, path];
  const capped = ['-c', 'ulimit -d 6291456 2>/dev/null; exec "$@"', 'sh', ...command];
  const { stdout, status } = spawnSync('sh', capped, { encoding: 'utf8', timeout: TIME_CAP_MS });
  if (status === 0) return JSON.parse(stdout);
  process.exitCode = 1;
  return { outcome: 'FAILED', ms: NaN, peakMiB: NaN, longestMs: NaN };
}

/** @type {Record<string, () => unknown>} */
const TABLES = {
  costly() {
    const more = process.env.COSTLY ?? '';
    const files = [
      ['a flat picture of 132 megapixels', flat],
      ...Object.entries(COSTLY).map(([name, make]) => [name, () => make(LARGEST)]),
      ...(more ? readdirSync(more) : []).map((it) => [it, () => readFileSync(join(more, it))]),
    ];
    const calls = ['decode', 'decode in 512 MiB', 'inspect', 'analyze'];
    const rows = /** @type {[string, () => Uint8Array][]} */ (files).map(([name, make]) => {
      const file = make();
      const cells = calls.map((call) => measure(call, file));
      return [name, ...cells.map((it) => `${it.outcome}, ${it.ms} ms, ${it.peakMiB} MiB`)];
    });
    printTable(['File', ...calls], rows);
  },

  steps() {
    const files = {
      'A flat picture of 132 megapixels': flat(),
      'An overlay of 24 megapixels': avif({
        items: [overlay(1, [6016, 4096], [0, 0, 0, 0], [[2, 0, 0]]), image(2, blank(6016, 4096))],
      }),
      'A sample transform of 255 tokens': avif({
        items: [sampleTransform(1, [512, 512], [2], 64, powers(127)), image(2, blank(512, 512))],
      }),
    };
    const rows = Object.entries(files).map(([name, file]) => {
      const { ms, longestMs } = measure('decode', file);
      return [name, String(ms), String(longestMs), `${((100 * longestMs) / ms).toFixed(1)} %`];
    });
    printTable(['File', 'Whole, ms', 'Longest hold on the event loop, ms', 'Share'], rows);
  },

  async uploads() {
    const { default: sharp } = await import('sharp');
    const sample = sharp(join(ROOT, 'www/samples/still.avif')).resize(2400, 1600, { fit: 'fill' });
    const file = await sample.avif({ effort: 0, chromaSubsampling: '4:2:0' }).toBuffer();
    const rows = ['avifill', 'avifill, 2 workers', 'sharp'].map((name) => {
      const { outcome, ms, peakMiB, longestMs } = measure(`thumbnails by ${name}`, file);
      return [name, outcome, (ms / 1000).toFixed(1), String(peakMiB), String(longestMs)];
    });
    console.log(`200 thumbnails at once, each from 2400x1600 pixels in ${file.length} bytes:\n`);
    printTable(['By', 'Outcome', 'Seconds', 'Peak MiB', 'Longest hold, ms'], rows);
  },
};

console.log(`## Servers\n\nOn ${machine()}.\n`);
try {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TABLES);
  for (const name of names) await TABLES[name]();
} finally {
  rmSync(folder, { recursive: true });
}
