// Skips a step of the build whose inputs and products are as its last run left them. Contents are
// compared, not times, so switching branches and back costs nothing.

import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';

/**
 * @typedef {object} Step
 * @property {string} stamp the file that records the last run
 * @property {string[]} inputs files and folders, which need not exist
 * @property {unknown} [settings] whatever else decides the products, as JSON
 * @property {() => string[]} products files and folders, asked for once the work is done
 */

/**
 * Changes whenever a file under these paths is edited, added, removed or renamed.
 * @param {string[]} paths
 */
function digestOf(paths) {
  const hash = createHash('sha256');
  /** @param {string} path */
  function add(path) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isFile()) hash.update(`${path}\0${stats.size}\0`).update(readFileSync(path));
    // Cargo marks the folders that it builds in, and they hold no source.
    else if (stats?.isDirectory() && !existsSync(join(path, 'CACHEDIR.TAG'))) {
      for (const name of readdirSync(path).sort()) add(join(path, name));
    }
  }
  paths.forEach(add);
  return hash.digest('hex');
}

/**
 * @param {string} stamp
 * @param {string} inputs their digest
 */
function isCurrent(stamp, inputs) {
  try {
    const last = JSON.parse(readFileSync(stamp, 'utf8'));
    return last.inputs === inputs && last.digest === digestOf(last.products);
  } catch {
    return false;
  }
}

/**
 * @param {Step} step
 * @param {() => Promise<unknown> | void} work
 */
export async function unlessCurrent(step, work) {
  const describeInputs = () => JSON.stringify([digestOf(step.inputs), step.settings]);
  const inputs = describeInputs();
  if (isCurrent(step.stamp, inputs)) return;
  rmSync(step.stamp, { force: true });
  await work();
  // After an edit in the meantime, nobody knows which version the work read.
  if (describeInputs() !== inputs) return;
  const products = step.products();
  mkdirSync(dirname(step.stamp), { recursive: true });
  writeFileSync(step.stamp, JSON.stringify({ inputs, products, digest: digestOf(products) }));
}
