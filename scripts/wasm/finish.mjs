// From the linker's output to a module that is fit to ship.

import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { withNamesInOrder } from './function-order.mjs';
import { run } from './run.mjs';
import { sections } from './sections.mjs';
import { WORK } from './workspace.mjs';

export const WASM_OPT = join(
  dirname(createRequire(import.meta.url).resolve('binaryen')),
  'bin',
  'wasm-opt',
);

/** Binaryen's flags for each of LLVM's target features. */
const BINARYEN_FLAGS = new Map([
  ['simd128', ['--enable-simd']],
  ['bulk-memory', ['--enable-bulk-memory', '--enable-bulk-memory-opt']],
  ['sign-ext', ['--enable-sign-ext']],
  ['nontrapping-fptoint', ['--enable-nontrapping-float-to-int']],
]);

/**
 * Runs wasm-opt, which validates its input and its output against the build's features alone.
 * @param {import('./cargo.mjs').Build} build
 * @param {Uint8Array} module
 * @param {string} output
 * @param {boolean} keepNames
 */
export async function optimise(build, module, output, keepNames) {
  const input = join(WORK, basename(output));
  /** @type {(bytes: Uint8Array, passes: string[]) => Promise<void>} */
  const wasmOpt = (bytes, passes) => {
    writeFileSync(input, bytes);
    return run(process.execPath, [
      ...[WASM_OPT, input, '-o', output, '--mvp-features'],
      ...build['target-features'].flatMap((name) => BINARYEN_FLAGS.get(name) ?? []),
      ...passes,
      ...['--strip-producers', keepNames ? '--debuginfo' : '--strip-debug'],
    ]);
  };
  await wasmOpt(withoutSection(module, 'target_features'), build['wasm-opt']);
  if (keepNames) return;
  // Binaryen optimises the stack once more as it writes, but only if it has a level.
  const sorting = ['--optimize-level=2', '--shrink-level=1', '--reorder-functions-by-name'];
  await wasmOpt(withNamesInOrder(readFileSync(output)), sorting);
}

/**
 * Drops a custom section. wasm-opt allows whatever `target_features` lists, asked for or not.
 * @param {Uint8Array} module
 * @param {string} name
 */
function withoutSection(module, name) {
  const label = Buffer.from([name.length, ...Buffer.from(name)]);
  const kept = sections(Buffer.from(module)).filter(
    ({ id, body }) => id !== 0 || !label.equals(body.subarray(0, label.length)),
  );
  return Buffer.concat([module.subarray(0, 8), ...kept.map(({ whole }) => whole)]);
}

/** @param {Uint8Array} bytes */
export const gzipSize = (bytes) => gzipSync(bytes, { level: 9 }).length;
