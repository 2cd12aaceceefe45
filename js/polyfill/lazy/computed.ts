// Asks the browser which files an element shows. Its answer has the cascade, the media queries and the
// custom properties applied, and every URL resolved.

import { windowOf } from '../dom.js';
import { natively } from '../wrap.js';
import { resolveSpelling, spellingsIn } from './css-urls.js';

/** The properties of a computed style that can hold a picture. */
export const IMAGE_PROPERTIES = [
  ...['background-image', 'border-image-source', 'list-style-image', 'content', 'cursor'],
  ...['mask-image', '-webkit-mask-image', '-webkit-mask-box-image-source', 'shape-outside'],
];

/** An `image-set()`, whose `url()` and `type()` are its only parentheses. */
const IMAGE_SET = /image-set\((?:"[^"]*"|\((?:"[^"]*"|[^()"])*\)|[^()"])*\)/g;

/** A browser loads no image for an element that has no box, and old Chromium would if we asked. */
function hasBox(element: Element): boolean {
  return element.checkVisibility?.() ?? element.getClientRects().length > 0;
}

/**
 * The files that the browser has asked for, or is about to, for an element or one of its
 * pseudo-elements. A file that already has a picture of ours in its place is not among them.
 */
export function filesShownBy(element: Element, pseudo: string, requested: Set<string>): string[] {
  const view = windowOf(element);
  const { parentElement } = element;
  const styleOf = (pseudo?: string) => view!.getComputedStyle(element, pseudo);
  return natively(() => {
    if (!view) return [];
    if (!hasBox(element)) {
      // With `display: contents`, an element has no box, but its pseudo-elements do.
      const mayHaveContents = pseudo && parentElement && hasBox(parentElement);
      if (!mayHaveContents || styleOf().display !== 'contents') return [];
    }
    const style = styleOf(pseudo);
    if (pseudo && (/^(none|normal|)$/.test(style.content) || style.display === 'none')) return [];

    const text = IMAGE_PROPERTIES.map((name) => style.getPropertyValue(name)).join();
    const filesIn = (css: string) =>
      spellingsIn(css).map((spelling) => resolveSpelling(spelling, element.baseURI));
    // A computed set lists all its files. Only a request tells which one the browser has chosen.
    const offered = filesIn(text.match(IMAGE_SET)?.join() ?? '');
    const chosen = offered.filter((url) => requested.has(url) || !url.startsWith('http'));
    return [...filesIn(text.replace(IMAGE_SET, '')), ...chosen];
  });
}
