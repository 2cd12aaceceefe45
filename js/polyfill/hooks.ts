// Nothing announces a new shadow root, style rule or frame document, and the events of an image
// outside the document reach no listener of ours. So we wrap the functions that make or use them. We
// also wrap the ways to ask about an image, as one that waits for us must seem to be loading.

import { attempt, imagesIn, isConnected, isImage } from './dom.js';
import type { EventFilter } from './event-filter.js';
import type { Keeper } from './editor.js';
import { forPageChanges } from './observers.js';
import type { Watcher } from './watcher.js';
import type { NativeCall, Wrap } from './wrap.js';

/** What the hooks report to. @local */
export interface Hooked {
  currentKeeper: () => Keeper;
  onImage: (image: HTMLImageElement) => void;
  onWindow: (view: Window | null) => void;
  onFrame: (frame: HTMLIFrameElement) => void;
  onNewRules: (css: string) => void;
}

export function addHooks(
  view: Window,
  wrap: Wrap,
  filter: EventFilter,
  watcher: Watcher,
  { currentKeeper, onImage, onWindow, onFrame, onNewRules }: Hooked,
): void {
  /** Images that a script has just made or first used, while a look at them is queued. */
  let fresh: HTMLImageElement[] | undefined;
  const lookAtFresh = () => {
    const images = fresh!;
    fresh = undefined;
    for (const image of images) attempt(() => currentKeeper().anticipate(image));
  };
  const after =
    <Self, Result>(action: (self: Self, result: Result) => void) =>
    (call: NativeCall<Result>, self: Self) => {
      const result = call();
      attempt(() => action(self, result));
      return result;
    };

  const making = (call: NativeCall<Element | undefined>, self: Node) => {
    // Browsers start to load an image in a microtask, and ours must come before it.
    if (!fresh) void Promise.resolve((fresh = [])).then(lookAtFresh);
    const made = call();
    const node = made || (self as Element);
    if (node.localName === 'image') filter.attach(node);
    if (isImage(node) || node.firstChild) {
      for (const image of isImage(node) ? [node] : imagesIn(node)) {
        fresh.push(image);
        onImage(image);
      }
    }
    return made;
  };
  // These may put nodes beside the element. In a document, its observer finds them.
  const inserting = (call: NativeCall<undefined>, self: Node) =>
    isConnected(self) ? call() : making(call, self.parentNode || self);
  wrap('Document', 'importNode adoptNode', 'value', making);
  wrap('Document', 'createElementNS', 'value', making, undefined, (_, name) => name === 'image');
  wrap('Node', 'cloneNode', 'value', making);
  wrap('Range', 'createContextualFragment cloneContents', 'value', making);
  wrap('Element', 'innerHTML', 'set', making);
  wrap('Element', 'outerHTML', 'set', inserting);
  wrap('Element', 'insertAdjacentHTML', 'value', inserting);

  // A wrapped `createElement` would slow down every page that a script builds. A new image does
  // nothing until it gets a file or a listener, and so we meet it then.
  const using = (call: NativeCall<unknown>, self: Element) => {
    if (isImage(self) && !filter.attached.has(self)) making(() => self, self);
    return call();
  };
  const image = 'HTMLImageElement';
  wrap(image, 'src srcset', 'set', using);
  wrap(image, 'setAttribute setAttributeNS', 'value', using);
  wrap('HTMLElement', 'onload onerror', 'set', using);
  wrap(image, 'addEventListener', 'value', (call, self: Element, [type]) => {
    if (type === 'load') filter.awaited.add(self);
    return using(call, self);
  });

  const onShadowRoot = after((host: Element, root: ShadowRoot) => {
    filter.listen(root);
    watcher.shadowRoots.set(host, root);
    watcher.watch(root);
  });
  wrap('Element', 'attachShadow', 'value', onShadowRoot);

  wrap('CSSStyleSheet', 'insertRule replace replaceSync', 'value', (call, _, [css]) => {
    onNewRules(css as string);
    return call();
  });

  // Writing to a document may remove all its listeners.
  const onWrite = (page: Document) => onWindow(page.defaultView);
  wrap('Document', 'open write writeln', 'value', after(onWrite));
  wrap('HTMLIFrameElement', 'contentWindow contentDocument', 'get', after(onFrame));

  // An observer that is made now must not hear of the edits that come later.
  wrap('', 'MutationObserver', 'value', (call, self, [callback]) =>
    call(self, [callback && forPageChanges(view, callback as MutationCallback)]),
  );

  type Image = HTMLImageElement;
  wrap(image, 'complete', 'get', (call, self: Image) => !currentKeeper().isPending(self) && call());
  wrap(
    image,
    'decode',
    'value',
    (call: NativeCall<Promise<void>>, self: Image) => (
      filter.awaited.add(self),
      currentKeeper().decode(self, call)
    ),
  );
}
