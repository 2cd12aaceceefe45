import { needsCompleteDecoder } from './decoder-choice.js';
import type { DecoderSize } from './engine/modules.js';
import { isIdle, leaseEngine } from './engine/pool.js';
import { warmUpFile } from './engine/warm-up.js';
import { ignore } from './errors.js';
import { Session } from './session/session.js';
import { PrefetchMode } from './sources/download.js';

/** Each takes a few milliseconds. After this many, the hot functions have been optimised. */
const WARM_UP_DECODES = 16;
let warmUpDecodes = 0;

/** Fetches and compiles the decoder for ordinary stills, ahead of the first call. */
export function preload(): Promise<void> {
  return preloadDecoder('small');
}

/** For the polyfill: starts a worker, and once a file's first bytes are known, its decoder. */
export function preloadFor(head: Uint8Array | undefined): void {
  if (head) preloadDecoder(needsCompleteDecoder(head) ? 'complete' : 'small').catch(ignore);
  else leaseEngine().release();
}

async function preloadDecoder(size: DecoderSize): Promise<void> {
  const { engine, release } = leaseEngine();
  try {
    await engine.loadDecoder(size);
  } finally {
    release();
  }
  // Real pictures warm the decoder just as well, and should not have to share it.
  while (warmUpDecodes < WARM_UP_DECODES && isIdle()) {
    const session = new Session(warmUpFile(++warmUpDecodes), {}, PrefetchMode.Whole);
    // The caller's limits may refuse the file.
    await session.call('picture', {}).only().catch(ignore);
    session.close();
    await session.released;
  }
}
