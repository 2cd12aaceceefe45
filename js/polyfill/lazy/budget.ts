// Keeps the page's pictures within one budget. Ours are not compressed, so a page that kept all that
// it had ever shown would soon end a phone's tab. Those farthest from the screen give way to light
// copies, and are decoded again when they come back.

import { countAlso } from '../../session/frame-cache.js';
import { settings } from '../../settings.js';

/** A finished picture that can be made again. @local */
export interface Kept {
  /** The size of the exact picture's file. */
  readonly bytes: number;
  /** If so, its light copy is only one frame. */
  readonly animated: boolean;
  /** From the screen, in pixels. */
  distance(): number;
  /** Shows a light copy. Resolves to whether it could. */
  lighten(): Promise<boolean>;
  /** Resolves when the exact picture shows again, or has failed to. It is then `keep`'s again. */
  restore(): Promise<void>;
}

/** The polyfill's share of `cacheBytes`. Pictures on the screen count, but stay exact even if they alone exceed this. */
const BUDGET_BYTES = 32 << 20;
/** No event tells of every way in which an element can come into view. */
const POLL_MS = 250;
/** More would still be waiting for a worker when they had left the screen again. */
const RESTORED_AT_ONCE = 2;
/** A still's light copy looks much the same, so it will do for a visitor who only looks in passing. */
const STILL_DELAY_MS = 1500;

const exact = new Set<Kept>();
const light = new Set<Kept>();
let lastTrim: Promise<void> = Promise.resolve();
let isWatching = false;

/** Resolves when there is room again, so that decoding cannot run ahead of making room. */
export function keep(picture: Kept): Promise<void> {
  exact.add(picture);
  countAlso(keptBytes);
  if (!isWatching && excess() > 0) void watch();
  return trimInTurn();
}

export function forget(picture: Kept): void {
  exact.delete(picture);
  light.delete(picture);
}

function keptBytes(): number {
  return [...exact].reduce((sum, { bytes }) => sum + bytes, 0);
}

function excess(): number {
  return keptBytes() - Math.min(BUDGET_BYTES, settings.cacheBytes ?? Infinity);
}

function trimInTurn(): Promise<void> {
  return (lastTrim = lastTrim.then(trim));
}

async function trim(): Promise<void> {
  while (excess() > 0) {
    let [farthest, most]: [Kept | undefined, number] = [undefined, 0];
    for (const picture of exact) {
      const distance = picture.distance();
      if (distance > most) [farthest, most] = [picture, distance];
    }
    if (!farthest) return;
    const isLight = await farthest.lighten().catch(() => false);
    // It may have been forgotten meanwhile.
    if (exact.delete(farthest) && isLight) light.add(farthest);
  }
}

async function watch(): Promise<void> {
  isWatching = true;
  /** For each light copy on the screen, the time at which to restore it. */
  const due = new Map<Kept, number>();
  while (light.size > 0 || excess() > 0) {
    const [seen, now] = [[...light].filter((picture) => picture.distance() === 0), Date.now()];
    for (const [picture] of due) if (!seen.includes(picture)) due.delete(picture);
    for (const picture of seen) {
      if (!due.has(picture)) due.set(picture, now + (picture.animated ? POLL_MS : STILL_DELAY_MS));
    }
    const wanted = seen.filter((picture) => now >= due.get(picture)!).slice(0, RESTORED_AT_ONCE);
    for (const picture of wanted) light.delete(picture);
    await Promise.all(wanted.map((picture) => picture.restore()));
    await trimInTurn();
    if (wanted.length === 0) await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
  isWatching = false;
}
