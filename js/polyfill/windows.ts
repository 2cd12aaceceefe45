// Which windows and elements are ours to look after. A window has one polyfill at a time: its own,
// or else that of the page whose frame it is.

import { attempt, windowOf } from './dom.js';
import { wrapperFor, type Wrap } from './wrap.js';

/** On a window, the function that removes the wrappers of whichever polyfill covers it. */
const UNWRAP = Symbol.for('avifill');
type Marked = Window & { [UNWRAP]?: () => void };

const ours = new WeakSet<() => void>();

/** Whether another copy of the polyfill covers the window. */
export function isTaken(view: Marked): boolean {
  return !!view[UNWRAP] && !ours.has(view[UNWRAP]);
}

/** Returns the way to wrap things in a window, unless some polyfill has already done so. */
export function claim(view: Marked): Wrap | undefined {
  if (view[UNWRAP]) return undefined;
  const [wrap, unwrap] = wrapperFor(view);
  ours.add((view[UNWRAP] = unwrap));
  return wrap;
}

/** Removes the wrappers from a window. `evict` removes those of another polyfill too. */
export function release(view: Marked, evict?: boolean): void {
  // The frame may have gone to another origin, and our wrappers with its document.
  attempt(() => {
    if (!evict && isTaken(view)) return;
    view[UNWRAP]?.();
    Reflect.deleteProperty(view, UNWRAP);
  });
}

export function isExempt(element: Element): boolean {
  const view = windowOf(element);
  if (!view || isTaken(view)) return true;
  for (let node: Element | undefined = element; node;) {
    if (node.closest('[data-avifill=off]')) return true;
    node = (node.getRootNode?.() as Partial<ShadowRoot> | undefined)?.host;
  }
  return false;
}
