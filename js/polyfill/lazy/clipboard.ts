// The browser serialises a selection by itself, past every wrapper. So our edits are taken out of
// it for the moment of a copy, a cut or a drag.

import { findAll } from '../dom.js';
import { actualAttribute, edits, ownAttribute, unobserved, writeAttribute } from './edits.js';
import { EDITABLE } from './own-markup.js';

export function hideFromClipboard(view: Window): void {
  for (const type of ['copy', 'cut', 'dragstart']) view.addEventListener(type, withdrawEdits, true);
}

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
