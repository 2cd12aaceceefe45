export type Root = Document | ShadowRoot;

/** A walk pauses after this long, so that a huge document or stylesheet causes no long task. */
export const SLICE_MS = 10;

/** Images of our own, whose failure is an answer and needs no decoding. */
export const testImages = new WeakSet<EventTarget>();

/** Resolves to whether the browser itself can show an image. */
export function loadsNatively(url: string): Promise<boolean> {
  const image = new Image();
  testImages.add(image);
  return new Promise((resolve) => {
    image.onload = image.onerror = (event) => resolve((event as Event).type === 'load');
    image.src = url;
  });
}

/** A transparent picture with the proportions that an image's attributes promise. */
export function blankFor(image: HTMLImageElement): string {
  const [width, height] = ['width', 'height'].map((name) =>
    parseInt(image.getAttribute(name) ?? ''),
  );
  // Safari makes an empty picture 300 by 150.
  const size =
    width! > 0 && height! > 0 ? `width='${width}' height='${height}'` : "width='1' height='1'";
  return `data:image/svg+xml,${encodeURIComponent(`<svg xmlns='http://www.w3.org/2000/svg' ${size}/>`)}`;
}

/** An absolute URL without its fragment; empty if there is none. */
export function resolveUrl(url: string, base = document.baseURI): string {
  try {
    return /^\s*(#|$)/.test(url) ? '' : new URL(url, base).href.replace(/#.*/, '');
  } catch {
    return '';
  }
}

export function isConnected(node: Node): boolean {
  return node.isConnected ?? document.contains(node);
}

/** How far outside the viewport an element is, in pixels; 0 if it is in view. */
export function distanceFromView(element: Element): number {
  // Whoever loads an image outside the document is waiting for it.
  if (!isConnected(element)) return 0;
  if (element.getClientRects().length === 0) return Infinity;
  const { top, bottom, left, right } = element.getBoundingClientRect();
  return Math.max(0, top - (innerHeight - 1), -bottom, left - (innerWidth - 1), -right);
}

export function setAttribute(element: Element, name: string, value: string | null): void {
  if (value === null) element.removeAttribute(name);
  else if (value !== element.getAttribute(name)) element.setAttribute(name, value);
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
