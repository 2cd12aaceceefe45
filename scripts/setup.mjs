// Installs what is missing, and says so. Needs nothing but Node itself.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ask, installDebianPackages, isDebian, npmCommand, run } from './wasm/run.mjs';
import { findToolchain } from './wasm/toolchain.mjs';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

/** The toolchain comes first, so that an unfit one is reported before anything slow. */
export async function ensureBuildTools() {
  await findToolchain();
  await ensureNodeModules();
}

export async function ensureNodeModules() {
  const { packages } = readJson('package-lock.json');
  const upToDate = Object.keys(readJson('package.json').devDependencies).every((name) => {
    const manifest = `node_modules/${name}/package.json`;
    const wanted = packages[`node_modules/${name}`]?.version;
    return existsSync(join(ROOT, manifest)) && readJson(manifest).version === wanted;
  });
  if (upToDate) return;
  console.error('Installing the npm development dependencies');
  // Without --ignore-scripts, npm would run `prepare`, and so come back here.
  const flags = ['--include=dev', '--ignore-scripts', '--no-dry-run', '--no-audit', '--no-fund'];
  await run(...npmCommand('ci', ...flags), { cwd: ROOT });
}

/** Ubuntu has no packages of these names. */
const DEBIAN_ONLY = /^(chromium|firefox-esr|cog)$/;

/** @param {string[]} packages */
export async function ensureDebianPackages(packages, onDebian = isDebian()) {
  if (!ask('dpkg-query', ['--version'])) {
    console.error(`This is not Debian; assuming the equivalents of: ${packages.join(' ')}`);
    return;
  }
  const missing = packages.filter(
    (name) => !ask('dpkg-query', ['-W', '-f=${db:Status-Status} ', name])?.startsWith('installed'),
  );
  const foreign = onDebian ? [] : missing.filter((name) => DEBIAN_ONLY.test(name));
  if (foreign.length > 0) {
    console.error(`This is not Debian; assuming the equivalents of: ${foreign.join(' ')}`);
  }
  const installable = missing.filter((name) => !foreign.includes(name));
  if (installable.length > 0) await installDebianPackages(installable);
}
