// The benchmarks as a newcomer runs them, without the corpus. No time is checked.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';

// scripts/test-tools.mjs installs the programs that a test names: 'avifenc' and 'dav1d'.
const run = (name, ...args) =>
  execFileSync(process.execPath, [`bench/${name}.mjs`, ...args], {
    cwd: ROOT,
    env: { ...process.env, AVIF_CORPUS: 'none', BENCH_ROUNDS: '1' },
    encoding: 'utf8',
    stdio: 'pipe',
  });

test('the main table is made from drawn pictures, and says so', () => {
  const printed = run('decode', 'photographs', 'sequence');
  assert.match(printed, /There is no corpus, so the pictures are .* drawn/);
  assert.match(printed, /^\| \*\*Geometric mean\*\*( \| \d+\.\d+×?){6} \|$/m);
  assert.match(printed, /Not run without the corpus.*`sequence`/);
});

test('a benchmark that needs the corpus says so, and does not fail', () => {
  for (const name of ['first-visit', 'progressive', 'polyfill', 'old-webkit', 'compare']) {
    assert.match(run(name), new RegExp(`^Not run without the corpus.*${name}`));
  }
});
