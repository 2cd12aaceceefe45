// Tells when a module's download is about to end, so that what waits behind it can be asked for
// before the link falls idle.

import { ignore } from '../errors.js';

let next: { length: number; arrived: Promise<void>; announce: () => void } | undefined;

/** Resolves when so many bytes of the next module to be fetched have arrived, if that can be seen. */
export function afterBytesOfNextModule(length: number): Promise<void> {
  if (!next) {
    let announce: () => void = ignore;
    next = { length, arrived: new Promise((resolve) => (announce = resolve)), announce };
  }
  return next.arrived;
}

/** Takes the response for a module, and leaves it unread. */
export function followDownload(response: Response): void {
  if (next) skip(response.clone(), next.length).then(next.announce, ignore);
  next = undefined;
}

async function skip({ body }: Response, length: number): Promise<void> {
  const reader = body!.getReader();
  for (let chunk; length > 0 && (chunk = (await reader.read()).value);) length -= chunk.length;
  reader.cancel().catch(ignore);
}
