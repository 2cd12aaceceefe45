// Finds wasm-bindgen's command, or compiles the small stand-in for it that is in bindgen/.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ask, run } from './run.mjs';
import { findToolchain } from './toolchain.mjs';
import { ROOT } from './workspace.mjs';

const MANIFEST = join(ROOT, 'scripts', 'wasm', 'bindgen', 'Cargo.toml');
const FOLDER = join(ROOT, 'target', 'bindgen');

/** @typedef {(module: string, folder: string) => Promise<void>} WasmBindgen */

/** @type {Promise<WasmBindgen> | undefined} */
let found;

export const findWasmBindgen = () => (found ??= findOrCompile());

/** @returns {Promise<WasmBindgen>} */
async function findOrCompile() {
  const lock = readFileSync(join(ROOT, 'Cargo.lock'), 'utf8');
  const version = /name = "wasm-bindgen"\s+version = "(.*)"/.exec(lock)?.[1];
  // The command must have the very version of the crate.
  if (ask('wasm-bindgen', ['--version']) === `wasm-bindgen ${version}`) {
    return (module, folder) =>
      run('wasm-bindgen', [module, '--target=bundler', '--out-dir', folder]);
  }
  if (!readFileSync(MANIFEST, 'utf8').includes(`"=${version}"`)) {
    throw new Error(`${MANIFEST} must ask for version ${version}, which Cargo.lock has`);
  }
  const { cargo, env } = await findToolchain();
  const args = ['build', '--locked', '--manifest-path', MANIFEST, '--target-dir', FOLDER];
  await run(cargo, args, { env });
  return (module, folder) => run(join(FOLDER, 'debug', 'avifill-bindgen'), [module, folder]);
}
