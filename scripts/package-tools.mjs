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

const MANIFESTS = join(ROOT, 'tests/package/tools');
/** Outside the checkout, so that no tool finds anything of ours but the tarball. */
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'avifill');

/** Resolves to the folder that has their `node_modules`. */
export async function ensurePackageTools() {
  const lock = readFileSync(join(MANIFESTS, 'package-lock.json'));
  const folder = join(
    CACHE,
    `tools-${createHash('sha256').update(lock).digest('hex').slice(0, 12)}`,
  );
  if (existsSync(folder)) return folder;

  console.error(`Installing the tools of tests/package/tools in ${folder}`);
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(join(CACHE, 'download-'));
  try {
    cpSync(MANIFESTS, cwd, { recursive: true });
    const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--no-dry-run'];
    await run(...npmCommand('ci', ...flags), { cwd });
    // Only these two need their scripts, which put their programs in place.
    await run(...npmCommand('rebuild', 'bun', 'deno'), { cwd });
    // Another test may have finished first.
    if (!existsSync(folder)) renameSync(cwd, folder);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
  return folder;
}
