// `<img>` elements. The browser goes first: it picks the candidate and waits out lazy loading, and
// only when it fails do we step in, before the page hears of it.

import { looksLikeAvif, needsNoHelp, scopeFor, type NativeSupport } from './native-support.js';
import { isConnected, resolveUrl } from './dom.js';
import type { EventFilter } from './event-filter.js';
import { isComplete } from './hooks.js';
import type { Registry } from './registry.js';
import { ImageOverride, Owed } from './image-override.js';
import { hasNoFallback, isCandidate, restoreImage, enableAvifSources } from './srcset.js';

export class Images {
  /** Known a moment after the start. */
  private support: NativeSupport | undefined;
  private readonly overrides = new WeakMap<HTMLImageElement, ImageOverride>();
  /** Images whose event came before we were installed. */
  private readonly settledEarlier = new WeakSet(
    Array.from(document.images).filter((image) => isComplete(image) && urlOf(image)),
  );

  constructor(
    private readonly probed: Promise<NativeSupport>,
    private readonly registry: Registry,
    private readonly filter: EventFilter,
  ) {
    void probed.then((support) => (this.support = support));
  }

  /** Takes a `load` or an `error`, and returns whether the page should see it. */
  allows(image: HTMLImageElement, event: Event): boolean {
    const url = urlOf(image);
    const loaded = event.type === 'load';
    const last = this.overrides.get(image);
    if (loaded && last) {
      // Firefox sends the `load` of one of our pictures even after another has taken its place.
      const isEmpty = last.blank && !image.naturalWidth && (url === last.blank || url === last.url);
      if (isEmpty || !isComplete(image)) return false;
    }
    if (last?.concerns(url)) return last.allows(event, url);
    last?.end();
    return !this.begin(image, loaded, Owed.HeldError) || loaded;
  }

  /** Looks at an image whose events we may have missed. */
  examine(image: HTMLImageElement): void {
    const override = this.activeOverride(image);
    if (override) return override.resume();
    // Markup that was copied as text carries our edits.
    restoreImage(image);
    if (this.support?.still === false && hasNoFallback(image)) enableAvifSources(image);

    const tried = isComplete(image) && (image.currentSrc || image.loading !== 'lazy');
    if (tried) this.beginUnlessFailed(image, image.naturalWidth > 0);
    else if (this.willFail(image)) this.beginUnlessFailed(image, false);
  }

  /**
   * A browser that moves to another candidate because the window has changed sends no event if
   * that one fails. Returns whether it is still trying.
   */
  followCandidate(image: HTMLImageElement): boolean {
    const override = this.activeOverride(image);
    if (!isComplete(image)) return !!override || image.loading !== 'lazy';
    if (!override?.concerns(urlOf(image))) override?.end();
    this.examine(image);
    return false;
  }

  isPending(image: HTMLImageElement): boolean {
    // The browser knows of a failure a little before its event comes.
    if (!this.activeOverride(image) && !image.naturalWidth && looksLikeAvif(urlOf(image))) {
      this.beginUnlessFailed(image, false);
    }
    const override = this.activeOverride(image);
    return !!override && override.owed >= Owed.Outcome;
  }

  isBlank(image: HTMLImageElement): boolean {
    const blank = this.overrides.get(image)?.blank;
    return !!blank && image.currentSrc === blank;
  }

  /** The browser's verdict stands unless the image is ours to show. */
  async decode(image: HTMLImageElement, native: Promise<void>): Promise<void> {
    try {
      await native;
      if ((this.activeOverride(image)?.owed ?? Owed.Nothing) === Owed.Nothing) return;
    } catch {
      await this.probed;
      this.examine(image);
    }
    if (await this.activeOverride(image)?.outcome) return;
    await native;
    throw new DOMException('The source image cannot be decoded.', 'EncodingError');
  }

  /** Undoes an override that the registry no longer knows of. */
  release(image: HTMLImageElement): void {
    this.activeOverride(image)?.end();
  }

  private activeOverride(image: HTMLImageElement): ImageOverride | undefined {
    const override = this.overrides.get(image);
    return override?.active ? override : undefined;
  }

  /** WebKit admits to failure only after the last byte, which is too late to show any layers. */
  private willFail(image: HTMLImageElement): boolean {
    const url = resolveUrl(image.currentSrc);
    const lacksAvif = this.support?.dataUrls && !this.support.still;
    if (!lacksAvif || !/^[^?]*\.avifs?(\?|$)/i.test(url)) return false;
    return isConnected(image) && image.loading !== 'lazy' && isCandidate(image, url);
  }

  private beginUnlessFailed(image: HTMLImageElement, loaded: boolean): void {
    const last = this.overrides.get(image);
    const url = urlOf(image);
    if (last?.concerns(url)) return;
    // The error of an image that we have not seen fail is still on its way.
    const errorToCome = !this.settledEarlier.delete(image) && looksLikeAvif(url);
    this.begin(image, loaded, errorToCome ? Owed.Outcome : Owed.Load);
  }

  private begin(image: HTMLImageElement, loaded: boolean, owedIfFailed: Owed): boolean {
    const url = urlOf(image);
    // Images that load before the probes have answered are examined afterwards.
    const worthwhile = this.support ? scopeFor(this.support, url, loaded) : !loaded;
    if (!url || !worthwhile) return false;

    const owed = loaded ? Owed.Nothing : owedIfFailed;
    this.overrides.get(image)?.end();
    const override = new ImageOverride(image, url, owed, this.registry, this.filter);
    this.overrides.set(image, override);
    // It may leave the document before we are done.
    this.filter.attach(image);

    void this.probed.then((support) => {
      if (!override.active) return;
      if (!support.still && !loaded && enableAvifSources(image)) {
        // The fallback is broken too. Setting `src` has the browser choose again.
        override.end();
        if (image.src) image.setAttribute('src', image.getAttribute('src')!);
        return;
      }
      const scope = scopeFor(support, url, loaded);
      // A blank relies on the hooks to hide it from the page's scripts.
      const mayBeBlank = !loaded && support.dataUrls && !needsNoHelp(support);
      if (scope) override.start({ request: { url, scope, init: requestInit(image) }, mayBeBlank });
      else override.fail(false);
    });
    return true;
  }
}

function urlOf(image: HTMLImageElement): string {
  return resolveUrl(image.currentSrc || (image.getAttribute('src') ?? ''));
}

function requestInit(image: HTMLImageElement): RequestInit {
  const init: RequestInit = {};
  if (image.crossOrigin === 'use-credentials') init.credentials = 'include';
  if (image.referrerPolicy) init.referrerPolicy = image.referrerPolicy as ReferrerPolicy;
  return init;
}
