// Reads which files an `<img>` and its `<source>` elements offer.

import { resolveUrl } from '../dom.js';
import { sourcesOf } from '../picture.js';

/** Setting one of these makes the browser load the image again, even if its value stays the same. */
export const LOAD_ATTRIBUTES = ['src', 'srcset', 'crossorigin', 'referrerpolicy'];
/** A URL, which may hold commas but not end in one, and its descriptors. Only ASCII spaces end it. */
const CANDIDATE = /([^\t- ,](?:[^\t- ]*[^\t- ,])?)([^,]*)/g;

export type Candidate = [spelling: string, descriptors: string];

/** The elements whose attributes decide what an image shows. */
export function holdersOf(image: HTMLImageElement): Element[] {
  return [...sourcesOf(image), image];
}

export function candidatesOf(holder: Element, srcset: string): Candidate[] {
  const candidates: Candidate[] = [];
  for (let match; (match = CANDIDATE.exec(srcset));) candidates.push([match[1]!, match[2]!]);
  // `src` counts as the 1x candidate, unless there is another or the others have widths.
  const src = holder.getAttribute('src');
  if (src && !/\s(1x|\d+w)\b/.test(srcset)) candidates.push([src, '']);
  return candidates;
}

/** Every file that the image might show. */
export function urlsOf(image: HTMLImageElement): string[] {
  const candidates = ([] as Candidate[]).concat(
    ...holdersOf(image).map((holder) => candidatesOf(holder, (holder as HTMLImageElement).srcset)),
  );
  return [...new Set(candidates.map(([spelling]) => resolveUrl(spelling, image.baseURI)))];
}

/** What the page has asked the image to show, whatever we have done to it since. */
export function describeCandidates(image: HTMLImageElement): string {
  const values = (holder: Element) => LOAD_ATTRIBUTES.map((name) => holder.getAttribute(name));
  return holdersOf(image).map(values).join();
}
