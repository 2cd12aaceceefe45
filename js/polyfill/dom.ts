import { natively } from './wrap.js';

export type Root = Document | ShadowRoot;

/** A walk pauses after this long, so that a huge document or stylesheet causes no long task. */
export const SLICE_MS = 10;
const POLL_MS = 20;

export const isWebKit = () => /Apple/.test((navigator as { vendor: string }).vendor);

/** Images of our own that are loading. Their failure is an answer, and needs no decoding. */
export const testImages = new Set<HTMLImageElement>();

/** An image for our own use. It is left to the browser for as long as it is set up `natively`. */
export function makeImage(page: Document): HTMLImageElement {
  return page.createElement('img');
}

/**
 * Chromium has an image whose file is not from `src` listen for changes of the viewport, which keeps it
 * alive. Only a removal ends that. No observer sees this move, as `top` has no parent.
 */
export function removeAgain(top: Element): void {
  natively(() => top.ownerDocument.createDocumentFragment().appendChild(top).remove());
}

/** Makes an image of ours stop loading, and give up its picture without waiting for the collector. */
export function discardImage(image: HTMLImageElement): void {
  image.removeAttribute('src');
  removeAgain(image);
}

/** Resolves to whether the browser itself can show an image. */
export function loadsNatively(
  url: string,
  page = document,
  image = makeImage(page),
): Promise<boolean> {
  testImages.add(image);
  return new Promise((resolve) =>
    natively(() => {
      image.onload = image.onerror = (event) => {
        testImages.delete(image);
        resolve((event as Event).type === 'load');
      };
      image.src = url;
    }),
  );
}

/**
 * An absolute URL, or an empty string if there is none. It has no fragment, and no password:
 * `fetch` refuses those, and the browser sends the one that it has used before.
 */
export function resolveUrl(url: string, base?: string): string {
  try {
    return /^\s*(#|$)/.test(url)
      ? ''
      : new URL(url, base).href.replace(/#.*|^(https?:..)[^/]*@/g, '$1');
  } catch {
    return '';
  }
}

export function isOwnFile(url: string): boolean {
  return url.startsWith(`${location.origin}/`);
}

export function isSameOrigin(url: string): boolean {
  return isOwnFile(url) || /^(blob|data):/.test(url);
}

/** Nothing for a node of a template, of a parsed document or of a frame that is gone. */
export function windowOf(node: Node): Window | null {
  return (node.ownerDocument || (node as Document)).defaultView;
}

export function isConnected(node: Node): boolean {
  return !!(node.isConnected || windowOf(node)?.document.contains(node)) && !!windowOf(node);
}

/** The descendants of a node that match, if it can have any. */
export function findAll<Found = Element>(node: Node, selector: string): Found[] {
  return Array.from((node as Partial<ParentNode>).querySelectorAll?.(selector) || []) as Found[];
}

export function imagesIn(node: Node): HTMLImageElement[] {
  return findAll(node, 'img');
}

/** Unlike `instanceof`, this holds across frames. */
export function isImage(node: unknown): node is HTMLImageElement {
  return (node as Element | null)?.localName === 'img';
}

/** What the browser itself says. */
export function isComplete(image: HTMLImageElement): boolean {
  return natively(() => image.complete);
}

/** How far outside the viewport an element is, in pixels; 0 if it is in view. */
export function distanceFromView(element: Element): number {
  // Whoever loads an image outside the document is waiting for it.
  if (!isConnected(element)) return 0;
  if (element.getClientRects().length === 0) return Infinity;
  const { innerWidth, innerHeight } = windowOf(element)!;
  const { top, bottom, left, right } = element.getBoundingClientRect();
  return Math.max(0, top - (innerHeight - 1), -bottom, left - (innerWidth - 1), -right);
}

/** Keeps a failure in one frame, sheet or element from stopping the work on the others. */
export function attempt(action: () => void): void {
  try {
    action();
  } catch {
    // It is of another origin, or gone, or has replaced a member that we use.
  }
}

export function nextTask(delay?: number): Promise<void> {
  return new Promise((resume) => setTimeout(resume, delay));
}

/** Calls `action` once, `delay` ms after the first of any number of calls. */
export function batched(delay: number, action: () => void): () => void {
  let scheduled = false;
  return () => {
    if (scheduled) return;
    scheduled = true;
    setTimeout(() => {
      scheduled = false;
      action();
    }, delay);
  };
}

/** Resolves when `condition` holds. It is first asked after one interval. */
export async function until(condition: () => boolean, interval = POLL_MS): Promise<void> {
  do await nextTask(interval);
  while (!condition());
}
