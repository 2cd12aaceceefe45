// Gets a worker and a decoder ready before a file needs them.

import { needsCompleteDecoder } from '../decoder-choice.js';
import { afterBytesOf } from '../engine/arrival.js';
import type { DecoderSize } from '../engine/modules.js';
import { isIdle, leaseEngine } from '../engine/pool.js';
import { warmUpFile } from '../engine/warm-up.js';
import { ignore } from '../errors.js';
import { Session } from './session.js';
import { PrefetchMode } from '../sources/download.js';
import { bytesSource } from '../sources/memory.js';

/** Each takes a few milliseconds. After this many, the hot functions have been optimised. */
const WARM_UP_DECODES = 16;
let warmUpDecodes = 0;
let hasMetFile = false;

/** All but the last 100 kB or so of each decoder. Gzipped, those take about a slow round trip. */
const MOST_BYTES: Record<DecoderSize, number> = { small: 222_000, complete: 505_000 };

/** Loads the decoder that a file's first bytes call for. Resolves when most of it is here, or it fails. */
export function preloadFor(head: Uint8Array): Promise<void> {
  const size = needsCompleteDecoder(head) ? 'complete' : 'small';
  const loaded = loadDecoder(size);
  // Later files would only have to share the processor with it.
  if (!hasMetFile) loaded.then(warmUp).catch(ignore);
  hasMetFile = true;
  return afterBytesOf(loaded, MOST_BYTES[size]);
}

/** Starts a worker, which ends by itself if no file comes. */
export function startEngine(): void {
  leaseEngine().release();
}

export async function loadDecoder(size: DecoderSize): Promise<void> {
  // The first file can have this engine. A second worker would only slow the compiler down.
  const { engine, release } = leaseEngine(0);
  try {
    await engine.loadDecoder(size);
  } finally {
    release();
  }
}

export async function warmUp(): Promise<void> {
  // Real pictures warm the decoder just as well, and should not have to share it.
  while (warmUpDecodes < WARM_UP_DECODES && isIdle()) {
    const session = new Session(bytesSource(warmUpFile(++warmUpDecodes)), {}, PrefetchMode.Whole);
    // The caller's limits may refuse the file.
    await session.call('picture', {}).only().catch(ignore);
    session.close();
    await session.released;
  }
}
