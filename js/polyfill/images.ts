// `<img>` elements. The browser goes first: it picks the candidate and waits out lazy loading, and
// only when it fails do we step in, before the page hears of it.

import { scopeFor, type Abilities } from './abilities.js';
import { resolveUrl } from './dom.js';
import type { Registry } from './registry.js';
import { Rescue } from './rescue.js';
import { hasNoFallback, holdersOf, restoreCandidates, unlockSources } from './srcset.js';

export class Images {
  /** Known a moment after the start. */
  private abilities: Abilities | undefined;
  private readonly rescues = new WeakMap<HTMLImageElement, Rescue>();

  constructor(
    private readonly probed: Promise<Abilities>,
    private readonly registry: Registry,
    private readonly sendError: (target: Element) => void,
  ) {
    void probed.then((abilities) => (this.abilities = abilities));
  }

  /** Takes a `load` or an `error`, and returns whether the page should see it. */
  admit(image: HTMLImageElement, event: Event): boolean {
    const url = urlOf(image);
    const rescue = this.rescueOf(image);
    if (rescue?.concerns(url)) return rescue.admit(event, url);
    rescue?.end();

    const loaded = event.type === 'load';
    const last = this.rescues.get(image);
    if (last?.expectsEcho && last.url === url) {
      last.expectsEcho = false;
      return !loaded && last.owesError;
    }
    const begun = this.begin(image, loaded);
    if (begun) begun.owesError = !loaded;
    return loaded || !begun;
  }

  /** Looks at an image whose events we may have missed. */
  examine(image: HTMLImageElement): void {
    const rescue = this.rescueOf(image);
    if (rescue) return rescue.resume();
    // A clone carries our edits, but nobody keeps its picture alive.
    for (const holder of holdersOf(image)) restoreCandidates(holder);
    if (this.abilities?.still === false && hasNoFallback(image)) unlockSources(image);

    const tried = image.complete && (image.currentSrc || image.loading !== 'lazy');
    const last = this.rescues.get(image);
    const hopeless = last?.failed && last.url === urlOf(image);
    if (tried && !hopeless) this.begin(image, image.naturalWidth > 0);
  }

  /**
   * A browser that moves to another candidate because the window has changed sends no event if
   * that one fails. Returns whether it is still trying.
   */
  followCandidate(image: HTMLImageElement): boolean {
    const rescue = this.rescueOf(image);
    if (!image.complete) return !!rescue || image.loading !== 'lazy';
    if (!rescue?.concerns(urlOf(image))) rescue?.end();
    this.examine(image);
    return false;
  }

  /** Resolves to whether an image that the browser could not decode shows after all. */
  async recover(image: HTMLImageElement): Promise<boolean> {
    await this.probed;
    this.examine(image);
    return this.rescueOf(image)?.outcome ?? false;
  }

  /** Undoes a rescue that the registry no longer knows of. */
  release(image: HTMLImageElement): void {
    this.rescueOf(image)?.end();
  }

  private rescueOf(image: HTMLImageElement): Rescue | undefined {
    const rescue = this.rescues.get(image);
    return rescue?.ended ? undefined : rescue;
  }

  private begin(image: HTMLImageElement, loaded: boolean): Rescue | undefined {
    const url = urlOf(image);
    // Images that load before the probes have answered are examined afterwards.
    const worthwhile = this.abilities ? scopeFor(this.abilities, url, loaded) : !loaded;
    if (!url || !worthwhile) return undefined;

    const rescue = new Rescue(image, url, this.registry, this.sendError);
    rescue.announced = loaded;
    this.rescues.set(image, rescue);

    void this.probed.then((abilities) => {
      if (rescue.ended) return;
      if (!abilities.still && !loaded && unlockSources(image)) {
        // The fallback is broken too. Setting `src` has the browser choose again.
        rescue.end();
        if (image.src) image.setAttribute('src', image.getAttribute('src')!);
        return;
      }
      const scope = scopeFor(abilities, url, loaded);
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
