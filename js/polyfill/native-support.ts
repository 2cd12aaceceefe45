// What the browser can do by itself, and so which of a page's images deserve a look.

import { isSameOrigin, isWebKit, loadsNatively, makeImage } from './dom.js';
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

/** Some browsers add this much noise to what a script reads from a canvas. */
const NOISE = 3;

const probe = (base64: string, type = 'avif', image?: HTMLImageElement) =>
  loadsNatively(`data:image/${type};base64,${base64}`, document, image);

/** Safari loads a sequence with alpha but plays it wrongly (WebKit bug 275906). The probe is transparent. */
async function playsSequences(): Promise<boolean> {
  const image = makeImage(document);
  const loads = await probe(btoa(sequence), 'avif', image);
  if (!loads || !isWebKit()) return loads;
  // A larger canvas would start the graphics processor, which takes milliseconds.
  const canvas = Object.assign(document.createElement('canvas'), { width: 1, height: 1 });
  const context = canvas.getContext('2d', { willReadFrequently: true });
  if (!context) return true;
  context.drawImage(image, 0, 0);
  return context.getImageData(0, 0, 1, 1).data[3]! <= NOISE;
}

/** What the browser can do by itself, whether or not the polyfill is installed. */
export async function nativeSupport(): Promise<NativeSupport> {
  const found: Partial<Support> = typeof document === 'undefined' ? {} : await findSupport(false);
  return { still: !!found.still, grid: !!found.grid, sequence: !!found.sequence };
}

export async function findSupport(forced: Forced): Promise<Support> {
  const [hasGrids, hasSequences] = await Promise.all([
    probe(btoa(grid)),
    playsSequences().catch(() => false),
  ]);
  // Each probe holds up the page's `load`, and nearly every browser passes one of those two.
  const [hasStills, dataUrls] =
    hasGrids || hasSequences
      ? [true, true]
      : await Promise.all([probe(btoa(still)), probe(ONE_PIXEL, 'gif')]);
  return { still: hasStills, grid: hasGrids, sequence: hasSequences, dataUrls, forced };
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
  if (embedsAvif(url) && (loaded || still)) return undefined;
  if (!loaded) return plausible || !still ? 'any' : undefined;
  if (!plausible || !still) return undefined;
  return forced || (sequence ? undefined : 'cached');
}
