// Finds the style rules that name images and apply to some element, since a browser loads no others.

import type { Root } from './dom.js';
import type { References } from './references.js';

/** A selector without these matches the elements that the rule applies to now or may at a touch. */
const TRANSIENT =
  /::[\w-]+(\([^)]*\))?|:(before|after|first-l\w+|hover|active|focus[\w-]*|checked|target|visited)\b/g;

/** The rules of a list that are worth looking at again, and how long the list was. */
const digests = new WeakMap<CSSRuleList, { length: number; rules: CSSRule[] }>();

export function examineStylesheets(root: Root, references: References): void {
  function examineSheet(sheet: CSSStyleSheet | null): void {
    let rules;
    try {
      rules = sheet?.cssRules;
    } catch {
      // It comes from another origin without CORS, or has not loaded yet.
    }
    if (rules && isActive(sheet!.media)) examineRules(rules, sheet!.href ?? document.baseURI);
  }

  function examineRules(list: CSSRuleList, base: string): void {
    for (const rule of digest(list)) {
      const { styleSheet, cssRules, media, style, selectorText, keyText } = rule as Partial<
        CSSImportRule & CSSStyleRule & CSSKeyframeRule
      >;
      if (!isActive(media)) continue;
      if (styleSheet) examineSheet(styleSheet);
      if (cssRules) examineRules(cssRules, base);
      const element = style && (selectorText ?? keyText) && firstMatch(root, selectorText);
      if (element) references.examineStyle(style, element, base);
    }
  }

  for (const sheet of [...Array.from(root.styleSheets ?? []), ...(root.adoptedStyleSheets ?? [])]) {
    examineSheet(sheet);
  }
}

function digest(list: CSSRuleList): CSSRule[] {
  let known = digests.get(list);
  if (known?.length !== list.length) {
    const rules = Array.from(list).filter(({ cssText }) => /url\(|^@import/.test(cssText));
    digests.set(list, (known = { length: list.length, rules }));
  }
  return known.rules;
}

function isActive(media: MediaList | undefined): boolean {
  return !media?.mediaText || matchMedia(media.mediaText).matches;
}

/** In doubt, the rule is taken to apply to the whole root. */
function firstMatch(root: Root, selector: string | undefined): Element | null {
  try {
    if (selector && !/:host|&|::slotted/.test(selector)) {
      return root.querySelector(selector.replace(TRANSIENT, ''));
    }
  } catch {
    // What is left of the selector is not valid by itself.
  }
  return (root as Partial<ShadowRoot>).host ?? document.documentElement;
}
