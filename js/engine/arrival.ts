// Tells when a module's download is about to end, so that what waits behind it can be asked for
// before the link falls idle.

import { ignore } from '../errors.js';

const waiters = new Set<{ length: number; resolve: () => void }>();

/** Resolves when `length` bytes of a module have arrived, or else when its `loading` has ended. */
export function afterBytesOf(loading: Promise<unknown>, length: number): Promise<void> {
  return new Promise((resolve) => {
    const waiter = { length, resolve };
    waiters.add(waiter);
    void loading.catch(ignore).then(() => {
      waiters.delete(waiter);
      resolve();
    });
  });
}

/** Takes the response for a module, and leaves it unread. */
export function followDownload(response: Response): void {
  const known = [...waiters];
  if (!known[0]) return;
  skip(response.clone(), known[0].length).then(() => {
    for (const { resolve } of known) resolve();
  }, ignore);
}

async function skip({ body }: Response, length: number): Promise<void> {
  const reader = body!.getReader();
  for (let chunk; length > 0 && (chunk = (await reader.read()).value);) length -= chunk.length;
  reader.cancel().catch(ignore);
}
