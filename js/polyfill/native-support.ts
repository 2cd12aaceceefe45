// What the browser can do by itself, and so which of a page's images deserve a look.

import { isSameOrigin, loadsNatively } from './dom.js';
import grid from './probes/grid.avif';
import sequence from './probes/sequence.avif';
import still from './probes/still.avif';

/** The kinds of AVIF file that the browser shows by itself. */
export interface NativeSupport {
  still: boolean;
  /** Stands for the whole of HEIF: Firefox has stills, but neither grids nor crops. */
  grid: boolean;
  sequence: boolean;
}

/** @local */
interface PageTerms {
  /** Where the page's policy forbids these, every probe fails, whatever the browser can do. */
  dataUrls: boolean;
  forced: Forced;
}

export type Support = NativeSupport & PageTerms;

/** Which files to take over: any AVIF, any sequence, or only a sequence that is in the HTTP cache. */
export type Scope = 'any' | 'sequences' | 'cached';

/** What the page asks us to decode even if the browser can. */
export type Forced = Scope | false;

const ONE_PIXEL = 'R0lGODlhAQABAIAAAAAAAAAAACwAAAAAAQABAAACAkQBADs=';

const probe = (base64: string, type = 'avif') =>
  typeof document === 'undefined'
    ? Promise.resolve(false)
    : loadsNatively(`data:image/${type};base64,${base64}`);

/** What the browser can do by itself, whether or not the polyfill is installed. */
export async function nativeSupport(): Promise<NativeSupport> {
  const found = await Promise.all([still, grid, sequence].map((file) => probe(btoa(file))));
  return { still: found[0]!, grid: found[1]!, sequence: found[2]! };
}

export async function findSupport(forced: Forced): Promise<Support> {
  const [native, dataUrls] = await Promise.all([nativeSupport(), probe(ONE_PIXEL, 'gif')]);
  const terms: PageTerms = { dataUrls, forced };
  return Object.assign(native, terms);
}

export function needsNoHelp({ still, grid, sequence, forced }: Support): boolean {
  return still && grid && sequence && !forced;
}

/** Whether a URL mentions AVIF anywhere, as those of image services do. */
export function looksLikeAvif(url: string): boolean {
  return url.startsWith('data:')
    ? url.startsWith('data:image/avif') || embedsAvif(url)
    : /avif/i.test(url);
}

export function endsInAvif(url: string): boolean {
  return /^[^?]*\.avifs?(\?|$)/i.test(url);
}

/** Libraries that export a part of a page as a picture draw it through such an SVG file. */
export function embedsAvif(url: string): boolean {
  return /^data:image\/svg.*image(\/|%2F)avif/.test(url);
}

/** Whether there is no need to wait for the browser to try a file. */
export function willFail(support: Support | undefined, url: string): boolean {
  return !!support?.dataUrls && !support.still && (endsInAvif(url) || embedsAvif(url));
}

/** Whether to fetch an image that the browser has `loaded`, or failed to. */
export function scopeFor(support: Support, url: string, loaded: boolean): Scope | undefined {
  const { still, sequence, forced } = support;
  // Where AVIF mostly works, a stranger's broken image is unlikely to be one, and may be a beacon.
  const plausible = looksLikeAvif(url) || isSameOrigin(url);
  if (!loaded) return plausible || !still ? 'any' : undefined;
  if (!plausible || !still || embedsAvif(url)) return undefined;
  return forced || (sequence ? undefined : 'cached');
}
