// Gathers our own licence, the AV1 patent licence, and the notices of all that is compiled into the
// WebAssembly modules or bundled with the JavaScript.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../setup.mjs';
import { BUILDS } from '../wasm/cargo.mjs';
import { ask } from '../wasm/run.mjs';
import { findToolchain } from '../wasm/toolchain.mjs';

/** People serve `dist/avifill.*`, so the first goes with every copy. The second is a released name. */
const OUTPUTS = ['avifill.LICENSES.txt', 'THIRD-PARTY-NOTICES.txt'];

const INTRODUCTION = `Licences and notices for avifill. Keep this file with every copy of avifill's files.

The WebAssembly modules contain an AV1 decoder, a patched copy of rav1d, the Rust standard library
and the crates below. The entry avifill/inline also contains the inflater of fflate.
`;

/** Not every toolchain comes with the standard library's licence files, so we keep a copy. */
const TEXTS = {
  'avifill (MIT OR Apache-2.0)': 'LICENSE-MIT',
  'AV1 (patent licence)': 'PATENTS',
  'The Rust standard library (MIT OR Apache-2.0)': 'licenses/rust/standard-library.txt',
  'The Unicode tables of the Rust standard library (Unicode-3.0)': 'licenses/rust/unicode.txt',
  'compiler_builtins (MIT AND Apache-2.0 WITH LLVM-exception)':
    'licenses/rust/compiler-builtins.txt',
  'fflate (MIT)': 'node_modules/fflate/LICENSE',
};

/** Crates whose source we patch and compile ourselves, so that cargo does not see them as linked. */
const PATCHED = ['rav1d'];

/**
 * @typedef {{ name: string, version: string, license: string, source: string | null,
 *   manifest_path: string }} Crate
 */

export async function writeNotices() {
  const { cargo, env } = await findToolchain();
  const features = `--features=${[...new Set(Object.values(BUILDS).flatMap((b) => b.features))]}`;
  /** @param {string[]} args */
  function query(...args) {
    const answer = ask(cargo, [...args, features], { cwd: ROOT, env });
    if (answer === undefined) throw new Error(`failed: cargo ${args.join(' ')}`);
    return answer;
  }

  const target = '--target=wasm32-unknown-unknown';
  const tree = query('tree', '--edges=normal,no-proc-macro', '--prefix=none', target);
  const { packages } = JSON.parse(query('metadata', '--format-version=1'));
  const notices = [
    INTRODUCTION,
    ...Object.entries(TEXTS).map(([title, path]) => `${title}\n\n${read(join(ROOT, path))}\n`),
    ...shippedCrates(packages, tree).map(notice),
  ];
  const text = notices.join(`\n${'='.repeat(80)}\n`);
  for (const name of OUTPUTS) writeFileSync(join(ROOT, 'dist', name), text);
}

/**
 * The published crates whose code is in the modules.
 * @param {Crate[]} packages from `cargo metadata`
 * @param {string} tree what `cargo tree` prints of the linked crates
 */
export function shippedCrates(packages, tree) {
  const linked = new Set(tree.match(/^\S+ v\S+/gm));
  const published = packages.filter(({ source }) => source);
  const missing = PATCHED.find((patched) => !published.some(({ name }) => name === patched));
  if (missing) throw new Error(`cargo metadata does not list ${missing}, whose notice must ship`);
  return published.filter(
    ({ name, version }) => PATCHED.includes(name) || linked.has(`${name} v${version}`),
  );
}

/** @param {Crate} crate */
function notice({ name, version, license, manifest_path }) {
  const folder = dirname(manifest_path);
  let files = readdirSync(folder).filter((file) =>
    /^(licen[cs]e|copying|copyright|notice|patents)/i.test(file),
  );
  // Where there is a choice of licence we take MIT, whose text names the copyright holder.
  if (files.some((file) => /mit/i.test(file)) && !license.includes(' AND ')) {
    files = files.filter((file) => /mit/i.test(file) || !/^licen/i.test(file));
  }
  if (files.length === 0) throw new Error(`${name} ${version} has no licence file to ship`);
  const texts = files.sort().map((file) => read(join(folder, file)));
  return `${name} ${version} (${license})\n\n${texts.join('\n\n')}\n`;
}

/** @param {string} path */
function read(path) {
  return readFileSync(path, 'utf8').replaceAll('\r\n', '\n').trim();
}
