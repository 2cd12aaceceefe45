// The `url()` values in CSS text, which the browser has already parsed and serialised.

import { resolveUrl } from '../dom.js';

const CSS_URL = /url\(\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|((?:\\.|[^)\\\s])*))\s*\)/gi;
/** A place in the document, or a file in the text that no browser needs help with. */
const NEEDS_NO_HELP = /^(#|$|data:(?!(image\/avif|application|;|image\/svg.*avif)))/;

/** A `url()`, or a custom property where an image can be. */
export const NAMES_IMAGE =
  /url\(|(background|image|source|content|cursor|mask|list-style|outside): *[^;]*var\(/i;

/** Replaces each `url()`. `replace` gets the URL as it is spelt, and the whole value. */
export function replaceCssUrls(
  css: string,
  replace: (spelling: string, whole: string) => string,
): string {
  return css.replace(CSS_URL, (whole, double?: string, single?: string, bare?: string) =>
    replace(double || single || bare || '', whole),
  );
}

/** The URLs in a text that may be those of AVIF files, as they are spelt. */
export function spellingsIn(css: string): string[] {
  const found: string[] = [];
  replaceCssUrls(css, (spelling) => (found.push(spelling), ''));
  return found.filter((spelling) => !NEEDS_NO_HELP.test(spelling));
}

export function resolveSpelling(spelling: string, base: string): string {
  return resolveUrl(spelling.replace(/\\(.)/g, '$1'), base);
}

/** Whether the meaning of a URL depends on the folder of its base. */
export function isPathRelative(spelling: string): boolean {
  return !/^\s*(\/|[a-z][\w+.-]*:)/i.test(spelling);
}

/** Whether a spelling gives `url` against some base. */
export function mayMean(spelling: string, url: string): boolean {
  const anywhere = 'http://base.invalid';
  if (!isPathRelative(spelling)) return resolveSpelling(spelling, url) === url;
  return url.endsWith(resolveSpelling(spelling, anywhere).slice(anywhere.length) || ' ');
}
