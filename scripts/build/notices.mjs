// Gathers the licence texts of the crates that are compiled into the WebAssembly modules, and of
// the one npm package that is bundled.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../setup.mjs';
import { BUILDS } from '../wasm/cargo.mjs';
import { ask } from '../wasm/run.mjs';
import { findToolchain } from '../wasm/toolchain.mjs';

const INTRODUCTION = `The WebAssembly modules of avifill contain code from the Rust standard library
(MIT OR Apache-2.0, copyright The Rust Project Contributors) and from the crates below.
The entry avifill/inline also contains the inflater of fflate.
`;

/**
 * @typedef {{ name: string, version: string, license: string, authors: string[],
 *   source: string | null, manifest_path: string }} Crate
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

  const target = 'wasm32-unknown-unknown';
  const tree = query('tree', '--edges=normal,no-proc-macro', '--prefix=none', `--target=${target}`);
  const linked = new Set(tree.match(/^\S+ v\S+/gm));
  /** @type {{ packages: Crate[] }} */
  const { packages } = JSON.parse(
    query('metadata', '--format-version=1', `--filter-platform=${target}`),
  );
  const notices = packages
    .filter(({ name, version, source }) => source && linked.has(`${name} v${version}`))
    .map(notice);
  notices.push(
    `fflate (MIT)\n\n${readFileSync(join(ROOT, 'node_modules/fflate/LICENSE'), 'utf8')}`,
  );
  const rule = `\n${'='.repeat(80)}\n`;
  writeFileSync(join(ROOT, 'dist/THIRD-PARTY-NOTICES.txt'), [INTRODUCTION, ...notices].join(rule));
}

/** @param {Crate} crate */
function notice({ name, version, license, authors, manifest_path }) {
  const folder = dirname(manifest_path);
  let files = readdirSync(folder).filter((file) =>
    /^(licen[cs]e|copying|notice|patents)/i.test(file),
  );
  // Where there is a choice of licence we take MIT, whose text names the copyright holder.
  const mit = files.filter((file) => /mit/i.test(file));
  if (mit.length > 0 && !license.includes(' AND ')) files = mit;
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  if (texts.length === 0) texts.push(`By ${authors.join(', ')}. The crate ships no licence file.`);
  return `${name} ${version} (${license})\n\n${texts.join('\n\n')}\n`;
}
