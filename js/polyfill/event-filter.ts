// Stands between elements and the page's handlers of `load` and `error`.

import { isComplete } from './dom.js';
import type { Events } from './editor.js';
import { urlOf } from './suspects.js';
import { natively } from './wrap.js';

const TYPES = ['load', 'error'] as const;

/** @local */
export class EventFilter implements Events {
  private removed = false;
  /** One event can pass several of our listeners, and we send some ourselves. */
  private readonly handled = new WeakSet<Event>();
  readonly attached = new WeakSet<Element>();
  readonly awaited = new WeakSet<Element>();
  readonly placed = new WeakSet<Element>();
  readonly missed = new WeakSet<Element>(
    Array.from(document.images).filter((image) => isComplete(image) && urlOf(image)),
  );
  readonly cleared = new WeakMap<Element, string>();

  /** `allows` returns whether the page should see an event. */
  constructor(private readonly allows: (target: Element, event: Event) => boolean) {}

  listen(root: EventTarget): void {
    for (const type of TYPES) natively(() => root.addEventListener(type, this.onEvent, true));
  }

  attach(image: Element): void {
    if (this.attached.has(image)) return;
    this.attached.add(image);
    this.listen(image);
    // Old browsers call the listeners of an event's target in the order in which they were added.
    const handlers = image as Element & Record<'onload' | 'onerror', unknown>;
    for (const type of TYPES) {
      const handler = handlers[`on${type}`];
      if (!handler) continue;
      handlers[`on${type}`] = null;
      handlers[`on${type}`] = handler;
    }
  }

  send(target: Element, type: string): void {
    const event = new Event(type);
    this.handled.add(event);
    target.dispatchEvent(event);
  }

  /** Lets everything through from now on. */
  remove(): void {
    this.removed = true;
  }

  private readonly onEvent = (event: Event): void => {
    const target = event.target as Element;
    if (this.removed || this.handled.has(event)) return;
    this.handled.add(event);
    if (!this.allows(target, event)) event.stopImmediatePropagation();
  };
}
