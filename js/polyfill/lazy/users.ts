// Narrows down the elements whose computed styles are worth reading for a declaration.

import { findAll, type Root } from '../dom.js';
import type { Page } from '../editor.js';

/** Elements that may use a declaration, and which of their boxes. @local */
export interface Users {
  elements(): Iterable<Element>;
  /** An empty string stands for the element itself. */
  pseudos: string[];
  /** Whether the declaration is known to reach them, although it may be overridden there. */
  areReached: boolean;
  /** Whether it may also reach a box whose style no script can read. */
  mayBeHidden: boolean;
}

/** A pseudo-element, and what follows it. The first group is an escape or a string, which stays. */
const PSEUDO_ELEMENT = /(\\.|"(?:\\.|[^"\\])*")|(^|[\s>+~,])?::([\w-]+)[^,]*/g;
/** These mean something else to `querySelectorAll` than they do in a sheet. */
const NEEDS_CONTEXT = /:host|:scope|&|::slotted|::part/;
const ALL_PSEUDOS = ['', '::before', '::after'];

export function usersOfElement(element: Element): Users {
  return { elements: () => [element], pseudos: [''], areReached: true, mayBeHidden: false };
}

export function usersOfRule({ selectorText }: CSSStyleRule, root: Root, page: Page): Users {
  const top = (root as Partial<ShadowRoot>).host ?? (root as Document).documentElement;
  // A keyframe has no selector.
  if (!selectorText || NEEDS_CONTEXT.test(selectorText)) {
    return Object.assign(heirsOf(usersOfElement(top), page), { mayBeHidden: !selectorText });
  }
  const named = new Set<string>();
  const selector = selectorText.replace(
    PSEUDO_ELEMENT,
    (_, kept?: string, gap?: string, name?: string) =>
      kept ?? (named.add(`::${name!}`), gap === undefined ? '' : `${gap}*`),
  );
  return {
    elements() {
      try {
        return findAll(root, selector);
      } catch {
        // It uses a namespace, or is for the browser's own elements.
        return [];
      }
    },
    pseudos: ALL_PSEUDOS.filter((pseudo) => !pseudo || named.has(pseudo)),
    areReached: true,
    mayBeHidden: [...named].some((pseudo) => !ALL_PSEUDOS.includes(pseudo)),
  };
}

/** For a custom property, which any descendant may use. */
export function heirsOf(users: Users, page: Page): Users {
  function* within(elements: Iterable<Element>): Generator<Element> {
    for (const element of elements) {
      yield element;
      const root = page.shadowRootOf(element);
      if (root) yield* within(findAll(root, '*'));
    }
  }
  return {
    *elements() {
      for (const element of users.elements()) yield* within([element, ...findAll(element, '*')]);
    },
    pseudos: ALL_PSEUDOS,
    areReached: false,
    mayBeHidden: users.mayBeHidden,
  };
}
