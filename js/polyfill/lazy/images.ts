// `<img>` elements. Where we know that the browser will fail, we start at once. Otherwise the
// browser goes first: it picks the candidate and waits out lazy loading, and when it fails we step
// in, before the page hears of it.

import { ignore } from '../../errors.js';
import {
  attempt,
  isComplete,
  isConnected,
  isImage,
  isSameOrigin,
  isWebKit,
  resolveUrl,
} from '../dom.js';
import type { Events, Page } from '../editor.js';
import { embedsAvif, looksLikeAvif, willFail } from '../native-support.js';
import { hasNoFallback, imageOf, usableAvifSources } from '../picture.js';
import { urlOf } from '../suspects.js';
import { natively } from '../wrap.js';
import { editAttribute, pageRecords } from './edits.js';
import { On, Owed, State } from './image-life.js';
import { ImageOverride, type Host } from './image-override.js';
import type { Registry } from './registry.js';
import { blankFor, enableSources, restore } from './rewrite.js';
import { describeCandidates, holdersOf, LOAD_ATTRIBUTES, urlsOf } from './srcset.js';

/** @local */
export class Images implements Host {
  readonly unsettled = new Set<ImageOverride>();
  readonly events: Events;
  readonly mayShowBlanks: boolean;
  private readonly overrides = new WeakMap<HTMLImageElement, ImageOverride>();
  /** Images whose next `error` is our doing: the browser had failed without one, and we made it try again. */
  private readonly triedAgain = new WeakSet<HTMLImageElement>();
  /** Browsers start to load an image in a microtask, and this observer's comes before it. */
  private readonly observer: MutationObserver = natively(
    () => new MutationObserver((records) => this.onEdits(records)),
  );

  constructor(
    private readonly page: Page,
    readonly registry: Registry,
  ) {
    this.events = page.events;
    this.mayShowBlanks = page.support.dataUrls;
  }

  /** Follows an image's events and attributes, in the document or out of it. */
  attach(image: HTMLImageElement): void {
    this.events.attach(image);
    for (const holder of holdersOf(image)) {
      // Edge 16 to 18 do not take the first setting as implied by the second.
      this.observer.observe(holder, {
        attributes: true,
        attributeFilter: [...LOAD_ATTRIBUTES, 'type'],
      });
    }
  }

  allows(image: HTMLImageElement, type: string): boolean {
    const url = urlOf(image);
    const loaded = type === 'load';
    const last = this.overrides.get(image);
    // Firefox sends the `load` of one of our pictures even after another has taken its place.
    if (loaded && last?.picture) {
      const isEmpty = !image.naturalWidth && image.currentSrc.startsWith(last.url);
      if (isEmpty || !isComplete(image)) return false;
    }
    if (last?.concerns(url)) return last.allows(type, url);
    // Taking our picture out of the candidates makes the browser load the new one again.
    const comesAgain = loaded && last?.active && last.picture;
    last?.end();
    if (comesAgain) return false;
    const isOurDoing = this.triedAgain.delete(image);
    // The browser loads an SVG file even if it cannot show the AVIF file inside.
    const shows = loaded && !embedsAvif(url);
    const owed = shows ? Owed.Nothing : isOurDoing ? Owed.Load : Owed.HeldError;
    const isOurs = this.begin(image, url, owed, true);
    return shows || !(isOurs || isOurDoing);
  }

  examine(image: HTMLImageElement): void {
    if (isConnected(image)) this.events.placed.add(image);
    this.noticeOtherCandidate(image);
    const override = this.activeOverride(image);
    if (override) {
      if (isConnected(image)) override.feed(On.PutsBack);
      return;
    }
    if (this.page.isExempt(image)) return;
    const { still } = this.page.support;
    if (!still && hasNoFallback(image) && this.enableAvifSources(image)) return;
    const tried = isComplete(image) && (image.currentSrc || image.loading !== 'lazy');
    if (tried) this.beginLate(image);
    else this.anticipate(image);
    // WebKit may send an image's `error` too late to delay the page's `load`.
    if (isWebKit() && !still && looksLikeAvif(urlOf(image))) this.page.delayLoad(image);
  }

  /** `previous` is a picture that the element may keep meanwhile. */
  anticipate(image: HTMLImageElement, previous?: string): void {
    const { support, isExempt } = this.page;
    const isFree = () => [undefined, State.Ended].includes(this.overrides.get(image)?.state);
    if (support.still || image.loading === 'lazy') return;
    if (!isFree() || isComplete(image) || isExempt(image)) return;
    // `currentSrc` may still name what the image showed before. Only WebKit sets it early.
    const chosen = () =>
      urlsOf(image).find(
        (url, _, { length }) => length === 1 || (isWebKit() && url === image.currentSrc),
      );
    const url = chosen();
    const request = url && willFail(support, url) && this.page.requestFor(image, url, false);
    if (!request) return;
    this.registry.whenWorthFetching(Object.assign(request, { tried: false }), () => {
      // If the browser has finished meanwhile, its event tells how.
      if (!isFree() || isComplete(image) || chosen() !== url) return;
      this.begin(image, url, Owed.Outcome, false, previous);
    });
  }

