// The events of SVG `<image>` elements. Their `href` is rewritten like any other reference.

import { scopeFor, type Support } from './native-support.js';
import { resolveUrl, windowOf } from './dom.js';
import type { EventFilter } from './event-filter.js';
import type { Registry } from './registry.js';

export class SvgEvents {
  /** The file that an element last failed on, and whether the page has since seen a `load`. */
  private readonly held = new WeakMap<Element, { url: string | undefined; announced?: boolean }>();

  constructor(
    private readonly probed: Promise<Support>,
    private readonly registry: Registry,
    private readonly filter: EventFilter,
  ) {}

  /** Returns whether the page should see the event. `isOurs` tells of the picture that it is about. */
  allows(element: SVGImageElement, event: Event, isOurs: boolean): boolean {
    const held = this.held.get(element);
    if (event.type === 'error') {
      if (!isOurs) this.holdError(element);
      return false;
    }
    if (!isOurs) {
      this.held.delete(element);
      return true;
    }
    // Each layer and each frame is a new picture to the browser.
    if (held?.announced) return false;
    this.held.set(element, { url: held?.url, announced: true });
    return true;
  }

  /** Keeps an error from the page until we know that it stands. */
  private holdError(element: SVGImageElement): void {
    const url = resolveUrl(element.href.baseVal, element.baseURI);
    if (this.held.get(element)?.url !== url) this.held.set(element, { url });
    this.filter.attach(element);
    void this.probed.then((support) => {
      const scope = !this.registry.closed && url && scopeFor(support, url, false);
      const view = windowOf(element);
      if (!scope || !view) return this.filter.sendError(element);
      const done = () => void Promise.resolve().then(() => leave());
      const fail = (_: boolean, warn: () => void) => {
        warn();
        done();
        this.filter.sendError(element);
      };
      const leave = this.registry.join(
        { url, scope, init: {}, tried: true, view },
        { element, show: done, fail, dismiss: done },
      );
    });
  }
}
