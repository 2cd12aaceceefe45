// The edits that put a picture in an `<img>`. It gets it through `srcset` alone: `src` stays
// as the page wrote it, and the browser goes on applying `sizes`, densities and media queries.

import { removeAgain, resolveUrl, windowOf } from '../dom.js';
import { usableAvifSources } from '../picture.js';
import { candidatesOf, holdersOf, urlsOf, type Candidate } from './srcset.js';
import { mayMean } from './css-urls.js';
import { editAttribute, ownAttribute, restoreAttribute } from './edits.js';
import { blanks, shownFiles } from './own-image.js';
import { sourceSize } from './sizes.js';

/** A type that every browser takes. The parameter tells it from any that a page would write. */
export const ENABLED_TYPE = 'image/png;avifill';
/** A page that undoes our edit more often than this in a second is fighting us, and wins. */
const MAX_REVERTS = 20;

/** The `id` tells our blank from any that a page would write. */
export const BLANK_START = `data:image/svg+xml,${encodeURIComponent("<svg xmlns='http://www.w3.org/2000/svg' id='avifill' ")}`;

const reverts = new WeakMap<Element, number[]>();

/** A transparent picture with the proportions that an image's attributes promise. */
export function blankFor(image: HTMLImageElement): string {
  const [width, height] = ['width', 'height'].map((name) =>
    parseInt(image.getAttribute(name) ?? ''),
  );
  // Safari makes an empty picture 300 by 150.
  const size =
    width! > 0 && height! > 0 ? `width='${width}' height='${height}'` : "width='1' height='1'";
  const blank = BLANK_START + encodeURIComponent(`${size}/>`);
  blanks.set(image, blank);
  return blank;
}

/** Puts `picture` wherever the image's candidates name `url`. */
export function replaceCandidates(image: HTMLImageElement, url: string, picture: string): void {
  const density = ([, descriptors]: Candidate) => parseFloat(descriptors) || 1;
  shownFiles.set(image, [url, picture]);
  // If the page's address has changed since the browser chose the file, no candidate resolves to it.
  const hasMoved = !urlsOf(image).includes(url);
  const isOurs = ([spelling]: Candidate) =>
    hasMoved ? mayMean(spelling, url) : resolveUrl(spelling, image.baseURI) === url;
  let found = false;
  for (const holder of holdersOf(image)) {
    const candidates = candidatesOf(holder, ownAttribute(holder, 'srcset') ?? '');
    const ours = candidates.filter(isOurs).sort((a, b) => density(a) - density(b));
    if (holder === image && !found && ours.length === 0) candidates.unshift((ours[0] = [url, '']));
    if (ours.length === 0) continue;
    found = true;
    // Browsers prefer a denser candidate if they have it already, as they do ours. So a file that is
    // listed at several densities keeps none above the one that the display calls for.
    const width = () => sourceSize(holder.getAttribute('sizes') ?? '', windowOf(image) ?? window);
    const isEnough = (one: Candidate) =>
      density(one) >= devicePixelRatio * (one[1].includes('w') ? width() : 1);
    const enough = ours.length > 1 && ours.find(isEnough);
    const srcset = candidates
      .filter((one) => !ours.includes(one) || !enough || density(one) <= density(enough))
      .map(
        (one) =>
          (ours.includes(one) ? picture : one[0].trim().replace(/[\t- ]/g, encodeURI)) + one[1],
      );
    editAttribute(holder, 'srcset', srcset.join(', '));
  }
}

/** Call when the page has set an attribute, which may undo an edit. False if it keeps doing so. */
export function editAgain(image: HTMLImageElement, name: string, picture?: string): boolean {
  if (name !== 'type' && name !== 'srcset') return true;
  const now = Date.now();
  const recent = (reverts.get(image) ?? []).filter((time) => now - time < 1000);
  reverts.set(image, recent);
  if (recent.push(now) > MAX_REVERTS) return false;
  if (name === 'type') enableSources(image);
  if (picture) replaceCandidates(image, shownFiles.get(image)![0], picture);
  return true;
}

/** Lets the browser choose the image's AVIF sources, which it has passed over. */
export function enableSources(image: HTMLImageElement): void {
  for (const source of usableAvifSources(image)) editAttribute(source, 'type', ENABLED_TYPE);
}

/** Lets the browser collect an image that we have edited outside the document. */
export function letGoOf(image: HTMLImageElement): void {
  const top = image.getRootNode?.({ composed: true });
  if (top?.nodeType === Node.ELEMENT_NODE && shownFiles.has(image)) removeAgain(top as Element);
}

/** Undoes our edits of one attribute of an image and its sources. */
export function restore(image: HTMLImageElement, name: string): void {
  for (const holder of holdersOf(image)) restoreAttribute(holder, name);
}
