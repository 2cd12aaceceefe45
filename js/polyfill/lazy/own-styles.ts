// As own-markup.ts, for CSS values and SVG links.

import type { NativeCall, Wrap } from '../wrap.js';
import { natively } from './core.js';
import { ownText } from './edits.js';

/** The properties of a computed style that can hold a picture. */
const IMAGE_PROPERTIES = [
  ...['background-image', 'border-image-source', 'list-style-image', 'content', 'cursor'],
  ...['mask-image', '-webkit-mask-image', 'shape-outside'],
];

/** Until a style holds a picture, reading one costs the page nothing. */
let hasStylePictures = false;

export function noteStylePicture(): void {
  hasStylePictures = true;
}

export function hideInStyles(wrap: Wrap): void {
  const read = (call: NativeCall<string>, owner: object) => ownText(call(), owner);
  wrap('SVGAnimatedString', 'baseVal animVal', 'get', read);
  wrap('CSSStyleValue', 'toString', 'value', read);
  wrap('CSSRule', 'cssText', 'get', (call: NativeCall<string>, rule: CSSStyleRule) =>
    ownText(
      call(),
      natively(() => rule.style),
    ),
  );

  // Chromium has no accessor to wrap for `style.backgroundImage`, so a declaration that holds a
  // picture is handed out behind a proxy.
  const proxies = new WeakMap<object, CSSStyleDeclaration>();
  function hide(style: CSSStyleDeclaration, read: () => string): CSSStyleDeclaration {
    if (!hasStylePictures) return style;
    const text = proxies.has(style) ? '' : read();
    if (ownText(text) !== text) {
      const own = (value: unknown) => (typeof value === 'string' ? ownText(value, style) : value);
      const proxy = new Proxy(style, {
        get(_, key) {
          const value: unknown = Reflect.get(style, key);
          if (typeof value !== 'function' || key === 'constructor') return own(value);
          return (...args: unknown[]) => own(Reflect.apply(value, style, args));
        },
        set: (_, key, value) => Reflect.set(style, key, value),
      });
      proxies.set(style, proxy);
    }
    return proxies.get(style) ?? style;
  }

  for (const className of ['HTMLElement', 'SVGElement', 'CSSStyleRule', 'CSSKeyframeRule']) {
    wrap(className, 'style', 'get', (call: NativeCall<CSSStyleDeclaration>) => {
      const style = call();
      return hide(style, () => style.cssText);
    });
  }
  wrap('', 'getComputedStyle', 'value', (call: NativeCall<CSSStyleDeclaration | null>) => {
    const style = call();
    // Old Firefox gives nothing in a hidden frame.
    return (
      style &&
      hide(style, () => IMAGE_PROPERTIES.map((name) => style.getPropertyValue(name)).join())
    );
  });
}
