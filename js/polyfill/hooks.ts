// Nothing announces a new shadow root or style rule, and the events of an image outside the
// document reach no listener of ours. So we wrap the functions that make them. We also wrap the
// ways to ask whether an image has loaded, as one that waits for us must seem to be loading.

type AnyFunction = (...args: unknown[]) => unknown;
type Parts = Partial<Record<'value' | 'get' | 'set', AnyFunction>>;
/** Gives what the caller should get, or nothing to leave the result as it is. */
type After = (result: never, self: never) => unknown;

export interface Hooks {
  /** A node has been made or filled. */
  onNode(node: Node): void;
  onShadowRoot(root: ShadowRoot): void;
  /** `appended` means that all the rules that were there are still where they were. */
  onNewRules(sheet: CSSStyleSheet, appended: boolean): void;
  /** Whether an image that the browser calls complete is yet to load or fail. */
  isPending(image: HTMLImageElement): boolean;
  /** Whether the image is a blank that only keeps its place. */
  isBlank(image: HTMLImageElement): boolean;
  /** Gives what `decode()` should, given what the browser's own did. */
  decode(image: HTMLImageElement, native: Promise<void>): Promise<void>;
}

let bypassed = false;

/** What the browser itself says. */
export function isComplete(image: HTMLImageElement): boolean {
  bypassed = true;
  const { complete } = image;
  bypassed = false;
  return complete;
}

/** Returns a function that removes the hooks. */
export function addHooks(hooks: Hooks): () => void {
  const removers: (() => void)[] = [];
  let active = true;

  function wrap(owner: object, names: string[], part: keyof Parts, after: After): void {
    const finish = (result: unknown, self?: unknown) =>
      (active ? after(result as never, self as never) : undefined) ?? result;
    for (const name of names) {
      const current = () =>
        (Object.getOwnPropertyDescriptor(owner, name) as Parts | undefined)?.[part];
      const define = (value: unknown) => Reflect.defineProperty(owner, name, { [part]: value });
      const original = current();
      if (!original) continue;
      // A proxy keeps the name, the prototype and subclassing as they were.
      const proxy = new Proxy(original, {
        apply: (target, self, args) => finish(Reflect.apply(target, self, args), self),
        construct: (target, args, subclass) =>
          finish(Reflect.construct(target, args, subclass)) as object,
      });
      define(proxy);
      // If another script has wrapped our wrapper, it stays, and does nothing.
      removers.push(() => current() === proxy && define(original));
    }
  }

  const made = (node: Node) => hooks.onNode(node);
  wrap(window, ['Image'], 'value', made);
  wrap(Document.prototype, ['createElement', 'createElementNS', 'importNode'], 'value', made);
  wrap(Node.prototype, ['cloneNode'], 'value', made);
  wrap(Range.prototype, ['createContextualFragment'], 'value', made);
  wrap(Element.prototype, ['innerHTML'], 'set', (_, element) => made(element));
  wrap(Element.prototype, ['attachShadow'], 'value', (root: ShadowRoot) => {
    if (root.mode !== 'closed') hooks.onShadowRoot(root);
  });

  const sheets = CSSStyleSheet.prototype;
  wrap(sheets, ['replace', 'replaceSync'], 'value', (_, sheet) => hooks.onNewRules(sheet, false));
  wrap(sheets, ['insertRule'], 'value', (index, sheet: CSSStyleSheet) =>
    hooks.onNewRules(sheet, index === sheet.cssRules.length - 1),
  );

  const images = HTMLImageElement.prototype;
  wrap(
    images,
    ['complete'],
    'get',
    (complete, image) => complete && (bypassed || !hooks.isPending(image)),
  );
  wrap(images, ['naturalWidth', 'naturalHeight'], 'get', (length, image) =>
    hooks.isBlank(image) ? 0 : length,
  );
  wrap(images, ['decode'], 'value', (native, image) => hooks.decode(image, native));

  return () => {
    active = false;
    for (const remove of removers) remove();
  };
}
