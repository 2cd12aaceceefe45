// Wraps the browser's own functions, in a way that can be undone.

type AnyFunction = (...args: unknown[]) => unknown;
type Part = 'value' | 'get' | 'set';

/** Makes the browser's own call, with the same receiver and arguments unless given others. */
export type NativeCall<Result> = (self?: unknown, args?: unknown[]) => Result;

/**
 * Wraps members of a class's prototype, or of the window if `className` is empty. `names` are
 * separated by spaces. A method that the class inherits is wrapped for that class alone. Whatever this
 * browser lacks is left out, unless there is a `standIn` for it.
 * For a method of up to three arguments that pages call very often, `matters` tells from the first two
 * whether to step in.
 */
export type Wrap = (
  className: string,
  names: string,
  part: Part,
  around: (call: NativeCall<never>, self: never, args: unknown[]) => unknown,
  standIn?: AnyFunction,
  matters?: (first: unknown, second: unknown) => unknown,
) => void;

let bypassed = false;

/** Runs `action` with every wrapper out of the way, so that it sees what the browser does. */
export let natively = <Result>(action: () => Result): Result => {
  const before = bypassed;
  bypassed = true;
  try {
    return action();
  } finally {
    bypassed = before;
  }
};

/** lazy/ may be in another bundle, with a copy of this file that has wrapped nothing. */
export function useNativelyOf(first: typeof natively): void {
  natively = first;
}

/** It looks the method up at each call, since a later script may replace that. */
function inherited(owner: object, name: string): AnyFunction {
  return function (this: unknown, ...args) {
    return (Object.getPrototypeOf(owner) as Record<string, AnyFunction>)[name]!.apply(this, args);
  };
}

/** Returns a function that wraps things in one window, and one that unwraps them all. */
export function wrapperFor(view: Window): [wrap: Wrap, unwrap: () => void] {
  const removers: (() => void)[] = [];
  let active = true;

  const wrap: Wrap = (className, names, part, around, standIn, matters) => {
    const classes = view as unknown as Record<string, { prototype: object } | undefined>;
    const owner = className ? classes[className]?.prototype : view;
    if (!owner) return;
    for (const name of names.split(' ')) {
      const current = () =>
        (Object.getOwnPropertyDescriptor(owner, name) as Record<Part, AnyFunction> | undefined)?.[
          part
        ];
      const own = current();
      const isInherited = !own && part === 'value' && name in owner;
      const original = isInherited ? inherited(owner, name) : own || standIn;
      if (!original) continue;
      const run = (call: NativeCall<unknown>, self: unknown, args: unknown[]) =>
        active && !bypassed ? around(call as never, self as never, args) : call();
      // A proxy keeps the name, the prototype and subclassing as they were.
      const proxy = new Proxy(original, {
        apply: (_, self, args) =>
          run((on = self, given = args) => Reflect.apply(original, on, given), self, args),
        construct: (_, args, subclass) =>
          run((_, given = args) => Reflect.construct(original, given, subclass), _, args) as object,
      });
      // A call through a proxy takes ten times as long as a plain one.
      const { [name]: wrapper } = {
        // Firefox would make an object for `arguments` or a rest parameter, but not for the count.
        [name](this: unknown, first: unknown, second: unknown, third: unknown) {
          const callee = matters!(first, second) ? proxy : original;
          return arguments.length === 1
            ? callee.call(this, first)
            : callee.apply(this, [first, second, third].slice(0, arguments.length));
        },
      };
      const defined = matters ? wrapper : proxy;
      const define = (value: unknown) =>
        isInherited
          ? Reflect.set(owner, name, value)
          : Reflect.defineProperty(owner, name, { [part]: value, configurable: true });
      define(defined);
      // If another script has wrapped our wrapper, it stays, and does nothing.
      removers.push(
        () => current() === defined && (own ? define(own) : Reflect.deleteProperty(owner, name)),
      );
    }
  };

  return [
    wrap,
    () => {
      active = false;
      for (const remove of removers.splice(0).reverse()) remove();
    },
  ];
}