  /**
   * WebKit asks for a file the moment that `src` is set, and nothing cancels or shares that request.
   * With a blank in `srcset` it makes none, and so we need not wait for it.
   */
  setSource(image: HTMLImageElement, source: string, set: () => void): void {
    const { support, isExempt, requestFor, files } = this.page;
    const url = resolveUrl(source, image.baseURI);
    const hasOneFile = !image.srcset && holdersOf(image).length === 1;
    const isFree = !this.activeOverride(image) && image.loading !== 'lazy' && !isExempt(image);
    const request = hasOneFile && isFree && willFail(support, url) && requestFor(image, url, false);
    if (!request || files.isAllowed(request) !== true) return set();
    editAttribute(image, 'srcset', blankFor(image));
    set();
    this.begin(image, url, Owed.Outcome, false);
  }

  isPending(image: HTMLImageElement): boolean {
    this.noticePageEdits();
    this.noticeOtherCandidate(image);
    // The browser knows of a failure a little before its event comes.
    if (isComplete(image) && !image.naturalWidth && looksLikeAvif(urlOf(image))) {
      this.beginLate(image);
    }
    return !!((this.activeOverride(image)?.owed ?? 0) & Owed.Either);
  }

  /** The browser's verdict stands unless the image is ours to show. */
  async decode(image: HTMLImageElement, decodeNatively: () => Promise<void>): Promise<void> {
    this.noticePageEdits();
    const asked = describeCandidates(image);
    const verdict = decodeNatively();
    await verdict.catch(() => this.examine(image));
    const override = this.activeOverride(image);
    if (!override || describeCandidates(image) !== asked) return verdict;
    // It may have stopped when it was removed, and is now wanted after all.
    if (!isConnected(image)) this.events.placed.delete(image);
    override.feed(On.PutsBack);
    if (await override.outcome) return;
    if (override.state === State.HandedBack) return decodeNatively();
    if (override.owed === Owed.Nothing && !override.picture) return verdict;
    throw new DOMException('The source image cannot be decoded.', 'EncodingError');
  }

  /** Undoes what the registry does not know of: an override that has left it, and enabled sources. */
  release(image: HTMLImageElement): void {
    this.activeOverride(image)?.end();
    restore(image, 'type');
  }

  stop(): void {
    this.observer.disconnect();
  }

  noticePageEdits(): void {
    this.onEdits(natively(() => this.observer.takeRecords()));
  }

  private onEdits(records: MutationRecord[]): void {
    for (const { target, attributeName } of pageRecords(records, this.observer)) {
      attempt(() => {
        const image = imageOf(target as Element);
        if (!isImage(image)) return;
        const override = this.overrides.get(image);
        if (override?.onPageEdit(target as Element, attributeName!)) return;
        this.events.cleared.delete(image);
        this.triedAgain.delete(image);
        this.anticipate(image, override?.end());
      });
    }
  }

  /** As the window changes, the browser moves to another candidate. If that fails, it sends no event. */
  private noticeOtherCandidate(image: HTMLImageElement): void {
    const override = this.activeOverride(image);
    if (!override || !isComplete(image) || override.concerns(urlOf(image))) return;
    if (override.picture && !image.naturalWidth) this.triedAgain.add(image);
    override.end();
  }

  private activeOverride(image: HTMLImageElement): ImageOverride | undefined {
    const override = this.overrides.get(image);
    return override?.active ? override : undefined;
  }

  /**
   * For a `<picture>` whose fallback is missing or broken. Returns whether it has AVIF sources, which
   * the browser will now choose from.
   */
  private enableAvifSources(image: HTMLImageElement): boolean {
    if (usableAvifSources(image).length === 0) return false;
    this.attach(image);
    this.page.delayLoad(image);
    enableSources(image);
    this.anticipate(image);
    return true;
  }

  /** For an image that the browser has finished with, although we have seen no event. */
  private beginLate(image: HTMLImageElement): void {
    const url = urlOf(image);
    const last = this.overrides.get(image);
    const known = last && last.state !== State.Ended ? last.url : this.events.cleared.get(image);
    // Without a `currentSrc`, another URL only means that the page's address has changed.
    if (last?.concerns(url) || known === url || (known && !image.currentSrc)) return;
    if (this.triedAgain.has(image)) return;
    const errorToCome = !this.events.missed.delete(image) && looksLikeAvif(url);
    const shows = image.naturalWidth && !embedsAvif(url);
    const owed = shows ? Owed.Nothing : errorToCome ? Owed.Outcome : Owed.Load;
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
    const { support, files, isExempt, delayLoad } = this.page;
    const loaded = owed === Owed.Nothing;
    if (!url || this.registry.closed || isExempt(image)) return false;
    if (!support.still && !loaded && this.enableAvifSources(image)) return true;
    const request = this.page.requestFor(image, url, loaded);
    if (!request) return false;

    this.overrides.get(image)?.end();
    const override = new ImageOverride(image, Object.assign(request, { tried }), owed, this);
    this.overrides.set(image, override);
    this.attach(image);
    override.feed(On.PutsBack);
    // A placeholder cancels the browser's own request. On another origin that must wait until we
    // know that we may read the file, as the server might give the browser a JPEG.
    // It would also hide whether the browser has an `error` on its way.
    const mayCancel = tried ? owed !== Owed.Outcome : isSameOrigin(url);
    if (!loaded && looksLikeAvif(url) && mayCancel) {
      // Chromium would send no second `error` for a file that the page's policy blocks.
      const allowed = !tried || files.isAllowed(request);
      if (allowed === true) override.expect(previous);
      else if (allowed) void allowed.then((is) => is && override.expect(), ignore);
    }
    if (!loaded && (!support.still || looksLikeAvif(url))) delayLoad(image);
    return true;
  }
}
