// `<img>` elements. Where we know that the browser will fail, we start at once. Otherwise the
// browser goes first: it picks the candidate and waits out lazy loading, and when it fails we step
// in, before the page hears of it.

import { isComplete, isConnected, isImage, isWebKit, resolveUrl, windowOf } from './dom.js';
import { editor, forPageChanges, pageRecords } from './editor.js';
import type { EventFilter } from './event-filter.js';
import { ImageOverride, Owed, State, type Host } from './image-override.js';
import { looksLikeAvif, needsNoHelp, scopeFor, willFail, type Support } from './native-support.js';
import { delayLoad } from './page-load.js';
import type { Registry } from './registry.js';
import { isFeatureTest } from './sniff.js';
import {
  describeCandidates,
  hasNoFallback,
  holdersOf,
  imageOf,
  LOAD_ATTRIBUTES,
  urlsOf,
  usableAvifSources,
} from './srcset.js';
import { isExempt } from './windows.js';
import { natively } from './wrap.js';

/** @local */
export class Images implements Host {
  readonly unsettled = new Set<ImageOverride>();
  /** Known a moment after the start. */
  private support: Support | undefined;
  private readonly overrides = new WeakMap<HTMLImageElement, ImageOverride>();
  /** Images whose event came before we were installed. */
  private readonly settledEarlier = new WeakSet(
    Array.from(document.images).filter((image) => isComplete(image) && urlOf(image)),
  );
  /** Images that a script has just made, while a look at them is queued. */
  private fresh: HTMLImageElement[] | undefined;
  /** Browsers start to load an image in a microtask, and this observer's comes before it. */
  private readonly observer = new MutationObserver(
    forPageChanges(window, (records) => this.onPageEdits(records)),
  );

  constructor(
    private readonly probed: Promise<Support>,
    readonly registry: Registry,
    readonly filter: EventFilter,
  ) {
    void probed.then((support) => (this.support = support));
  }

  /** Follows an image's events and attributes, in the document or out of it. */
  attach(image: HTMLImageElement): void {
    this.filter.attach(image);
    this.fresh?.push(image);
    for (const holder of holdersOf(image)) {
      // Edge 16 to 18 do not take the first setting as implied by the second.
      this.observer.observe(holder, {
        attributes: true,
        attributeFilter: [...LOAD_ATTRIBUTES, 'type'],
      });
    }
  }

  /** Queues a look at the images that are about to be made, ahead of the browser's own. */
  beforeNewImages(): void {
    if (this.fresh) return;
    const fresh: HTMLImageElement[] = (this.fresh = []);
    void Promise.resolve().then(() => {
      this.fresh = undefined;
      for (const image of fresh) this.anticipate(image);
    });
  }

  /** Takes a `load` or an `error`, and returns whether the page should see it. */
  allows(image: HTMLImageElement, event: Event): boolean {
    const url = urlOf(image);
    const loaded = event.type === 'load';
    const last = this.overrides.get(image);
    // Firefox sends the `load` of one of our pictures even after another has taken its place.
    if (loaded && last?.picture) {
      const isEmpty = !image.naturalWidth && image.currentSrc.startsWith(last.url);
      if (isEmpty || !isComplete(image)) return false;
    }
    if (last?.concerns(url)) return last.allows(event, url);
    last?.end();
    return !this.begin(image, url, loaded ? Owed.Nothing : Owed.HeldError, true) || loaded;
  }

  /** Looks at an image whose events we may have missed. */
  examine(image: HTMLImageElement): void {
    const override = this.activeOverride(image);
    if (override) return override.resume();
    if (isExempt(image)) return;
    const still = this.support?.still;
    // WebKit may send an image's `error`, and the probes', too late to delay the page's `load`.
    if (isWebKit() && !still && looksLikeAvif(urlOf(image))) this.delayLoadFor(image);
    if (still === false && hasNoFallback(image) && this.enableAvifSources(image)) return;
    const tried = isComplete(image) && (image.currentSrc || image.loading !== 'lazy');
    if (tried) this.beginLate(image);
    else this.anticipate(image);
  }

