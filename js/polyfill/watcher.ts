// Walks documents and their shadow roots, now and whenever they change.

import {
  attempt,
  batched,
  findAll,
  imagesIn,
  isConnected,
  SLICE_MS,
  windowOf,
  type Root,
} from './dom.js';
import { forPageChanges } from './observers.js';
import { natively } from './wrap.js';

/** @local */
export interface Visitor {
  /** Called at once, before an image can have failed; `element` follows later. */
  arrival(element: Element): void;
  element(element: Element): void;
  root(root: Root): void;
  /** Something in the page has changed. */
  change(): void;
}

/** Matching stylesheets against the page costs more than looking at an element. */
export const ROOT_DELAY_MS = 50;

/** @local */
export class Watcher {
  /** By host. Nothing else leads to a closed root. */
  readonly shadowRoots = new WeakMap<Element, ShadowRoot>();
  /** Observing costs a large page dear, so until there is a need we only know of the documents. */
  isObserving = false;
  /** The roots of one document share an observer. */
  private readonly roots = new Map<Root, MutationObserver | undefined>();
  private readonly unvisited = new Set<Element>();

  constructor(private readonly visitor: Visitor) {}

  watch(root: Root): void {
    const view = windowOf(root);
    if (!view || this.roots.get(root)) return;
    if (!this.isObserving) {
      if (root === view.document) this.roots.set(root, undefined);
      return;
    }
    const observer =
      this.roots.get(view.document) ||
      natively(
        () =>
          new (view as typeof window).MutationObserver(
            forPageChanges(view, (records) => this.onMutations(records)),
          ),
      );
    this.roots.set(root, observer);
    // Any attribute may change which style rules apply.
    observer.observe(root, {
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
    for (const [root] of this.roots) {
      if (isConnected(root)) attempt(() => this.visitor.root(root));
      else this.roots.delete(root);
    }
  });

  allRoots(): Root[] {
    return [...this.roots.keys()];
  }

  shadowRootOf(host: Element): ShadowRoot | undefined {
    return host.shadowRoot || this.shadowRoots.get(host);
  }

  /** The images in every root. */
  images(): HTMLImageElement[] {
    const found: HTMLImageElement[] = [];
    return found.concat(...this.allRoots().map(imagesIn));
  }

  get busy(): boolean {
    return this.unvisited.size > 0;
  }

  /** Forgets every root. Watching one again walks it afresh. */
  reset(): void {
    for (const [, observer] of this.roots) observer?.disconnect();
    this.roots.clear();
    this.unvisited.clear();
  }

  private onMutations(records: MutationRecord[]): void {
    for (const { type, target, addedNodes, attributeName } of records) {
      if (type === 'characterData' && target.parentElement?.localName !== 'style') continue;
      if (attributeName) this.enqueue(target as Element);
      for (const node of Array.from(addedNodes)) {
        if (!(node as Partial<Element>).localName) continue;
        this.enqueue(node as Element);
        this.enqueueDescendants(node);
      }
      this.visitRoots();
      this.visitor.change();
    }
  }

  private enqueueDescendants(parent: Node): void {
    for (const element of findAll(parent, '*')) this.enqueue(element);
  }

  private enqueue(element: Element): void {
    attempt(() => this.visitor.arrival(element));
    this.unvisited.add(element);
    this.visitElements();
  }

  private readonly visitElements = batched(0, () => {
    const deadline = Date.now() + SLICE_MS;
    for (const element of this.unvisited) {
      if (Date.now() > deadline) return this.visitElements();
      this.unvisited.delete(element);
      attempt(() => {
        this.visitor.element(element);
        const root = this.shadowRootOf(element);
        if (root) this.watch(root);
      });
    }
  });
}
