// Walks the document and its open shadow roots, now and whenever they change.

import { batched, isConnected, SLICE_MS, type Root } from './dom.js';

export interface Visitor {
  /** Called at once, before an image can have failed; `element` follows later. */
  arrival(element: Element): void;
  element(element: Element): void;
  root(root: Root): void;
  /** Something in the page has changed. */
  change(): void;
}

/** Matching stylesheets against the page costs more than looking at an element. */
const ROOT_DELAY_MS = 50;

export class Watcher {
  private readonly roots = new Set<Root>();
  private readonly unvisited = new Set<Element>();
  private readonly observer = new MutationObserver((records) => this.onMutations(records));
  private stopped = false;

  constructor(private readonly visitor: Visitor) {}

  watch(root: Root): void {
    if (this.stopped || this.roots.has(root)) return;
    this.roots.add(root);
    // Any attribute may change which style rules apply.
    this.observer.observe(root, {
      childList: true,
      subtree: true,
      attributes: true,
      characterData: true,
    });
    this.enqueueDescendants(root);
    this.visitRoots();
  }

  /** Call when other style rules may have come to apply. */
  readonly visitRoots = batched(ROOT_DELAY_MS, () => {
    for (const root of this.roots) {
      if (isConnected(root)) this.visitor.root(root);
      else this.roots.delete(root);
    }
  });

  /** The elements of one kind in every root. */
  find<Name extends 'img' | 'source'>(name: Name): HTMLElementTagNameMap[Name][] {
    const found = [];
    for (const root of this.roots) found.push(...Array.from(root.querySelectorAll(name)));
    return found;
  }

  stop(): void {
    this.stopped = true;
    this.observer.disconnect();
    this.roots.clear();
    this.unvisited.clear();
  }

  private onMutations(records: MutationRecord[]): void {
    for (const { type, target, addedNodes, attributeName } of records) {
      if (type === 'characterData' && target.parentElement?.localName !== 'style') continue;
      // Our own edits of `srcset` come many times a second, and tell nothing new.
      if (attributeName === 'srcset' && (target as Element).localName === 'img') continue;
      if (attributeName) this.enqueue(target as Element);
      for (const node of Array.from(addedNodes)) {
        if (node.nodeType !== Node.ELEMENT_NODE) continue;
        this.enqueue(node as Element);
        this.enqueueDescendants(node as Element);
      }
      this.visitRoots();
      this.visitor.change();
    }
  }

  private enqueueDescendants(parent: ParentNode): void {
    for (const element of Array.from(parent.querySelectorAll('*'))) this.enqueue(element);
  }

  private enqueue(element: Element): void {
    this.visitor.arrival(element);
    this.unvisited.add(element);
    this.visitElements();
  }

  private readonly visitElements = batched(0, () => {
    const deadline = Date.now() + SLICE_MS;
    for (const element of this.unvisited) {
      if (Date.now() > deadline) return this.visitElements();
      this.unvisited.delete(element);
      this.visitor.element(element);
      if (element.shadowRoot) this.watch(element.shadowRoot);
    }
  });
}
