// The bundlers, frameworks and runtimes that the packed tarball is tried in. They take most of a
// gigabyte, so they are no development dependencies, and are installed when a test first needs them.

import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from './setup.mjs';
import { npmCommand, run } from './wasm/run.mjs';

/** Each set's folder in tests/package, and the packages whose scripts put their programs in place. */
const SETS = { tools: ['bun', 'deno'], workerd: [] };
/** Outside the checkout, so that no tool finds anything of ours but the tarball. */
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'avifill');

/**
 * Resolves to the folder that has their `node_modules`.
 * @param {keyof typeof SETS} set
 */
export async function ensurePackageTools(set = 'tools') {
  const manifests = join(ROOT, 'tests/package', set);
  const lock = readFileSync(join(manifests, 'package-lock.json'));
  const folder = join(
    CACHE,
    `${set}-${createHash('sha256').update(lock).digest('hex').slice(0, 12)}`,
  );
  if (existsSync(folder)) return folder;

  console.error(`Installing the tools of tests/package/${set} in ${folder}`);
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(join(CACHE, 'download-'));
  try {
    cpSync(manifests, cwd, { recursive: true });
    const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--no-dry-run'];
    await run(...npmCommand('ci', ...flags), { cwd });
    if (SETS[set].length > 0) await run(...npmCommand('rebuild', ...SETS[set]), { cwd });
    // Another test may have finished first.
    if (!existsSync(folder)) renameSync(cwd, folder);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
  return folder;
}
