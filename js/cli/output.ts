import { realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { ignore } from '../errors.js';

/** Writes beside the target and renames, so that a failure leaves any older file whole. */
export async function replaceFile(path: string, bytes: Uint8Array): Promise<void> {
  const existing = await stat(path).catch(ignore);
  // A device or a pipe cannot be replaced, and holds nothing to lose.
  if (existing && !existing.isFile()) return writeFile(path, bytes);
  // A link stays a link.
  const target = existing ? await realpath(path) : path;
  const temporary = `${target}.${process.pid}.part`;
  try {
    await writeFile(temporary, bytes, { mode: existing?.mode });
    await rename(temporary, target);
  } finally {
    await rm(temporary, { force: true });
  }
}

export async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([first, second].map((path) => stat(path).catch(ignore)));
  return !!a && a.dev === b?.dev && a.ino === b.ino;
}
