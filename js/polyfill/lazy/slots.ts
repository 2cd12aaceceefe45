// Puts pictures in CSS values and in attributes. Declarations are edited where they stand, so the
// cascade stays as it is.

import { isWebKit, resolveUrl } from '../dom.js';
import type { Editor, Place, Reference } from '../editor.js';
import { replaceCssUrls, URL_ATTRIBUTES } from '../urls.js';
import { natively } from './core.js';
import {
  actualAttribute,
  edit,
  editAttribute,
  ownAttribute,
  ownText,
  restoreAttribute,
  spellings,
} from './edits.js';
import { noteStylePicture } from './own-styles.js';
import { ENABLED_TYPE } from './rewrite.js';

type Files = Map<string, Reference>;

/** With a `var()` in one of these, its longhands read as empty. */
const SHORTHANDS = ['background', 'border-image', 'list-style', 'mask', '-webkit-mask'];
/** These choose how to show a file by its declared type, before they fetch it. */
const TYPED_ELEMENTS = /^(object|embed|link)$/;

/** The elements and rules that hold a picture. */
const rewritten = new WeakSet();
const contents = new WeakMap<Element, Animation | undefined>();

export const rewrite: Editor['rewrite'] = (place, files) => {
  const { owner, element } = place;
  if ([...files.values()].some(({ shown }) => shown)) rewritten.add(owner);
  else if (!rewritten.delete(owner)) return;

  const style = natively(() => (owner as Partial<CSSStyleRule>).style);
  if (style) {
    const unsplit = SHORTHANDS.filter((name) => style.getPropertyValue(name).includes('var('));
    for (const name of [...Array.from(style), ...unsplit])
      rewriteProperty(place, style, name, files);
  }
  const name = owner === element && URL_ATTRIBUTES.get(element.localName);
  if (name) rewriteAttribute(element, element.hasAttribute(name) ? name : 'xlink:href', files);
};

function rewriteProperty(
  { owner, element, base }: Place,
  style: CSSStyleDeclaration,
  name: string,
  files: Files,
): void {
  const actual = style.getPropertyValue(name);
  const value = replaceCssUrls(ownText(actual, style), base, (url, whole, spelling) => {
    const picture = pictureFor(files, url, spelling, style);
    return picture ? whole.slice(0, 4) + whole.slice(4).replace(spelling, picture) : whole;
  });
  if (value === actual) return;

  noteStylePicture();
  const write = () =>
    natively(() => style.setProperty(name, value, style.getPropertyPriority(name)));
  if (owner === element) return edit(element, 'style', write);
  // Chromium misses an edit of an imported sheet while one of its parent is still pending.
  if (style.parentRule?.parentStyleSheet?.ownerRule)
    getComputedStyle(element).getPropertyValue(name);
  write();
}

function rewriteAttribute(element: Element, name: string, files: Files): void {
  const own = ownAttribute(element, name) ?? '';
  const reader = element.localName === 'image' ? (element as SVGImageElement).href : element;
  const picture = pictureFor(files, resolveUrl(own, element.baseURI), own, reader);
  const set = (name: string, value: string | undefined) =>
    value ? editAttribute(element, name, value) : restoreAttribute(element, name);
  if (TYPED_ELEMENTS.test(element.localName)) set('type', picture && ENABLED_TYPE);
  if (/^(object|embed)$/.test(element.localName) && picture !== actualAttribute(element, name)) {
    showAsContent(element, picture);
  }
  // Old WebKit draws no poster in place of one that has failed, unless there is none in between.
  if (name === 'poster' && picture && isWebKit() && picture !== actualAttribute(element, name)) {
    editAttribute(element, name, '');
  }
  set(name, picture);
}

/**
 * Once Chromium has given one of these a frame or its fallback content, no new URL makes it an image
 * again. The `content` property does, and an animation sets that without changing the markup.
 */
function showAsContent(element: Element, picture: string | undefined): void {
  contents.get(element)?.cancel();
  if (!picture) return;
  noteStylePicture();
  const content = `url("${picture}")`;
  contents.set(element, element.animate?.({ content: [content, content] }, { fill: 'forwards' }));
}

/** `reader` is the object through which the page reads the URL back. */
function pictureFor(
  files: Files,
  url: string,
  spelling: string,
  reader: object,
): string | undefined {
  const picture = files.get(url)?.shown;
  const spelt = spellings.get(reader) ?? new Map<string, string>();
  if (picture) spellings.set(reader, spelt.set(url, spelling));
  return picture;
}
