// Keeps the page's pictures within one budget. Ours are not compressed, so a page that kept all that
// it had ever shown would soon end a phone's tab. trimming.ts makes room.

import { countAlso } from '../../session/frame-cache.js';
import { settings } from '../../settings.js';
import type { lightCopyOf } from './light-copy.js';

/** A finished picture that can be made again. @local */
export interface Kept {
  /** The size of the exact picture's file. */
  readonly bytes: number;
  /** If so, its light copy is only one frame. */
  readonly animated: boolean;
  /** From the screen, in pixels. */
  distance(): number;
  /** Shows a light copy. Resolves to whether it could. */
  lighten(copy: typeof lightCopyOf): Promise<boolean>;
  /** Resolves when the exact picture shows again, or has failed to. It is then `keep`'s again. */
  restore(): Promise<void>;
}

/** The polyfill's share of `cacheBytes`. Pictures on the screen count, but stay exact even if they alone exceed this. */
const BUDGET_BYTES = 32 << 20;

export const exact = new Set<Kept>();
export const light = new Set<Kept>();

/** Returns whether room must be made. */
export function keep(picture: Kept): boolean {
  exact.add(picture);
  countAlso(keptBytes);
  return excess() > 0;
}

export function forget(picture: Kept): void {
  exact.delete(picture);
  light.delete(picture);
}

function keptBytes(): number {
  return [...exact].reduce((sum, { bytes }) => sum + bytes, 0);
}

export function excess(): number {
  return keptBytes() - Math.min(BUDGET_BYTES, settings.cacheBytes ?? Infinity);
}
