// Images outside `<img>`: in CSS values, and in attributes such as `poster`. Unless we know already,
// we ask the browser whether it can load each one, and have the URL rewritten if it cannot.

import { ignore } from '../errors.js';
import { isWebKit, loadsNatively, windowOf } from './dom.js';
import { editor, type Place, type Reference } from './editor.js';
import { scopeFor, willFail, type Support } from './native-support.js';
import type { Registry } from './registry.js';
import { fileOf, replaceCssUrls } from './urls.js';
import { isExempt } from './windows.js';

export const NAMES_IMAGE = /(url|image-set)\(/i;

/** One file that an element or a rule names. @local */
export interface Tracked extends Reference {
  /** Whether the picture is an early layer, or only a part. */
  isPartial?: boolean;
  /** Whether the page has seen the element's `load`. */
  hasLoaded?: boolean;
  release: () => void;
}

/** @local */
export class References {
  /** For each element or rule that names images, those by URL. */
  readonly tracked = new WeakMap<object, Map<string, Tracked>>();

  constructor(
    private readonly support: Support,
    private readonly registry: Registry,
    /** Called when a file has lost the element that it was tracked for. */
    private readonly onOrphan: () => void,
  ) {}

  examine(element: Element): void {
    const file = fileOf(element);
    if (file || this.mayNameImage(element, element.getAttribute('style'))) {
      this.examinePlace({ owner: element, element, base: element.baseURI }, file);
    }
  }

  /** Whether a style names an image, or its owner did. */
  mayNameImage(owner: object, style: string | null): boolean {
    return this.tracked.has(owner) || NAMES_IMAGE.test(style || '');
  }

  /** Follows the files that a style names now, and the `file` that its element does. */
  examinePlace(place: Place, file = ''): void {
    const { owner, element, base } = place;
    const files = this.tracked.get(owner) || new Map<string, Tracked>();
    const urls = new Set([file]);
    const { style } = owner as Partial<CSSStyleRule>;
    if (style) replaceCssUrls(style.cssText, base, (url) => (urls.add(url), url));
    this.tracked.set(owner, files);
    for (const [url, { release }] of files) if (!urls.has(url)) release();
    for (const url of urls) {
      const isNew = url && !files.has(url) && scopeFor(this.support, url, false);
      if (isNew && !isExempt(element)) this.track(url, place, files);
    }
    // The page may have written the same value over ours.
    editor?.rewrite(place, files);
  }

  private track(url: string, place: Place, files: Map<string, Tracked>): void {
    const { support, registry } = this;
    const { owner, element } = place;
    let leave: () => void = ignore;
    const show = (picture?: string) => {
      tracked.shown = picture;
      editor?.rewrite(place, files);
    };
    const release = () => {
      leave();
      files.delete(url);
      show();
    };
    const tracked: Tracked = { release };
    files.set(url, tracked);

    const join = (loaded: boolean, tried: boolean) => {
      const scope = scopeFor(support, url, loaded);
      const view = windowOf(element);
      if (!scope || !view || files.get(url) !== tracked) return;
      leave();
      leave = registry.join(
        { url, scope, init: {}, tried, view },
        {
          element,
          inStyleRule: owner !== element,
          show({ picture, complete }) {
            tracked.isPartial = !complete;
            show(picture);
          },
          fail(keepPicture, warn) {
            if (keepPicture) return;
            leave();
            show();
            if (tried) warn();
            else void loadsNatively(url).then((works) => works || warn());
          },
          dismiss: () => {
            release();
            this.onOrphan();
          },
        },
      );
    };

    const isKnown = willFail(support, url);
    if (isKnown) registry.whenWorthFetching(url, element, () => join(false, false));
    if (!isKnown || isWebKit()) void loadsNatively(url).then((loaded) => join(loaded, true));
  }
}
