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

/** The same for every name of one regular file, and nothing for anything else. */
export async function identityOf(path: string): Promise<string | undefined> {
  const found = await stat(path, { bigint: true }).catch(ignore);
  return found?.isFile() ? `${found.dev} ${found.ino}` : undefined;
}
