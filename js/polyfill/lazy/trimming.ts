// Swaps the pictures that are farthest from the screen for light copies, and back when they return.

import { exact, excess, light, type Kept } from './budget.js';
import { lightCopyOf } from './light-copy.js';

/** No event tells of every way in which an element can come into view. */
const POLL_MS = 250;
/** More would still be waiting for a worker when they had left the screen again. */
const RESTORED_AT_ONCE = 2;
/** A still's light copy looks much the same, so it will do for a visitor who only looks in passing. */
const STILL_DELAY_MS = 1500;

let lastTrim: Promise<void> = Promise.resolve();
let isWatching = false;

/** Resolves when the budget is met, or only pictures on the screen are left. */
export function makeRoom(): Promise<void> {
  if (!isWatching) void watch();
  return trimInTurn();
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
    const isLight = await farthest.lighten(lightCopyOf).catch(() => false);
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
