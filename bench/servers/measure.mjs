// In a process of its own: makes one call on one file, and prints what that took as JSON.

import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { peakResidentBytes } from '../processes.mjs';

const [name, path] = process.argv.slice(2);
const SMALL = fileURLToPath(new URL('../../tests/fixtures/still.avif', import.meta.url));
const UPLOADS = 200;
const BOX = { width: 400, height: 400 };

/** @typedef {(path: string) => Promise<unknown>} Call */

/** @type {(call: Call) => Call} */
const manyAtOnce = (call) => (path) =>
  Promise.all(Array.from({ length: path === SMALL ? 1 : UPLOADS }, () => call(path)));

/** @param {number} workers */
async function thumbnails(workers) {
  const { configure, decode } = await import('avifill');
  configure({ workers, concurrency: 4 });
  return manyAtOnce((path) => decode(createReadStream(path), { resize: BOX, format: 'png' }));
}

/** @type {Record<string, () => Promise<Call>>} */
const CALLS = {
  decode: async () => (await import('avifill')).decode,
  async 'decode in 512 MiB'() {
    const { decode } = await import('avifill');
    return (path) => decode(path, { limits: { maxMemory: 512 << 20 } });
  },
  inspect: async () => (await import('avifill/inspect')).inspect,
  analyze: async () => (await import('avifill/inspect')).analyze,
  'thumbnails by avifill': () => thumbnails(0),
  'thumbnails by avifill, 2 workers': () => thumbnails(2),
  async 'thumbnails by sharp'() {
    const { default: sharp } = await import('sharp');
    return manyAtOnce(async (path) => {
      const upload = sharp(await buffer(createReadStream(path)));
      return upload
        .resize({ ...BOX, fit: 'inside' })
        .png()
        .toBuffer();
    });
  },
};

const call = await CALLS[name]();
// Loading the code is no part of the file's cost.
await call(SMALL);

const start = performance.now();
let [lastTurn, longestMs] = [start, 0];
function noteTurn() {
  longestMs = Math.max(longestMs, performance.now() - lastTurn);
  lastTurn = performance.now();
}
const timer = setInterval(noteTurn, 1);
const outcome = await call(path).then(
  () => 'done',
  (error) => error.code ?? Promise.reject(error),
);
noteTurn();
clearInterval(timer);
const ms = Math.round(lastTurn - start);

// The next call has to work.
await call(SMALL);
const peakMiB = Math.round(peakResidentBytes() / 2 ** 20);
console.log(JSON.stringify({ outcome, ms, peakMiB, longestMs: Math.round(longestMs) }));
