// Nothing announces a new shadow root, style rule or frame document, and the events of an image
// outside the document reach no listener of ours. So we wrap the functions that make them. We also
// wrap the ways to ask about an image, as one that waits for us must seem to be loading.

import { forPageChanges } from './editor.js';
import type { Images } from './images.js';
import type { NativeCall, Wrap } from './wrap.js';

export interface Hooks {
  /** A node has been made or filled. */
  onNode(node: Node): void;
  onShadowRoot(root: ShadowRoot): void;
  /** `appended` means that all the rules that were there are still where they were. */
  onNewRules(sheet: CSSStyleSheet, appended: boolean): void;
  /** A script may be changing a declaration: that of this rule, if it is a rule's. */
  onRuleStyle(rule: CSSRule | null): void;
  /** A script has reached into a frame. */
  onFrame(frame: HTMLIFrameElement): void;
  /** A script has written to a document, which may have removed all its listeners. */
  onWrite(page: Document): void;
}

export function addHooks(view: Window, wrap: Wrap, hooks: Hooks, images: Images): void {
  function after<Self, Result>(action: (self: Self, result: Result) => void) {
    return (call: NativeCall<Result>, self: Self) => {
      const result = call();
      action(self, result);
      return result;
    };
  }

  const making = (call: NativeCall<Node | undefined>, self: Node) => {
    images.beforeNewImages();
    const made = call();
    hooks.onNode(made || self);
    return made;
  };
  wrap('', 'Image', 'value', making);
  wrap('Document', 'createElement createElementNS importNode', 'value', making);
  wrap('Node', 'cloneNode', 'value', making);
  wrap('Range', 'createContextualFragment cloneContents', 'value', making);
  wrap('Element', 'innerHTML', 'set', making);

  const onShadowRoot = after((_, root: ShadowRoot) => hooks.onShadowRoot(root));
  const onReplace = after((sheet: CSSStyleSheet) => hooks.onNewRules(sheet, false));
  const onInsert = after((sheet: CSSStyleSheet, index) =>
    hooks.onNewRules(sheet, index === sheet.cssRules.length - 1),
  );
  const onStyle = after((rule: CSSRule) => hooks.onRuleStyle(rule));
  const onProperty = after((style: CSSStyleDeclaration) => hooks.onRuleStyle(style.parentRule));
  const onFrame = after((frame: HTMLIFrameElement) => hooks.onFrame(frame));
  const onWrite = after((page: Document) => hooks.onWrite(page));
  wrap('Element', 'attachShadow', 'value', onShadowRoot);
  wrap('CSSStyleSheet', 'replace replaceSync', 'value', onReplace);
  wrap('CSSStyleSheet', 'insertRule', 'value', onInsert);
  wrap('CSSGroupingRule', 'insertRule', 'value', onInsert);
  wrap('CSSStyleRule', 'style', 'get', onStyle);
  wrap('CSSStyleDeclaration', 'setProperty', 'value', onProperty);
  wrap('HTMLIFrameElement', 'contentWindow contentDocument', 'get', onFrame);
  wrap('Document', 'open write writeln', 'value', onWrite);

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
