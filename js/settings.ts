import type { Configuration, Limits } from './types.js';

/** What `configure` has been told. */
export const settings: Configuration = {};

const DEFAULT_LIMITS: Limits = {
  maxPixels: 2 ** 27,
  maxBytes: 2 ** 29,
  maxDepth: 32,
  maxFrames: 10_000_000,
  maxMemory: undefined,
  maxMilliseconds: undefined,
};

/** A call's `own` limits, over those of its file or else the configured ones. */
export function currentLimits(own?: Partial<Limits>, under = settings.limits): Limits {
  const limits = Object.assign({}, DEFAULT_LIMITS);
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    limits[name] = own?.[name] ?? under?.[name] ?? limits[name]!;
  }
  return limits;
}
