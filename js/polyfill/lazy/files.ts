// Gets the pictures of a file that is not in an `<img>`: one in CSS, or in an attribute such as `poster`.

import { ignore } from '../../errors.js';
import { isConnected, isWebKit } from '../dom.js';
import type { Page } from '../editor.js';
import { willFail } from '../native-support.js';
import type { Consumer } from './consumer.js';
import type { Registry } from './registry.js';

/**
 * Gives the consumer a file's pictures, until the returned function is called. Unless we know already,
 * we first ask the browser whether it can show the file itself.
 */
export function followFile(
  url: string,
  consumer: Consumer,
  page: Page,
  registry: Registry,
): () => void {
  const { ownerDocument } = consumer.element;
  // The settings of an `<img>` are not for the images in its style.
  const requestIf = (loaded: boolean) =>
    page.requestFor(ownerDocument.documentElement, url, loaded);
  const early = requestIf(false);
  let leave: (() => void) | undefined = ignore;
  if (!early) return leave;

  const join = (loaded: boolean, tried: boolean) => {
    const request = requestIf(loaded);
    if (!request || !leave) return;
    leave();
    leave = registry.join(Object.assign(request, { tried }), consumer);
  };
  const isKnown = willFail(page.support, url);
  if (isKnown)
    registry.whenWorthFetching(Object.assign(early, { tried: false }), () => join(false, false));
  if (!isKnown || isWebKit()) {
    void page.loadsNatively(url, ownerDocument).then((loaded) => join(loaded, true));
  }
  return () => {
    leave?.();
    leave = undefined;
  };
}

/** Takes an element's `error`, and returns whether the page should see it now. If not, it may later. */
export function allowsError(
  element: Element,
  url: string,
  page: Page,
  registry: Registry,
): boolean {
  const { events } = page;
  const request = page.requestFor(element, url, false);
  if (!request || registry.closed) return true;
  events.attach(element);
  const wasConnected = isConnected(element);
  const done = () => void Promise.resolve().then(() => leave());
  const leave = registry.join(request, {
    element,
    show: done,
    fail(_, warn) {
      done();
      warn?.();
      events.send(element, 'error');
    },
    dismiss: () => wasConnected && done(),
  });
  return false;
}
