// The events of SVG `<image>`, `<input type="image">`, `<object>` and `<embed>`. Their URL is
// rewritten like any other reference.

import { windowOf } from './dom.js';
import { scopeFor, type Support } from './native-support.js';
import type { Tracked } from './references.js';
import type { Registry } from './registry.js';

/** Whether the page should see a `load`. Each layer and each frame is a new picture to the browser. */
export function allowsLoad(tracked: Tracked | undefined): boolean {
  return (
    !tracked?.shown || (!tracked.isPartial && !tracked.hasLoaded && (tracked.hasLoaded = true))
  );
}

/** For an `error` that has been kept from the page: calls `sendError` if it turns out to stand. */
export function checkError(
  element: Element,
  url: string,
  support: Support,
  registry: Registry,
  sendError: () => void,
): void {
  const scope = !registry.closed && scopeFor(support, url, false);
  const view = windowOf(element);
  if (!scope || !view) return sendError();
  const done = () => void Promise.resolve().then(() => leave());
  const fail = (_: boolean, warn: () => void) => {
    warn();
    done();
    sendError();
  };
  const leave = registry.join(
    { url, scope, init: {}, tried: true, view },
    { element, show: done, fail, dismiss: done },
  );
}
