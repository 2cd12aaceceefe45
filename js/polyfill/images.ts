// `<img>` elements. The browser goes first: it picks the candidate and waits out lazy loading, and
// only when it fails do we step in, before the page hears of it.

import { looksLikeAvif, needsNoHelp, scopeFor, type Abilities } from './abilities.js';
import { isConnected, resolveUrl } from './dom.js';
import type { Gate } from './gate.js';
import { isComplete } from './hooks.js';
import type { Registry } from './registry.js';
import { Rescue } from './rescue.js';
import { hasNoFallback, isCandidate, restoreImage, unlockSources } from './srcset.js';

export class Images {
  /** Known a moment after the start. */
  private abilities: Abilities | undefined;
  private readonly rescues = new WeakMap<HTMLImageElement, Rescue>();
  /** Images whose event came before we were installed. */
  private readonly settledEarlier = new WeakSet(
    Array.from(document.images).filter((image) => isComplete(image) && urlOf(image)),
  );

  constructor(
    private readonly probed: Promise<Abilities>,
    private readonly registry: Registry,
    private readonly gate: Gate,
  ) {
    void probed.then((abilities) => (this.abilities = abilities));
  }

  /** Takes a `load` or an `error`, and returns whether the page should see it. */
  admit(image: HTMLImageElement, event: Event): boolean {
    const url = urlOf(image);
    const loaded = event.type === 'load';
    const last = this.rescues.get(image);
    if (loaded && last) {
      // Firefox sends the `load` of one of our pictures even after another has taken its place.
      const isEmpty = last.blank && !image.naturalWidth && (url === last.blank || url === last.url);
      if (isEmpty || !isComplete(image)) return false;
    }
    const rescue = this.rescueOf(image);
    if (rescue?.concerns(url)) return rescue.admit(event, url);
    rescue?.end();

    if (last?.expectsEcho && last.url === url) {
      last.expectsEcho = false;
      return last.owesError;
    }
    const begun = this.begin(image, loaded);
    if (begun) begun.owesError = !loaded;
    return loaded || !begun;
  }

  /** Looks at an image whose events we may have missed. */
  examine(image: HTMLImageElement): void {
    const rescue = this.rescueOf(image);
    if (rescue) return rescue.resume();
    // Markup that was copied as text carries our edits.
    restoreImage(image);
    if (this.abilities?.still === false && hasNoFallback(image)) unlockSources(image);

    const tried = isComplete(image) && (image.currentSrc || image.loading !== 'lazy');
    if (tried) this.beginUnlessHopeless(image, image.naturalWidth > 0);
    else if (this.isDoomed(image)) this.beginUnlessHopeless(image, false);
  }

  /**
   * A browser that moves to another candidate because the window has changed sends no event if
   * that one fails. Returns whether it is still trying.
   */
  followCandidate(image: HTMLImageElement): boolean {
    const rescue = this.rescueOf(image);
    if (!isComplete(image)) return !!rescue || image.loading !== 'lazy';
    if (!rescue?.concerns(urlOf(image))) rescue?.end();
    this.examine(image);
    return false;
  }

  isPending(image: HTMLImageElement): boolean {
    // The browser knows of a failure a little before its event comes.
    if (!this.rescueOf(image) && !image.naturalWidth && looksLikeAvif(urlOf(image))) {
      this.beginUnlessHopeless(image, false);
    }
    const rescue = this.rescueOf(image);
    return !!rescue?.owesError && !rescue.announced;
  }

  isBlank(image: HTMLImageElement): boolean {
    const blank = this.rescues.get(image)?.blank;
    return !!blank && image.currentSrc === blank;
  }

  /** The browser's verdict stands unless the image is ours to show. */
  async decode(image: HTMLImageElement, native: Promise<void>): Promise<void> {
    try {
      await native;
      if (this.rescueOf(image)?.announced !== false) return;
    } catch {
      await this.probed;
      this.examine(image);
    }
    if (await this.rescueOf(image)?.outcome) return;
    await native;
    throw new DOMException('The source image cannot be decoded.', 'EncodingError');
  }

  /** Undoes a rescue that the registry no longer knows of. */
  release(image: HTMLImageElement): void {
    this.rescueOf(image)?.end();
  }

  private rescueOf(image: HTMLImageElement): Rescue | undefined {
    const rescue = this.rescues.get(image);
    return rescue?.ended ? undefined : rescue;
  }

  /** WebKit admits to failure only after the last byte, which is too late to show any layers. */
  private isDoomed(image: HTMLImageElement): boolean {
    const url = resolveUrl(image.currentSrc);
    const lacksAvif = this.abilities?.dataUrls && !this.abilities.still;
    if (!lacksAvif || !/^[^?]*\.avifs?(\?|$)/i.test(url)) return false;
    return isConnected(image) && image.loading !== 'lazy' && isCandidate(image, url);
  }

  private beginUnlessHopeless(image: HTMLImageElement, loaded: boolean): void {
    const last = this.rescues.get(image);
    if (!last?.failed || last.url !== urlOf(image)) this.begin(image, loaded);
  }

  private begin(image: HTMLImageElement, loaded: boolean): Rescue | undefined {
    const url = urlOf(image);
    // Images that load before the probes have answered are examined afterwards.
    const worthwhile = this.abilities ? scopeFor(this.abilities, url, loaded) : !loaded;
    if (!url || !worthwhile) return undefined;

    const rescue = new Rescue(image, url, this.registry, this.gate);
    rescue.announced = loaded;
    // If the error is still on its way, the blank that this image is about to get will cancel it.
    rescue.owesError = !this.settledEarlier.delete(image) && !loaded && looksLikeAvif(url);
    this.rescues.set(image, rescue);
    // It may leave the document before we are done.
    this.gate.guard(image);

    void this.probed.then((abilities) => {
      if (rescue.ended) return;
      if (!abilities.still && !loaded && unlockSources(image)) {
        // The fallback is broken too. Setting `src` has the browser choose again.
        rescue.end();
        if (image.src) image.setAttribute('src', image.getAttribute('src')!);
        return;
      }
      const scope = scopeFor(abilities, url, loaded);
      // A blank relies on the hooks to hide it from the page's scripts.
      rescue.mayBeBlank = !loaded && abilities.dataUrls && !needsNoHelp(abilities);
      if (scope) rescue.start({ url, scope, init: requestInit(image) });
      else rescue.fail(false);
    });
    return rescue;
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
