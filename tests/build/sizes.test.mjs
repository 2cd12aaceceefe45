// The check that CI makes of the size budgets.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';
import { BUILDS } from '../../scripts/wasm/cargo.mjs';
import { scratchFolder } from './scratch.mjs';

const BUDGETS = { 'avifill.icc.wasm': BUILDS.icc['gzip-budget'], 'avifill.polyfill.js': 12_000 };

for (const [file, budget] of Object.entries(BUDGETS)) {
  test(`${file} passes just under its budget, and fails just over it`, (t) => {
    const { path, write, node } = scratchFolder(t);
    for (const name of Object.keys(BUILDS)) write(`avifill.${name}.wasm`, '');
    for (const name of ['polyfill', 'show', 'play']) write(`avifill.${name}.js`, '');
    function check(size) {
      // Random bytes do not compress, and gzip adds a few of its own.
      write(file, randomBytes(size));
      return node([join(ROOT, 'scripts/check-sizes.mjs'), path()]);
    }
    assert.equal(check(budget - 200).status, 0);
    const { status, stdout } = check(budget);
    assert.match(stdout, RegExp(`${file}: .* too many`));
    assert.equal(status, 1);
  });
}
