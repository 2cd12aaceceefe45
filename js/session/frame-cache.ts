// One budget for the decoded frames that all players keep. A loop is kept whole or not at all: each
// frame is predicted from earlier ones, so with one missing the others must be decoded anyway.

import { settings } from '../settings.js';

/** @local */
export interface Holder {
  isOnScreen(): boolean;
  /** Its claim has ended. */
  giveUpFrames(): void;
}

const DEFAULT_BYTES = 128 << 20;
/** Unless a budget has been set, one loop cannot take it all. */
const DEFAULT_LOOP_BYTES = 64 << 20;

const claims = new Map<Holder, number>();
let countOthers = (): number => 0;

/** Has bytes that are kept in some other way counted against the budget. */
export function countAlso(count: () => number): void {
  countOthers = count;
}

export function couldEverFit(bytes: number): boolean {
  return bytes <= (settings.cacheBytes ?? DEFAULT_LOOP_BYTES);
}

/** Reserves room, which a holder on the screen may take from those that are not. */
export function claim(holder: Holder, bytes: number): boolean {
  if (!couldEverFit(bytes)) return false;
  if (bytes > room() && holder.isOnScreen()) {
    const unseen = [...claims.keys()].filter((other) => !other.isOnScreen());
    const theirs = unseen.reduce((sum, other) => sum + claims.get(other)!, 0);
    if (bytes <= room() + theirs) makeRoom(bytes, unseen);
  }
  if (bytes > room()) return false;
  claims.set(holder, bytes);
  return true;
}

export function release(holder: Holder): void {
  if (claims.delete(holder)) holder.giveUpFrames();
}

/** After the budget has changed. */
export function trimFrameCache(): void {
  if (room() >= 0) return;
  const holders = [...claims.keys()];
  makeRoom(0, holders.filter((holder) => !holder.isOnScreen()).concat(holders));
}

function room(): number {
  const budget = settings.cacheBytes ?? DEFAULT_BYTES;
  return [...claims.values()].reduce((left, bytes) => left - bytes, budget - countOthers());
}

function makeRoom(bytes: number, holders: Holder[]): void {
  for (const holder of holders) if (bytes > room()) release(holder);
}
