// The events of an image outside the document reach no listener of ours, and nothing announces a
// new shadow root. So we wrap the functions that make them.

type AnyFunction = (...args: unknown[]) => unknown;

export interface Hooks {
  onElement(element: unknown): void;
  onShadowRoot(root: ShadowRoot): void;
  /** Resolves to whether an image whose `decode()` has failed shows after all. */
  onDecodeFailure(image: HTMLImageElement): Promise<boolean>;
}

/** Returns a function that removes the hooks. */
export function addHooks(hooks: Hooks): () => void {
  const removers: (() => void)[] = [];
  let active = true;

  function wrap(owner: object, name: string, after: (result: never, self: never) => unknown): void {
    const functions = owner as Record<string, AnyFunction | undefined>;
    const original = functions[name];
    if (!original) return;
    const finish = (result: unknown, self?: unknown) =>
      (active ? after(result as never, self as never) : undefined) ?? result;
    // A proxy keeps the name, the prototype and subclassing as they were.
    const proxy = new Proxy(original, {
      apply: (target, self, args) => finish(Reflect.apply(target, self, args), self),
      construct: (target, args, subclass) =>
        finish(Reflect.construct(target, args, subclass)) as object,
    });
    functions[name] = proxy;
    // If another script has wrapped our wrapper, it stays, and does nothing.
    removers.push(() => functions[name] === proxy && (functions[name] = original));
  }

  wrap(window, 'Image', (image) => hooks.onElement(image));
  wrap(Document.prototype, 'createElement', (element) => hooks.onElement(element));
  wrap(Element.prototype, 'attachShadow', (root: ShadowRoot) => {
    if (root.mode !== 'closed') hooks.onShadowRoot(root);
  });
  wrap(HTMLImageElement.prototype, 'decode', (decoded: Promise<void>, image: HTMLImageElement) =>
    decoded.catch(async (error: unknown) => {
      if (!(await hooks.onDecodeFailure(image))) throw error;
    }),
  );

  return () => {
    active = false;
    for (const remove of removers) remove();
  };
}
