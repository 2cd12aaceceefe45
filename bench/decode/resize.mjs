// A 24-megapixel photograph to a thumbnail: time and memory, beside decoding it whole and beside sharp.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { median, printTable } from '../report.mjs';
import { tiled } from './large.mjs';
import { ROUNDS, race, times } from './measure.mjs';
import { THUMBNAILERS, WIDTH } from './thumbnailers.mjs';

/** 5760 by 4096. */
const COPIES = /** @type {const} */ ([3, 4]);

export async function resize() {
  const { file, path, pixels } = await tiled(...COPIES);
  const actions = [];
  for (const load of Object.values(THUMBNAILERS)) {
    const run = await load();
    actions.push(() => run(file));
  }
  const best = await race(actions, ROUNDS);
  const script = fileURLToPath(new URL('thumbnail-memory.mjs', import.meta.url));
  console.log(
    `### Resizing\n\nA photograph of ${(pixels / 1e6).toFixed(1)} megapixels to RGBA ${WIDTH} pixels wide, on one thread.`,
    'Memory is how far the peak resident size of a new process grows, in bytes a source pixel.',
    "From cold, that includes the memory of the engine's optimising compiler.\n",
  );
  printTable(
    ['Decoder', 'Milliseconds', 'Against the first', 'Memory, compiled ahead', 'Memory, from cold'],
    Object.keys(THUMBNAILERS).map((name, index) => {
      const memory = [['--no-liftoff'], []].map((flags) => {
        const measure = () =>
          Number(execFileSync(process.execPath, [...flags, script, name, path]));
        return (median(Array.from({ length: 5 }, measure)) / pixels).toFixed(2);
      });
      return [name, best[index].toFixed(0), times(best[index] / best[0]), ...memory];
    }),
  );
}
