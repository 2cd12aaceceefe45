import { randomBytes } from 'node:crypto';
import { access, chmod, constants, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { ignore } from '../errors.js';

const STOPPING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Writes beside the target and renames, so that a failure leaves any older file whole. */
export async function replaceFile(path: string, bytes: Uint8Array): Promise<void> {
  const existing = await stat(path).catch(ignore);
  // A device or a pipe cannot be replaced, and holds nothing to lose.
  if (existing && !existing.isFile()) return writeFile(path, bytes);
  if (existing) {
    // Renaming asks only the folder, and the superuser may write to anything.
    if ((existing.mode & 0o222) === 0) throw new Error('the output is read-only');
    await access(path, constants.W_OK);
  }
  // A link stays a link.
  const target = existing ? await realpath(path) : path;
  // The target's own name may already be as long as a name can be.
  const temporary = join(dirname(target), `avifill-${randomBytes(6).toString('hex')}.part`);
  await beforeStopping(async (signal) => {
    try {
      await writeFile(temporary, bytes, { flag: 'wx', mode: existing?.mode, signal });
      // The umask has had its say in that mode.
      if (existing) await chmod(temporary, existing.mode);
      await rename(temporary, target);
    } finally {
      await rm(temporary, { force: true });
    }
  });
}

/** Ctrl-C and its like abort `work`, and end the process once that has cleaned up. */
async function beforeStopping(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const stop = (name: string) => controller.abort(name);
  for (const name of STOPPING_SIGNALS) process.on(name, stop);
  try {
    await work(controller.signal);
  } finally {
    for (const name of STOPPING_SIGNALS) process.off(name, stop);
    if (controller.signal.aborted) process.kill(process.pid, controller.signal.reason as string);
  }
}

/** The same for every name of one regular file, and nothing for anything else. */
export async function identityOf(path: string): Promise<string | undefined> {
  const found = await stat(path, { bigint: true }).catch(ignore);
  return found?.isFile() ? `${found.dev} ${found.ino}` : undefined;
}
