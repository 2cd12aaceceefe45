// Whatever a page reads back, serialises, copies or observes is the markup that it wrote, so that
// our pictures never get into its data. CSS values are in own-styles.ts.

import { findAll } from '../dom.js';
import type { NativeCall, Wrap } from '../wrap.js';
import { natively } from '../wrap.js';
import { actualAttribute, edits, ownAttribute, pageRecords, writeAttribute } from './edits.js';

/** Every element that we might have edited. */
export const EDITABLE = 'img,source,video,image,input,object,embed,link,[style]';
const URL_PROPERTIES = [
  ['HTMLVideoElement', 'poster'],
  ['HTMLInputElement', 'src'],
  ['HTMLEmbedElement', 'src'],
  ['HTMLObjectElement', 'data'],
  ['HTMLLinkElement', 'href'],
] as const;
const SERIALISED_ATTRIBUTE = / (srcset|src|data|type|style|poster|(?:\w+:)?href)="([^"]*)"/g;
const HTML_ESCAPED = /[&"<>]/g;
const XML_ESCAPED = /[&"<>\t\n\r]/g;
const ENTITIES: Record<string, string> = { '&': 'amp', '"': 'quot', '<': 'lt', '>': 'gt' };

/** Documents without a window, where a copy of an element loads nothing. */
const inertDocuments = new WeakMap<Document, Document>();

export function hideInMarkup(wrap: Wrap): void {
  // Questions about attributes are put to an unedited copy of the element.
  const askCopy = (call: NativeCall<unknown>, element: Element) => call(uneditedCopy(element));
  wrap('Element', 'getAttribute getAttributeNS getAttributeNames', 'value', askCopy);
  wrap('Element', 'hasAttribute hasAttributeNS', 'value', askCopy);
  wrap(
    'Element',
    'getAttributeNode getAttributeNodeNS',
    'value',
    (call: NativeCall<Attr | null>, element: Element) => {
      const [real, own] = [call(), call(uneditedCopy(element))];
      return real?.value === own?.value ? real : own;
    },
  );
  wrap('HTMLImageElement', 'srcset', 'get', askCopy);
  wrap('HTMLSourceElement', 'srcset type', 'get', askCopy);
  for (const kind of ['Object', 'Embed', 'Link'])
    wrap(`HTML${kind}Element`, 'type', 'get', askCopy);
  for (const [className, name] of URL_PROPERTIES) {
    wrap(className, name, 'get', (call: NativeCall<string>, element: Element) => {
      const own = edits.get(element)?.has(name) && ownAttribute(element, name);
      return own && own !== actualAttribute(element, name)
        ? new URL(own, element.baseURI).href
        : call();
    });
  }
  wrap('Element', 'attributes', 'get', (call: NativeCall<NamedNodeMap>, element: Element) => {
    const actual = call();
    if (!edits.has(element)) return actual;
    // The list is live, so each read needs a new copy.
    return new Proxy(actual, {
      get(_, key) {
        const list = /^(set|remove)Named/.test(String(key)) ? actual : call(uneditedCopy(element));
        const own = list[key as never] as Attr | (() => unknown) | undefined;
        if (typeof own === 'function') return own.bind(list);
        const real = own?.name && actual.getNamedItem(own.name);
        return real && real.value === own.value ? real : own;
      },
    });
  });

  // To a browser, the same text again is no change: its URLs keep their meaning, and we our picture.
  const keepStyle = (call: NativeCall<void>, element: Element, [, text]: unknown[]) =>
    edits.has(element) && text === ownAttribute(element, 'style')
      ? call(element, ['style', actualAttribute(element, 'style')])
      : call();
  wrap('Element', 'setAttribute', 'value', keepStyle, undefined, (name) => name === 'style');

  const serialise = (call: NativeCall<string>, node: Node) => ownMarkup(call(), node, HTML_ESCAPED);
  for (const className of ['Element', 'ShadowRoot']) {
    wrap(className, 'innerHTML outerHTML', 'get', serialise);
    wrap(className, 'getHTML', 'value', serialise);
  }
  wrap('XMLSerializer', 'serializeToString', 'value', (call: NativeCall<string>, _, [node]) =>
    ownMarkup(call(), node as Node, XML_ESCAPED),
  );

  wrap('Node', 'cloneNode', 'value', (call: NativeCall<Node>, node: Node) => unedit(call(), node));
  wrap('Document', 'importNode', 'value', (call: NativeCall<Node>, _, [node]) =>
    unedit(call(), node as Node),
  );
  wrap('Range', 'cloneContents', 'value', (call: NativeCall<Node>, range: Range) =>
    unedit(call(), range.commonAncestorContainer),
  );

  wrap('Node', 'isEqualNode', 'value', (call, node: Node, [other]) => {
    const isEqual: boolean = call();
    if (isEqual || !other) return isEqual;
    return call(uneditedTree(node), [uneditedTree(other as Node)]);
  });

  // Observers' callbacks are wrapped from the start, in hooks.ts.
  wrap(
    'MutationObserver',
    'takeRecords',
    'value',
    (call: NativeCall<MutationRecord[]>, observer: MutationObserver) =>
      pageRecords(call(), observer),
  );
}

function uneditedCopy(element: Element): Element {
  const names = edits.get(element);
  if (!names?.size) return element;
  const copy = inertCopy(element, false);
  for (const [name] of names) writeAttribute(copy, name, ownAttribute(element, name));
  return copy;
}

function uneditedTree(node: Node): Node {
  const isEdited = node.nodeType === Node.ELEMENT_NODE && ownValuesIn(node);
  return isEdited ? unedit(inertCopy(node as Element, true), node) : node;
}

function inertCopy(element: Element, deep: boolean): Element {
  return natively(() => {
    const { ownerDocument } = element;
    const inert = inertDocuments.get(ownerDocument) ?? (ownerDocument.cloneNode() as Document);
    inertDocuments.set(ownerDocument, inert);
    return inert.importNode(element, deep);
  });
}

function ownMarkup(markup: string, root: Node, escaped: RegExp): string {
  const ownValue = ownValuesIn(root);
  if (!ownValue) return markup;
  return markup.replace(SERIALISED_ATTRIBUTE, (whole, name: string, value: string) => {
    const own = ownValue(value);
    if (own === undefined) return whole;
    if (own === null) return '';
    return ` ${name}="${own.replace(escaped, (one) => `&${ENTITIES[one] ?? `#${one.charCodeAt(0)}`};`)}"`;
  });
}

function unedit(copy: Node, source: Node): Node {
  const ownValue = ownValuesIn(source);
  for (const element of ownValue ? [copy as Element, ...findAll(copy, EDITABLE)] : []) {
    for (const { name, value } of Array.from(element.attributes ?? [])) {
      const own = ownValue!(value);
      if (own !== undefined) writeAttribute(element, name, own);
    }
  }
  return copy;
}

/**
 * If anything in `root` is edited, returns a function that takes the values in a copy or in markup,
 * in order, and gives the page's own for each one that is ours.
 */
function ownValuesIn(root: Node): ((value: string) => string | null | undefined) | undefined {
  const found = new Map<string, (string | null)[]>();
  for (const element of [root as Element, ...findAll(root, EDITABLE)]) {
    for (const [name] of edits.get(element) ?? []) {
      const key = withoutEscapes(actualAttribute(element, name) ?? '');
      if (key) found.set(key, [...(found.get(key) ?? []), ownAttribute(element, name)]);
    }
  }
  return found.size > 0 ? (value) => found.get(withoutEscapes(value))?.shift() : undefined;
}

/** Serialisers differ in what they escape, so values are compared without any such character. */
function withoutEscapes(value: string): string {
  return value.replace(/&?(amp|quot|lt|gt|nbsp|#\w+);|[&"<>\s]/g, '');
}
