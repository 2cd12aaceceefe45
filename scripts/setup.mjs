// Installs what is missing, and says so. Needs nothing but Node itself.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ask, installDebianPackages, run } from './wasm/run.mjs';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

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
  await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-dry-run'], { cwd: ROOT });
}

/** @param {string[]} packages */
export async function ensureDebianPackages(packages) {
  if (!ask('dpkg-query', ['--version'])) {
    console.error(`This is not Debian; assuming the equivalents of: ${packages.join(' ')}`);
    return;
  }
  const missing = packages.filter(
    (name) => !ask('dpkg-query', ['-W', '-f=${db:Status-Status} ', name])?.startsWith('installed'),
  );
  if (missing.length > 0) await installDebianPackages(missing);
}
