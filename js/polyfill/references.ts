// Images that send no useful events: CSS values, `<video poster>` and SVG `<image>`. Unless we know
// already, we ask the browser whether it can load each one, and rewrite the URL if it cannot.

import { isWebKit, loadsNatively, windowOf } from './dom.js';
import { editor } from './editor.js';
import { scopeFor, willFail, type Support } from './native-support.js';
import type { Registry } from './registry.js';
import { mapUrls, readSlot, type Slot } from './slots.js';
import { isExempt } from './windows.js';

/** A slot whose value names files that may need us. */
interface Tracked {
  /** The page's own value. Any other means that the page has changed it. */
  value: string;
  /** What shows in place of each file. */
  pictures: Map<string, string>;
  release(): void;
}

export const NAMES_IMAGE = /(url|image-set)\(/i;
/** With a `var()` in one of these, its longhands read as empty. */
const SHORTHANDS = ['background', 'border-image', 'list-style', 'mask', '-webkit-mask'];

export class References {
  private readonly tracked = new WeakMap<object, Map<string, Tracked>>();

  constructor(
    private readonly support: Support,
    private readonly registry: Registry,
    /** Called when a value has lost the element that it was tracked for. */
    private readonly onOrphan: () => void,
  ) {}

  examine(element: Element): void {
    const { localName, baseURI: base } = element;
    const mayNameImage =
      this.tracked.has(element) || NAMES_IMAGE.test(element.getAttribute('style') || '');
    if (mayNameImage && 'style' in element) this.examineStyle(element, element, base);
    const names =
      localName === 'video' ? ['poster'] : localName === 'image' ? ['href', 'xlink:href'] : [];
    for (const name of names) this.track({ owner: element, name, isCss: false, element, base });
  }

  /** Whether one of the element's attributes holds a picture of ours. */
  showsPicture(element: Element): boolean {
    return this.slotsOf(element).some(([, { pictures }]) => pictures.size > 0);
  }

  /** Declarations are edited where they stand, so the cascade stays as it is. */
  examineStyle(owner: Slot['owner'], element: Element, base: string): void {
    const { style } = owner as CSSStyleRule;
    const known = this.slotsOf(owner).map(([name]) => name);
    const unsplit = SHORTHANDS.filter((name) => style.getPropertyValue(name).includes('var('));
    for (const name of new Set([...Array.from(style), ...unsplit, ...known])) {
      if (!/href|poster/.test(name) || name.startsWith('--')) {
        this.track({ owner, name, isCss: true, element, base });
      }
    }
  }

  private slotsOf(owner: object): [string, Tracked][] {
    return [...(this.tracked.get(owner) || [])];
  }

  private track(slot: Slot): void {
    const { owner, name, element } = slot;
    const slots = this.tracked.get(owner) || new Map<string, Tracked>();
    const value = readSlot(slot);
    const known = slots.get(name);
    // The page may have written the same value over ours.
    if (known?.value === value) return editor?.rewrite(slot, known.pictures);
    known?.release();

    const urls = new Set<string>();
    mapUrls(slot, (url) => {
      if (url && scopeFor(this.support, url, false)) urls.add(url);
      return url;
    });
    if (urls.size === 0 || isExempt(element)) return;

    const pictures = new Map<string, string>();
    const leavers: (() => void)[] = [];
    const update = () => editor?.rewrite(slot, pictures);
    const release = () => {
      slots.delete(name);
      for (const leave of leavers) leave();
    };
    const tracked = { value, pictures, release };
    this.tracked.set(owner, slots.set(name, tracked));

    const join = (url: string, loaded: boolean, tried: boolean) => {
      const scope = scopeFor(this.support, url, loaded);
      const view = windowOf(element);
      if (!scope || !view || slots.get(name) !== tracked) return;
      const leave = this.registry.join(
        { url, scope, init: {}, tried, view },
        {
          element,
          inStyleRule: owner !== element,
          show({ picture }) {
            pictures.set(url, picture!);
            update();
          },
          fail(keepPicture, warn) {
            if (keepPicture) return;
            leave();
            pictures.delete(url);
            update();
            if (tried) warn();
            else void loadsNatively(url).then((works) => works || warn());
          },
          dismiss: () => {
            pictures.clear();
            update();
            release();
            this.onOrphan();
          },
        },
      );
      leavers.push(leave);
    };

    for (const url of urls) {
      const isKnown = willFail(this.support, url);
      if (isKnown) this.registry.whenWorthFetching(url, element, () => join(url, false, false));
      if (isKnown && !isWebKit()) continue;
      void loadsNatively(url).then((loaded) => join(url, loaded, true));
    }
  }
}
