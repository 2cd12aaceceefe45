// Reads which files an `<img>` and its `<source>` elements offer.

import { findAll, isComplete, resolveUrl, windowOf } from './dom.js';

/** Setting one of these makes the browser load the image again, even if its value stays the same. */
export const LOAD_ATTRIBUTES = ['src', 'srcset', 'crossorigin', 'referrerpolicy'];
/** A URL, which may hold commas but not end in one, and its descriptors. Only ASCII spaces end it. */
const CANDIDATE = /([^\t- ,](?:[^\t- ]*[^\t- ,])?)([^,]*)/g;

export type Candidate = [url: string, descriptors: string];

function sourcesOf(image: HTMLImageElement): HTMLSourceElement[] {
  const parent = image.parentNode as Element | null;
  return parent?.localName === 'picture' ? findAll(parent, 'source') : [];
}

/** The elements whose attributes decide what an image shows. */
export function holdersOf(image: HTMLImageElement): Element[] {
  return [...sourcesOf(image), image];
}

/** The image whose candidates an `<img>` or a `<source>` holds. */
export function imageOf(holder: Element): Element | null | undefined {
  return holder.localName === 'source' ? holder.parentElement?.querySelector('img') : holder;
}

/** With absolute URLs. */
export function candidatesOf(holder: Element, srcset: string): Candidate[] {
  const candidates: Candidate[] = [];
  const add = (url: string, descriptors: string) =>
    candidates.push([resolveUrl(url, holder.baseURI), descriptors]);
  for (let match; (match = CANDIDATE.exec(srcset));) add(match[1]!, match[2]!);
  // `src` counts as the 1x candidate, unless there is another or the others have widths.
  const src = holder.getAttribute('src');
  if (src && !/\s(1x|\d+w)\b/.test(srcset)) add(src, '');
  return candidates;
}

/** Every file that the image might show. */
export function urlsOf(image: HTMLImageElement): string[] {
  const candidates = ([] as Candidate[]).concat(
    ...holdersOf(image).map((holder) => candidatesOf(holder, (holder as HTMLImageElement).srcset)),
  );
  return [...new Set(candidates.map(([url]) => url))];
}

/** What the page has asked the image to show, whatever we have done to it since. */
export function describeCandidates(image: HTMLImageElement): string {
  const values = (holder: Element) => LOAD_ATTRIBUTES.map((name) => holder.getAttribute(name));
  return holdersOf(image).map(values).join();
}

/** Whether a `<picture>` offers nothing that the browser will take. Such an image fails without an event. */
export function hasNoFallback(image: HTMLImageElement): boolean {
  if (image.src || image.srcset) return false;
  return sourcesOf(image).every(isAvif) || (isComplete(image) && !image.currentSrc);
}

/** The AVIF sources that a browser without AVIF passes over, if any of them would apply. */
export function usableAvifSources(image: HTMLImageElement): Element[] {
  const sources = sourcesOf(image).filter(isAvif);
  const usable = sources.some(
    ({ srcset, media }) => srcset && (!media || windowOf(image)?.matchMedia(media).matches),
  );
  return usable ? sources : [];
}

/** Asks by selector, which sees whether we have enabled the source. */
function isAvif(source: Element): boolean {
  return source.matches('[type*="image/avif"]');
}
