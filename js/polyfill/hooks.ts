// Nothing announces a new shadow root, style rule or frame document, and the events of an image
// outside the document reach no listener of ours. So we wrap the functions that make them. We also
// wrap the ways to ask about an image, as one that waits for us must seem to be loading.

import { imagesIn, isConnected, isImage } from './dom.js';
import { forPageChanges } from './editor.js';
import type { Images } from './images.js';
import { forgetRules, noteRule } from './stylesheets.js';
import { URL_ATTRIBUTES } from './urls.js';
import type { Watcher } from './watcher.js';
import type { NativeCall, Wrap } from './wrap.js';

export function addHooks(
  view: Window,
  wrap: Wrap,
  images: Images,
  watcher: Watcher,
  cover: (view: Window | null) => void,
  coverFrame: (frame: HTMLIFrameElement) => void,
): void {
  const { filter } = images;
  const after =
    <Self, Result>(action: (self: Self, result: Result) => void) =>
    (call: NativeCall<Result>, self: Self) => {
      const result = call();
      action(self, result);
      return result;
    };

  const making = (call: NativeCall<Element | undefined>, self: Node) => {
    images.beforeNewImages();
    const made = call();
    const node = made || (self as Element);
    if (isImage(node)) images.attach(node);
    if (URL_ATTRIBUTES.has(node.localName)) filter.attach(node);
    if (node.firstChild) for (const image of imagesIn(node)) images.attach(image);
    return made;
  };
  // These may put nodes beside the element. In a document, its observer finds them.
  const inserting = (call: NativeCall<undefined>, self: Node) =>
    isConnected(self) ? call() : making(call, self.parentNode || self);
  wrap('', 'Image', 'value', making);
  wrap('Document', 'createElement createElementNS importNode adoptNode', 'value', making);
  wrap('Node', 'cloneNode', 'value', making);
  wrap('Range', 'createContextualFragment cloneContents', 'value', making);
  wrap('Element', 'innerHTML', 'set', making);
  wrap('Element', 'outerHTML', 'set', inserting);
  wrap('Element', 'insertAdjacentHTML', 'value', inserting);

  const onShadowRoot = after((host: Element, root: ShadowRoot) => {
    filter.listen(root);
    watcher.shadowRoots.set(host, root);
    watcher.watch(root);
  });
  wrap('Element', 'attachShadow', 'value', onShadowRoot);

  const onNewRules = after(({ cssRules }: CSSStyleSheet, index) => {
    // After an append, all the rules that were there are still where they were.
    if (index !== cssRules.length - 1) forgetRules(cssRules);
    watcher.visitRoots();
  });
  const onStyle = (rule: CSSRule | null) => rule && noteRule(rule) && watcher.visitRoots();
  const onProperty = (style: CSSStyleDeclaration) => onStyle(style.parentRule);
  wrap('CSSStyleSheet', 'insertRule replace replaceSync', 'value', onNewRules);
  wrap('CSSGroupingRule', 'insertRule', 'value', onNewRules);
  wrap('CSSStyleRule', 'style', 'get', after(onStyle));
  wrap('CSSStyleDeclaration', 'setProperty', 'value', after(onProperty));

  // Writing to a document may remove all its listeners.
  const onWrite = (page: Document) => cover(page.defaultView);
  wrap('Document', 'open write writeln', 'value', after(onWrite));
  wrap('HTMLIFrameElement', 'contentWindow contentDocument', 'get', after(coverFrame));

  // An observer that is made now must not hear of the edits that come later.
  wrap('', 'MutationObserver', 'value', (call, self, [callback]) =>
    call(self, [callback && forPageChanges(view, callback as MutationCallback)]),
  );

  type Image = HTMLImageElement;
  const image = 'HTMLImageElement';
  wrap(image, 'complete', 'get', (call, self: Image) => !images.isPending(self) && call());
  wrap(image, 'decode', 'value', (call: NativeCall<Promise<void>>, self: Image) =>
    images.decode(self, call),
  );
}
