// Whoever serves `dist/avifill.*`, as the manual says, must thereby serve every licence and notice.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { shippedCrates } from '../../scripts/build/notices.mjs';
import { ROOT } from '../../scripts/setup.mjs';
import { findToolchain } from '../../scripts/wasm/toolchain.mjs';

const words = (text) => text.trim().replace(/\s+/g, ' ');
const read = (...path) => words(readFileSync(join(...path), 'utf8'));
const served = readdirSync(join(ROOT, 'dist'))
  .filter((name) => /^avifill\..*\.txt$/.test(name))
  .map((name) => read(ROOT, 'dist', name))
  .join(' ');

const { cargo, env } = await findToolchain();
const ask = (program, ...args) =>
  execFileSync(program, args, { cwd: ROOT, env, encoding: 'utf8', maxBuffer: 1 << 26 });
/** The names of the crates that are linked for wasm32. */
const linked = (...args) =>
  ask(
    ...[cargo, 'tree', '--locked', '--target=wasm32-unknown-unknown', '--prefix=none'],
    ...['--edges=normal,no-proc-macro', ...args],
  ).match(/^\S+/gm);
const published = JSON.parse(
  ask(cargo, 'metadata', '--locked', '--all-features', '--format-version=1'),
).packages.filter(({ source }) => source);

test('the patent licence is served whole, and is at the root of the source as it asks', () => {
  const licence = read(ROOT, 'PATENTS');
  assert.match(licence, /^Alliance for Open Media Patent License 1\.0 .* License was issued\.$/);
  assert.ok(served.includes(licence));
});

test("rav1d's notice is served whole", () => {
  const { manifest_path } = published.find(({ name }) => name === 'rav1d');
  assert.ok(served.includes(read(dirname(manifest_path), 'COPYING')));
});

test('rav1d counts as shipped even where cargo links only our patched copy', () => {
  const crate = (name, source) => ({ name, version: '1.1.0', source });
  const [copy, rav1d, tool] = [crate('rav1d', null), crate('rav1d', 'io'), crate('tool', 'io')];
  assert.deepEqual(shippedCrates([copy, rav1d, tool], 'avifill v0.1.0\n'), [rav1d]);
  assert.throws(() => shippedCrates([copy, tool], 'rav1d v1.1.0\n'), /rav1d/);
});

test('each linked crate has one of its own licence files served whole', () => {
  const names = linked('--all-features');
  const crates = published.filter(({ name }) => names.includes(name));
  assert.ok(crates.some(({ name }) => name === 'wasm-bindgen'));
  for (const { name, manifest_path } of crates) {
    const folder = dirname(manifest_path);
    const files = readdirSync(folder).filter((file) => /^(LICEN|COPYING)/i.test(file));
    const isServed = files.some((file) => served.includes(read(folder, file)));
    assert.ok(isServed && served.includes(`= ${name} `), name);
  }
});

test("each crate of this toolchain's standard library is named", () => {
  const sysroot = ask(env.RUSTC, '--print', 'sysroot').trim();
  const manifest = join(sysroot, 'lib/rustlib/src/rust/library/Cargo.toml');
  const notice = read(ROOT, 'licenses/rust/standard-library.txt');
  assert.ok(served.includes(notice));
  // The crates that are left out only pass on `core` and `alloc`.
  for (const name of linked('--manifest-path', manifest, '--package=std')) {
    if (!name.startsWith('rustc-std-workspace')) assert.match(notice, new RegExp(`\\b${name}\\b`));
  }
  assert.match(served, /UNICODE LICENSE V3/);
  assert.match(served, /LLVM Exceptions to the Apache 2\.0 License/);
});

test("our own licence and fflate's are served", () => {
  assert.ok(served.includes(read(ROOT, 'LICENSE-MIT')));
  assert.ok(served.includes(read(ROOT, 'node_modules/fflate/LICENSE')));
});

test('THIRD-PARTY-NOTICES.txt has the same text', () => {
  assert.ok(read(ROOT, 'dist/THIRD-PARTY-NOTICES.txt') === served);
});
