// `npm test`: sets up, builds, and runs every test. With arguments, it runs only the JavaScript
// test files whose path contains one of them: `npm test -- http polyfill`.

import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { spawnSync } from 'node:child_process';
import { ROOT } from './setup.mjs';
import { ensureTestTools } from './test-tools.mjs';

const filters = process.argv.slice(2);
const files = readdirSync(join(ROOT, 'tests'), { recursive: true, encoding: 'utf8' })
  .map((name) => join('tests', name))
  .filter((path) => path.endsWith('.test.mjs'))
  .filter((path) => filters.length === 0 || filters.some((filter) => path.includes(filter)))
  .sort();
if (files.length === 0) {
  console.error(`no test file matches ${filters.join(' or ')}`);
  process.exit(1);
}

await ensureTestTools();
await import('./build.mjs');

/** @type {(program: string, args: string[]) => boolean} */
const passes = (program, args) =>
  spawnSync(program, args, { cwd: ROOT, stdio: 'inherit' }).status === 0;

const rustPasses = filters.length > 0 || passes('cargo', ['test', '--workspace', '--all-features']);
const FAILURES = join(ROOT, 'target', 'failed-test-files.txt');
mkdirSync(dirname(FAILURES), { recursive: true });
const FLAGS = [
  ...['--test', '--test-concurrency=2'],
  // The time limit is for each file, and is there only to turn a hang into a failure.
  '--test-timeout=900000',
  ...['--test-reporter=spec', '--test-reporter-destination=stdout'],
  ...['--test-reporter=./scripts/failed-files.mjs', `--test-reporter-destination=${FAILURES}`],
];

/** A test that waits on a real browser can lose a race on a busy machine. Those get one more run. */
function passesOnRetry() {
  const failed = [...new Set(readFileSync(FAILURES, 'utf8').trim().split('\n'))];
  const folder = join(ROOT, 'tests', 'browser');
  const mayRetry = (/** @type {string} */ path) =>
    path.startsWith(folder) && path.endsWith('.test.mjs');
  // A failed suite is put down to the file that declared it.
  const inTestFiles = failed.filter((path) => path !== join(folder, 'pages.mjs'));
  if (inTestFiles.length === 0 || !inTestFiles.every(mayRetry)) return false;
  console.error(`FAILED ONCE, and so running again: ${inTestFiles.join(' ')}`);
  return passes(process.execPath, [...FLAGS, ...inTestFiles]);
}

const javascriptPasses = passes(process.execPath, [...FLAGS, ...files]) || passesOnRetry();
if (!rustPasses) console.error('The Rust tests failed: see above.');
process.exitCode = rustPasses && javascriptPasses ? 0 : 1;
