// Stands between elements and the page's handlers of `load` and `error`.

import { trials } from './dom.js';

const TYPES = ['load', 'error'] as const;

export class Gate {
  private open = false;
  /** One event can pass several of our listeners, and we send some ourselves. */
  private readonly handled = new WeakSet<Event>();
  private readonly guarded = new WeakSet<Element>();

  /** `admit` returns whether the page should see an event. */
  constructor(private readonly admit: (target: Element, event: Event) => boolean) {
    // An element's error reaches the window, but its load stops at the document.
    this.guardDescendants(window);
    this.guardDescendants(document);
  }

  guardDescendants(root: EventTarget): void {
    for (const type of TYPES) root.addEventListener(type, this.onEvent, true);
  }

  /** Guards an image wherever it goes, in the document or out of it. */
  guard(image: HTMLImageElement | SVGImageElement): void {
    if (this.guarded.has(image)) return;
    this.guarded.add(image);
    this.guardDescendants(image);
    // Old browsers call the listeners of an event's target in the order in which they were added.
    const handlers = image as Record<'onload' | 'onerror', unknown>;
    for (const type of TYPES) {
      const handler = handlers[`on${type}`];
      if (!handler) continue;
      handlers[`on${type}`] = null;
      handlers[`on${type}`] = handler;
    }
  }

  /** Gives the page an error that was kept from it. */
  sendError(target: Element): void {
    const event = new Event('error');
    this.handled.add(event);
    target.dispatchEvent(event);
  }

  /** Lets everything through from now on. */
  remove(): void {
    this.open = true;
    for (const root of [window, document]) {
      for (const type of TYPES) root.removeEventListener(type, this.onEvent, true);
    }
  }

  private readonly onEvent = (event: Event): void => {
    const target = event.target as Element;
    if (this.open || this.handled.has(event) || trials.has(target)) return;
    this.handled.add(event);
    if (!this.admit(target, event)) event.stopImmediatePropagation();
  };
}
