// The line that calls wait in before they read or decode anything.

import { platform } from '#platform';
import { settings } from '../settings.js';

/** @local */
export interface Place {
  /** Resolves when it is this place's turn, and never if it is left before that. */
  turn: Promise<void>;
  /** Ends the wait or the turn. */
  leave: () => void;
}

/** Without `concurrency`, a call that is waiting for bytes after this long no longer counts. */
const PATIENCE_MS = 1000;

const waiting = new Set<() => void>();
const active = new Set<() => void>();

const capacity = (): number => settings.concurrency ?? platform.maxReaders ?? Infinity;

/**
 * A place in the line, unless the call need not wait. By default, only those wait that would open a
 * file or a socket, and no slow server can hold the others up for long.
 */
export function joinQueue(opensSource: boolean, isDecoding: () => boolean): Place | undefined {
  const isStrict = settings.concurrency !== undefined;
  // A request that is dropped would never leave its place.
  if (platform.dropsRequests?.() || !(isStrict || (opensSource && platform.maxReaders))) return;
  let timer: ReturnType<typeof setInterval> | undefined;
  let begin: () => void;
  function leave(): void {
    clearInterval(timer);
    waiting.delete(begin);
    active.delete(begin);
    admit();
  }
  const turn = new Promise<void>((resolve) => {
    begin = () => {
      if (!isStrict) timer = setInterval(() => isDecoding() || leave(), PATIENCE_MS);
      resolve();
    };
    waiting.add(begin);
  });
  admit();
  return { turn, leave };
}

/** Starts the calls that there is room for, in order. */
export function admit(): void {
  for (const begin of waiting) {
    if (active.size >= capacity()) return;
    waiting.delete(begin);
    active.add(begin);
    begin();
  }
}
