// The elements other than `<img>` that name an image in an attribute.

import { resolveUrl } from './dom.js';
import { looksLikeAvif } from './native-support.js';

export const URL_ATTRIBUTES = new Map([
  ['video', 'poster'],
  ['image', 'href'],
  ['link', 'href'],
  ['input', 'src'],
  ['embed', 'src'],
  ['object', 'data'],
]);
/** The browser can use this in place of an AVIF icon. */
const OTHER_ICON = '[rel~=icon]:not([href*=avif]):not([type*=avif])';

/** The image that an element's attribute names, or else an empty string. */
export function fileOf(element: Element): string {
  const name = URL_ATTRIBUTES.get(element.localName);
  const value = name && (element.getAttribute(name) || element.getAttribute('xlink:href'));
  const url = value && resolveUrl(value, element.baseURI);
  return url && showsAsImage(element, url) ? url : '';
}

/** Where an element takes other files too, only one that is declared to be AVIF counts. */
function showsAsImage(element: Element, url: string): boolean {
  const { localName, type, ownerDocument } = element as HTMLInputElement;
  if (localName === 'input') return type === 'image';
  if (
    localName === 'link' &&
    (!element.matches('[rel~=icon]') || ownerDocument.querySelector(OTHER_ICON))
  )
    return false;
  return /video|image/.test(localName) || looksLikeAvif(url + type);
}
