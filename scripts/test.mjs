// `npm test`: sets up, builds, and runs every test. With arguments, it runs only the JavaScript
// test files whose path contains one of them, and installs only what those need:
// `npm test -- http polyfill`.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { spawnSync } from 'node:child_process';
import { ensureBuildTools, ROOT } from './setup.mjs';
import { ensureTestTools } from './test-tools.mjs';
import { orExit } from './wasm/run.mjs';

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

await orExit(ensureBuildTools());
await ensureTestTools(filters.length > 0 ? files : undefined);
await import('./build.mjs');

/** @type {(program: string, args: string[]) => boolean} */
const passes = (program, args) =>
  spawnSync(program, args, { cwd: ROOT, stdio: 'inherit' }).status === 0;

const rustPasses = filters.length > 0 || passes('cargo', ['test', '--workspace', '--all-features']);
const javascriptPasses = passes(process.execPath, [
  ...['--test', '--test-concurrency=2', '--test-reporter=spec'],
  // The time limit is for each file, and is there only to turn a hang into a failure.
  '--test-timeout=900000',
  ...files,
]);
if (!rustPasses) console.error('The Rust tests failed: see above.');
process.exitCode = rustPasses && javascriptPasses ? 0 : 1;
