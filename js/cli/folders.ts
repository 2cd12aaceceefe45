// The files that the arguments stand for.

import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ignore } from '../errors.js';

export interface Input {
  path: string;
  /** For a file that was found in a folder: the folders that lead from there to it. */
  within: string[];
  /** Why a folder gave no files. */
  error?: unknown;
}

const AVIF_NAME = /\.avifs?$/i;

/** A folder stands for every AVIF file in it, at any depth and by name. Anything else stands for itself. */
export async function expand(paths: string[]): Promise<Input[]> {
  const inputs: Input[] = [];
  async function search(folder: string, within: string[]): Promise<void> {
    const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
      inputs.push({ path: folder, within, error });
      return [];
    });
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = join(folder, entry.name);
      // A link to a folder is not followed, since it may lead in a circle. A pipe might never end.
      if (entry.isDirectory()) await search(path, [...within, entry.name]);
      else if (AVIF_NAME.test(entry.name) && (entry.isFile() || entry.isSymbolicLink()))
        inputs.push({ path, within });
    }
  }
  for (const path of paths) {
    if ((await stat(path).catch(ignore))?.isDirectory()) await search(path, []);
    else inputs.push({ path, within: [] });
  }
  return inputs;
}
