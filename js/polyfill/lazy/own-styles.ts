// As own-markup.ts, for CSS values and SVG links.

import type { NativeCall, Wrap } from '../wrap.js';
import { IMAGE_PROPERTIES } from './computed.js';
import { natively } from '../wrap.js';
import { replaceCssUrls, resolveSpelling } from './css-urls.js';
import { CUSTOM_PROPERTIES, ownText } from './edits.js';

/** With a `var()` in one of these, its longhands read as empty. */
export const SHORTHANDS = ['background', 'border-image', 'list-style', 'mask', '-webkit-mask'];

/** Until a style holds a picture, reading one costs the page nothing. */
let hasStylePictures = false;

export function noteStylePicture(): void {
  hasStylePictures = true;
}

/** Wraps `style.backgroundImage` and the like. Chromium has no accessors for them, but uses ours. */
export function wrapImageProperties(
  view: Window,
  wrap: Wrap,
  part: 'get' | 'set',
  around: (call: NativeCall<never>, style: CSSStyleDeclaration, nameAndValue: unknown[]) => unknown,
): void {
  const { CSS } = view as typeof window;
  const className = ['CSSStyleProperties', 'CSS2Properties', 'CSSStyleDeclaration'].find(
    (name) => name in view,
  )!;
  for (const name of [...IMAGE_PROPERTIES, ...SHORTHANDS]) {
    if (!CSS.supports(name, 'inherit')) continue;
    const camel = name.replace(/^-/, '').replace(/-./g, (start) => start[1]!.toUpperCase());
    function get(this: CSSStyleDeclaration): string {
      return natively(() => this.getPropertyValue(name));
    }
    function set(this: CSSStyleDeclaration, value: unknown): void {
      natively(() => this.setProperty(name, value === null ? '' : (value as string)));
    }
    wrap(
      className,
      camel === name ? name : `${name} ${camel}`,
      part,
      (call, style, args) => around(call, style, [name, ...args]),
      part === 'get' ? get : set,
    );
  }
}

export function hideInStyles(view: Window, wrap: Wrap): void {
  const read = (call: NativeCall<string>, owner: object) => ownText(call(), owner);
  wrap('SVGAnimatedString', 'baseVal animVal', 'get', read);
  wrap('CSSStyleValue', 'toString', 'value', read);
  wrap('CSSRule', 'cssText', 'get', (call: NativeCall<string>, rule: CSSRule) =>
    ownRuleText(call(), rule),
  );
  wrap('CSSStyleDeclaration', 'cssText', 'get', read);
  wrap(
    'CSSStyleDeclaration',
    'getPropertyValue removeProperty',
    'value',
    (call: NativeCall<string>, style: object, [name]) =>
      // Even a computed custom property has its URLs as they were spelt.
      ownText(call(), style, String(name).startsWith('--') ? CUSTOM_PROPERTIES : undefined),
  );
  let isAsked = false;
  wrapImageProperties(view, wrap, 'get', (call, style) => ((isAsked = true), read(call, style)));

  const scratch = natively(() => view.document.createElementNS(XHTML, 'p').style);
  // Frameworks write the same value again and again. That must not take our picture away.
  const write = (call: NativeCall<unknown>, style: CSSStyleDeclaration, args: unknown[]) => {
    const [name, value, priority = ''] = args as string[];
    const isSame =
      hasStylePictures &&
      natively(() => {
        const actual = style.getPropertyValue(name!);
        const inFull = ownText(actual);
        if (inFull === actual || priority !== style.getPropertyPriority(name!)) return false;
        scratch.cssText = '';
        scratch.setProperty(name!, value!);
        const base = style.parentRule?.parentStyleSheet?.href ?? view.document.baseURI;
        const text = scratch.getPropertyValue(name!);
        const resolved = replaceCssUrls(text, (url, whole) =>
          whole.replace(url, resolveSpelling(url, base)),
        );
        return text === ownText(actual, style) && (name!.startsWith('--') || resolved === inFull);
      });
    return isSame ? undefined : call();
  };
  wrap('CSSStyleDeclaration', 'setProperty', 'value', write);
  wrapImageProperties(view, wrap, 'set', write);

  Reflect.get(scratch, 'backgroundImage');
  if (!isAsked) hideBehindProxies(wrap);
}

const XHTML = 'http://www.w3.org/1999/xhtml';

/** The text of a rule includes that of the rules inside it. */
function ownRuleText(text: string, rule: CSSRule): string {
  if (ownText(text) === text) return text;
  const { style, cssRules } = natively(() => {
    const { style, cssRules } = rule as Partial<CSSStyleRule>;
    return { style, cssRules };
  });
  for (const inner of Array.from(cssRules ?? [])) {
    const actual = natively(() => inner.cssText);
    text = text.replace(actual, () => ownRuleText(actual, inner));
  }
  return ownText(text, style);
}

/** Safari before 15 answers `style.backgroundImage` without a look at the prototype. */
function hideBehindProxies(wrap: Wrap): void {
  const proxies = new WeakMap<object, CSSStyleDeclaration>();
  function hide(style: CSSStyleDeclaration, read: () => string): CSSStyleDeclaration {
    if (!hasStylePictures) return style;
    const text = proxies.has(style) ? '' : natively(read);
    if (ownText(text) !== text) {
      const proxy = new Proxy(style, {
        get(_, key) {
          const value: unknown = Reflect.get(style, key);
          if (typeof value === 'string') return ownText(value, style);
          return typeof value === 'function' && key !== 'constructor'
            ? (value.bind(style) as unknown)
            : value;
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
  wrap('', 'getComputedStyle', 'value', (call: NativeCall<CSSStyleDeclaration>) => {
    const style = call();
    return hide(style, () => IMAGE_PROPERTIES.map((name) => style.getPropertyValue(name)).join());
  });
}
