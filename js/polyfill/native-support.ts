// What the browser can do by itself, and so which of a page's images deserve a look.

import { loadsNatively } from './dom.js';
import grid from './probes/grid.avif';
import sequence from './probes/sequence.avif';
import still from './probes/still.avif';

export interface NativeSupport {
  still: boolean;
  /** Stands for the whole of HEIF: Firefox has stills, but neither grids nor crops. */
  grid: boolean;
  sequence: boolean;
  /** Where the page's policy forbids these, every probe fails, whatever the browser can do. */
  dataUrls: boolean;
  /** The page asks us to decode even what the browser can. */
  forced: boolean;
}

/** Which files to take over: any AVIF, or only those that the browser shows without moving. */
export type Scope = 'any' | 'sequences';

const ONE_PIXEL = 'R0lGODlhAQABAIAAAAAAAP///ywAAAAAAQABAAACAkQBADs=';

export async function probe(forced: boolean): Promise<NativeSupport> {
  const test = (base64: string, type = 'avif') =>
    loadsNatively(`data:image/${type};base64,${base64}`);
  const found = await Promise.all([
    test(still),
    test(grid),
    test(sequence),
    test(ONE_PIXEL, 'gif'),
  ]);
  return { still: found[0], grid: found[1], sequence: found[2], dataUrls: found[3], forced };
}

export function needsNoHelp({ still, grid, sequence, forced }: NativeSupport): boolean {
  return still && grid && sequence && !forced;
}

export function looksLikeAvif(url: string): boolean {
  return url.startsWith('data:') ? url.startsWith('data:image/avif') : /avif/i.test(url);
}

/** Whether to fetch an image that the browser has `loaded`, or failed to. */
export function scopeFor(support: NativeSupport, url: string, loaded: boolean): Scope | undefined {
  const { still, sequence, forced } = support;
  // Where AVIF mostly works, a stranger's broken image is unlikely to be one, and may be a beacon.
  const plausible =
    looksLikeAvif(url) || url.startsWith(`${location.origin}/`) || /^(blob|data):/.test(url);
  if (!loaded) return plausible || !still ? 'any' : undefined;
  if (!plausible || !still) return undefined;
  return forced ? 'any' : sequence ? undefined : 'sequences';
}
