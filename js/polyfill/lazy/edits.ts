// Every change that we make to a page's attributes goes through here, and is recorded with what the
// page wrote. own-markup.ts answers the page's questions from this record.

import { trustedUrl } from '../../trusted-types.js';
import { natively } from '../wrap.js';

type Value = string | null;

/** @local */
interface Edit {
  original: Value;
  /** Any other value means that the page has since changed the attribute. */
  written: Value;
}

/** A change of ours that mutation observers have yet to be told of. @local */
interface Change {
  element: Element;
  name: string;
  hiddenFrom: MutationObserver[];
}

export const edits = new WeakMap<Node, Map<string, Edit>>();
/** The file behind each picture that is in use. */
export const filesOfPictures = new Map<string, string>();
/** For a style declaration or an SVG `href`: how it spells each file's URL. */
export const spellings = new WeakMap<object, Map<string, string>>();
/** Ends a URL that we have written in full, because the page's address has changed since the page wrote it. */
export const PINNED = '#avifill';
/** Stands for all custom properties in `spellings`. */
export const CUSTOM_PROPERTIES = {};
const changes = new Set<Change>();

/** An attribute as the browser has it. */
export function actualAttribute(element: Element, name: string): Value {
  return natively(() => element.getAttribute(name));
}

/** An attribute as the page wrote it. */
export function ownAttribute(element: Element, name: string): Value {
  const value = actualAttribute(element, name);
  const edit = edits.get(element)?.get(name);
  if (!edit) return value;
  if (value === edit.written) return edit.original;
  // The page may have changed one property of a style, and left our picture in another.
  const style = natively(() => (element as HTMLElement).style);
  return value && ownText(value, style);
}

/** Puts the files' URLs in place of our pictures', spelt as the first of `owners` had them or else in full. */
export function ownText(text: string, ...owners: (object | undefined)[]): string {
  return text.replace(
    /(blob:|data:image\/png)[^"')\s]+|(http[^"\s]+)#avifill/g,
    (picture, _, pinned?: string) => {
      const file = pinned ?? filesOfPictures.get(picture);
      if (!file) return picture;
      return owners.map((owner) => spellings.get(owner!)?.get(file)).find(Boolean) ?? file;
    },
  );
}

/** `write` must change that one attribute, once. */
export function edit(element: Element, name: string, write: () => void): void {
  const original = ownAttribute(element, name);
  unobserved(element, name, write);
  const written = actualAttribute(element, name);
  const known = edits.get(element) ?? new Map<string, Edit>();
  if (written === original) known.delete(name);
  else edits.set(element, known.set(name, { original, written }));
}

export function editAttribute(element: Element, name: string, value: Value): void {
  if (value === actualAttribute(element, name)) return;
  edit(element, name, () => writeAttribute(element, name, value));
}

export function restoreAttribute(element: Element, name: string): void {
  editAttribute(element, name, ownAttribute(element, name));
  edits.get(element)?.delete(name);
}

export function writeAttribute(element: Element, name: string, value: Value): void {
  natively(() => {
    if (value === null) return element.removeAttribute(name);
    // A content security policy may forbid setting this attribute, but never the declaration.
    const { style } = element as Partial<HTMLElement>;
    if (name === 'style' && style) style.cssText = value;
    const mayBeScript = /^(object data|embed src)$/.test(`${element.localName} ${name}`);
    if (element.getAttribute(name) === value) return;
    element.setAttribute(name, mayBeScript ? trustedUrl(value) : value);
  });
}

/** Keeps one change of an attribute from the mutation observers. */
export function unobserved(element: Element, name: string, write: () => void): void {
  const change = { element, name: name.replace('xlink:', ''), hiddenFrom: [] };
  changes.add(change);
  write();
  // The observers' turn was queued by the write, and so comes before this.
  void Promise.resolve().then(() => changes.delete(change));
}

/** An observer's records, less one for each change of ours. */
export function pageRecords(
  records: MutationRecord[],
  observer: MutationObserver,
): MutationRecord[] {
  for (const { element, name, hiddenFrom } of changes) {
    let index = hiddenFrom.includes(observer) ? 0 : records.length;
    while (index--) {
      if (records[index]!.target !== element || records[index]!.attributeName !== name) continue;
      records.splice(index, 1);
      hiddenFrom.push(observer);
      break;
    }
  }
  return records;
}
