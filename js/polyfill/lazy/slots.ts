// Puts pictures in CSS values and in attributes. Declarations are edited where they stand, so the
// cascade stays as it is.

import { isWebKit, resolveUrl } from '../dom.js';
import { URL_ATTRIBUTES } from '../urls.js';
import { natively } from '../wrap.js';
import { mayMean, replaceCssUrls, resolveSpelling } from './css-urls.js';
import {
  actualAttribute,
  CUSTOM_PROPERTIES,
  edit,
  editAttribute,
  ownAttribute,
  ownText,
  PINNED,
  restoreAttribute,
  spellings,
} from './edits.js';
import { noteStylePicture, SHORTHANDS } from './own-styles.js';
import { ENABLED_TYPE } from './rewrite.js';

/** What names images. */
export type Owner = Element | CSSStyleRule;

/** A file that is named, and the picture to show for it. @local */
interface Shown {
  url: string;
  picture?: string | undefined;
}

/** These choose how to show a file by its declared type, before they fetch it. */
const TYPED_ELEMENTS = /^(object|embed|link)$/;

const contents = new WeakMap<Element, Animation | undefined>();

export function isElement(owner: Owner): owner is Element {
  return 'nodeType' in owner;
}

export function styleOf(owner: Owner): CSSStyleDeclaration | undefined {
  return natively(() => (owner as Partial<CSSStyleRule>).style);
}

/** Puts pictures where a style spells these URLs, and takes any others away. `user` shows the style. */
export function rewriteStyle(owner: Owner, user: Element, files: Map<string, Shown>): void {
  const style = styleOf(owner)!;
  natively(() => {
    const unsplit = SHORTHANDS.filter((name) => style.getPropertyValue(name).includes('var('));
    for (const name of [...Array.from(style), ...unsplit]) {
      const actual = style.getPropertyValue(name);
      const isCustom = name.startsWith('--');
      const value = replaceCssUrls(actual, (written, whole) => {
        const [spelling, file] = [ownText(written, style), ownText(written)];
        const hasMoved = () =>
          isElement(owner) && !isCustom && resolveSpelling(spelling, owner.baseURI) !== file;
        const readers = isCustom ? [style, CUSTOM_PROPERTIES] : [style];
        const wanted =
          (spelling && pictureFor(files.get(spelling), spelling, readers)) ||
          (written !== spelling && hasMoved() ? file + PINNED : spelling);
        return whole.slice(0, 4) + whole.slice(4).replace(written, () => wanted);
      });
      if (value === actual) continue;

      noteStylePicture();
      const write = () => style.setProperty(name, value, style.getPropertyPriority(name));
      // Chromium misses an edit of an imported sheet while one of its parent is still pending.
      if (style.parentRule?.parentStyleSheet?.ownerRule)
        getComputedStyle(user).getPropertyValue(name);
      if (isElement(owner)) edit(owner, 'style', write);
      else write();
    }
  });
}

function attributeOf(element: Element): string {
  const usual = URL_ATTRIBUTES.get(element.localName)!;
  return element.hasAttribute(usual) ? usual : 'xlink:href';
}

/** A `poster` or the like, as the browser has it. */
export function actualValueOf(element: Element): string {
  return actualAttribute(element, attributeOf(element)) ?? '';
}

/** Puts a picture in a `poster` or the like, or takes it away. */
export function rewriteAttribute(element: Element, file: Shown): void {
  const name = attributeOf(element);
  const reader = element.localName === 'image' ? (element as SVGImageElement).href : element;
  const own = ownAttribute(element, name) ?? '';
  const isEdited = own !== actualValueOf(element);
  const hasMoved = resolveUrl(own, element.baseURI) !== file.url;
  // The page may have named another file since we last looked.
  const picture = isEdited || mayMean(own, file.url) ? pictureFor(file, own, [reader]) : undefined;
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
  set(name, picture ?? (isEdited && hasMoved ? file.url + PINNED : undefined));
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

/** `readers` are the objects through which the page reads the URL back. */
function pictureFor(
  file: Shown | undefined,
  spelling: string,
  readers: object[],
): string | undefined {
  for (const reader of file?.picture ? readers : []) {
    const spelt = spellings.get(reader) ?? new Map<string, string>();
    spellings.set(reader, spelt.set(file!.url, spelling));
  }
  return file?.picture;
}
