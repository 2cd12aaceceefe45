// Fails if a file in dist/, or in the folder given, is over its budget. CI runs this and the build
// does not, because another compiler gives other sizes.

import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from './setup.mjs';
import { BUILDS, modulePath } from './wasm/cargo.mjs';
import { gzipSize } from './wasm/finish.mjs';

/** Gzipped bytes, by file. @type {Record<string, number>} */
const BUDGETS = {
  ...Object.fromEntries(
    Object.entries(BUILDS).map(([name, it]) => [basename(modulePath(name)), it['gzip-budget']]),
  ),
  // Every visitor loads this script.
  'avifill.polyfill.js': 12_000,
  // And this one, if an image needs help. What only the API needs must stay out of it.
  'avifill.show.js': 29_000,
  // And this one, if an image is animated.
  'avifill.play.js': 5_000,
};

const folder = process.argv[2] ?? join(ROOT, 'dist');
for (const [name, budget] of Object.entries(BUDGETS)) {
  const size = gzipSize(readFileSync(join(folder, name)));
  const excess = size > budget ? `: ${size - budget} too many` : '';
  console.log(`${name}: ${size} of ${budget} bytes gzipped${excess}`);
  if (size > budget) process.exitCode = 1;
}
