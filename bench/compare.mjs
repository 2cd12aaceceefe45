// This build beside another, interleaved in one process: `node bench/compare.mjs <another dist/>`.

import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { ROOT } from '../scripts/setup.mjs';
import { readCorpus } from '../tests/support/corpus.mjs';
import {
  PHOTOGRAPHS,
  SEQUENCE,
  columnMeans,
  decodeFrames,
  race,
  shortName,
} from './decode/measure.mjs';
import { machine, median, printTable } from './report.mjs';
import { exitWithoutCorpus } from './without-corpus.mjs';

exitWithoutCorpus('compare');

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 15);
const require = createRequire(import.meta.url);

/**
 * A copy of the package of its own, so that each decoder keeps its instance.
 * @param {string} dist
 * @param {string} build
 * @returns {typeof import('avifill')}
 */
function load(dist, build) {
  const entry = join(dist, 'node.cjs');
  delete require.cache[entry];
  const api = require(entry);
  api.configure({ wasm: join(dist, `avifill.${build}.wasm`) });
  return api;
}

/**
 * The time of each later action as a share of the first's. A busy host changes speed within
 * seconds, so best times mislead, and each turn gives ratios of its own.
 * @param {(() => unknown)[]} actions
 */
async function shares(actions) {
  await race(actions, 2);
  /** @type {number[][]} */
  const turns = [];
  while (turns.length < ROUNDS) {
    // Each goes first in turn.
    const first = turns.length % actions.length;
    const times = await race([...actions.slice(first), ...actions.slice(0, first)], 1);
    turns.push(actions.map((_, index) => times.at(index - first) ?? NaN));
  }
  return actions
    .slice(1)
    .map((_, index) => median(turns.map((times) => times[index + 1] / times[0])));
}

if (!process.argv[2]) throw new Error('name the dist/ folder of the build to compare with');
console.log(`Time to RGBA as a share of the other build's, median of ${ROUNDS}, on ${machine()}.`);
console.log(
  'Each decoder is set beside its own kind. A small one hands the files that it lacks to the complete one.\n',
);
const rows = PHOTOGRAPHS.map(() => /** @type {number[]} */ ([]));
const sequence = [];
for (const build of ['simd', 'baseline']) {
  const [theirs, ours] = [resolve(process.argv[2]), join(ROOT, 'dist')];
  const [other, complete] = [load(theirs, build), load(ours, build)];
  for (const [index, path] of PHOTOGRAPHS.entries()) {
    const file = readCorpus(path);
    // New ones for each file, since one that has met a file that it lacks stays complete.
    const small = [theirs, ours].map((dist) => load(dist, `small.${build}`));
    for (const pair of [[other, complete], small]) {
      rows[index].push(...(await shares(pair.map((api) => () => api.decode(file)))));
    }
  }
  const file = readCorpus(SEQUENCE);
  const decoders = [other, complete].map((api) => () => decodeFrames(api, file));
  const [share] = await shares(decoders);
  sequence.push(`${share.toFixed(3)} with ${build}`);
}
const names = [...PHOTOGRAPHS.map(shortName), '**Geometric mean**'];
printTable(
  ['File', 'simd', 'small simd', 'baseline', 'small baseline'],
  [...rows, columnMeans(rows)].map((row, i) => [names[i], ...row.map((it) => it.toFixed(3))]),
);
console.log(`The sequence, to planes: ${sequence.join(' and ')}.`);
