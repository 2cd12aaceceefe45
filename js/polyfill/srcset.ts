// Shows a picture in an `<img>` by editing `srcset` alone. `src` stays as the page wrote it, and
// the browser goes on applying `sizes`, densities and media queries by its own rules.

import { resolveUrl, setAttribute } from './dom.js';
import { isComplete } from './hooks.js';

/** Holds the page's own `srcset`. An attribute, so that a clone of the element has it too. */
const ORIGINAL = 'data-avifill-srcset';
/** Holds the `type` that we have removed from a `<source>`. */
const ORIGINAL_TYPE = 'data-avifill-source';
const AVIF_TYPE = /^\s*image\/avif\s*(;|$)/i;
/** A URL, which may hold commas but not end in one, and its descriptors. */
const CANDIDATE = /([^\s,](?:\S*[^\s,])?)([^,]*)/g;
/** `src` counts as the 1x candidate, unless there is another or the others have widths. */
const OVERRULES_SRC = /\s(1x|\d+w)\b/;

function sourcesOf(image: HTMLImageElement): HTMLSourceElement[] {
  const parent = image.parentNode as Element | null;
  return parent?.localName === 'picture' ? Array.from(parent.querySelectorAll('source')) : [];
}

/** The elements whose attributes decide what an image shows. */
export function holdersOf(image: HTMLImageElement): Element[] {
  return [...sourcesOf(image), image];
}

export function isEdited(holder: Element): boolean {
  return holder.hasAttribute(ORIGINAL);
}

/** `currentSrc` may still name what the image showed before. */
export function isCandidate(image: HTMLImageElement, url: string): boolean {
  const words = describeCandidates(image).split(/,?\s+/);
  return words.some((word) => resolveUrl(word) === url);
}

/** Puts `picture` wherever the image's candidates name `url`. */
export function replaceCandidates(image: HTMLImageElement, url: string, picture: string): void {
  let foundInSource = false;
  for (const holder of holdersOf(image)) {
    const original = holder.getAttribute(ORIGINAL) ?? holder.getAttribute('srcset') ?? '';
    let edited = original.replace(CANDIDATE, (whole, candidate: string, descriptors: string) =>
      resolveUrl(candidate) === url ? picture + descriptors : whole,
    );
    if (holder !== image) {
      foundInSource ||= edited !== original;
    } else {
      const isSrc = resolveUrl(image.src) === url && !OVERRULES_SRC.test(original);
      const isNowhereElse = edited === original && !foundInSource;
      if (isSrc || isNowhereElse) edited = edited ? `${edited}, ${picture}` : picture;
    }
    if (edited === original) continue;
    setAttribute(holder, ORIGINAL, original);
    setAttribute(holder, 'srcset', edited);
  }
}

/** Undoes our edit. If the page has since `overwritten` it, the page's value stays. */
export function restoreCandidates(holder: Element, overwritten = false): void {
  const original = holder.getAttribute(ORIGINAL);
  if (original === null) return;
  holder.removeAttribute(ORIGINAL);
  if (!overwritten) setAttribute(holder, 'srcset', original || null);
}

/** Undoes our edits of an image and its sources. */
export function restoreImage(image: HTMLImageElement): void {
  for (const holder of holdersOf(image)) restoreCandidates(holder);
}

/** What the page has asked the image to show, whatever we have done to it since. */
export function describeCandidates(image: HTMLImageElement): string {
  const sets = holdersOf(image).map(
    (h) => h.getAttribute(ORIGINAL) ?? h.getAttribute('srcset') ?? '',
  );
  return [image.getAttribute('src'), ...sets].join('\n');
}

/** Whether a `<picture>` offers nothing that the browser will take. Such an image fails without an event. */
export function hasNoFallback(image: HTMLImageElement): boolean {
  if (image.src || image.srcset) return false;
  return sourcesOf(image).every(isAvif) || (isComplete(image) && !image.currentSrc);
}

/** Lets the browser choose the AVIF sources that it has passed over. Returns whether any exist. */
export function enableAvifSources(image: HTMLImageElement): boolean {
  const avifSources = sourcesOf(image).filter(isAvif);
  const usable = avifSources.some(
    ({ srcset, media }) => srcset && (!media || matchMedia(media).matches),
  );
  if (!usable) return false;
  for (const source of avifSources) {
    source.setAttribute(ORIGINAL_TYPE, source.type);
    source.removeAttribute('type');
  }
  return true;
}

export function restoreSourceType(source: Element): void {
  const type = source.getAttribute(ORIGINAL_TYPE);
  if (type === null) return;
  source.removeAttribute(ORIGINAL_TYPE);
  source.setAttribute('type', type);
}

function isAvif({ type }: HTMLSourceElement): boolean {
  return AVIF_TYPE.test(type);
}
