// The browser copies and serialises elements by itself when a user edits, past every wrapper.

import { findAll, resolveUrl } from '../dom.js';
import {
  actualAttribute,
  edits,
  ownAttribute,
  ownText,
  unobserved,
  writeAttribute,
} from './edits.js';
import { EDITABLE } from './own-markup.js';
import { BLANK_START } from './rewrite.js';

export function hideFromEditing(view: Window): void {
  for (const type of ['copy', 'cut', 'dragstart']) view.addEventListener(type, withdrawEdits, true);
  view.addEventListener('input', cleanCopies, true);
}

/** Takes our edits out of the selection for the moment of a copy, a cut or a drag. */
function withdrawEdits({ target, currentTarget }: Event): void {
  const view = currentTarget as Window;
  for (const element of findAll(view.document, EDITABLE)) {
    const known = edits.get(element);
    if (!known || !(element === target || view.getSelection()?.containsNode(element, true)))
      continue;
    for (const [name, edit] of known) {
      const [actual, own] = [actualAttribute(element, name), ownAttribute(element, name)];
      const write = (value: string | null) =>
        unobserved(element, name, () => writeAttribute(element, name, value));
      write(own);
      setTimeout(() => {
        if (known.get(name) === edit && actualAttribute(element, name) === own) write(actual);
      });
    }
  }
}

/**
 * To split or join paragraphs, the browser makes copies of elements, with our pictures in them. Those
 * get the files' URLs back, and are then taken over like any new element.
 */
function cleanCopies(event: Event): void {
  const editable = event.composedPath()[0] as HTMLElement;
  for (const copy of editable.isContentEditable ? findAll(editable, EDITABLE) : []) {
    for (const { name, value } of edits.has(copy) ? [] : Array.from(copy.attributes)) {
      const own = value.startsWith(BLANK_START) ? '' : ownText(value);
      if (own === value) continue;
      const source = resolveUrl(copy.getAttribute('src') ?? '', copy.baseURI);
      const wasAdded = name === 'srcset' && (!own || own === source);
      writeAttribute(copy, name, wasAdded ? null : own);
    }
  }
}
