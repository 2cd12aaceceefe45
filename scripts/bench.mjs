// `npm run bench`: sets up, builds, and prints every benchmark as Markdown. With arguments, it runs
// only those named: `npm run bench -- progressive`. Without the corpus, the main table is made from
// drawn pictures, and a benchmark that needs the corpus says so.

import { spawnSync } from 'node:child_process';
import { ROOT } from './setup.mjs';
import { ensureTestTools } from './test-tools.mjs';

const BENCHMARKS = [
  'decode',
  'first-visit',
  'progressive',
  'polyfill',
  'needs-no-help',
  'churn',
  'old-webkit',
  'scaling',
  'inspector',
  'servers',
  'regions',
  'player',
];

const names = process.argv.length > 2 ? process.argv.slice(2) : BENCHMARKS;
const unknown = names.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`there is no benchmark named ${unknown}; there are: ${BENCHMARKS.join(', ')}`);
  process.exit(1);
}

await ensureTestTools();
await import('./build.mjs');
for (const name of names) {
  const { status } = spawnSync(process.execPath, [`bench/${name}.mjs`], {
    cwd: ROOT,
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
