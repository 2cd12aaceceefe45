// Every kernel against its reference, inside WebAssembly, as each decoder build compiles it.
// KERNEL_SEED picks other cases.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BUILDS, prepareCargo } from '../../scripts/wasm/cargo.mjs';

const FIRST_SEED = Number(process.env.KERNEL_SEED ?? 1);
const cargo = await prepareCargo();

for (const build of ['simd', 'baseline']) {
  const bytes = await cargo.compile({ ...BUILDS[build], features: [] }, 'avifill-reference', false);
  const module = new WebAssembly.Module(bytes);

  /** Calls an export that answers with text, on an instance that no trap has spoiled. */
  const ask = (name, ...args) => {
    const { exports } = new WebAssembly.Instance(module);
    const pointer = exports[name](...args);
    const memory = Buffer.from(exports.memory.buffer);
    return memory.toString('utf8', pointer, memory.indexOf(0, pointer));
  };

  assert.notEqual(ask('check_name', 0), '');
  for (let index = 0, name; (name = ask('check_name', index)); index++) {
    test(`${build}: ${name}`, () => assert.equal(ask('run_check', index, FIRST_SEED), ''));
  }
}
