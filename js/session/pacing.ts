// Keeps the calling thread free, and partial pictures few enough.

import { platform } from '#platform';
import { ignore } from '../errors.js';

/** How long to work on the calling thread before its other events get a turn. */
export const THREAD_SLICE_MS = 8;
/** How long a worker goes on before it looks for new bytes, or for an abort. */
export const WORKER_SLICE_MS = 30;
/** The same while it has helpers, whose results must not be kept waiting. */
export const SHARED_SLICE_MS = 5;

let sliceStart = 0;

/** Lets other events run, if this thread has been kept for a whole slice. */
export async function yieldIfDue(): Promise<void> {
  // The clock may have been set back.
  const elapsed = Math.abs(Date.now() - sliceStart);
  // In workerd the clock stands still while code runs, so every slice counts as a whole one.
  if (elapsed < THREAD_SLICE_MS && !platform.dropsRequests?.()) return;
  await platform.nextTurn();
  sliceStart = Date.now();
}

/** Waits for `promise`, but not past the `Date.now()` of `time`. */
export async function atLatest(time: number, promise: Promise<void>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeUp = new Promise((resolve) => (timer = setTimeout(resolve, time - Date.now())));
  await Promise.race([promise.catch(ignore), timeUp]);
  clearTimeout(timer);
}
