// Images that send no useful events: CSS values, `<video poster>` and SVG `<image>`. We ask the
// browser whether it can load each one, and rewrite the URL if it cannot.

import { scopeFor, type NativeSupport } from './native-support.js';
import { loadsNatively, resolveUrl } from './dom.js';
import type { Registry } from './registry.js';

/** A value that may name images. */
interface Slot {
  element: Element;
  inStyleRule?: boolean;
  read(): string;
  write(value: string): void;
  /** Gives the value with its URLs, made absolute, passed through `map`. */
  mapUrls(value: string, map: (url: string) => string | undefined): string;
}

interface Rewrite {
  original: string;
  /** The value as we last saw or left it. Any other means that the page has changed it. */
  value: string;
  release(): void;
}

const CSS_URL = /url\(\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|((?:\\.|[^)\\\s])*))\s*\)/gi;

export const NAMES_IMAGE = /(url|image-set)\(/i;
/** With a `var()` in one of these, its longhands read as empty. */
const SHORTHANDS = ['background', 'border-image', 'list-style', 'mask', '-webkit-mask'];

export class References {
  private readonly rewrites = new WeakMap<object, Map<string, Rewrite>>();

  constructor(
    private readonly support: NativeSupport,
    private readonly registry: Registry,
    /** Called when a value has lost the element that it was tracked for. */
    private readonly onOrphan: () => void,
  ) {}

  examine(element: Element): void {
    const { localName, style } = element as HTMLElement;
    if (
      style &&
      (this.rewrites.has(style) || NAMES_IMAGE.test(element.getAttribute('style') ?? ''))
    ) {
      this.examineStyle(style, element, document.baseURI);
    }
    const names =
      localName === 'video' ? ['poster'] : localName === 'image' ? ['href', 'xlink:href'] : [];
    for (const name of names) {
      this.track(element, name, {
        element,
        read: () => element.getAttribute(name) ?? '',
        write: (value) => element.setAttribute(name, value),
        mapUrls: (value, map) => map(resolveUrl(value)) ?? value,
      });
    }
  }

  /** Whether one of the element's attributes holds a picture of ours. */
  showsPicture(element: Element): boolean {
    const rewrites = [...(this.rewrites.get(element)?.values() ?? [])];
    return rewrites.some(({ value, original }) => value !== original);
  }

  /** Edits declarations where they stand, so the cascade stays as it is. */
  examineStyle(style: CSSStyleDeclaration, element: Element, base: string): void {
    const tracked = this.rewrites.get(style)?.keys() ?? [];
    const unsplit = SHORTHANDS.filter((name) => style.getPropertyValue(name).includes('var('));
    for (const name of new Set([...Array.from(style), ...unsplit, ...tracked])) {
      this.track(style, name, {
        element,
        inStyleRule: !!style.parentRule,
        read: () => style.getPropertyValue(name),
        write(value) {
          // Chromium misses an edit of an imported sheet while one of its parent is still pending.
          if (style.parentRule?.parentStyleSheet?.ownerRule)
            getComputedStyle(element).getPropertyValue(name);
          style.setProperty(name, value, style.getPropertyPriority(name));
        },
        mapUrls: (value, map) =>
          value.replace(CSS_URL, (whole, double?: string, single?: string, bare?: string) => {
            const written = (double ?? single ?? bare ?? '').replace(/\\(.)/g, '$1');
            const picture = map(resolveUrl(written, base));
            return picture ? `url("${picture}")` : whole;
          }),
      });
    }
  }

  private track(owner: object, name: string, slot: Slot): void {
    const rewrites = this.rewrites.get(owner) ?? new Map<string, Rewrite>();
    const original = slot.read();
    if (rewrites.get(name)?.value === original) return;
    rewrites.get(name)?.release();

    const urls = new Set<string>();
    slot.mapUrls(original, (url) => {
      if (url && scopeFor(this.support, url, false)) urls.add(url);
      return undefined;
    });
    if (urls.size === 0) return;

    const pictures = new Map<string, string | undefined>();
    const leavers: (() => void)[] = [];
    const rewrite: Rewrite = {
      original,
      value: original,
      release() {
        rewrites.delete(name);
        for (const leave of leavers) leave();
      },
    };
    this.rewrites.set(owner, rewrites.set(name, rewrite));

    function update(): void {
      const value = slot.mapUrls(original, (url) => pictures.get(url));
      if (slot.read() !== rewrite.value || value === rewrite.value) return;
      slot.write(value);
      rewrite.value = slot.read();
    }

    urls.forEach((url) => {
      void loadsNatively(url).then((loaded) => {
        const scope = scopeFor(this.support, url, loaded);
        if (!scope || rewrites.get(name) !== rewrite) return;
        const leave = this.registry.join(
          { url, scope, init: {} },
          {
            element: slot.element,
            inStyleRule: !!slot.inStyleRule,
            show({ picture }) {
              pictures.set(url, picture);
              update();
            },
            fail(keepPicture) {
              if (keepPicture) return;
              leave();
              if (pictures.delete(url)) update();
            },
            dismiss: () => {
              pictures.clear();
              update();
              rewrite.release();
              this.onOrphan();
            },
          },
        );
        leavers.push(leave);
      });
    });
  }
}
