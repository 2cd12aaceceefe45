import type { Configuration, Limits } from './types.js';

/** What `configure` has been told. */
export const settings: Configuration = {};

export function currentLimits(): Limits {
  const {
    maxPixels = 2 ** 27,
    maxBytes = 2 ** 29,
    maxDepth = 32,
    maxFrames = 10_000_000,
  } = settings.limits ?? {};
  return { maxPixels, maxBytes, maxDepth, maxFrames };
}
