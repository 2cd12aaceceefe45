// The `<source>` elements of a `<picture>`.

import { findAll, isComplete, windowOf } from './dom.js';

export function sourcesOf(image: HTMLImageElement): HTMLSourceElement[] {
  const parent = image.parentNode as Element | null;
  return parent?.localName === 'picture' ? findAll(parent, 'source') : [];
}

/** The image whose candidates an `<img>` or a `<source>` holds. */
export function imageOf(holder: Element): Element | null | undefined {
  return holder.localName === 'source' ? holder.parentElement?.querySelector('img') : holder;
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
