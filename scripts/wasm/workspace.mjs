// Stages the cargo workspace that the wasm builds use: our sources, with a patched rav1d.
//
// The patched crate has other dependencies than the published one, so it needs a lock file of its
// own. Staging keeps that away from the real one, from which every version still comes.

import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ask, run } from './run.mjs';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const WORK = join(ROOT, 'target', 'wasm');
const PATCHES = join(ROOT, 'patches', 'rav1d');
const STAGE = join(WORK, 'workspace');
const RAV1D = join(WORK, 'rav1d');

/**
 * Does `work` unless its product exists and was made from the same inputs.
 * @param {string} product
 * @param {(string | Uint8Array)[]} inputs
 * @param {() => Promise<void> | void} work
 */
export async function unlessUpToDate(product, inputs, work) {
  const stamp = join(WORK, `${basename(product)}.stamp`);
  const digest = inputs
    .reduce((hash, input) => hash.update(input), createHash('sha256'))
    .digest('hex');
  if ([product, stamp].every(fs.existsSync) && fs.readFileSync(stamp, 'utf8') === digest) return;
  fs.rmSync(stamp, { force: true });
  await work();
  fs.writeFileSync(stamp, digest);
}

/**
 * Where cargo has unpacked the published rav1d, downloading it if need be.
 * @param {import('./toolchain.mjs').Toolchain} toolchain
 */
async function publishedRav1d({ cargo, env }) {
  await run(cargo, ['fetch', '--locked'], { cwd: ROOT, env });
  const metadata = ask(cargo, ['metadata', '--locked', '--format-version=1'], { cwd: ROOT, env });
  /** @type {{ name: string, manifest_path: string }[]} */
  const packages = JSON.parse(metadata ?? '{"packages": []}').packages;
  const rav1d = packages.find(({ name }) => name === 'rav1d');
  if (!rav1d) throw new Error('`cargo metadata` does not list rav1d');
  return dirname(rav1d.manifest_path);
}

/** @param {import('./toolchain.mjs').Toolchain} toolchain */
async function patchRav1d(toolchain) {
  const names = fs.readdirSync(PATCHES).filter((name) => name.endsWith('.patch'));
  const patches = names.sort().map((name) => join(PATCHES, name));
  await unlessUpToDate(RAV1D, [ROOT, ...patches.map((path) => fs.readFileSync(path))], async () => {
    fs.rmSync(RAV1D, { recursive: true, force: true });
    fs.cpSync(await publishedRav1d(toolchain), RAV1D, { recursive: true });
    // Inside a repository, git would take the patches' paths to start at its root.
    const env = { ...process.env, GIT_CEILING_DIRECTORIES: WORK };
    for (const patch of patches) await run('git', ['apply', patch], { cwd: RAV1D, env });
    fs.symlinkSync(join(PATCHES, 'glue'), join(RAV1D, 'glue'), 'junction');
  });
}

/**
 * @param {import('./toolchain.mjs').Toolchain} toolchain
 * @returns {Promise<string>} the staged workspace's directory
 */
export async function stageWorkspace(toolchain) {
  fs.mkdirSync(WORK, { recursive: true });
  await patchRav1d(toolchain);
  const [manifest, lock] = ['Cargo.toml', 'Cargo.lock'].map((name) =>
    fs.readFileSync(join(ROOT, name)),
  );
  const folders = ['src', 'kernels', 'tests', 'examples'].filter((name) =>
    fs.existsSync(join(ROOT, name)),
  );
  await unlessUpToDate(STAGE, [ROOT, manifest, lock, ...folders], () => {
    fs.rmSync(STAGE, { recursive: true, force: true });
    fs.mkdirSync(STAGE);
    const override = '\n[patch.crates-io]\nrav1d = { path = "../rav1d" }\n';
    fs.writeFileSync(join(STAGE, 'Cargo.toml'), manifest + override);
    fs.writeFileSync(join(STAGE, 'Cargo.lock'), lock);
    for (const name of folders) fs.symlinkSync(join(ROOT, name), join(STAGE, name), 'junction');
  });
  return STAGE;
}
