// Images that send no useful events: CSS values, `<video poster>` and SVG `<image>`. We ask the
// browser whether it can load each one, and rewrite the URL if it cannot.

import { scopeFor, type Abilities } from './abilities.js';
import { loadsNatively, resolveUrl } from './dom.js';
import type { Registry } from './registry.js';

/** A value that may name images. */
interface Slot {
  element: Element;
  widespread?: boolean;
  read(): string;
  write(value: string): void;
  /** Gives the value with its URLs, made absolute, passed through `map`. */
  rewrite(value: string, map: (url: string) => string | undefined): string;
}

interface Claim {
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
  private readonly claims = new WeakMap<object, Map<string, Claim>>();

  constructor(
    private readonly abilities: Abilities,
    private readonly registry: Registry,
    /** Called when a value has lost the element that it was claimed for. */
    private readonly onOrphan: () => void,
  ) {}

  examine(element: Element): void {
    const { localName, style } = element as HTMLElement;
    if (
      style &&
      (this.claims.has(style) || NAMES_IMAGE.test(element.getAttribute('style') ?? ''))
    ) {
      this.examineStyle(style, element, document.baseURI);
    }
    const names =
      localName === 'video' ? ['poster'] : localName === 'image' ? ['href', 'xlink:href'] : [];
    for (const name of names) {
      this.claim(element, name, {
        element,
        read: () => element.getAttribute(name) ?? '',
        write: (value) => element.setAttribute(name, value),
        rewrite: (value, map) => map(resolveUrl(value)) ?? value,
      });
    }
  }

  /** Whether one of the element's attributes holds a picture of ours. */
  showsPicture(element: Element): boolean {
    const claims = [...(this.claims.get(element)?.values() ?? [])];
    return claims.some(({ value, original }) => value !== original);
  }

  /** Edits declarations where they stand, so the cascade stays as it is. */
  examineStyle(style: CSSStyleDeclaration, element: Element, base: string): void {
    const claimed = this.claims.get(style)?.keys() ?? [];
    const unsplit = SHORTHANDS.filter((name) => style.getPropertyValue(name).includes('var('));
    for (const name of new Set([...Array.from(style), ...unsplit, ...claimed])) {
      this.claim(style, name, {
        element,
        widespread: !!style.parentRule,
        read: () => style.getPropertyValue(name),
        write(value) {
          // Chromium misses an edit of an imported sheet while one of its parent is still pending.
          if (style.parentRule?.parentStyleSheet?.ownerRule)
            getComputedStyle(element).getPropertyValue(name);
          style.setProperty(name, value, style.getPropertyPriority(name));
        },
        rewrite: (value, map) =>
          value.replace(CSS_URL, (whole, double?: string, single?: string, bare?: string) => {
            const written = (double ?? single ?? bare ?? '').replace(/\\(.)/g, '$1');
            const picture = map(resolveUrl(written, base));
            return picture ? `url("${picture}")` : whole;
          }),
      });
    }
  }

  private claim(owner: object, name: string, slot: Slot): void {
    const claims = this.claims.get(owner) ?? new Map<string, Claim>();
    const original = slot.read();
    if (claims.get(name)?.value === original) return;
    claims.get(name)?.release();

    const urls = new Set<string>();
    slot.rewrite(original, (url) => {
      if (url && scopeFor(this.abilities, url, false)) urls.add(url);
      return undefined;
    });
    if (urls.size === 0) return;

    const pictures = new Map<string, string | undefined>();
    const leavers: (() => void)[] = [];
    const claim: Claim = {
      original,
      value: original,
      release() {
        claims.delete(name);
        for (const leave of leavers) leave();
      },
    };
    this.claims.set(owner, claims.set(name, claim));

    function update(): void {
      const value = slot.rewrite(original, (url) => pictures.get(url));
      if (slot.read() !== claim.value || value === claim.value) return;
      slot.write(value);
      claim.value = slot.read();
    }

    urls.forEach((url) => {
      void loadsNatively(url).then((loaded) => {
        const scope = scopeFor(this.abilities, url, loaded);
        if (!scope || claims.get(name) !== claim) return;
        const leave = this.registry.join(
          { url, scope, init: {} },
          {
            element: slot.element,
            widespread: !!slot.widespread,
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
              claim.release();
              this.onOrphan();
            },
          },
        );
        leavers.push(leave);
      });
    });
  }
}