  /** Takes over an image that the browser is loading, or is about to, if it is sure to fail. */
  anticipate(image: HTMLImageElement, previous?: string): void {
    const isFree = () => [undefined, State.Ended].includes(this.overrides.get(image)?.state);
    if (this.support?.still !== false || image.loading === 'lazy') return;
    if (!isFree() || isComplete(image) || isExempt(image)) return;
    // `currentSrc` may still name what the image showed before. Only WebKit sets it early.
    const chosen = () =>
      urlsOf(image).find(
        (url, _, { length }) => length === 1 || (isWebKit() && url === image.currentSrc),
      );
    const url = chosen();
    if (!url || !willFail(this.support, url)) return;
    this.registry.whenWorthFetching(url, image, () => {
      if (isFree() && chosen() === url) this.begin(image, url, Owed.Outcome, false, previous);
    });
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

  /** Whether an image is yet to load or fail, although the browser may call it complete. */
  isPending(image: HTMLImageElement): boolean {
    this.noticePageEdits();
    // The browser knows of a failure a little before its event comes.
    if (isComplete(image) && !image.naturalWidth && looksLikeAvif(urlOf(image))) {
      this.beginLate(image);
    }
    return (this.activeOverride(image)?.owed || Owed.Nothing) >= Owed.Outcome;
  }

  /** The browser's verdict stands unless the image is ours to show. */
  async decode(image: HTMLImageElement, decodeNatively: () => Promise<void>): Promise<void> {
    this.noticePageEdits();
    const asked = describeCandidates(image);
    const verdict = decodeNatively();
    await verdict.catch(() => this.probed.then(() => this.examine(image)));
    const override = this.activeOverride(image);
    if (!override || describeCandidates(image) !== asked) return verdict;
    if (await override.outcome) return;
    if (override.state === State.HandedBack) return decodeNatively();
    if (override.owed === Owed.Nothing && !override.picture) return verdict;
    throw new DOMException('The source image cannot be decoded.', 'EncodingError');
  }

  /** Whether an image that a page's `load` would wait for is still to be shown. */
  isWaiting(page?: Document): boolean {
    const loading = Array.from(page?.images || []).filter((image) => !image.complete);
    return [...loading, ...Array.from(this.unsettled, ({ element }) => element)].some(
      (element) =>
        element.loading !== 'lazy' &&
        windowOf(element) &&
        element.ownerDocument === (page || element.ownerDocument),
    );
  }

  /** Undoes what the registry does not know of: an override that has left it, and enabled sources. */
  release(image: HTMLImageElement): void {
    this.activeOverride(image)?.end();
    editor?.restore(image, 'type');
  }

  stop(): void {
    this.support = undefined;
    this.observer.disconnect();
  }

  noticePageEdits(): void {
    this.onPageEdits(pageRecords(this.observer.takeRecords(), this.observer));
  }

  private onPageEdits(records: MutationRecord[]): void {
    for (const { target, attributeName } of records) {
      const image = imageOf(target as Element);
      if (!isImage(image)) continue;
      const override = this.overrides.get(image);
      if (override?.onPageEdit(target as Element, attributeName!)) continue;
      this.anticipate(image, override?.end());
    }
  }

  private activeOverride(image: HTMLImageElement): ImageOverride | undefined {
    const override = this.overrides.get(image);
    return override?.active ? override : undefined;
  }

  private delayLoadFor({ loading, ownerDocument }: HTMLImageElement): void {
    if (loading !== 'lazy') delayLoad(ownerDocument, () => this.isWaiting(ownerDocument));
  }

  /**
   * For a `<picture>` whose fallback is missing, or is broken and so `failed`. Returns whether it
   * has AVIF sources, which the browser will now choose from.
   */
  private enableAvifSources(image: HTMLImageElement, failed?: ImageOverride): boolean {
    if (usableAvifSources(image).length === 0) return false;
    // Without a file of its own, this only stands for the wait.
    const waiting = failed || new ImageOverride(image, '', Owed.Outcome, this);
    this.overrides.set(image, waiting);
    this.delayLoadFor(image);
    this.registry.prepare().then(
      (editor) => {
        if (!waiting.active || this.registry.closed) return;
        waiting.end();
        editor.enableSources(image);
        this.anticipate(image);
      },
      () => waiting.fail(false),
    );
    return true;
  }

  /** For an image that the browser has finished with, although we have seen no event. */
  private beginLate(image: HTMLImageElement): void {
    const url = urlOf(image);
    if (this.overrides.get(image)?.concerns(url)) return;
    const errorToCome = !this.settledEarlier.delete(image) && looksLikeAvif(url);
    const owed = image.naturalWidth ? Owed.Nothing : errorToCome ? Owed.Outcome : Owed.Load;
    this.begin(image, url, owed, true);
  }

  /** Returns whether the image is now ours. `tried` is whether the browser has finished with it. */
  private begin(
    image: HTMLImageElement,
    url: string,
    owed: Owed,
    tried: boolean,
    previous?: string,
  ): boolean {
    const loaded = owed === Owed.Nothing;
    // Images that load before the probes have answered are examined afterwards.
    const worthwhile = this.support ? scopeFor(this.support, url, loaded) : !loaded;
    if (!url || !worthwhile || this.registry.closed) return false;
    if (isExempt(image) || testsForAvif(image, url)) return false;

    this.overrides.get(image)?.end();
    const override = new ImageOverride(image, url, owed, this);
    this.overrides.set(image, override);
    this.attach(image);

    const start = (support: Support) => {
      if (!override.active) return;
      if (!support.still && !loaded && this.enableAvifSources(image, override)) return;
      const scope = scopeFor(support, url, loaded);
      const view = windowOf(image);
      if (!scope || !view) return override.fail(false);
      // A blank relies on the wrappers to hide it from the page's scripts.
      const mayBeBlank = !loaded && support.dataUrls && !needsNoHelp(support);
      override.start({ url, scope, init: requestInit(image), tried, view }, mayBeBlank, previous);
      if (!loaded && (!support.still || looksLikeAvif(url))) this.delayLoadFor(image);
    };
    if (this.support) start(this.support);
    else void this.probed.then(start);
    return true;
  }
}

/** What the browser shows, or has failed to. */
function urlOf(image: HTMLImageElement): string {
  return resolveUrl(
    natively(() => image.currentSrc || image.src),
    image.baseURI,
  );
}

function testsForAvif(image: HTMLImageElement, url: string): boolean {
  // Enough for the `meta` box, in whole groups of four characters.
  const [, base64] = /^data:.*?;base64, *((?:[\da-z+/]{4}){0,999})/i.exec(url) || [];
  return !!base64 && !isConnected(image) && isFeatureTest(atob(base64));
}

function requestInit(image: HTMLImageElement): RequestInit {
  const init: RequestInit = {};
  if (image.crossOrigin === 'use-credentials') init.credentials = 'include';
  if (image.referrerPolicy) init.referrerPolicy = image.referrerPolicy as ReferrerPolicy;
  return init;
}
