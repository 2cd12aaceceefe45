import { resolveUrl } from './dom.js';

/** A value that may name images: a CSS property, or an attribute that holds one URL. */
export interface Slot {
  /** What has the `style` or the attribute. */
  owner: Element | CSSStyleRule;
  name: string;
  isCss: boolean;
  /** An element that shows the value. */
  element: Element;
  base: string;
}

const CSS_URL = /url\(\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|((?:\\.|[^)\\\s])*))\s*\)/gi;

export function readSlot({ owner, name, isCss }: Slot): string {
  return isCss
    ? (owner as HTMLElement).style.getPropertyValue(name)
    : (owner as Element).getAttribute(name) || '';
}

/** Gives the value with each URL passed through `map`, both made absolute and as it is spelt. */
export function mapUrls(slot: Slot, map: (url: string, spelling: string) => string): string {
  const value = readSlot(slot);
  if (!slot.isCss) return map(resolveUrl(value, slot.base), value);
  return value.replace(CSS_URL, (whole, double?: string, single?: string, bare?: string) => {
    const spelling = double || single || bare || '';
    const url = resolveUrl(spelling.replace(/\\(.)/g, '$1'), slot.base);
    return whole.slice(0, 4) + whole.slice(4).replace(spelling, () => map(url, spelling));
  });
}
